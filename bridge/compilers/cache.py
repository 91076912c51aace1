"""Results of compilers, kept by the content of what they read. Concurrent runs may share the cache."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from bridge.common.errors import RunError
from bridge.common.text import read_bytes
from bridge.compilers.language.packages import files_under

Build = Callable[[Path], Sequence[Path]]
"""Fills a folder, and returns the installed libraries that it turned out to read."""

_KEPT_UNUSED = 90 * 24 * 3600  # seconds
_OURS = re.compile(r"[0-9a-f]{32}(\.json|-\w+)")  # SHYFTA_CACHE may name a folder that holds other things too


@dataclass(frozen=True)
class CacheEntry:
    """A folder that never changes, and the hash of the installed libraries that it was built with, if any."""

    folder: Path
    libraries: str


def cache_folder() -> Path:
    """Returns the folder of the cache: SHYFTA_CACHE, or the user's cache folder."""
    return Path(os.environ.get("SHYFTA_CACHE") or platformdirs.user_cache_dir("shyfta")).absolute()


def cached(kind: str, key: Sequence[object], build: Build) -> CacheEntry:
    """Returns the entry for a key. It is built now, unless it exists and its libraries are unchanged."""
    index = cache_folder() / kind / f"{digest_of(key)[:32]}.json"
    try:
        entry = _look_up(index) or _store(index, build)
    except OSError as error:
        raise RunError(
            f"cannot write to the cache {cache_folder()}: {error.strerror}\n"
            "  Free some space, or set SHYFTA_CACHE to a folder that you can write to."
        ) from error
    with suppress(OSError):  # a team's cache may be ours to read only
        for path in (index, entry.folder):
            os.utime(path)
    return entry


def digest_of(values: Iterable[object]) -> str:
    """Returns a hash of values that can be written as JSON."""
    return hashlib.sha256(json.dumps(list(values), default=str).encode()).hexdigest()


def digest_of_files(roots: Iterable[Path]) -> str:
    """A hash of files and folders that does not depend on where they lie."""
    return digest_of(
        (file.relative_to(root).as_posix(), hashlib.sha256(read_bytes(file)).hexdigest())
        for root in roots
        for file in files_under(root)
    )


def _stamp(libraries: Iterable[Path]) -> str:
    """Returns a hash of the sizes and dates of the libraries' files, since reading them all would be slow."""
    states = ((file, file.stat()) for root in libraries if root.exists() for file in files_under(root))
    return digest_of((file, state.st_size, state.st_mtime_ns) for file, state in states)


def _look_up(index: Path) -> CacheEntry | None:
    try:
        record: dict[str, Any] = json.loads(index.read_bytes())
        entry = CacheEntry(index.parent / record["folder"], record["digest"])
        is_whole = all((entry.folder / name).stat().st_size == size for name, size in record["sizes"].items())
        return entry if is_whole and record["stamp"] == _stamp(map(Path, record["libraries"])) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _store(index: Path, build: Build) -> CacheEntry:
    """Builds in a folder of its own and publishes it by renaming its index, so no run sees a file change."""
    index.parent.mkdir(parents=True, exist_ok=True)
    _remove_unused(index.parent)
    folder = Path(tempfile.mkdtemp(prefix=f"{index.stem}-", dir=index.parent))
    try:
        libraries = build(folder)
        if published := _look_up(index):
            shutil.rmtree(folder)
            return published
        entry = CacheEntry(folder, digest_of_files(libraries) if libraries else "")
        record = {
            "folder": folder.name,
            "sizes": {file.name: file.stat().st_size for file in folder.iterdir()},
            "libraries": list(map(str, libraries)),
            "stamp": _stamp(libraries),
            "digest": entry.libraries,
        }
        (folder / index.name).write_text(json.dumps(record))
        folder.chmod(index.parent.stat().st_mode)  # a temporary folder is private, and a cache may be a team's
        (folder / index.name).replace(index)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return entry


def _remove_unused(folder: Path) -> None:
    for path in folder.iterdir():
        with suppress(OSError):  # another run may be removing it
            if _OURS.fullmatch(path.name) and path.stat().st_mtime < time.time() - _KEPT_UNUSED:
                (shutil.rmtree if path.is_dir() else os.unlink)(path)
