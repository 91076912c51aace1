"""Defines `shyfta fmu`."""

from pathlib import Path
from typing import Any

import click

import bridge
from bridge.cli.options import COMPILERS, class_option


@click.command("fmu")
@click.argument("model", metavar="MODEL.mo", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="OUT.fmu",
    help="The file to write. The default is MODEL.fmu.",
)
@class_option
@click.option("--compiler", type=COMPILERS, default="auto", help="The Modelica compiler. auto prefers OpenModelica.")
@click.option(
    "--input", "inputs", metavar="NAME", multiple=True, help="Make this input of a sub-component an input of the FMU."
)
@click.option("--library", "libraries", metavar="NAME|PATH", multiple=True, help="A library that the model uses.")
@click.option(
    "--modelica",
    type=click.Path(path_type=Path),
    metavar="OUT.mo",
    help="For a study: also write the model with its effects as Modelica.",
)
@click.option("--model", "model_name", metavar="NAME", help="For a study with several models: the one to export.")
def command(model: Path, output: Path | None, **options: Any) -> None:
    """Export a Modelica model as an FMU. In place of MODEL.mo, give a package's folder or a library's class.

    Given a study, export its model with the study's effects.
    """
    name = model.stem if model.suffix.lower() == ".mo" or model.exists() else model.name.rpartition(".")[2]
    click.echo(bridge.fmu(model, output or f"{name}.fmu", **options))
