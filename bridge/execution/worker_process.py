"""A worker process. It takes pickled requests on its standard input, and answers on its standard output.

Whatever an FMU prints goes to the standard error, which the supervisor points at a file.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bridge.analysis.accuracy.trial_runs import Trial, TrialResult, run_trials
from bridge.analysis.trace.observer import Story, tell
from bridge.common.errors import ShyftaError
from bridge.engine.block import Block
from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan
from bridge.engine.tally.tally import Tally
from bridge.execution.output import last_lines
from bridge.fmi.calls.instance import capture_output
from bridge.planner.labels import PlanLabels

_SET_PARENT_DEATH_SIGNAL = 1


class Service:
    """The requests that a worker answers."""

    def __init__(self, beacon: Path, output: Path) -> None:
        self._beacon, self._output = np.memmap(beacon, np.int64, "r+"), output

    def load(self, plan: Plan) -> None:
        self._plan, self._history = plan, History(plan)

    def block(self, seed: int, start: int, stop: int, skipped: Collection[int]) -> Tally:
        return Block(self._plan, self._history, start, stop).run(seed, skipped, self._beacon, self._explain)

    def start(self) -> str:
        """What keeps a history from starting, if anything."""
        self._beacon[0] = 0
        try:
            self._history.try_start()
        except HistoryError as error:
            return self._explain(str(error))
        return ""

    def trace(self, plan: Plan, labels: PlanLabels, seed: int, history: int) -> Story:
        self._beacon[0] = history
        return tell(plan, labels, seed, history, self._explain)

    def trials(self, plan: Plan, trials: Sequence[Trial]) -> list[TrialResult]:
        results = list(run_trials(plan, trials, self._beacon.fill))
        self._beacon[0] = -1
        return results

    def _explain(self, message: str) -> str:
        """Adds what the FMU printed: OpenModelica's assertions do not reach the logger."""
        if sys.platform != "win32":
            ctypes.CDLL(None).fflush(None)
        printed = last_lines(self._output)
        os.truncate(self._output, 0)
        return f"{message}\n{printed}" if printed else message


def resident_bytes() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        if sys.platform != "darwin":
            return 0
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main(beacon: str, output: str) -> None:
    if sys.platform == "linux":  # a worker that hangs in an FMU would outlive a killed campaign
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    printed = os.open(output, os.O_WRONLY | os.O_APPEND)  # on Windows, an inherited handle does not append
    os.dup2(printed, 1)
    os.dup2(printed, 2)
    capture_output()
    service = Service(Path(beacon), Path(output))
    while requests.peek(1):
        name, arguments = pickle.load(requests)
        answer: Any
        try:
            answer = getattr(service, name)(*arguments)
        except ShyftaError as error:
            answer = error
        pickle.dump((answer, resident_bytes()), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
