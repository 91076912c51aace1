"""Defines `shyfta run`."""

from __future__ import annotations

import sys
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import bridge
from bridge.cli.messages import INCOMPLETE, print_warning
from bridge.cli.options import command_line, print_json, run_options, study_argument
from bridge.cli.progress import with_progress
from bridge.common.errors import ShyftaError

if TYPE_CHECKING:
    from bridge import Results, Study

_SHOWN_ABORTS = 3


@click.command("run")
@run_options
@click.option(
    "--draws", type=click.IntRange(0), help="How often to draw the uncertain parameters: 200 by default, 0 for never."
)
@partial(study_argument, warns_first=False)
def command(study: Study, as_json: bool, **options: Any) -> None:
    """Estimate a study's probabilities by Monte Carlo."""
    from bridge.report.terminal.run import print_results

    try:
        results = with_progress(bridge.run, study, **options)
    except ShyftaError:
        for warning in study.warnings:  # one of them may explain the error
            print_warning(warning)
        raise
    if as_json:
        print_json(results.to_json())
    else:
        print_results(results, study)
        if options["out"]:
            click.echo(f"The report is {options['out'] / 'report.html'}.")
    _warn(results)
    if (
        results.aborted_histories
        or results.interrupted
        or (results.uncertainty and results.uncertainty.aborted_histories)
    ):
        sys.exit(INCOMPLETE)


def _warn(results: Results) -> None:
    for warning in results.warnings:
        print_warning(warning)
    if results.interrupted:
        print_warning(f"interrupted after {results.histories:,} histories")
    if results.aborted_histories:
        count = f"{results.aborted_histories:,} of {results.histories:,} histories aborted"
        print_warning(f"{count}; events before an abort count, and what it leaves undecided widens the intervals")
    for abort in results.aborts[:_SHOWN_ABORTS]:
        when = "" if abort.time is None else f" at t = {abort.time:g}"
        message = abort.message.replace("\n", "\n    ")
        click.echo(f"  history {abort.history}{when}: {message}\n    {_replay_command(abort.history)}", err=True)


def _replay_command(history: int) -> str:
    given = click.get_current_context().params
    words = ["shyfta", "trace", *map(str, given["files"]), "--history", str(history), "--seed", str(given["seed"])]
    for key in ("mission", "top", "compiler", "class_name", "knowledge_base"):
        if given[key]:
            words += [f"--{key.removesuffix('_name').replace('_', '-')}", str(given[key])]
    words += [word for name, value in given["parameters"] for word in ("--set", f"{name}={value}")]
    words += [word for group in given["groups"] for word in ("--group", group)]
    words += ["--rare"] * given["rare"]
    return command_line(words)
