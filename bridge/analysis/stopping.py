"""When a campaign knows enough."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from bridge.analysis.results import Reason, Stopping
from bridge.analysis.statistics.estimates import CONFIDENCE, NORMAL_QUANTILE, effective_hits
from bridge.analysis.statistics.metrics import PROBABILITIES, Figure, find_figure
from bridge.analysis.statistics.totals import TRUSTED_HITS, Totals
from bridge.engine.tally.tally import EVENT_FIGURES
from bridge.execution.compiled import Compiled

NO_LIMIT = 2**62

# Stopping on a variance that is small by chance is what spoils the coverage of an interval.
_FEWEST_HITS = 10
_FEWEST_HEAVY = 5


def is_spread_out(compiled: Compiled, totals: Totals) -> bool:
    """Whether the variance of the top's weighted hits rests on more than a few heavy ones."""
    return effective_hits(find_figure(compiled.study).deviations(compiled.study, totals)) >= _FEWEST_HEAVY


@dataclass(frozen=True)
class StopRule:
    """`precision` is a half-width at `confidence`; if `relative`, over the value."""

    figure: Figure
    histories: int = NO_LIMIT
    precision: float | None = None
    relative: bool = True
    confidence: float = CONFIDENCE
    fewest_histories: int = 100  # before a precision counts

    def reached(self, compiled: Compiled, totals: Totals) -> float:
        """Of the sampling error alone: more histories would not narrow what aborted ones add to an interval."""
        estimate = self.figure.estimate(compiled, totals, widened=False)
        widening = float(special.ndtri((1 + self.confidence) / 2)) / NORMAL_QUANTILE
        half_width = widening * (estimate.high - estimate.low) / 2
        if not self.relative:
            return half_width
        return half_width / abs(estimate.value) if estimate.value else math.inf

    def is_precise(self, compiled: Compiled, totals: Totals) -> bool:
        count = totals.finished if self.figure.event is None else totals.decided
        if self.precision is None or count < self.fewest_histories:
            return False
        return self.reached(compiled, totals) <= self.precision and self._has_hits(compiled, totals)

    def _has_hits(self, compiled: Compiled, totals: Totals) -> bool:
        """Without weights, one hit gives a probability an exact interval. Of a measure, a hit is an unusual value."""
        figure, study = self.figure, compiled.study
        if figure.event is None:
            column = list(study.measures).index(figure.key)
            varies = totals.lowest[column] < totals.highest[column]
            return bool(varies) and effective_hits(figure.deviations(study, totals)) >= _FEWEST_HITS
        sums = totals.sums[compiled.plan.event_names.index(figure.event)]
        has_been_down, (total, squares) = sums[0, 0], sums[EVENT_FIGURES.index(figure.key)]
        if totals.heaviest:
            return bool(total > 0 and total**2 >= TRUSTED_HITS * squares) and is_spread_out(compiled, totals)
        return bool(total > 0 and (figure.key in PROBABILITIES or has_been_down >= _FEWEST_HITS))

    def expected_histories(self, compiled: Compiled, totals: Totals) -> int | None:
        """At the end, as far as can be told by now."""
        expected = float(self.histories)
        if self.precision and totals.decided:
            expected = min(expected, totals.histories * max(self.reached(compiled, totals) / self.precision, 1) ** 2)
        return round(expected) if expected < NO_LIMIT else None

    def stopping(self, reason: Reason, compiled: Compiled, totals: Totals) -> Stopping:
        reached = self.reached(compiled, totals)
        known = reached if math.isfinite(reached) else None
        return Stopping(reason, str(self.figure), self.precision, self.relative, self.confidence, known)
