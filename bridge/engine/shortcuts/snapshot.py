"""A snapshot of this process, made by `fork()`. It copies any FMU exactly, whatever the FMU claims of itself."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import os
import pickle
import signal
import sys
import warnings
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

_SET_PARENT_DEATH_SIGNAL = 1
_HEADER = 8  # bytes, which give the length of a message


class BranchCrashedError(Exception):
    """The process of a branch has died."""


class SnapshotLostError(Exception):
    """The process of a snapshot has died, for example because the system ran out of memory."""


def thread_count() -> int:
    """Gives the number of this process's threads, or 0 where snapshots cannot be made. A fork copies only one."""
    return len(list(Path("/proc/self/task").iterdir())) if sys.platform == "linux" else 0


class Snapshot:
    """A process that waits in the present state. For each request, a new copy of it runs `work` and then ends.

    The process ends with this object, and also if its parent is killed.
    """

    def __init__(self, work: Callable[[Any], Any]) -> None:
        requests_out, self._requests = os.pipe()
        self._answers, answers_in = os.pipe()
        process = _fork()
        if not process:
            _serve(requests_out, answers_in, work)
        os.close(requests_out)
        os.close(answers_in)
        self.close = weakref.finalize(self, _end, process, self._requests, self._answers)

    def branch(self, request: Any) -> Any:
        """Gives what `work` returns for the request, or raises what it raises."""
        try:
            _send(self._requests, pickle.dumps(request))
            result = pickle.loads(_receive(self._answers))
        except (OSError, EOFError) as error:
            raise SnapshotLostError from error
        if isinstance(result, Exception):
            raise result
        return result


def _fork() -> int:
    parent = os.getpid()
    library = ctypes.CDLL(None)
    library.fflush(None)  # or each copy would print again what an FMU has printed
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # no other thread takes part in a history
        process = os.fork()
    if not process:
        library.prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    return process


def _serve(requests: int, answers: int, work: Callable[[Any], Any]) -> NoReturn:
    try:
        gc.disable()  # a collection would copy most pages, and might free what the parent owns
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        while True:
            request = _receive(requests)
            result_out, result_in = os.pipe()
            process = _fork()
            if not process:
                _run_branch(result_in, work, request)
            os.close(result_in)
            try:
                _send(answers, _receive(result_out))
                os.waitpid(process, 0)
            except EOFError:
                _send(answers, pickle.dumps(BranchCrashedError(_cause(os.waitpid(process, 0)[1]))))
            os.close(result_out)
    finally:
        os._exit(0)


def _run_branch(result_in: int, work: Callable[[Any], Any], request: bytes) -> NoReturn:
    try:
        try:
            result = work(pickle.loads(request))
        except Exception as error:
            result = error
        ctypes.CDLL(None).fflush(None)
        _send(result_in, pickle.dumps(result))
    finally:
        os._exit(0)


def _cause(status: int) -> str:
    code = os.waitstatus_to_exitcode(status)
    return f"the signal {signal.Signals(-code).name}" if code < 0 else f"the exit status {code}"


def _end(process: int, requests: int, answers: int) -> None:
    """Kills a snapshot. A branch that is still running dies with it."""
    with contextlib.suppress(OSError):
        os.kill(process, signal.SIGKILL)
        os.waitpid(process, 0)
    os.close(requests)
    os.close(answers)


def _send(pipe: int, message: bytes) -> None:
    data = memoryview(len(message).to_bytes(_HEADER, "little") + message)
    while data:
        data = data[os.write(pipe, data) :]


def _receive(pipe: int) -> bytes:
    return _read(pipe, int.from_bytes(_read(pipe, _HEADER), "little"))


def _read(pipe: int, size: int) -> bytes:
    parts = []
    while size:
        parts.append(os.read(pipe, size))
        if not parts[-1]:
            raise EOFError
        size -= len(parts[-1])
    return b"".join(parts)
