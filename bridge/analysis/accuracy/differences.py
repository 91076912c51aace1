"""Compares a history with the same history under other settings of the solver."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bridge.engine.plan import Plan
from bridge.execution.scripts import SlotScriptResult

Kind = Literal["cumulative_hazards", "event_times", "measures"]
ALLOWED: dict[Kind, float] = {"cumulative_hazards": 1e-3, "event_times": 1e-4, "measures": 1e-3}
_SAME = 1e-9  # of a value: histories that differ by no more are the same


@dataclass(frozen=True)
class Difference:
    """A difference's `size` is a share of the mission for the time of an event, and otherwise a share of the value."""

    kind: Kind
    size: float
    text: str

    @property
    def excess(self) -> float:
        """The size, as a multiple of what is allowed."""
        return self.size / ALLOWED[self.kind]


def differences(
    plan: Plan, measures: Sequence[str], rough: SlotScriptResult, fine: SlotScriptResult
) -> Iterator[Difference]:
    """Compares all that can be compared of two runs of one history. The fine one must not have aborted alone."""
    if rough.abort and not fine.abort:
        yield Difference("event_times", 1.0, f"a history no longer aborts ({rough.abort.splitlines()[0]})")
        return
    for event in sorted(rough.changes.keys() | fine.changes.keys()):
        name = plan.event_names[event] if event < len(plan.event_names) else "the condition of a measure"
        yield _of_times(name, rough.changes.get(event, []), fine.changes.get(event, []), plan.mission)
    if rough.abort:
        return
    for timeline in sorted(set(plan.clocks["timeline"].tolist()) - {0}):
        first, second = rough.integrals[timeline], fine.integrals[timeline]
        size = _share(first - second, max(abs(first), abs(second)))
        yield Difference(
            "cumulative_hazards", size, f"the integral of {plan.timeline_names[timeline]} moves by {size:.2%}"
        )
    for column, name in enumerate(measures):
        first, second = rough.samples[-1, column], fine.samples[-1, column]
        course = np.abs([rough.samples[:, column], fine.samples[:, column]])
        noise = 100 * plan.physics.tolerance if plan.physics.models else 0.0  # a model's zero is known no better
        size = _share(first - second, course[np.isfinite(course)].max(initial=0.0) + noise)
        yield Difference("measures", size, f"the measure {name} moves from {first:.6g} to {second:.6g}")


def _of_times(name: str, rough: list[float], fine: list[float], mission: float) -> Difference:
    if len(rough) != len(fine):
        return Difference("event_times", 1.0, f"{name} changes {len(fine)} times, and not {len(rough)}")
    first, second = max(zip(rough, fine, strict=True), key=lambda times: abs(times[0] - times[1]))
    text = f"a change of {name} moves from {first:.6g} to {second:.6g}"
    return Difference("event_times", abs(first - second) / mission, text)


def _share(gap: float, size: float) -> float:
    return float(abs(gap) / size) if gap and math.isfinite(gap) else 0.0


def are_the_same(first: SlotScriptResult, second: SlotScriptResult) -> bool:
    """Tells whether two runs of one history agree in everything, as they must under the same settings."""

    def close(one: object, other: object) -> bool:
        a, b = np.asarray(one, float), np.asarray(other, float)
        return a.shape == b.shape and bool(np.allclose(a, b, rtol=_SAME, atol=0, equal_nan=True))

    return (
        (first.abort is None) == (second.abort is None)
        and first.changes.keys() == second.changes.keys()
        and all(close(times, second.changes[event]) for event, times in first.changes.items())
        and close(first.samples, second.samples)
        and close(list(first.variables.values()), list(second.variables.values()))
    )
