"""This module gets each model of a study as an unpacked FMU."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bridge.common.errors import InputError, Location, RunError
from bridge.common.text import read_bytes
from bridge.fmi.archive import unpack
from bridge.fmi.description import Description, Variable
from bridge.study.plant import effect_input
from bridge.study.semantics.placed_effects import effects_on
from bridge.study.study import Study

if TYPE_CHECKING:
    from bridge.compilers import Export


@dataclass(frozen=True)
class PreparedModel:
    """This describes an unpacked FMU. `compiler` is None for a ready-made one, and `digest` identifies it."""

    description: Description
    compiler: str | None
    digest: str


def prepare(study: Study, name: str, folder: Path) -> PreparedModel:
    """Exports the model unless it is an FMU already, and unpacks it into `folder`."""
    model = study.models[name]
    where = study.locate("models", name, model.naming_key)
    if model.file and (source := study.origin.resolve(model.file)).suffix.lower() == ".fmu":
        digest = hashlib.sha256(read_bytes(source, where)).hexdigest()
        description = unpack(source, folder, where, model.interface)
        if not description.binary.library.is_file():
            _build_library(description, source, digest, where)
        return PreparedModel(description, None, digest)
    export = exported(study, name)
    description = unpack(export.path, folder, where, model.interface)
    exposed = {asked: description.variables[found] for asked, found in export.renamed.items()}
    defaults = _default_inputs(study, name, description, set(exposed.values()))
    description = replace(description, variables=description.variables | exposed, default_inputs=defaults)
    return PreparedModel(description, export.compiler, export.digest)


def _default_inputs(
    study: Study, name: str, description: Description, exposed: set[Variable]
) -> tuple[tuple[str, float], ...]:
    """OpenModelica exports `input Real u = 1` with the value 0. This gives such values for inputs that are not set."""
    model = study.models[name]
    inputs = (it for it in description.variables.values() if it.causality == "input" and it.is_number)
    unset = [it for it in inputs if it.name not in model.inputs and it not in exposed]
    if not (unset and description.binary.is_openmodelica):
        return ()
    from bridge.compilers.language.sources import Sources
    from bridge.compilers.structure import structure_of
    from bridge.formats.modelica import library_options, source_of

    where = study.locate("models", name, model.naming_key)
    options = library_options(model, study.origin)
    sources = Sources.gather(source_of(model, study.origin), options["libraries"], options["library_paths"], where)
    structure = structure_of(sources, model.class_, "openmodelica")
    changed = [*model.parameters, *model.inputs, *(effect.path for effect in effects_on(study, name))]
    changed_names = {path.partition("[")[0] for path in changed} | set(changed)
    defaults = []
    for variable in unset:
        declared = structure.variables.get(variable.name)
        is_driven = variable.name.partition("[")[0] in model.inputs or variable.name in model.parameters
        if declared is None or not declared.is_bound or is_driven:
            continue
        value = dict(variable.items).get(declared.value) if isinstance(declared.value, str) else declared.value
        if value is None or declared.reads & changed_names:
            cause = f'the default of the input "{variable.name}" is not a fixed value, and OpenModelica exports it as 0'
            raise InputError(cause, where, "Give it a value under `inputs`, or remove `input` from its declaration.")
        defaults.append((variable.name, float(value)))
    return tuple(defaults)


def exported(study: Study, name: str) -> Export:
    """Exports a Modelica model of the study, with its effects."""
    from bridge.compilers import export_fmu
    from bridge.compilers.effects.requests import EffectRequest
    from bridge.formats.modelica import library_options, source_of

    model = study.models[name]

    def varying(number: int) -> tuple[str, ...]:
        values = {role: model.inputs.get(effect_input(number, role)) for role in ("amount", "potential")}
        return tuple(role for role, value in values.items() if value and study.names.constant(value) is None)

    return export_fmu(
        source_of(model, study.origin),
        model.class_,
        compiler=model.compiler,
        flags=model.flags,
        interface=model.interface or "me",
        inputs=list(model.inputs),
        effects=[
            EffectRequest(it.number, it.path, it.effect.kind, it.other, varying(it.number), it.where)
            for it in effects_on(study, name)
        ],
        where=study.locate("models", name, model.naming_key),
        **library_options(model, study.origin),
    )


def _misnamed_binaries(library: Path) -> list[str]:
    """Returns the FMU's binaries for this platform, under any name, in the folders of FMI 2 and FMI 3."""
    import fmpy

    files = sorted(library.parent.parent.glob("*/*"))
    ours = (file for file in files if file.parent.name.lower() in (fmpy.platform, fmpy.platform_tuple))
    return [f"{file.parent.name}/{file.name}" for file in ours if library.suffix in file.name.lower()]


def _build_library(description: Description, fmu: Path, digest: str, where: Location) -> None:
    from bridge.compilers.source_fmu import build_from_sources

    library = description.binary.library
    others = ", ".join(description.platforms)
    cause = f"{fmu.name} has no binary {library.parent.name}/{library.name}; its platforms are: {others or 'none'}"
    if not description.sources:
        if misnamed := _misnamed_binaries(library):
            cause = f"{fmu.name} has no binary {library.parent.name}/{library.name}, but it has {', '.join(misnamed)}"
            hint = "Its model description asks for the first name. Rename the file in the archive, or export it again."
            raise InputError(cause, where, hint)
        raise InputError(cause, where, "Export it again on this platform, or with its sources.")
    try:
        build_from_sources(description.sources, digest, library)
    except RunError as error:
        hint = "Export it again on this platform."
        raise InputError(f"{cause}. Building it from its sources failed: {error}", where, hint) from error
