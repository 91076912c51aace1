"""Loads the SUNDIALS libraries that FMPy ships, without the cost of importing FMPy."""

import ctypes
import platform
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_SYSTEMS = {"win32": ("windows", ".dll"), "darwin": ("darwin", ".dylib")}
_MACHINES = {"amd64": "x86_64", "arm64": "aarch64"}
_PARTS = ("core", "nvecserial", "sunmatrixdense", "sunlinsoldense", "cvode")  # each needs those before it


@cache
def _libraries() -> tuple[ctypes.CDLL, ...]:
    system, suffix = _SYSTEMS.get(sys.platform, (sys.platform, ".so"))
    machine, fmpy = platform.machine().lower(), find_spec("fmpy")
    assert fmpy and fmpy.origin
    folder = Path(fmpy.origin).parent / "sundials" / f"{_MACHINES.get(machine, machine)}-{system}"
    try:
        return tuple(ctypes.CDLL(str(folder / f"sundials_{part}{suffix}")) for part in _PARTS)
    except OSError:
        return ()


def is_available() -> bool:
    """We call version 7, which is the first to have a core library."""
    return bool(_libraries())


def address(name: str) -> int:
    found = next(getattr(library, name) for library in _libraries() if hasattr(library, name))
    return ctypes.cast(found, ctypes.c_void_p).value or 0


def call(name: str, *arguments: object) -> ctypes.c_void_p:
    """Calls a function with ctypes' values. What it gives is a pointer, or of no interest."""
    function = ctypes.CFUNCTYPE(ctypes.c_void_p)(address(name))
    function.argtypes = [type(argument) for argument in arguments]  # type: ignore[misc]
    return ctypes.c_void_p(function(*arguments))
