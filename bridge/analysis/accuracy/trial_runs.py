"""The few histories of the accuracy check, as a worker runs them, and all that is compared of each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan, Vector

_SEED = 20_260_001  # not that of the run, so that every command finds the same settings for a study


@dataclass(frozen=True)
class Trial:
    """A history's number, and the times of its injected failures, by the slot that holds each."""

    history: int
    injections: Mapping[int, float]


@dataclass(frozen=True)
class TrialResult:
    """What happened in one history. `samples` has a row for each recorded time, and NaN after an abort."""

    changes: dict[int, list[float]]  # by event: the times at which it went down and up
    integrals: Vector  # by timeline
    samples: Vector
    variables: dict[str, float]  # of the models, at the end
    abort: str | None
    work: int


def run_trials(plan: Plan, trials: Sequence[Trial], begin: Callable[[int], None]) -> Iterator[TrialResult]:
    """Runs the histories one after another, on the same FMUs. `begin` is told of each one's place before it starts."""
    begin(0)
    history = History(plan)
    for place, trial in enumerate(trials):
        begin(place)
        for slot, time in trial.injections.items():
            history.set_start_value(slot, time)
        work_before, abort = history.work_done(), None
        history.samples()[:] = np.nan
        try:
            history.retrace(_SEED, trial.history)
        except HistoryError as error:
            abort = str(error)
        changes = defaultdict(list)
        for time, event, _ in history.changes():
            changes[event].append(time)
        yield TrialResult(
            changes=dict(changes),
            integrals=history.vector()[plan.timelines["position"]],
            samples=history.samples().copy(),
            variables={} if abort else history.model_variables(),
            abort=abort,
            work=history.work_done() - work_before,
        )
