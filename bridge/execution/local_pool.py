"""This pool supervises worker processes. FMUs crash, hang, leak and print, and a standard pool survives none of it."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple, Self

from bridge.common.child_process import start_python
from bridge.common.errors import RunError, ShyftaError
from bridge.common.limits import HISTORY_TIMEOUT
from bridge.engine.plan import Plan
from bridge.execution.requests import Answer, Crash, Request
from bridge.execution.worker import main as worker_main
from bridge.execution.worker_files import BETWEEN_HISTORIES, WorkerFiles

_TICK = 0.1  # seconds between two looks at the workers
_CANCEL_PATIENCE = 1.0  # seconds; to wait longer for an unwanted answer would cost more than a new worker
_MOST_OUTPUT = 1 << 20  # bytes in a worker's output file; then it is emptied
_FLOOD = 64 << 20  # bytes of output in one history, which is then stopped
_MOST_GROWTH = 100 << 20  # bytes by which a worker may grow after its first histories; then it is replaced


class _Reply(NamedTuple):
    """A reply is what a worker sends: a result, and the size of its process in bytes."""

    result: Any
    size: int


_Inbox = queue.SimpleQueue[tuple["_Process", _Reply | None]]  # None stands for a worker's death


class _Process:
    """This is the supervisor's side of one worker process."""

    def __init__(self, stem: Path, inbox: _Inbox) -> None:
        self.request: Request | None = None  # on which it is working
        self.plan: Plan | None = None  # which it holds
        self.has_changed_plan = False  # for its present request
        self.first_size = 0
        self._files = WorkerFiles.create(stem)
        self._why_stopped = ""
        self._note_progress(BETWEEN_HISTORIES)
        with self._files.output.open("ab") as output:
            self._process = start_python(
                worker_main,
                self._files.marker,
                self._files.output,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                process_group=0,  # Ctrl-C is for the supervisor alone
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
            )
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def _listen(self, inbox: _Inbox) -> None:
        assert self._process.stdout
        with self._process.stdout as answers, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put((self, _Reply(*pickle.load(answers))))
        inbox.put((self, None))

    def can_take(self, plan: Plan) -> bool:
        """Tells whether it may load a plan. An FMU that allows one instance a process needs a new process for it."""
        if self.plan is None or self.plan is plan:
            return True
        return not any(model.binary.is_single for model in self.plan.physics.models)

    def send(self, request: Request) -> None:
        """Sends a request. Its plan goes with it only if the worker does not hold that already."""
        assert self._process.stdin
        new_plan = None if request.plan is self.plan else request.plan
        self.has_changed_plan = new_plan is not None and self.plan is not None
        self.request = request
        self.plan = request.plan
        with contextlib.suppress(OSError):  # the listener reports its death
            pickle.dump((new_plan, request.method, request.arguments), self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
        self._note_progress(BETWEEN_HISTORIES)

    def _note_progress(self, history: int) -> None:
        self._history = history
        self._since = time.monotonic()
        self._printed = 0

    def supervise(self, timeout: float) -> None:
        """Keeps the output file small, and kills the worker if one history takes too long or prints too much."""
        history = self._files.history()
        size = self._files.output.stat().st_size
        if size > _MOST_OUTPUT and not self._why_stopped:
            self._printed += size
            os.truncate(self._files.output, 0)
        patience = max(timeout, HISTORY_TIMEOUT) if history == BETWEEN_HISTORIES else timeout
        if history != self._history or self.request is None:
            self._note_progress(history)
        elif time.monotonic() - self._since > patience:
            self._stop(f"{patience:g} s")
        elif self._printed > _FLOOD:
            self._stop(f"{_FLOOD >> 20} MiB of output")

    def _stop(self, why: str) -> None:
        self._why_stopped = why
        self._process.kill()

    def crash(self) -> Crash:
        """Says why the process has ended."""
        cause = _ending(self._process.wait())
        if self._why_stopped:
            cause = f"was stopped after {self._why_stopped} in one history"
        return Crash(self._files.history(), f"the worker {cause}\n{self._files.last_lines()}".strip())

    def end(self) -> None:
        """Kills the process, which frees all that its FMUs hold, and removes its files."""
        self._process.kill()
        self._process.wait()
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._files.remove()


def _ending(status: int) -> str:
    if status < 0:
        name = next((it.name for it in signal.Signals if it == -status), f"signal {-status}")
        return f"crashed with {name}"
    return f"crashed with {status:#x}" if status > 255 else f"ended with status {status}"  # the former on Windows


class LocalPool:
    """This `Pool` runs `jobs` workers on this machine, and replaces those that die, hang or grow."""

    def __init__(self, folder: Path, jobs: int, history_timeout: float) -> None:
        self.jobs = jobs
        self._folder = folder
        self._timeout = history_timeout
        self._inbox: _Inbox = queue.SimpleQueue()
        self._workers: list[_Process] = []
        self._started = 0
        self._supervised_at = 0.0

    def __enter__(self) -> Self:
        for _ in range(self.jobs):
            self._start_worker()
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.end()

    def _start_worker(self) -> _Process:
        self._started += 1
        self._workers.append(_Process(self._folder / f"worker-{self._started}", self._inbox))
        return self._workers[-1]

    def _replace(self, worker: _Process) -> _Process:
        self._workers.remove(worker)
        worker.end()
        return self._start_worker()

    def _busy(self) -> list[_Process]:
        return [worker for worker in self._workers if worker.request]

    def load(self, plan: Plan) -> None:
        """Gives every worker the plan, and waits until each has loaded its FMUs."""
        for worker in [worker for worker in self._workers if not worker.can_take(plan)]:
            self._replace(worker)
        for worker in self._workers:
            worker.send(Request(plan, "load"))
        while self._busy():
            self.answer()

    def has_idle_worker(self) -> bool:
        """Tells whether `submit` may be called."""
        return any(worker.request is None for worker in self._workers)

    def submit(self, request: Request) -> None:
        """Gives the request to an idle worker; if possible, to one that holds its plan."""
        idle = [worker for worker in self._workers if worker.request is None]
        worker = max(idle, key=lambda worker: (worker.plan is request.plan, worker.can_take(request.plan)))
        if not worker.can_take(request.plan):
            worker = self._replace(worker)
        worker.send(request)

    def cancel(self) -> None:
        """Gives up all open requests. Workers that do not answer soon are replaced."""
        deadline = time.monotonic() + _CANCEL_PATIENCE
        while self._busy() and time.monotonic() < deadline:
            self.answer()
        for worker in self._busy():
            self._replace(worker)

    def answer(self) -> Answer | None:
        """Gives the next answer, or None after a short wait. An error that a worker has raised is raised here."""
        if time.monotonic() - self._supervised_at > _TICK:
            self._supervised_at = time.monotonic()
            for worker in self._workers:
                worker.supervise(self._timeout)
        try:
            worker, reply = self._inbox.get(timeout=_TICK)
        except queue.Empty:
            return None
        if worker not in self._workers:
            return None
        return self._on_death(worker) if reply is None else self._on_reply(worker, reply)

    def _on_reply(self, worker: _Process, reply: _Reply) -> Answer:
        request = worker.request
        assert request
        worker.request = None
        if isinstance(reply.result, ShyftaError):
            raise reply.result
        if request.method != "load":
            worker.first_size = worker.first_size or reply.size
            if reply.size - worker.first_size > _MOST_GROWTH:
                self._replace(worker)
        return Answer(request, reply.result)

    def _on_death(self, worker: _Process) -> Answer | None:
        crash = worker.crash()
        successor = self._replace(worker)
        if worker.request and crash.history != BETWEEN_HISTORIES:
            return Answer(worker.request, crash)
        if worker.request and worker.has_changed_plan:  # some FMUs crash when they are freed
            successor.send(worker.request)
            return None
        raise RunError(f"outside any history, {crash.message}")
