"""A worker process runs histories. It takes pickled requests on its standard input, and answers on its output.

Whatever an FMU prints goes to a file, which the supervisor keeps small.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from bridge.common.errors import ShyftaError
from bridge.engine.block import Block
from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan, Vector
from bridge.engine.shortcuts.shortcuts import new_history
from bridge.engine.tally.tally import Tally
from bridge.execution.control_history import control_outcome, is_same_outcome, needs_control
from bridge.execution.numerics import Numerics
from bridge.execution.scripts import SlotScript, SlotScriptResult, run_script
from bridge.execution.tracing import Recording, record_history
from bridge.execution.worker_files import BETWEEN_HISTORIES, WorkerFiles
from bridge.fmi.calls.instance import capture_output
from bridge.fmi.description import Renewal
from bridge.fmi.loading import owned_instances
from bridge.planner.labels import PlanLabels

_SET_PARENT_DEATH_SIGNAL = 1


class Worker:
    """A worker holds one plan at a time, with its FMUs. `handle` is the only way in, and the rest are its requests."""

    _plan: Plan

    def __init__(self, files: WorkerFiles) -> None:
        self._files = files
        self._marker = np.memmap(files.marker, np.int64, "r+")
        self._loaded: History | None = None
        self._instances = ExitStack()
        self._control: Vector | None = None
        self._has_reloaded = False

    def handle(self, plan: Plan | None, method: str, arguments: Sequence[Any]) -> Any:
        """Answers one request. `plan` is None if it is the same as in the last request."""
        if plan is not None:
            self.unload()
            self._plan = plan
            self._has_reloaded = False
        result = getattr(self, method)(*arguments)
        self._marker[0] = BETWEEN_HISTORIES
        return result

    def load(self) -> None:
        """Loads the FMUs, so that the next request need not."""
        self._history()

    def unload(self) -> None:
        """Frees the FMUs. The solver's memory goes with the history."""
        self._loaded = self._control = None
        self._instances.close()

    def start(self) -> str:
        """Runs the first instant of a history. Gives what keeps it from starting, if anything."""
        history = self._history()
        self._marker[0] = 0
        try:
            history.try_start()
        except HistoryError as error:
            return self._explain(str(error))
        return ""

    def block(self, seed: int, start: int, stop: int, skipped: Collection[int]) -> Tally:
        """Runs the histories from `start` to `stop`, but for those that are `skipped`, and adds them up.

        If they prove to have left state behind in an FMU, they are run again, each on a library that is loaded anew.
        """
        history = self._history()
        if self._control is None and needs_control(self._plan) and not skipped:  # it may be what has crashed
            self._marker[0] = start
            self._control = control_outcome(history)
        tally = Block(self._plan, history, start, stop).run(seed, skipped, self._marker, self._explain)
        tally.has_reloaded = self._has_reloaded
        if self._control is None or skipped:
            return tally
        self._marker[0] = stop - 1
        if is_same_outcome(control_outcome(history), self._control):
            return tally
        del history
        self.unload()
        self._plan = Numerics(renewal=Renewal.LIBRARY).applied_to(self._plan)
        self._has_reloaded = True
        return self.block(seed, start, stop, skipped)

    def scripts(self, scripts: Sequence[SlotScript]) -> list[SlotScriptResult]:
        """Runs scripted histories one after another. The progress marker shows the place of each in the list."""
        history = self._history()
        results = []
        for place, script in enumerate(scripts):
            self._marker[0] = place
            results.append(run_script(self._plan, history, script, self._explain))
        return results

    def trace(self, labels: PlanLabels, seed: int, number: int) -> Recording:
        """Runs one history, and records all that changes in it."""
        self.unload()
        self._marker[0] = number
        return record_history(self._plan, labels, seed, number, self._explain)

    def _history(self) -> History:
        if self._loaded is None:
            self._instances.enter_context(owned_instances())
            self._loaded = new_history(self._plan)
        return self._loaded

    def _explain(self, message: str) -> str:
        """Adds what the FMU printed: OpenModelica's assertions do not reach the logger."""
        if sys.platform != "win32":
            ctypes.CDLL(None).fflush(None)
        printed = self._files.last_lines()
        os.truncate(self._files.output, 0)
        return f"{message}\n{printed}" if printed else message


def resident_bytes() -> int:
    """Gives the memory that this process holds; on macOS its peak, and 0 where neither is known."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        if sys.platform != "darwin":
            return 0
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main(marker: str, output: str) -> None:
    """Answers requests until the standard input ends. Each answer comes with the size of the process."""
    if sys.platform == "linux":  # a worker that hangs in an FMU would outlive a killed run
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    _redirect_standard_streams(output)
    worker = Worker(WorkerFiles(Path(marker), Path(output)))
    while requests.peek(1):
        try:
            result = worker.handle(*pickle.load(requests))
        except ShyftaError as error:
            result = error
        pickle.dump((result, resident_bytes()), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


def _redirect_standard_streams(output: str) -> None:
    """An FMU that reads or prints must not disturb the requests and the answers."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    printed = os.open(output, os.O_WRONLY | os.O_APPEND)  # on Windows, an inherited handle does not append
    os.dup2(printed, 1)
    os.dup2(printed, 2)
    capture_output()
