"""A metric is a single result of a run. A precision is asked of one, and sweeps and draws compare them."""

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
class Metric:
    """A metric is one of an event's `EVENT_FIGURES` or, without an event, the mean of a measure."""

    key: str
    event: str | None = None

    def __str__(self) -> str:
        return self.key if self.event is None else f"{self.event}.{self.key}"

    def estimate(self, compiled: Compiled, totals: Totals, *, widened: bool = True) -> Estimate[float]:
        """Estimates the metric. With `widened`, the bounds of a probability allow for the histories that aborted."""
        if self.event is None:
            return one(measure_estimates(compiled.study, totals), list(compiled.study.measures).index(self.key))
        return one(event_estimates(self.key, totals, [compiled.plan.event_names.index(self.event)], widened), 0)

    def deviations(self, study: Study, totals: Totals) -> Vector:
        """Gives what each group of histories adds to the error of the estimate. Only `main_metrics` have groups."""
        return totals.deviations(main_metrics(study).index(self))


def main_metrics(study: Study) -> list[Metric]:
    """Gives the metrics of the top event, and then the measures."""
    return [Metric(key, study.top) for key in EVENT_FIGURES] + [Metric(name) for name in study.measures]


def find_metric(study: Study, name: str | None = None) -> Metric:
    """Finds a metric by its name: a measure, `EVENT.FIGURE`, an event (its unreliability), or a figure of the top."""
    if name is None:
        return Metric("unreliability", study.top)
    event, _, key = name.rpartition(".")
    if name in study.measures:
        return Metric(name)
    if name in study.names.events:
        return Metric("unreliability", name)
    if key in EVENT_FIGURES and (not event or event in study.names.events):
        return Metric(key, event or study.top)
    known = [*map(str, main_metrics(study)), *EVENT_FIGURES, *study.names.events]
    ways = f"Name a measure, or EVENT.FIGURE with one of: {', '.join(EVENT_FIGURES)}."
    raise InputError(f'there is no figure "{name}"', hint=did_you_mean(name, known, ways))


def event_estimates(key: str, totals: Totals, events: Any = slice(None), widened: bool = True) -> Estimate[Vector]:
    """Estimates one of the `EVENT_FIGURES`, for each of the events."""
    return aborted.event_figure(key, totals, events, widened)


def measure_estimates(study: Study, totals: Totals) -> Estimate[Vector]:
    """Estimates the mean of each measure. One that is mostly zero, and never negative, is a sum of rare hits."""
    count = totals.finished
    mean = totals.measures.mean
    deviations = totals.measures.squares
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
