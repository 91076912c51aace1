"""Defines `shyfta fmea`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

import bridge
from bridge.cli.messages import INCOMPLETE, print_warning
from bridge.cli.options import (
    jobs_option,
    json_option,
    out_option,
    print_json,
    scheduler_option,
    seed_option,
    study_argument,
    timeout_option,
    verbose_option,
)
from bridge.cli.progress import injection_progress

if TYPE_CHECKING:
    from bridge import Fmea, Study

_SHOWN_ABORTS = 3


@click.command("fmea")
@click.option(
    "--at",
    metavar="T1,T2,...",
    multiple=True,
    help="The times at which each mode is injected; the default is a hundredth of the mission.",
)
@click.option("--watch", metavar="NAME", multiple=True, help="A further variable or expression to watch.")
@out_option
@json_option
@seed_option
@jobs_option
@scheduler_option
@timeout_option
@verbose_option
@study_argument
def command(study: Study, at: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Inject each failure mode alone, and tabulate what follows."""
    from bridge.report.terminal.fmea import print_fmea

    times = [time for listed in at for time in listed.split(",")]
    with injection_progress() as progress:
        fmea = bridge.fmea(study, at=times or None, progress=progress, **options)
    if as_json:
        print_json(fmea.to_json())
    else:
        print_fmea(fmea)
        if options["out"]:
            click.echo(f"\nThe page, the workbook fmea.xlsx and the tables are in {options['out']}.")
    printed = set(map(str, study.warnings))
    for warning in fmea.warnings:
        if warning not in printed:
            print_warning(warning)
    _warn_of_undecided_rows(fmea)
    if fmea.normal.abort or any(row.aborted for row in fmea.rows):
        sys.exit(INCOMPLETE)


def _warn_of_undecided_rows(fmea: Fmea) -> None:
    aborted = [row for row in fmea.rows if row.abort]
    if aborted:
        print_warning(f"{len(aborted):,} of {len(fmea.rows):,} histories aborted; their rows hold what came before")
    for row in aborted[:_SHOWN_ABORTS]:
        when = "" if row.end is None else f", at t = {row.end:g}"
        click.echo(f"  {row.mode}@{row.at:g}{when}: " + str(row.abort).replace("\n", "\n    "), err=True)
    not_injected = [row for row in fmea.rows if not row.injected and not row.aborted]
    for row in not_injected[:_SHOWN_ABORTS]:
        print_warning(f"{row.mode}@{row.at:g}: {row.remarks[-1]}")
