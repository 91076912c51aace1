"""Defines `shyfta new`."""

from pathlib import Path
from typing import Any

import click

import bridge
from bridge.cli.options import COMPILERS, class_option, command_line


@click.command("new")
@click.argument("model", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="study.yaml",
    metavar="STUDY.yaml",
    show_default=True,
    help="The file to write. It must not exist.",
)
@class_option
@click.option("--compiler", type=COMPILERS, default="auto", help="The Modelica compiler. auto prefers OpenModelica.")
@click.option("--library", "libraries", metavar="NAME|PATH", multiple=True, help="A library that the model uses.")
def command(model: Path, output: Path, **options: Any) -> None:
    """Write a first study for a .mo file, a library's class or an FMU."""
    study = bridge.new(model, output, **options)
    click.echo(
        f"Wrote {study}. It lists the places at which faults can act, and the variables worth watching.\n"
        "Fill in its three parts marked TODO: the mission time, the failure modes and the top event. Then run:\n"
        f"  {command_line(['shyfta', 'fmea', str(study), '--out', 'results'])}"
    )
