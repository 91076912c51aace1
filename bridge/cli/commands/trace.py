"""Defines `shyfta trace`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bridge
from bridge.cli.messages import print_warning
from bridge.cli.options import (
    json_option,
    out_option,
    pairs,
    print_json,
    seed_option,
    shortcuts_option,
    study_argument,
    timeout_option,
    verbose_option,
)
from bridge.common.errors import RunError

if TYPE_CHECKING:
    from bridge import Study


@click.command("trace")
@click.option(
    "--history", type=click.IntRange(0), default=0, metavar="K", help="The number of the history, counted from 0."
)
@seed_option
@click.option(
    "--inject",
    metavar="MODE@TIME",
    multiple=True,
    callback=pairs("@"),
    help="Inject this failure, in place of the random ones. May be repeated.",
)
@click.option("--rare", is_flag=True, help="Repeat a history of a run with --rare.")
@out_option
@json_option
@timeout_option
@verbose_option
@shortcuts_option
@study_argument
def command(study: Study, inject: list[tuple[str, str]], out: Path | None, as_json: bool, **which: Any) -> None:
    """Show what happened in one history, and why."""
    from bridge.formats.results.files import make_folder
    from bridge.report import write
    from bridge.report.terminal.trace import print_trace

    make_folder(out)
    trace = bridge.trace(study, inject=inject or None, **which)
    if out:
        write(trace.to_json(), out, study)
    if as_json:
        print_json(trace.to_json())
    else:
        print_trace(trace)
    for warning in trace.warnings:
        print_warning(warning)
    if trace.failure:
        raise RunError(trace.failure)
