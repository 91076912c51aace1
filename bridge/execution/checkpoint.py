"""The store is the folder that `--out` names. It holds the checkpoints from which a run resumes, and its results."""

from __future__ import annotations

import json
import os
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from bridge.common.errors import InputError, Location, RunError

FORMAT = 1
RESULTS = "results.json"
_RUN_TABLES = ("events", "curves", "sequences", "measures", "quantiles", "shares", "crews", "failed_histories")
_TABLES = (*_RUN_TABLES, "draws", "influences", "cases", "differences")
_OUTPUTS = (RESULTS, "results.page.json", "report.html", *(f"{table}.csv" for table in _TABLES))
_CHECKPOINTS, _MANIFEST, _LOCK = "checkpoint", "manifest.json", ".lock"
_PLAIN_ENTRY = "state.json"
_INTERVAL = 2.0  # seconds between two checkpoints, at least
_LARGEST_COST = 0.01  # the share of the time that checkpoints may take
_OVERWRITE = "Choose another folder, or give --overwrite to start again in this one."


class Store:
    """This reads and writes the folder. Nothing changes before the first checkpoint, so a bad start costs nothing."""

    def __init__(self, folder: Path, overwrite: bool) -> None:
        self.folder = folder
        self._overwrite = overwrite
        self._checkpoints = folder / _CHECKPOINTS
        self._unwritten_manifest: dict[str, Any] | None = None
        self._due_at = 0.0

    def claim(self, inputs: Mapping[str, Any], provenance: Mapping[str, Any]) -> tuple[str, ...]:
        """Takes the folder for these inputs, unless it holds the work of others. Gives what to warn of."""
        inputs = json.loads(json.dumps(inputs))
        self._due_at = time.monotonic() + _INTERVAL
        if not self._overwrite and (self._checkpoints / _MANIFEST).exists():
            stored, makers = self._stored_manifest()
            if changed := [key for key in inputs if inputs[key] != stored.get(key)]:
                what = "another command" if "command" in changed else f"other inputs: {', '.join(changed)}"
                raise self.refusal(f"this folder holds the results of {what}")
            if makers == _makers(provenance):
                return ()
            return (f"The first histories in this folder are by {makers}. --overwrite simulates them again.",)
        for name in (*_OUTPUTS, _CHECKPOINTS):
            if not self._overwrite and _holds_something(self.folder / name):
                raise self.refusal(f'this folder holds "{name}", but no run that can be resumed')
        self._unwritten_manifest = {"format": FORMAT, "inputs": inputs, "provenance": provenance}
        return ()

    def refusal(self, cause: str, remedy: str = "") -> InputError:
        """Gives the error for a folder that cannot be used as it is."""
        return InputError(cause, Location(self.folder), f"{remedy} {_OVERWRITE}".strip())

    def _stored_manifest(self) -> tuple[dict[str, Any], str]:
        with self._reading(_MANIFEST) as path:
            manifest = json.loads(path.read_bytes())
            if manifest["format"] != FORMAT:
                raise self.refusal(f"its checkpoints have format {manifest['format']}; this version reads {FORMAT}")
            inputs = dict(manifest["inputs"])
            if count := len(inputs.get("data files", ())):  # version 0.1.0 sorted them, but not in the provenance
                inputs["data files"] = list(manifest["provenance"]["files"].values())[-count:]
            return inputs, _makers(manifest["provenance"])

    @contextmanager
    def _reading(self, name: str) -> Iterator[Path]:
        try:
            yield self._checkpoints / name
        except (ValueError, KeyError, TypeError, EOFError, OSError, RuntimeError, zipfile.BadZipFile) as error:
            raise self.refusal(f"{_CHECKPOINTS}/{name} is damaged or unreadable") from error

    def restore(self, name: str, take: Callable[[dict[str, Any]], None]) -> None:
        """Hands `take` the state that was last saved under this name, if there is one."""
        with self._reading(f"{name}.npz") as path:
            if self._unwritten_manifest or not path.exists():
                return
            with zipfile.ZipFile(path) as archive:
                state = json.loads(archive.read(_PLAIN_ENTRY))
                for entry in set(archive.namelist()) - {_PLAIN_ENTRY}:
                    with archive.open(entry) as stream:
                        state[entry.removesuffix(".npy")] = np.lib.format.read_array(stream, allow_pickle=False)
            take(state)

    def is_due(self) -> bool:
        """Tells whether it is time for the next checkpoint."""
        return time.monotonic() >= self._due_at

    def save(self, name: str, state: Mapping[str, Any]) -> None:
        """Writes a checkpoint under a name. `state` holds arrays and JSON data."""
        began = time.monotonic()
        arrays = {key: value for key, value in state.items() if isinstance(value, np.ndarray)}
        self._begin()
        with _replacing(self._checkpoints / f"{name}.npz") as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr(_PLAIN_ENTRY, json.dumps({key: state[key] for key in state if key not in arrays}))
            for key, array in arrays.items():
                with archive.open(f"{key}.npy", "w", force_zip64=True) as stream:
                    np.lib.format.write_array(stream, array, allow_pickle=False)
        self._due_at = began + max(_INTERVAL, (time.monotonic() - began) / _LARGEST_COST)

    def write_results(self, data: Mapping[str, Any]) -> None:
        """Writes `results.json`."""
        self._begin()
        with _replacing(self.folder / RESULTS) as file:
            file.write(json.dumps(data, allow_nan=False).encode())

    def _begin(self) -> None:
        """The old manifest goes first and the new one comes last, so that neither vouches for the other's files."""
        if self._unwritten_manifest is None:
            return
        (self._checkpoints / _MANIFEST).unlink(missing_ok=True)
        for path in (*self._checkpoints.glob("*.npz"), *(self.folder / name for name in _OUTPUTS)):
            path.unlink(missing_ok=True)
        self._checkpoints.mkdir(exist_ok=True)
        with _replacing(self._checkpoints / _MANIFEST) as file:
            file.write(json.dumps(self._unwritten_manifest, indent=2).encode())
        self._unwritten_manifest = None


def _makers(provenance: Mapping[str, Any]) -> str:
    """Names the versions that ran. If they change, the histories stay a sample of the study, but not bit for bit."""
    compilers = sorted({model["compiler"] for model in provenance["models"].values()} - {None})
    return " and ".join([f"shyfta-bridge {provenance['versions']['shyfta-bridge']}", *compilers])


def _holds_something(path: Path) -> bool:
    return any(path.glob("[!.]*")) if path.is_dir() else path.exists()


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """Whatever happens, `path` is the old file or the whole new one."""
    unfinished = path.with_name(f".{path.name}.part")
    try:
        with unfinished.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        unfinished.unlink(missing_ok=True)
        remedy = "What was stored before is intact. Correct this, and the same command resumes the run."
        raise RunError(f"cannot write {path}: {error.strerror}\n  {remedy}") from error


@contextmanager
def open_store(folder: Path | None, overwrite: bool) -> Iterator[Store | None]:
    """Gives the store, and holds the folder's lock, which the system releases however the process ends."""
    if folder is None:
        yield None
        return
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        hint = "Wait for it to end, or choose another folder."
        raise InputError("another run is using this folder", Location(folder), hint) from None
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", Location(folder), "Choose another folder.") from error
    try:
        yield Store(folder, overwrite)
    finally:
        lock.release()
