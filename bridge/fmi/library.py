"""Loads and unloads an FMU's shared library."""

import _ctypes
import contextlib
import ctypes
import itertools
import os
import shutil
from pathlib import Path

_copies = itertools.count()


def load_afresh(file: Path) -> ctypes.CDLL:
    """Loads a copy of the library, which shares no static variable with those that are loaded already."""
    copy = file.with_name(f"{os.getpid()}-{next(_copies)}-{file.name}")  # beside it, where its own libraries are
    shutil.copy(file, copy)
    try:
        return ctypes.CDLL(str(copy))
    finally:
        with contextlib.suppress(OSError):  # Windows holds it until it is unloaded; its folder goes later
            copy.unlink()


def unload(library: ctypes.CDLL) -> None:
    """Unloads a library. None of its functions may be called afterwards."""
    getattr(_ctypes, "dlclose" if hasattr(_ctypes, "dlclose") else "FreeLibrary")(library._handle)
