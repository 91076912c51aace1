"""Warns when the step of Co-Simulation decides the answer: a few histories run at the step, and at half of it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bridge.analysis.statistics.totals import TOTAL
from bridge.engine.plan import Plan
from bridge.engine.tally.tally import EVENT_SUMS, Tally
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.execution.requests import Crash

_HISTORIES = 16
_TOLERANCE = 0.01  # of a metric's size
_STANDARD_ERRORS = 2  # so that one history that happens to take another course raises no alarm
_NAMED = 3


class _Metric(NamedTuple):
    value: float
    size: float


_Metrics = dict[str, _Metric]


def step_warnings(executor: Executor, compiled: Compiled, seed: int = 1) -> tuple[str, ...]:
    """Gives a warning if the step of Co-Simulation is too long. A study without Co-Simulation has none."""
    stepped = [model for model in compiled.plan.physics.models if model.step]
    if not stepped:
        return ()
    watched = {f"{model.name}.{found.name}": slot for model in stepped for found, slot in model.continuous_outputs}
    whole = _histories(executor, compiled, 1, watched, seed)
    half = _histories(executor, compiled, 0.5, watched, seed)
    steps = ", ".join(f"{model.name}: {model.step:g} {compiled.study.time_unit}" for model in stepped)
    pairs = [(first, second) for first, second in zip(whole, half, strict=True) if first and second]
    if len(pairs) < _HISTORIES / 2:
        return (f"The step of Co-Simulation ({steps}) could not be checked: most histories abort at it, or at half.",)
    if not (shifts := _shifts(pairs)):
        return ()
    return (
        f"The step of Co-Simulation ({steps}) changes the results. Over {len(pairs)} histories, halving it moves "
        f"{'; '.join(shifts[:_NAMED])}. Shorten `step`, or use Model Exchange.",
    )


def _histories(
    executor: Executor, compiled: Compiled, share: float, watched: dict[str, int], seed: int
) -> list[_Metrics]:
    plan = _variant(compiled.plan, share, list(watched.values()))
    answers = [executor.block(plan, seed, number, number + 1) for number in range(_HISTORIES)]
    return [{} if isinstance(it, Crash) or it.failures else _metrics(compiled, it, list(watched)) for it in answers]


def _variant(plan: Plan, share: float, recorded: list[int]) -> Plan:
    """Gives the plan with a share of each step, and with more slots recorded."""
    models = tuple(replace(model, step=share * model.step) for model in plan.physics.models)
    record = replace(plan.record, slots=np.array([*plan.record.slots, *recorded], np.intc))
    return replace(plan, physics=replace(plan.physics, models=models), record=record)


def _metrics(compiled: Compiled, tally: Tally, watched: list[str]) -> _Metrics:
    """Gives the metrics of one history. The models' variables count too, as a few histories seldom hold a failure."""
    metrics = {}
    for name, sums in zip(compiled.plan.event_names, tally.sums, strict=True):
        share = sums[EVENT_SUMS.index("share_down"), TOTAL]
        metrics[f"the mean unavailability of {name}"] = _Metric(share, share)
    columns = tally.trajectories[0].T
    for name in compiled.study.measures:
        course = columns[compiled.labels.columns.index(name)]
        metrics[f"the measure {name}"] = _Metric(course[-1], np.abs(course[np.isfinite(course)]).max())
    for name, course in zip(watched, columns[len(compiled.plan.record.slots) :], strict=True):
        size = np.ptp(course) + _TOLERANCE * np.abs(course).max()
        for kind, value in {"mean": course.mean(), "lowest": course.min(), "highest": course.max()}.items():
            metrics[f"the {kind} {name}"] = _Metric(value, size)
    return metrics


def _shifts(pairs: list[tuple[_Metrics, _Metrics]]) -> list[str]:
    """Describes the metrics that move, the greatest move first."""
    moved = {}
    for name in pairs[0][0]:
        table = np.array([(first[name], second[name]) for first, second in pairs])
        values, sizes = np.moveaxis(table, -1, 0)
        at_whole, at_half = values.T
        size = sizes.mean()
        gaps = at_half - at_whole
        if abs(gaps.mean()) > max(_TOLERANCE * size, _STANDARD_ERRORS * gaps.std(ddof=1) / len(gaps) ** 0.5):
            moved[f"{name} from {at_whole.mean():.4g} to {at_half.mean():.4g}"] = abs(gaps.mean()) / size
    return sorted(moved, key=lambda text: -moved[text])
