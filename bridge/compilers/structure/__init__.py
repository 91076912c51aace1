"""A Modelica model's structure: its instances, their classes and parameters, and what is connected to what."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from bridge.common.errors import NOWHERE, InputError, Location
from bridge.compilers.cache import cached
from bridge.compilers.choice import Compiler, uses_openmodelica
from bridge.compilers.language.limits import MOST_ELEMENTS
from bridge.compilers.language.sources import Sources
from bridge.compilers.openmodelica import omc
from bridge.compilers.structure.declarations import Class, classes_in
from bridge.compilers.structure.instantiated import structure_from
from bridge.compilers.structure.model import DeclaredVariable, Instance, Structure
from bridge.compilers.structure.scopes import InstanceScope, Member, UnknownClass
from bridge.compilers.structure.size import largest_part
from bridge.compilers.structure.walk import StructureWalk

__all__ = ["DeclaredVariable", "Instance", "Structure", "parsed_scope", "read_structure", "refuse_huge", "structure_of"]


def read_structure(
    source: Path,
    class_name: str | None = None,
    *,
    compiler: Compiler = "auto",
    libraries: Sequence[str | Path] = (),
    library_paths: Sequence[Path] = (),
    where: Location = NOWHERE,
) -> Structure:
    """Reads the structure of the model in a file or a package. The arguments are those of `export_fmu`."""
    return structure_of(Sources.gather(source, libraries, library_paths, where), class_name, compiler)


def structure_of(sources: Sources, class_name: str | None, compiler: Compiler) -> Structure:
    """The structure as OpenModelica gives it where that is in use, and otherwise as our own parser reads it."""
    if uses_openmodelica(compiler, sources.where):
        return _from_openmodelica(sources, sources.choose_class(class_name))
    sources = sources.without_search()
    chosen = sources.choose_class(class_name)
    try:
        return _walked(tuple(sources.texts.items()), chosen)
    except UnknownClass as unknown:
        raise _not_found(unknown, sources) from None
    except RecursionError:
        hint = "Look for a class that extends or contains itself, or a size that is defined by itself."
        raise InputError(f"{chosen} is nested without end", sources.locate(chosen), hint) from None


def parsed_scope(sources: Sources, class_name: str, extra_source: str = "") -> InstanceScope:
    """An instance of the class as our own parser sees it. `extra_source` is Modelica text beside the sources."""
    return _find(sources.texts, class_name, extra_source).element(())


def refuse_huge(sources: Sources, class_name: str) -> None:
    """Refuses a model that would fill a compiler's memory. Other mistakes are left to the compiler."""
    try:
        part = largest_part(_find(sources.texts, class_name))
    except (InputError, UnknownClass, RecursionError):
        return
    if part:
        raise _huge(part, sources.texts)


def _from_openmodelica(sources: Sources, class_name: str) -> Structure:
    def ask(folder: Path) -> list[Path]:
        refuse_huge(sources, class_name)
        return omc.instantiate(omc.Job(sources, class_name), folder)

    folder = cached("structures", [omc.ANSWERS, omc.key(), sources.key(), class_name], ask).folder
    model, *others = ((folder / name).read_text("utf-8", "replace") for name in omc.ANSWERS)
    return structure_from(sources, json.loads(model, strict=False), *others)


@lru_cache(maxsize=2)  # a command asks when it loads the study, when it runs it, and for the report
def _walked(files: tuple[tuple[Path, str], ...], class_name: str) -> Structure:
    texts = dict(files)
    model = _find(texts, class_name)
    if part := largest_part(model):
        raise _huge(part, texts)
    return StructureWalk(texts).structure(model)


def _find(texts: Mapping[Path, str], class_name: str, extra_source: str = "") -> Member:
    top = InstanceScope.top(_all_classes(texts, extra_source))
    model = top.find_class(class_name)
    if model is None or not isinstance(model.declaration, Class):
        raise UnknownClass(class_name, top.definition, 0)
    return model


def _all_classes(texts: Mapping[Path, str], extra_source: str) -> Class:
    top = Class("", "", set(), None, 0)
    packages = {"": top}
    for file, text in [(None, extra_source), *texts.items()]:
        for definition in classes_in(text, file):
            within = definition.full_name.removesuffix(definition.name).removesuffix(".")
            if within not in packages:
                raise InputError(f"this file is within {within}, but lies elsewhere", Location(file), "Move it there.")
            packages[within].elements[definition.name] = packages[definition.full_name] = definition
    return top


def _not_found(unknown: UnknownClass, sources: Sources) -> InputError:
    file = unknown.used_in.file
    where = Location.in_text(file, sources.texts[file], unknown.line) if file else sources.place()
    hint = "Check the spelling, and name its library under `libraries`; the Standard Library needs OpenModelica."
    return InputError(f"the class {unknown.name} was not found", where, hint)


def _huge(part: Member, texts: Mapping[Path, str]) -> InputError:
    return InputError(
        f"with {part.path}, the model has more than {MOST_ELEMENTS:,} components and scalar variables",
        StructureWalk(texts).locate(part.context.definition, part.declaration.line) or NOWHERE,
        "Check its size. A long table belongs in a file, as a signal of the study.",
    )
