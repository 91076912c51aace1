"""Says which compilers, libraries and tools were found, and what to install."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator
from dataclasses import dataclass

from bridge.common.errors import RunError
from bridge.compilers.c_compiler import find_compiler
from bridge.compilers.cache import cache_folder
from bridge.compilers.language.packages import members_of
from bridge.compilers.openmodelica import installation, omc

_BUILD_TOOLS = ("cmake", "make", "zip")


@dataclass(frozen=True)
class Finding:
    """A finding is one thing that was looked for. If it is missing, `found` is None and `advice` says what to do."""

    name: str
    found: str | None
    advice: str = ""


def doctor() -> dict[str, Finding]:
    """Lists what this machine has for Modelica models. Fault trees and ready-made FMUs need none of it."""
    return {finding.name: finding for finding in (*_openmodelica(), _c_compiler(), _cache())}


def _openmodelica() -> Iterator[Finding]:
    try:
        found = installation.find()
        version = found and omc.identity()
    except RunError as error:
        yield Finding("OpenModelica", None, _in_one_line(error))
        return
    if found is None:
        need = "Models that use the Standard Library need it; the embedded compiler takes self-contained ones."
        remedy = "SHYFTA_OMC=none hides it." if os.environ.get("SHYFTA_OMC") else installation.INSTALL_HINT
        yield Finding("OpenModelica", None, f"{need} {remedy}")
        return
    yield Finding("OpenModelica", f"{version}, {found.program}, found through {found.found_by}")
    yield from _libraries(found)
    for tool in _BUILD_TOOLS:
        path = found.tool(tool)
        yield Finding(tool, path, "" if path else "Install it: OpenModelica needs it to export some models.")


def _libraries(found: installation.Installation) -> Iterator[Finding]:
    folders = found.library_folders()
    libraries = [library for folder in folders if folder.is_dir() for library in members_of(folder)]
    standard = [library for library in libraries if library.name.partition(" ")[0] == "Modelica"]
    if standard:
        yield Finding("Standard Library", "; ".join(f"{library.name}, in {library.parent}" for library in standard))
    else:
        searched = f"It is not in {', '.join(map(str, folders))}. " if folders else ""
        remedy = "Install the conda package omsl beside OpenModelica, or run installPackage(Modelica) in OpenModelica."
        if os.environ.get("OPENMODELICALIBRARY"):
            remedy = f"Correct or unset OPENMODELICALIBRARY. Or: {remedy}"
        yield Finding("Standard Library", None, searched + remedy)
    if others := [library.name.removesuffix(".mo") for library in libraries if library not in standard]:
        yield Finding("Other libraries", ", ".join(others))


def _c_compiler() -> Finding:
    try:
        return Finding("C compiler", shlex.join(find_compiler()))
    except RunError as error:
        return Finding("C compiler", None, _in_one_line(error))


def _cache() -> Finding:
    folder = cache_folder()
    nearest = next(place for place in (folder, *folder.parents) if os.path.exists(place))  # noqa: PTH110
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return Finding("Cache", str(folder))
    return Finding("Cache", None, f"{folder} cannot be written. Set SHYFTA_CACHE to a folder that you can write to.")


def _in_one_line(error: RunError) -> str:
    text = ". ".join(line.strip().removesuffix(".") for line in str(error).splitlines())
    return f"{text}."
