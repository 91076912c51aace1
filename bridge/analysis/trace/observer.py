"""Watches one history, in a worker, and notes what changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan, Vector
from bridge.engine.rare.splitting import Splitting
from bridge.planner.labels import PlanLabels

_MOST_POINTS = 200_000  # of the series; beyond them only the even grid is kept


@dataclass(frozen=True)
class Step:
    """A settled state: the new value of each watched slot that changed, with the number of its note."""

    time: float
    changes: dict[int, tuple[float, int]]


@dataclass
class Story:
    steps: list[Step] = field(default_factory=list)
    times: Vector = field(default_factory=lambda: np.zeros(0))
    samples: Vector = field(default_factory=lambda: np.zeros((0, 0)))
    end: float = 0.0
    stopped: bool = False
    failure: str | None = None


class _Observer:
    def __init__(self, plan: Plan, labels: PlanLabels) -> None:
        watches = [*labels.events, *labels.outages, *labels.states, *labels.holders]
        self.reasons = {watch.slot: watch.reason for watch in watches if watch.reason is not None}
        self.slots = np.unique(np.array([watch.slot for watch in watches], int))
        self.last = plan.values[self.slots]
        self.last[np.isin(self.slots, [watch.slot for watch in labels.events])] = 0
        self.steps: list[Step] = []
        self.points: list[list[float]] = []

    def __call__(self, history: History) -> None:
        vector = history.vector()
        now = vector[self.slots]
        if (changed := self.slots[now != self.last].tolist()) and len(self.steps) < _MOST_POINTS:
            notes = [int(vector[self.reasons[slot]]) if slot in self.reasons else 0 for slot in changed]
            values = zip(vector[changed].tolist(), notes, strict=True)
            self.steps.append(Step(history.time(), dict(zip(changed, values, strict=True))))
        self.last = now
        if len(self.points) < _MOST_POINTS and [point := [history.time(), *history.sample_now()]] != self.points[-1:]:
            self.points.append(point)


def _lineage(plan: Plan, seed: int, number: int) -> Any:
    """Of the path that stands for a split history."""
    unwatched = History(plan)
    Splitting(plan, unwatched).run(seed, number)
    assert unwatched.sampler
    return unwatched.sampler.lineage


def tell(plan: Plan, labels: PlanLabels, seed: int, number: int, explain: Callable[[str], str]) -> Story:
    observer = _Observer(plan, labels)
    history, story = History(plan, observer), Story(observer.steps)
    try:
        if history.sampler and plan.sampling and plan.sampling.paths > 1:
            history.sampler.lineage[:] = _lineage(plan, seed, number)
        history.retrace(seed, number)
    except HistoryError as error:
        story.failure = explain(str(error))
    story.end, story.stopped = history.time(), history.stopped
    if len(observer.steps) >= _MOST_POINTS:
        story.failure = story.failure or f"the log ends after {_MOST_POINTS:,} changes; trace a shorter --mission"
    points = np.array(observer.points).reshape(-1, 1 + len(labels.columns))
    if labels.columns:
        grid = np.column_stack([plan.record.times, history.samples()])
        reached = grid[:, 0] < (points[-1, 0] if story.failure and len(points) else story.end)
        points = np.concatenate([points, grid[reached & ~np.isin(grid[:, 0], points[:, 0])]])
        points = points[np.argsort(points[:, 0], kind="stable")]
    story.times, story.samples = points[:, 0], points[:, 1:]
    return story
