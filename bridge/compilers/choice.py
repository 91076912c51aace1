"""Decides whether OpenModelica or the embedded compiler is used."""

from typing import Literal

from bridge.common.errors import InputError, Location
from bridge.compilers.openmodelica import installation

Compiler = Literal["auto", "openmodelica", "embedded"]


def uses_openmodelica(compiler: Compiler, where: Location) -> bool:
    """Says whether OpenModelica is to be used. `auto` means OpenModelica wherever it is installed."""
    if compiler == "openmodelica" and installation.find() is None:
        hint = f"{installation.INSTALL_HINT} Or choose the embedded compiler."
        raise InputError("OpenModelica was asked for, but is not installed", where, hint)
    return compiler != "embedded" and installation.find() is not None
