"""Exports a Modelica model as an FMU, through the cache."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bridge.common.errors import NOWHERE, InputError, Location
from bridge.compilers import embedded
from bridge.compilers.cache import cached, digest_of
from bridge.compilers.choice import Compiler, uses_openmodelica
from bridge.compilers.embedded import process
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import parts_of, plain_name
from bridge.compilers.openmodelica import omc
from bridge.compilers.structure import refuse_huge, structure_of
from bridge.compilers.wrapper import Wrapper, wrapper_for

_RECIPE = 3  # raise it with any change to what OpenModelica is given, so that older ones are not reused
_RENAMED = "renamed.json"


@dataclass(frozen=True)
class Export:
    """An FMU in the cache, the compiler's name and version, and a hash of all that was compiled.

    `renamed` gives the FMU's variable for each input of a sub-component that a wrapper brought to the top.
    """

    path: Path
    compiler: str
    digest: str
    renamed: Mapping[str, str]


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
    where: Location = NOWHERE,
) -> Export:
    """Exports a `.mo` file or a package's folder as an FMI 2 FMU, unless the cache has it.

    A `source` that is a string is the full name of a class in a library.
    Each of `libraries` is a path, or the name of an installed library, with or without a version: `Modelica 4.1.0`.
    `flags` are OpenModelica's. `inputs` are the names that will be driven; one that is no input is passed over.
    `where` is the place that asked for the model, for errors.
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
        (folder / _RENAMED).write_text(json.dumps(wrapper.renamed if wrapper else {}))
        target = folder / f"{plain_name(parts_of(chosen)[-1].name)}.fmu"
        return backend.export(sources, chosen, wrapper, target)

    entry = cached("fmus", [_RECIPE, backend.key(), sources.key(), class_name, nested], build)
    renamed = json.loads((entry.folder / _RENAMED).read_bytes())
    return Export(next(entry.folder.glob("*.fmu")), backend.name, digest_of([sources.digest, entry.libraries]), renamed)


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
