"""Supervised worker processes. FMUs crash, hang, leak and print, and a standard pool survives none of it."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from bridge.common.errors import RunError, ShyftaError
from bridge.engine.plan import Plan
from bridge.execution.output import last_lines

HISTORY_TIMEOUT = 300.0
_TICK = 0.1
_MOST_OUTPUT = 1 << 20
_FLOOD = 64 << 20  # of output in one history, which is then stopped
_MOST_GROWTH = 100 << 20  # of a worker's memory since its first answer; then it is replaced
_BETWEEN_HISTORIES = -1


@dataclass(frozen=True)
class Crash:
    """The answer of a worker that died, or hung, in a history."""

    history: int
    message: str


def default_jobs() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _ending(status: int) -> str:
    if status < 0:
        return f"crashed with {next((it.name for it in signal.Signals if it == -status), f'signal {-status}')}"
    return f"crashed with {status:#x}" if status > 255 else f"ended with status {status}"  # the former on Windows


class _Worker:
    def __init__(self, stem: Path, inbox: queue.SimpleQueue[tuple[_Worker, Any]]) -> None:
        self.output, self._beacon = stem.with_suffix(".output"), stem.with_suffix(".beacon")
        self._beacon.write_bytes(np.int64(_BETWEEN_HISTORIES).tobytes())
        self.ticket: object = None
        self.first_size = 0
        self.last_seen, self.seen_at, self.printed = _BETWEEN_HISTORIES, time.monotonic(), 0
        self.why_stopped = ""
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with self.output.open("ab") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "bridge.execution.worker_process", self._beacon, self.output],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env=environment | {"OPENBLAS_NUM_THREADS": "1"},
                process_group=0,  # Ctrl-C is for the supervisor alone
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
            )
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def _listen(self, inbox: queue.SimpleQueue[tuple[_Worker, Any]]) -> None:
        assert self.process.stdout
        with self.process.stdout as answers, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put((self, pickle.load(answers)))
        inbox.put((self, None))

    def send(self, name: str, *arguments: object) -> None:
        assert self.process.stdin
        self.seen_at = time.monotonic()
        with contextlib.suppress(OSError):  # the listener reports its death
            pickle.dump((name, arguments), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()

    def history(self) -> int:
        return int(np.frombuffer(self._beacon.read_bytes(), np.int64)[0])

    def supervise(self, timeout: float) -> None:
        history, now = self.history(), time.monotonic()
        if (size := self.output.stat().st_size) > _MOST_OUTPUT and not self.why_stopped:
            self.printed += size
            os.truncate(self.output, 0)
        if history != self.last_seen or self.ticket is None:
            self.last_seen, self.seen_at, self.printed = history, now, 0
        elif now - self.seen_at > (patience := max(timeout, HISTORY_TIMEOUT * (history == _BETWEEN_HISTORIES))):
            self._stop(f"{patience:g} s")
        elif self.printed > _FLOOD:
            self._stop(f"{_FLOOD >> 20} MiB of output")

    def _stop(self, why: str) -> None:
        self.why_stopped = why
        self.process.kill()

    def post_mortem(self) -> Crash:
        cause = _ending(self.process.wait())
        if self.why_stopped:
            cause = f"was stopped after {self.why_stopped} in one history"
        return Crash(self.history(), f"the worker {cause}\n{last_lines(self.output)}".strip())

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdin
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        for file in (self.output, self._beacon):
            with contextlib.suppress(OSError):  # Windows holds a dying process's files; their folder goes later
                file.unlink()


class Pool:
    """Hands each request to an idle worker, and replaces those that die or grow."""

    def __init__(self, folder: Path, jobs: int, timeout: float = HISTORY_TIMEOUT) -> None:
        self.jobs, self._folder, self.timeout = jobs, folder, timeout
        self._inbox: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()
        self._plan: Plan | None = None
        self._started = 0
        self._supervised_at = 0.0
        self._workers: list[_Worker] = []

    def __enter__(self) -> Self:
        for _ in range(self.jobs):
            self._start_worker()
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.end()

    def _start_worker(self) -> None:
        self._started += 1
        self._workers.append(worker := _Worker(self._folder / f"worker-{self._started}", self._inbox))
        if self._plan:
            worker.send("load", self._plan)

    def _replace(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.end()
        self._start_worker()

    def load(self, plan: Plan) -> None:
        """Gives every worker the plan, and waits until each has loaded its FMUs."""
        if self._plan and any(model.binary.is_single for model in self._plan.physics.models):
            self._plan = None
            for worker in list(self._workers):
                self._replace(worker)
        self._plan = plan
        for worker in self._workers:
            worker.ticket = plan
            worker.send("load", plan)
        while any(worker.ticket is not None for worker in self._workers):
            self.answer()

    def has_idle_worker(self) -> bool:
        return any(worker.ticket is None for worker in self._workers)

    def submit(self, ticket: object, name: str, *arguments: object) -> None:
        worker = next(worker for worker in self._workers if worker.ticket is None)
        worker.ticket = ticket
        worker.send(name, *arguments)

    def call(self, name: str, *arguments: object) -> Any:
        self.submit(name, name, *arguments)
        while (answered := self.answer()) is None:
            pass
        return answered[1]

    def answer(self) -> tuple[Any, Any] | None:
        """A request's ticket with its answer, which may be a `Crash`; or None after a short wait."""
        if time.monotonic() - self._supervised_at > _TICK:
            self._supervised_at = time.monotonic()
            for worker in self._workers:
                worker.supervise(self.timeout)
        try:
            worker, message = self._inbox.get(timeout=_TICK)
        except queue.Empty:
            return None
        if worker not in self._workers:
            return None
        return self._on_death(worker) if message is None else self._on_answer(worker, *message)

    def _on_answer(self, worker: _Worker, answer: object, size: int) -> tuple[Any, Any] | None:
        if isinstance(answer, ShyftaError):
            raise answer
        if answer is None:  # it has loaded the plan; a request may already be waiting behind that
            worker.ticket = None if worker.ticket is self._plan else worker.ticket
            return None
        ticket, worker.ticket = worker.ticket, None
        worker.first_size = worker.first_size or size
        if size - worker.first_size > _MOST_GROWTH:
            self._replace(worker)
        return ticket, answer

    def _on_death(self, worker: _Worker) -> tuple[Any, Any] | None:
        crash = worker.post_mortem()
        if crash.history == _BETWEEN_HISTORIES:
            raise RunError(f"outside any history, {crash.message}")
        self._replace(worker)
        return worker.ticket, crash
