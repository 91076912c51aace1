"""How the rows of the table are measured and printed."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridge.engine.block import Block
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from bridge.study.study import Study

ROUNDS = 9


class Run(NamedTuple):
    """Seconds for one history or one command; and of so many histories, how many saw the top fail."""

    seconds: float
    histories: int = 0
    failed: float = 0


Trial = Callable[[], Run]


class Worker:
    """What a worker does with a block, in this process so that its CPU time can be read: it simulates and tallies."""

    def __init__(self, study: Study, histories: int) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self._plan = compile_study(study, Path(self._folder.name)).plan
        self._history, self._histories = History(self._plan), histories
        self.changes = 0.0  # of events, in a history

    def __call__(self) -> Run:
        began = time.process_time()
        tally = Block(self._plan, self._history, 0, self._histories).run(1, (), np.zeros(1, np.int64), str)
        seconds = time.process_time() - began
        if tally.failures:
            raise RuntimeError(tally.failures[0].message)
        self.changes = tally.changes / self._histories
        return Run(seconds / self._histories, self._histories, tally.sums[self._plan.top].flat[0])


def best(*trials: Trial, rounds: int = ROUNDS) -> list[Run]:
    """The trials take turns, so that other work on the machine weighs on all alike. Each one's best run counts."""
    return [min(runs) for runs in zip(*([trial() for trial in trials] for _ in range(rounds)), strict=True)]


def require_agreement(one: Run, other: Run) -> None:
    """A time counts only if both tools find the same probability, within five standard errors."""
    share = (one.failed + other.failed) / (one.histories + other.histories)
    stderr = math.sqrt(share * (1 - share) * (1 / one.histories + 1 / other.histories))
    if abs(one.failed / one.histories - other.failed / other.histories) > 5 * stderr:
        raise RuntimeError(f"the tools disagree: {one} and {other}")


@dataclass(frozen=True)
class Row:
    """With `at_least`, the ratio is the peer's time over ours; otherwise ours over the peer's."""

    work: str
    ours: float
    peer: str
    theirs: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.at_least else self.ours / self.theirs

    @property
    def is_met(self) -> bool:
        return (self.at_least or 0) <= self.ratio <= (self.at_most or math.inf)

    def __str__(self) -> str:
        ratio = _figure(self.ratio) + (" times as fast" if self.at_least else " times the time")
        target = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}" if self.at_most else ""
        target += "" if self.is_met else ": **missed**"
        return f"| {self.work} | {_duration(self.ours)} | {self.peer} | {_duration(self.theirs)} | {ratio} | {target} |"


@dataclass(frozen=True)
class Skipped:
    work: str
    reason: str

    def __str__(self) -> str:
        return f"| {self.work} | | skipped: {self.reason} | | | |"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.1f}" if value >= 0.995 else f"{value:.2f}"


def _duration(seconds: float) -> str:
    unit, size = next((it for it in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= 0.9995 * it[1]), ("ns", 1e-9))
    return f"{_figure(seconds / size)} {unit}"
