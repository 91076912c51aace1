"""Single figures of a campaign, by name: what a precision is asked of, and what sweeps and draws compare."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.analysis.statistics import aborted, estimates
from bridge.analysis.statistics.estimates import Estimate, one
from bridge.analysis.statistics.totals import Totals
from bridge.common.errors import InputError, did_you_mean
from bridge.engine.plan import Vector
from bridge.engine.tally.tally import EVENT_FIGURES
from bridge.execution.compiled import Compiled
from bridge.study.study import Study

PROBABILITIES = ("unreliability", "unavailability")


@dataclass(frozen=True)
class Figure:
    """One of an event's `EVENT_FIGURES`; or, without an event, the mean of a measure."""

    key: str
    event: str | None = None

    def __str__(self) -> str:
        return self.key if self.event is None else f"{self.event}.{self.key}"

    def estimate(self, compiled: Compiled, totals: Totals, *, widened: bool = True) -> Estimate[float]:
        """`widened` lets the bounds of a probability allow for the histories that aborted."""
        if self.event is None:
            return one(measure_estimates(compiled.study, totals), list(compiled.study.measures).index(self.key))
        return one(event_estimates(self.key, totals, [compiled.plan.event_names.index(self.event)], widened), 0)

    def deviations(self, study: Study, totals: Totals) -> Vector:
        """What each group of histories adds to the error of the estimate. For the `main_figures` only."""
        return totals.deviations(main_figures(study).index(self))


def main_figures(study: Study) -> list[Figure]:
    """Those of the top, then the measures."""
    return [Figure(key, study.top) for key in EVENT_FIGURES] + [Figure(name) for name in study.measures]


def find_figure(study: Study, name: str | None = None) -> Figure:
    """A name is a measure, `EVENT.FIGURE`, an event (for its unreliability), or a figure (of the top)."""
    if name is None:
        return Figure("unreliability", study.top)
    event, _, key = name.rpartition(".")
    if name in study.measures:
        return Figure(name)
    if name in study.names.events:
        return Figure("unreliability", name)
    if key in EVENT_FIGURES and (not event or event in study.names.events):
        return Figure(key, event or study.top)
    known = [*map(str, main_figures(study)), *EVENT_FIGURES, *study.names.events]
    ways = f"Name a measure, or EVENT.FIGURE with one of: {', '.join(EVENT_FIGURES)}."
    raise InputError(f'there is no figure "{name}"', hint=did_you_mean(name, known, ways))


def event_estimates(key: str, totals: Totals, events: Any = slice(None), widened: bool = True) -> Estimate[Vector]:
    """One of the `EVENT_FIGURES`, for each of the events."""
    return aborted.event_figure(key, totals, events, widened)


def measure_estimates(study: Study, totals: Totals) -> Estimate[Vector]:
    """A measure that is mostly zero, and never negative, is a sum of rare hits."""
    count, mean, deviations = totals.finished, totals.measures.mean, totals.measures.squares
    if not count:
        return estimates.unknown(mean.shape)
    unseen = estimates.typical_hit(mean * count, deviations + count * mean**2)
    for column, measure in enumerate(study.measures.values()):
        if measure.count and not totals.nonzero[column]:
            unseen[column] = max(study.names.constant(measure.weight) or 0, 0) * (totals.heaviest or 1)
    if totals.is_split:
        unseen = np.maximum(unseen, totals.unit_of(mean, deviations) * np.maximum(totals.highest, 0))
    is_rare = (totals.lowest >= 0) & ((totals.nonzero < count / 2) | totals.is_split)
    rare = estimates.skewed_mean(np.maximum(mean, 0) * count, deviations, count, unseen)
    return estimates.either(is_rare, rare, estimates.mean(mean, deviations, count))
