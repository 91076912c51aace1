"""The side of a campaign that lives in a Dask worker, which shares no disk with the campaign."""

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
from typing import Any

from bridge import __version__
from bridge.common.errors import RunError
from bridge.engine.plan import Plan
from bridge.execution.compiled import scratch_folder
from bridge.execution.pool import Pool


def _build() -> str:
    return f"shyfta-bridge {__version__} on {platform.system()} {platform.machine()}"


@dataclass(frozen=True)
class Models:
    """The unpacked FMUs of a campaign: the mode and content of each file, by its path in the scratch folder."""

    campaign: str
    build: str
    history_timeout: float
    files: dict[str, tuple[int, bytes]]


@dataclass(frozen=True)
class PackedPlan:
    """A pickled plan whose paths are relative to the scratch folder."""

    key: str
    content: bytes


def pack_models(campaign: str, folder: Path, history_timeout: float) -> Models:
    paths = (path for path in folder.rglob("*") if path.is_file())
    files = {path.relative_to(folder).as_posix(): (path.stat().st_mode, path.read_bytes()) for path in paths}
    return Models(campaign, _build(), history_timeout, files)


def pack_plan(plan: Plan, folder: Path) -> PackedPlan:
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


class _Outpost:
    """A supervised process with its own copy of the models, so that an FMU that crashes spares the Dask worker."""

    def __init__(self, models: Models) -> None:
        if models.build != _build():
            raise RunError(f"a Dask worker has {_build()}, but the campaign has {models.build}. Install the same.")
        self.campaign, self._plan_key = models.campaign, ""
        with contextlib.ExitStack() as stack:
            self._folder = stack.enter_context(scratch_folder())
            for name, (mode, content) in models.files.items():
                path = self._folder / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(mode)
            self._pool = stack.enter_context(Pool(self._folder, 1, models.history_timeout))
            self.close = stack.pop_all().close

    def call(self, plan: PackedPlan, name: str, *arguments: object) -> Any:
        if plan.key != self._plan_key:
            self._pool.load(_unpack_plan(plan, self._folder))
            self._plan_key = plan.key
        return self._pool.call(name, *arguments)


_lock = threading.Lock()
_idle: list[_Outpost] = []
_dismissed: set[str] = set()


def receive(cargo: object) -> object:
    return cargo


def serve(models: Models, plan: PackedPlan, name: str, *arguments: object) -> Any:
    """Answers one request to a worker."""
    outpost = _take(models)
    try:
        answer = outpost.call(plan, name, *arguments)
    except BaseException:
        outpost.close()
        raise
    with _lock:
        _idle.append(outpost)
    if models.campaign in _dismissed:
        dismiss(models.campaign)
    return answer


def _take(models: Models) -> _Outpost:
    """A new outpost takes the place of an idle one, so those of campaigns that were killed do not pile up."""
    with _lock:
        for outpost in _idle:
            if outpost.campaign == models.campaign:
                _idle.remove(outpost)
                return outpost
        if _idle:
            _idle.pop(0).close()
    return _Outpost(models)


def dismiss(campaign: str) -> None:
    """Ends a campaign's processes, and removes their files."""
    with _lock:
        _dismissed.add(campaign)
        for outpost in [outpost for outpost in _idle if outpost.campaign == campaign]:
            _idle.remove(outpost)
            outpost.close()


@atexit.register
def _dismiss_all() -> None:
    for outpost in list(_idle):
        dismiss(outpost.campaign)
