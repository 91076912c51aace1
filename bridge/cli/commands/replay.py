"""Defines `shyfta replay`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

import bridge
from bridge.cli.messages import INCOMPLETE
from bridge.cli.options import (
    COUNT,
    jobs_option,
    json_option,
    print_json,
    scheduler_option,
    seed_option,
    study_argument,
    timeout_option,
)
from bridge.cli.progress import injection_progress

if TYPE_CHECKING:
    from bridge import Study

at_option = click.option(
    "--at",
    metavar="T1,T2,...",
    callback=lambda context, option, text: None if text is None else text.split(","),
    help="The times at which failures are injected, in each sequence.",
)


@click.command("replay")
@click.option("--against", metavar="GATE", help="The physical event; the default is the one gate that reads a model.")
@at_option
@click.option("--list", "listed", type=COUNT, default=1000, show_default=True, help="How many cut sets to try.")
@seed_option
@jobs_option
@scheduler_option
@json_option
@timeout_option
@study_argument
def command(study: Study, as_json: bool, **options: Any) -> None:
    """Try each minimal cut set on the physics."""
    from bridge.report.terminal.injection import replay_text

    with injection_progress() as progress:
        replay = bridge.replay(study, progress=progress, **options)
    if as_json:
        print_json(replay.to_json())
    else:
        click.echo(replay_text(replay))
    if replay.verdicts["failed"]:
        sys.exit(INCOMPLETE)
