"""This function writes a first study for a model."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from bridge.api.studies import AnyPath, model_source
from bridge.common.errors import InputError, Location
from bridge.compilers.effects.places import list_places
from bridge.formats.first_study import first_study
from bridge.formats.results.files import make_folder
from bridge.formats.yaml_study import relative_path
from bridge.study.plant import Compiler


def new(
    model: AnyPath,
    output: AnyPath = "study.yaml",
    *,
    class_name: str | None = None,
    compiler: Compiler = "auto",
    libraries: Sequence[str] = (),
) -> Path:
    """Writes a first study for a `.mo` file, a package's folder, an FMU, or the full name of a library's class.

    The study lists the places at which faults can act, and the variables worth watching. It has no failure rate.
    A file that exists is never overwritten. Returns the path of the study.
    """
    target = Path(output)
    if target.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("a study's name ends in .yaml", Location(target), "Choose another name.")
    if os.path.lexists(target):
        raise _exists(target)
    source = model_source(model, class_name)
    is_fmu = isinstance(source, Path) and source.suffix.lower() == ".fmu"
    if is_fmu and (class_name or libraries or compiler != "auto"):
        raise InputError("an FMU takes no class, compiler or library", Location(Path(model)), "Leave them out.")
    found = [Path(library) if Path(library).exists() else library for library in libraries]
    places = list_places(source, class_name, compiler=compiler, libraries=found)
    make_folder(target.parent)
    settings: dict[str, str | list[str]] = {}
    if isinstance(source, Path):
        settings["file"] = relative_path(source, target.parent)
    if not is_fmu:
        settings["class"] = places.class_name
    if isinstance(source, str):
        settings["time_unit"] = "s"  # as libraries count it
    if compiler != "auto":
        settings["compiler"] = compiler
    if found:
        settings["libraries"] = [relative_path(it, target.parent) if isinstance(it, Path) else it for it in found]
    text = first_study(places, settings)
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise _exists(target) from None
    return target


def _exists(target: Path) -> InputError:
    return InputError("this file exists already, and is left as it is", Location(target), "Name another with -o.")
