"""Builds the library of an FMU that brings its C sources and no binary for this platform."""

from __future__ import annotations

import platform
import shutil
from pathlib import Path

from bridge.compilers.c_compiler import build_library
from bridge.compilers.cache import cached
from bridge.fmi.description import Sources


def build_from_sources(sources: Sources, digest: str, target: Path) -> None:
    """Compiles the FMU's sources into `target`. The library is cached under the FMU's `digest`."""

    def build(folder: Path) -> list[Path]:
        build_library(sources.files, folder / target.name, include_dirs=sources.include_dirs, defines=sources.defines)
        return []

    key = [digest, target.name, [file.name for file in sources.files], platform.system(), platform.machine()]
    entry = cached("libraries", key, build)
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(entry.folder / target.name, target)  # so that two models of one FMU share no static variable
