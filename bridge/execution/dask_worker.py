"""This is the side of a run that lives in a Dask worker, which shares no disk with the run."""

from __future__ import annotations

import atexit
import contextlib
import io
import pickle
import platform
import threading
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from bridge import __version__
from bridge.common.errors import RunError
from bridge.engine.plan import Plan
from bridge.execution.local_pool import LocalPool
from bridge.execution.requests import Request, call
from bridge.execution.worker_files import scratch_folder


def _build() -> str:
    return f"shyfta-bridge {__version__} on {platform.system()} {platform.machine()}"


class _File(NamedTuple):
    mode: int
    content: bytes


@dataclass(frozen=True)
class PackedModels:
    """This payload holds the unpacked FMUs of a run, by the path of each file in the scratch folder."""

    run_id: str
    build: str
    history_timeout: float
    files: dict[str, _File]


@dataclass(frozen=True)
class PackedPlan:
    """This payload holds a pickled plan, whose paths are relative to the scratch folder."""

    key: str
    content: bytes


def pack_models(run_id: str, folder: Path, history_timeout: float) -> PackedModels:
    """Packs all files of the scratch folder."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    files = {path.relative_to(folder).as_posix(): _File(path.stat().st_mode, path.read_bytes()) for path in paths}
    return PackedModels(run_id, _build(), history_timeout, files)


def pack_plan(plan: Plan, folder: Path) -> PackedPlan:
    """Packs a plan whose models lie in the scratch folder."""

    class Packer(pickle.Pickler):
        def persistent_id(self, value: object) -> str | None:
            is_inside = isinstance(value, Path) and value.is_relative_to(folder)
            return Path(str(value)).relative_to(folder).as_posix() if is_inside else None

    content = io.BytesIO()
    Packer(content, pickle.HIGHEST_PROTOCOL).dump(plan)
    return PackedPlan(uuid.uuid4().hex, content.getvalue())


def _unpack_plan(packed: PackedPlan, folder: Path) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, relative: str) -> Path:
            return folder / relative

    return Unpacker(io.BytesIO(packed.content)).load()


class _SupervisedWorker:
    """This is a process with its own copy of the models, so that an FMU that crashes spares the Dask worker."""

    def __init__(self, models: PackedModels) -> None:
        if models.build != _build():
            raise RunError(f"a Dask worker has {_build()}, but this run has {models.build}. Install the same version.")
        self.run_id = models.run_id
        self._plan_key = ""
        with contextlib.ExitStack() as stack:
            self._folder = stack.enter_context(scratch_folder())
            for name, file in models.files.items():
                path = self._folder / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(file.content)
                path.chmod(file.mode)
            self._pool = stack.enter_context(LocalPool(self._folder, 1, models.history_timeout))
            self.close = stack.pop_all().close

    def call(self, plan: PackedPlan, method: str, arguments: tuple[Any, ...]) -> Any:
        if plan.key != self._plan_key:
            self._plan = _unpack_plan(plan, self._folder)
            self._plan_key = plan.key
        return call(self._pool, Request(self._plan, method, arguments))


_lock = threading.Lock()
_idle: list[_SupervisedWorker] = []
_dismissed: set[str] = set()


def receive(payload: object) -> object:
    """Returns its argument, which so becomes the result of a Dask task."""
    return payload


def serve(models: PackedModels, plan: PackedPlan, method: str, pickled_arguments: bytes) -> Any:
    """Answers one request. Its arguments come pickled, since Dask would search them for tasks."""
    worker = _take(models)
    try:
        result = worker.call(plan, method, pickle.loads(pickled_arguments))
    except BaseException:
        worker.close()
        raise
    with _lock:
        _idle.append(worker)
    if models.run_id in _dismissed:
        dismiss(models.run_id)
    return result


def _take(models: PackedModels) -> _SupervisedWorker:
    """A new process takes the place of an idle one, so those of runs that were killed do not pile up."""
    with _lock:
        for worker in _idle:
            if worker.run_id == models.run_id:
                _idle.remove(worker)
                return worker
        if _idle:
            _idle.pop(0).close()
    return _SupervisedWorker(models)


def dismiss(run_id: str) -> None:
    """Ends a run's processes, and removes their files."""
    with _lock:
        _dismissed.add(run_id)
        for worker in [worker for worker in _idle if worker.run_id == run_id]:
            _idle.remove(worker)
            worker.close()


@atexit.register
def _dismiss_all() -> None:
    for worker in list(_idle):
        dismiss(worker.run_id)
