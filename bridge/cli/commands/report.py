"""Defines `shyfta report`."""

from pathlib import Path

import click

import bridge


@click.command("report")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Draw the results stored in a folder again."""
    for page in bridge.redraw(folder):
        click.echo(page)
