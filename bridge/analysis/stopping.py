"""A stopping rule says when a run has simulated enough histories."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from bridge.analysis.results import Reason, Stopping
from bridge.analysis.statistics.estimates import CONFIDENCE, NORMAL_QUANTILE, effective_hits
from bridge.analysis.statistics.metrics import PROBABILITIES, Metric, find_metric
from bridge.analysis.statistics.totals import HAS_BEEN_DOWN, TOTAL, TRUSTED_HITS, Totals
from bridge.engine.tally.tally import EVENT_FIGURES
from bridge.execution.compiled import Compiled

NO_LIMIT = 2**62

# Stopping on a variance that is small by chance is what spoils the coverage of an interval.
_FEWEST_HITS = 10
_FEWEST_HEAVY = 5


def is_spread_out(compiled: Compiled, totals: Totals) -> bool:
    """Tells whether the variance of the top's weighted hits rests on more than a few heavy ones."""
    return effective_hits(find_metric(compiled.study).deviations(compiled.study, totals)) >= _FEWEST_HEAVY


@dataclass(frozen=True)
class StopRule:
    """This rule stops after `histories`, or once the `metric` has reached a `precision`.

    The precision is the half-width of an interval at `confidence`. If it is `relative`, it is a share of the value.
    """

    metric: Metric
    histories: int = NO_LIMIT
    precision: float | None = None
    relative: bool = True
    confidence: float = CONFIDENCE
    fewest_histories: int = 100  # before a precision counts

    def reached(self, compiled: Compiled, totals: Totals) -> float:
        """Gives the precision so far. What aborts add to an interval does not count: it would never shrink."""
        estimate = self.metric.estimate(compiled, totals, widened=False)
        widening = float(special.ndtri((1 + self.confidence) / 2)) / NORMAL_QUANTILE
        half_width = widening * (estimate.high - estimate.low) / 2
        if not self.relative:
            return half_width
        return half_width / abs(estimate.value) if estimate.value else math.inf

    def is_precise(self, compiled: Compiled, totals: Totals) -> bool:
        """Tells whether the precision has been reached, on enough histories to trust it."""
        count = totals.finished if self.metric.event is None else totals.decided
        if self.precision is None or count < self.fewest_histories:
            return False
        return self.reached(compiled, totals) <= self.precision and self._has_hits(compiled, totals)

    def _has_hits(self, compiled: Compiled, totals: Totals) -> bool:
        """Without weights, one hit gives a probability an exact interval. Of a measure, a hit is an unusual value."""
        metric = self.metric
        study = compiled.study
        if metric.event is None:
            column = list(study.measures).index(metric.key)
            varies = totals.lowest[column] < totals.highest[column]
            return bool(varies) and effective_hits(metric.deviations(study, totals)) >= _FEWEST_HITS
        sums = totals.sums[compiled.plan.event_names.index(metric.event)]
        total, squares = sums[EVENT_FIGURES.index(metric.key)]
        if totals.heaviest:
            return bool(total > 0 and total**2 >= TRUSTED_HITS * squares) and is_spread_out(compiled, totals)
        return bool(total > 0 and (metric.key in PROBABILITIES or sums[HAS_BEEN_DOWN, TOTAL] >= _FEWEST_HITS))

    def expected_histories(self, compiled: Compiled, totals: Totals) -> int | None:
        """Estimates how many histories the run will have at its end."""
        expected = float(self.histories)
        if self.precision and totals.decided:
            expected = min(expected, totals.histories * max(self.reached(compiled, totals) / self.precision, 1) ** 2)
        return round(expected) if expected < NO_LIMIT else None

    def stopping(self, reason: Reason, compiled: Compiled, totals: Totals) -> Stopping:
        """Gives the record of why the run has stopped."""
        reached = self.reached(compiled, totals)
        known = reached if math.isfinite(reached) else None
        return Stopping(reason, str(self.metric), self.precision, self.relative, self.confidence, known)
