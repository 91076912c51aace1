"""Defines the command `shyfta solve`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bridge
from bridge.cli.options import (
    COUNT,
    Command,
    json_option,
    out_option,
    print_json,
    seed_option,
    study_argument,
)

if TYPE_CHECKING:
    from bridge import Study


def static_tree_options(command: Command) -> Command:
    """Adds the options of every command that makes a static tree."""
    for option in (
        click.option("-j", "--jobs", type=click.IntRange(1), help="The number of worker processes."),
        seed_option,
        click.option("-n", "--histories", type=COUNT, help="The number of histories that estimate hybrid events."),
        click.option("--exact", is_flag=True, help="Refuse a study that a static tree can only approximate."),
    ):
        command = option(command)
    return command


@click.command("solve")
@click.option(
    "--list",
    "listed",
    type=click.IntRange(0),
    default=10,
    metavar="N",
    show_default=True,
    help="Print the N most probable cut sets.",
)
@click.option(
    "--memory",
    type=click.IntRange(1),
    default=4000,
    metavar="MB",
    show_default=True,
    help="The memory limit of the solver.",
)
@click.option(
    "--draws", type=click.IntRange(0), default=0, help="Draw the uncertain parameters this often, and give the spread."
)
@static_tree_options
@out_option
@json_option
@study_argument
def command(study: Study, out: Path | None, as_json: bool, **options: Any) -> None:
    """Solve the static tree: probability, PFDavg, PFH, cut sets, importance."""
    from bridge.formats.results.files import make_folder
    from bridge.report import write
    from bridge.report.terminal.static import solution_text

    make_folder(out)
    solution = bridge.solve(study, **options)
    sys.set_int_max_str_digits(0)  # a count of cut sets may have thousands
    if out:
        write(solution.to_json(), out, study)
    if as_json:
        print_json(solution.to_json())
    else:
        click.echo(solution_text(solution))
