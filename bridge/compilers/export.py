"""Exports a Modelica model as an FMU, through the cache."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bridge.common.errors import NOWHERE, InputError, Location
from bridge.compilers import embedded
from bridge.compilers.cache import cached, digest_of, digest_of_files
from bridge.compilers.choice import Compiler, uses_openmodelica
from bridge.compilers.effects.flat_model import UnreadableFlatModel
from bridge.compilers.effects.fmu_names import restore_names
from bridge.compilers.effects.requests import EffectRequest
from bridge.compilers.embedded import process
from bridge.compilers.embedded.model import USE_OPENMODELICA
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import parts_of, plain_name
from bridge.compilers.openmodelica import omc
from bridge.compilers.structure import Structure, refuse_huge, structure_of
from bridge.compilers.wrapper import Wrapper, wrapper_for

_RECIPE = 5  # raise it with any change to what OpenModelica is given, so that older ones are not reused
_RENAMED = "renamed.json"
_WITH_EFFECTS = "with-effects.mo"


@dataclass(frozen=True)
class Export:
    """An FMU in the cache, the compiler's name and version, and a hash of all that was compiled.

    `renamed` gives the FMU's variable for each input of a sub-component that a wrapper brought to the top, and
    for each input of an effect. `modelica` is the text that was compiled, for a model with effects.
    """

    path: Path
    compiler: str
    digest: str
    renamed: Mapping[str, str]
    modelica: Path | None = None


def export_fmu(
    source: Path | str,
    class_name: str | None = None,
    *,
    compiler: Compiler = "auto",
    libraries: Sequence[str | Path] = (),
    library_paths: Sequence[Path] = (),
    flags: Sequence[str] = (),
    interface: Literal["me", "cs"] = "me",
    inputs: Sequence[str] = (),
    effects: Sequence[EffectRequest] = (),
    where: Location = NOWHERE,
) -> Export:
    """Exports a `.mo` file or a package's folder as an FMI 2 FMU, unless the cache has it.

    A `source` that is a string is the full name of a class in a library.
    Each of `libraries` is a path, or the name of an installed library, with or without a version: `Modelica 4.1.0`.
    `flags` are OpenModelica's. `inputs` are the names that will be driven; one that is no input is passed over.
    `effects` are built into a flat copy of the model. `where` is the place that asked for the model, for errors.
    """
    sources = Sources.gather(source, libraries, library_paths, where)
    backend = (
        _OpenModelica(flags, interface) if uses_openmodelica(compiler, where) else _Embedded(flags, interface, where)
    )
    sources = backend.prepared(sources)
    nested = sorted({name for name in inputs if len(parts_of(name)) > 1})

    def build(folder: Path) -> Sequence[Path]:
        chosen = sources.choose_class(class_name)
        refuse_huge(sources, chosen)
        experiment = sources.definitions[chosen].experiment if chosen in sources.definitions else {}
        wrapper = wrapper_for(structure_of(sources, chosen, compiler), nested, experiment) if nested else None
        renamed = dict(wrapper.renamed if wrapper else {})
        target = folder / f"{plain_name(parts_of(chosen)[-1].name)}.fmu"
        if effects:
            structure = structure_of(sources, chosen, compiler)
            read, offered = _export_with_effects(backend, sources, structure, wrapper, effects, target)
            renamed |= offered
        else:
            read = backend.export(sources, chosen, wrapper, target)
        (folder / _RENAMED).write_text(json.dumps(renamed))
        return read

    key = [_RECIPE, backend.key(), sources.key(), class_name, nested]
    entry = cached("fmus", [*key, *_key_of_effects(sources, effects)], build)
    return Export(
        path=next(entry.folder.glob("*.fmu")),
        compiler=backend.name,
        digest=digest_of([sources.digest, entry.libraries, *effects]),
        renamed=json.loads((entry.folder / _RENAMED).read_bytes()),
        modelica=next(entry.folder.glob(_WITH_EFFECTS), None),
    )


def _key_of_effects(sources: Sources, effects: Sequence[EffectRequest]) -> list[object]:
    """A flat model names its data files by their full paths, so where the sources lie counts too."""
    if not effects:
        return []
    generator = digest_of_files(sorted(Path(__file__).with_name("effects").glob("*.py")))
    return [generator, effects, [root.resolve() for root in sources.roots]]


def _export_with_effects(
    backend: "_OpenModelica | _Embedded",
    sources: Sources,
    structure: Structure,
    wrapper: Wrapper | None,
    effects: Sequence[EffectRequest],
    target: Path,
) -> tuple[Sequence[Path], Mapping[str, str]]:
    """Returns the installed libraries that were read, and the FMU's variable for each input of an effect."""
    from bridge.compilers.effects.injection import refuse_misfits, with_effects  # SciPy's graphs are slow to import

    refuse_misfits(structure, effects)
    if isinstance(backend, _Embedded) and all(_is_driven(structure, wrapper, effect.path) for effect in effects):
        return backend.export(sources, structure.class_name, wrapper, target), {}  # they act as on a ready-made FMU
    flat_model = backend.flatten(sources, structure.class_name, wrapper)
    cause = f"{structure.class_name} could not be compiled with its effects"
    try:
        changed = with_effects(structure, flat_model, effects)
    except UnreadableFlatModel as error:
        raise effects[0].refusal(f"{cause}: {error}", "Give the model an input for the fault instead.") from None
    target.with_name(_WITH_EFFECTS).write_text(changed.text, "utf-8")
    try:
        read = backend.export(sources, structure.class_name, Wrapper(changed.name, changed.text, {}), target)
    except InputError as error:
        raise effects[0].refusal(f"{cause}: {error.problems[0].cause}", backend.advice()) from None
    restore_names(target, structure.class_name)
    return read, changed.offered


def _is_driven(structure: Structure, wrapper: Wrapper | None, path: str) -> bool:
    """Says whether a place is an input of the FMU."""
    variable = structure.variables.get(path)
    is_own_input = variable is not None and variable.is_input and len(parts_of(path)) == 1
    return is_own_input or (wrapper is not None and path in wrapper.renamed)


class _OpenModelica:
    """The steps of an export with OpenModelica."""

    def __init__(self, flags: Sequence[str], interface: str) -> None:
        self.name = omc.identity()
        self.flags = flags
        self.interface = interface

    def prepared(self, sources: Sources) -> Sources:
        return sources

    def key(self) -> list[object]:
        return [omc.key(), self.flags, self.interface]

    def export(self, sources: Sources, class_name: str, wrapper: Wrapper | None, target: Path) -> Sequence[Path]:
        job = omc.Job(sources, class_name, self.flags, wrapper.text if wrapper else "")
        return omc.export(job, self.interface, target, wrapper.name if wrapper else class_name)

    def flatten(self, sources: Sources, class_name: str, wrapper: Wrapper | None) -> str:
        job = omc.Job(sources, class_name, self.flags, wrapper.text if wrapper else "")
        return omc.flatten(job, wrapper.name if wrapper else class_name)

    def advice(self) -> str:
        return "Remove effects until it compiles, and put the last one on a signal or a parameter near its place."


class _Embedded:
    """The steps of an export with the embedded compiler."""

    def __init__(self, flags: Sequence[str], interface: str, where: Location) -> None:
        if interface != "me":
            hint = "Use `interface: me`, which is the more accurate, or install OpenModelica."
            raise InputError("the embedded compiler does not export for Co-Simulation", where, hint)
        if flags:
            hint = "Remove them, or install OpenModelica."
            raise InputError("`flags` are for OpenModelica, and the embedded compiler is in use", where, hint)
        self.name = f"embedded {embedded.fingerprint()[:16]}"

    def prepared(self, sources: Sources) -> Sources:
        return sources.without_search()

    def key(self) -> list[object]:
        return [self.name]

    def export(self, sources: Sources, class_name: str, wrapper: Wrapper | None, target: Path) -> Sequence[Path]:
        process.export(sources, class_name, wrapper, target)
        return ()

    def flatten(self, sources: Sources, class_name: str, wrapper: Wrapper | None) -> str:
        return process.flatten(sources, class_name, wrapper)

    def advice(self) -> str:
        return USE_OPENMODELICA
