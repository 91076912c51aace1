"""Exports every plant under examples/ into this folder: python fmus/export.py"""

import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import click

from bridge.cli.options import COMPILERS
from bridge.common.errors import ShyftaError
from bridge.common.resources import shipped
from bridge.compilers import Export, export_fmu
from bridge.compilers.choice import Compiler
from bridge.formats import read
from bridge.formats.modelica import library_options
from bridge.study.origin import Origin
from bridge.study.plant import ModelSettings


@dataclass(frozen=True)
class Plant:
    """A Modelica model of an example, with the inputs that its study drives, if it has one."""

    model: ModelSettings
    origin: Origin

    @property
    def source(self) -> Path:
        return self.origin.resolve(str(self.model.file))

    def export(self, compiler: Compiler) -> Export:
        model, libraries = self.model, library_options(self.model, self.origin)
        return export_fmu(self.source, model.class_, compiler=compiler, inputs=list(model.inputs), **libraries)


def plants_in(examples: Path) -> list[Plant]:
    plants: dict[tuple[Path, str | None], Plant] = {}
    for plant in _plants_of_studies(examples):
        plants.setdefault((plant.source.resolve(), plant.model.class_), plant)
    named = {source for source, _ in plants}
    others = (file for file in sorted(examples.glob("*/*.mo")) if file.resolve() not in named)
    return [
        *plants.values(),
        *(Plant(ModelSettings.model_validate({"file": file.name}), Origin(file)) for file in others),
    ]


def _plants_of_studies(examples: Path) -> Iterator[Plant]:
    for file in sorted(examples.glob("*/*.yaml")):
        study = read(file)
        yield from (
            Plant(model, study.origin)
            for model in study.models.values()
            if model.file and not model.file.endswith(".fmu")
        )


@click.command(help="Export every plant under examples/ as an FMI 2 Model Exchange FMU.")
@click.option("--compiler", type=COMPILERS, default="auto")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=Path(__file__).parent)
def main(compiler: Compiler, out: Path) -> None:
    try:
        for plant in plants_in(shipped("examples")):
            export = plant.export(compiler)
            target = out / plant.source.parent.name / export.path.name
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(export.path, target)
            click.echo(f"{target}  ({export.compiler})")
    except ShyftaError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
