"""Reads a Modelica model as a study, and adds the blocks of the Shyfta library to any study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, TypedDict

from pydantic import ValidationError

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.common.units import SECONDS
from bridge.compilers.language.sources import OUR_LIBRARY, Sources, is_library_name
from bridge.compilers.language.syntax import Scalar
from bridge.compilers.structure import Structure, structure_of
from bridge.formats.draft import Draft, Options
from bridge.formats.merging import merged
from bridge.formats.modelica_blocks import LibraryBlocks
from bridge.study.origin import Origin
from bridge.study.plant import Compiler, ModelSettings
from bridge.study.study import Study

ANY_TOP = "any_top"


class LibraryOptions(TypedDict):
    """The libraries of a model, as keyword arguments of `export_fmu`."""

    libraries: list[str | Path]
    library_paths: list[Path]


def read(path: Path, options: Options) -> Draft:
    """A study of the one model. `with_blocks` then finds its components and gates, as for any study."""
    if options.knowledge_base:
        draft: Draft = import_module("bridge.formats.figaro").read(path, options)
        return draft
    sources = Sources.gather(path)
    if not sources.uses(OUR_LIBRARY):
        hint = "Add blocks of the Shyfta library to it, write a study that names it, or give --knowledge-base."
        raise InputError("this model does not say what can fail", Location(path), hint)
    structure = structure_of(sources, options.class_name, options.compiler or "auto")
    name = "plant"
    while name in structure.instances or name in options.parameters:
        name += "_"
    parameters = {name: _default_of(name, structure) for name in options.parameters}
    model = {"file": path.name, "class": structure.class_name, "parameters": {name: name for name in parameters}}
    keys = {"name": structure.class_name, "parameters": parameters, "models": {name: model}}
    return Draft(keys, Origin(path, {(): structure.instances[""].where}))


def with_blocks(draft: Draft, options: Options) -> Draft:
    """The study with the failure modes and top events of its models. What the study says itself wins."""
    unit = draft.keys.get("time_unit") or "h"
    models = list(_models_with_blocks(draft, options.compiler)) if isinstance(unit, str) and unit in SECONDS else []
    if not models:
        return draft
    keys = draft.keys
    places = dict(draft.origin.places)
    tops: list[str] = []
    for name, model, structure in models:
        blocks = LibraryBlocks(structure, name, model, unit, prefix=f"{name}." if len(models) > 1 else "")
        places = blocks.places | places
        keys = merged(blocks.keys(), keys)
        keys = _with_stops(keys, blocks.stops)
        tops += blocks.gates
    if keys.get("top") is None:
        keys = _with_top(keys, tops, options.top, models[0][2].instances[""].where)
    return replace(draft, keys=keys, origin=replace(draft.origin, places=places))


def completed(study: Study) -> Study:
    """The study with the blocks of its models, which one that was built in code still lacks."""
    if not study.models:
        return study
    draft = Draft(study.as_keys(), study.origin)
    found = with_blocks(draft, Options())
    return study if found is draft else Study(found.keys, found.origin)


def source_of(model: ModelSettings, origin: Origin) -> Path | str:
    """The model's file, or else the name of its class in a library, as `export_fmu` takes them."""
    return str(model.class_) if model.file is None else origin.resolve(model.file)


def library_options(model: ModelSettings, origin: Origin) -> LibraryOptions:
    """A study's `libraries` and `library_paths`, as `export_fmu` takes them. What lies beside the study comes first."""
    libraries = [
        library if is_library_name(library) and not origin.resolve(library).exists() else origin.resolve(library)
        for library in model.libraries
    ]
    return {"libraries": libraries, "library_paths": [origin.resolve(folder) for folder in model.library_paths]}


def _default_of(name: str, structure: Structure) -> Scalar:
    """`--set` reaches the model's own parameters, which become the study's."""
    known = {
        path: variable.value
        for path, variable in structure.variables.items()
        if variable.is_parameter and path.isidentifier() and isinstance(variable.value, int | float)
    }
    if name not in known:
        listed = f"Those at its top level are: {', '.join(known) or 'none'}. A study can set the others."
        cause = f'"{name}" is not a parameter of {structure.class_name}'
        raise InputError(cause, Location(source=f"--set {name}"), did_you_mean(name, known, listed))
    return known[name]


def _models_with_blocks(draft: Draft, compiler: Compiler | None) -> Iterator[tuple[str, ModelSettings, Structure]]:
    for name, keys in draft.keys["models"].items():
        try:
            model = ModelSettings.model_validate(keys)
        except ValidationError:  # the study reports it, with its place
            continue
        source = source_of(model, draft.origin)
        if isinstance(source, Path) and (source.suffix.lower() == ".fmu" or not source.exists()):
            continue
        where = draft.origin.locate(("models", name, model.naming_key))
        sources = Sources.gather(source, **library_options(model, draft.origin), where=where)
        if sources.uses(OUR_LIBRARY):
            yield name, model, structure_of(sources, model.class_, compiler or model.compiler)


def _with_stops(keys: dict[str, Any], stops: list[str]) -> dict[str, Any]:
    own = keys.get("stop_at") or []
    listed = list(own) if isinstance(own, list | tuple) else [own]
    return {**keys, "stop_at": listed + [stop for stop in stops if stop not in listed]} if stops else keys


def _with_top(keys: dict[str, Any], tops: list[str], chosen: str | None, where: Location) -> dict[str, Any]:
    if not tops and chosen is None:
        raise InputError("there is no top event", where, "Add a Shyfta.TopEvent, or name one with `top` or --top.")
    if len(tops) > 1 and isinstance(keys["gates"], Mapping):
        return {**keys, "gates": {ANY_TOP: {"or": tops}, **keys["gates"]}, "top": ANY_TOP}
    return {**keys, "top": tops[0]} if tops else keys
