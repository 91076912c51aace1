"""A Modelica model's structure: its instances, their classes and parameters, and what is connected to what."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from bridge.compilers import omc
from bridge.compilers.cache import cached
from bridge.compilers.choice import Compiler, uses_openmodelica
from bridge.compilers.limits import MOST_ELEMENTS
from bridge.compilers.sources import Sources
from bridge.compilers.structure.declarations import Class, classes_in
from bridge.compilers.structure.model import Instance, Structure, Variable
from bridge.compilers.structure.scopes import Member, Scope, UnknownClass
from bridge.compilers.structure.size import largest_part
from bridge.compilers.structure.walk import Walk
from bridge.study.errors import NOWHERE, InputError, Location
from bridge.study.text import read_text

__all__ = ["Instance", "Structure", "Variable", "read_structure", "refuse_huge", "structure_of"]


def read_structure(
    source: Path,
    class_name: str | None = None,
    *,
    compiler: Compiler = "auto",
    libraries: Sequence[str | Path] = (),
    library_paths: Sequence[Path] = (),
    where: Location = NOWHERE,
) -> Structure:
    """The arguments are those of `export_fmu`. OpenModelica is run only to fetch classes from installed libraries."""
    return structure_of(Sources.gather(source, libraries, library_paths, where), class_name, compiler)


def structure_of(sources: Sources, class_name: str | None, compiler: Compiler) -> Structure:
    can_fetch = uses_openmodelica(compiler, sources.where)
    sources = sources if can_fetch else sources.without_search()
    chosen = sources.choose_class(class_name)
    try:
        return _read(sources, chosen, library_text="")
    except UnknownClass as unknown:
        if not can_fetch:
            hint = (
                "Check the spelling, and name its library under `libraries`; the Standard Library needs OpenModelica."
            )
            raise _not_found(unknown, sources, hint) from None
    try:
        return _read(sources, chosen, _library_text(sources, chosen))
    except UnknownClass as unknown:
        raise _not_found(unknown, sources, "Check the spelling, and name its library under `libraries`.") from None


def refuse_huge(sources: Sources, class_name: str) -> None:
    """Before a compiler fills the memory with it. Other mistakes are left to the compiler, which words them better."""
    try:
        part = largest_part(_find(sources.texts, class_name, library_text=""))
    except (InputError, UnknownClass, RecursionError):
        return
    if part:
        raise _huge(part, sources.texts)


def _read(sources: Sources, class_name: str, library_text: str) -> Structure:
    try:
        return _walked(tuple(sources.texts.items()), class_name, library_text)
    except RecursionError:
        hint = "Look for a class that extends or contains itself, or a size that is defined by itself."
        raise InputError(f"{class_name} is nested without end", sources.locate(class_name), hint) from None


@lru_cache(maxsize=2)  # a command asks when it loads the study, when it runs it, and for the report
def _walked(files: tuple[tuple[Path, str], ...], class_name: str, library_text: str) -> Structure:
    texts = dict(files)
    model = _find(texts, class_name, library_text)
    if part := largest_part(model):
        raise _huge(part, texts)
    return Walk(texts).structure(model)


def _find(texts: Mapping[Path, str], class_name: str, library_text: str) -> Member:
    top = Scope.top(_all_classes(texts, library_text))
    model = top.find_class(class_name)
    if model is None or not isinstance(model.declaration, Class):
        raise UnknownClass(class_name, top.definition, 0)
    return model


def _all_classes(texts: Mapping[Path, str], library_text: str) -> Class:
    """The user's own classes come last, and replace the copies of them in the text from OpenModelica."""
    top = Class("", "", set(), None, 0)
    packages = {"": top}
    for file, text in [(None, library_text), *texts.items()]:
        for definition in classes_in(text, file):
            within = definition.full_name.removesuffix(definition.name).removesuffix(".")
            if within not in packages:
                raise InputError(f"this file is within {within}, but lies elsewhere", Location(file), "Move it there.")
            packages[within].elements[definition.name] = packages[definition.full_name] = definition
    return top


def _library_text(sources: Sources, class_name: str) -> str:
    job = omc.Job(sources, class_name)
    entry = cached(
        "classes", [omc.key(), sources.key(), class_name], lambda folder: omc.save_total_model(job, folder / "total.mo")
    )
    return read_text(entry.folder / "total.mo")


def _not_found(unknown: UnknownClass, sources: Sources, hint: str) -> InputError:
    file = unknown.used_in.file
    where = Location.in_text(file, sources.texts[file], unknown.line) if file else Location(sources.named)
    return InputError(f"the class {unknown.name} was not found", where, hint)


def _huge(part: Member, texts: Mapping[Path, str]) -> InputError:
    return InputError(
        f"with {part.path}, the model has more than {MOST_ELEMENTS:,} components and scalar variables",
        Walk(texts).locate(part.context.definition, part.declaration.line) or NOWHERE,
        "Check its size. A long table belongs in a file, as a signal of the study.",
    )
