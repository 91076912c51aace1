"""Defines `shyfta sweep`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bridge
from bridge.cli.messages import INCOMPLETE, print_warning
from bridge.cli.options import pairs, print_json, run_options, study_argument
from bridge.cli.progress import with_progress

if TYPE_CHECKING:
    from bridge import Study


@click.command("sweep")
@click.option(
    "--vary",
    metavar="NAME=VALUES",
    multiple=True,
    callback=pairs("="),
    help="The values to try: a list (1,2,5), a range with a step (0:1:0.25), or with a factor (1e-5:1e-2:x10).",
)
@click.option("--scenarios", type=click.Path(path_type=Path), metavar="FILE.csv", help="Read one case from each row.")
@click.option("--maximise", "--maximize", is_flag=True, help="The best case has the highest figure, not the lowest.")
@click.option("--solve", is_flag=True, help="Solve the static tree of each case, in place of simulating it.")
@run_options
@study_argument
def command(study: Study, vary: list[tuple[str, str]], as_json: bool, **options: Any) -> None:
    """Compare values of parameters, on common random numbers."""
    from bridge.report.terminal.static import solved_sweep_text
    from bridge.report.terminal.sweep import print_sweep

    if len(dict(vary)) < len(vary):
        raise click.BadParameter("a name is varied twice; give all its values in one list", param_hint="--vary")
    sweep = with_progress(bridge.sweep, study, dict(vary), **options)
    if as_json:
        print_json(sweep.to_json())
    elif options["solve"]:
        click.echo(solved_sweep_text(sweep))
    else:
        print_sweep(sweep)
    for warning in sweep.warnings[len(study.warnings) :]:
        print_warning(warning)
    if options["solve"]:
        return
    if sweep.interrupted:
        print_warning(f"interrupted in case {len(sweep.cases)}")
    if sweep.interrupted or any(case.results.failed_histories for case in sweep.cases):
        sys.exit(INCOMPLETE)
