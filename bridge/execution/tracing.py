"""A worker watches one history, and records what changes. `analysis.trace` puts that into words."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.ode.statistics import SolverStatistics
from bridge.engine.plan import Plan, Vector
from bridge.engine.rare.splitting import Splitting
from bridge.engine.shortcuts.shortcuts import new_history
from bridge.fmi.loading import owned_instances
from bridge.planner.labels import PlanLabels

_MOST_POINTS = 200_000  # of the series; beyond them only the even grid is kept


class Change(NamedTuple):
    """A change gives a watched slot a new value. `note` is the number of its reason among the plan's notes."""

    value: float
    note: int


@dataclass(frozen=True)
class Step:
    """A step is a settled state, with the changes that led to it, by slot."""

    time: float
    changes: dict[int, Change]


@dataclass(frozen=True)
class Recording:
    """A recording holds the steps of a history, and a row of `samples` for each of the `times`."""

    steps: list[Step]
    times: Vector
    samples: Vector
    end: float
    stopped: bool
    abort: str | None
    solver_statistics: SolverStatistics


class _Observer:
    """The engine calls this before each instant and at each settled state."""

    def __init__(self, plan: Plan, labels: PlanLabels) -> None:
        watches = [*labels.events, *labels.outages, *labels.states, *labels.holders]
        self._reasons = {watch.slot: watch.reason for watch in watches if watch.reason is not None}
        self._slots = np.unique(np.array([watch.slot for watch in watches], int))
        self._last = plan.values[self._slots]
        self._last[np.isin(self._slots, [watch.slot for watch in labels.events])] = 0
        self.steps: list[Step] = []
        self.points: list[list[float]] = []  # each is a time, followed by the samples

    def __call__(self, history: History) -> None:
        vector = history.vector()
        values = vector[self._slots]
        changed = self._slots[values != self._last].tolist()
        self._last = values
        if changed and len(self.steps) < _MOST_POINTS:
            self.steps.append(Step(history.time(), {slot: self._change(vector, slot) for slot in changed}))
        if len(self.points) < _MOST_POINTS:
            point = [history.time(), *history.sample_now()]
            if not self.points or point != self.points[-1]:
                self.points.append(point)

    def _change(self, vector: Vector, slot: int) -> Change:
        note = int(vector[self._reasons[slot]]) if slot in self._reasons else 0
        return Change(float(vector[slot]), note)


def record_history(plan: Plan, labels: PlanLabels, seed: int, number: int, explain: Callable[[str], str]) -> Recording:
    """Runs the history of this number on a plan that was made for tracing. `explain` adds to an abort's message."""
    lineage = abort = None
    if plan.sampling and plan.sampling.paths > 1:
        try:
            lineage = _lineage(plan, seed, number)
        except HistoryError as error:
            abort = explain(str(error))
    observer = _Observer(plan, labels)
    with owned_instances():
        history = new_history(plan, observer)
        if history.sampler and lineage is not None:
            history.sampler.lineage[:] = lineage
        try:
            if not abort:
                history.retrace(seed, number)
        except HistoryError as error:
            abort = explain(str(error))
    if len(observer.steps) >= _MOST_POINTS:
        abort = abort or f"the log ends after {_MOST_POINTS:,} changes; trace a shorter --mission"
    points = np.array(observer.points).reshape(-1, 1 + len(labels.columns))
    if labels.columns:
        known_until = points[-1, 0] if abort and len(points) else history.time()
        points = _with_grid(points, np.column_stack([plan.record.times, history.samples()]), known_until)
    return Recording(
        observer.steps, points[:, 0], points[:, 1:], history.time(), history.stopped, abort, history.solver_statistics()
    )


def _lineage(plan: Plan, seed: int, number: int) -> Any:
    """Finds the random numbers of the path that stands for a split history."""
    with owned_instances():
        unwatched = new_history(plan)
        Splitting(plan, unwatched).run(seed, number)
    assert unwatched.sampler
    return unwatched.sampler.lineage.copy()


def _with_grid(points: Vector, grid: Vector, until: float) -> Vector:
    """Merges the samples at the instants with those on the even grid. The first column of both is the time."""
    is_new = (grid[:, 0] < until) & ~np.isin(grid[:, 0], points[:, 0])
    merged = np.concatenate([points, grid[is_new]])
    return merged[np.argsort(merged[:, 0], kind="stable")]
