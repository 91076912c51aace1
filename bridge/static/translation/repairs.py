"""Gives the unavailability of a failure mode with a constant failure rate, from its tests and its repair."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from bridge.static.terms import ONE, ZERO, Jumps, Term, apply, exponential, failing_at, glm, periodic_test, union
from bridge.static.translation import lifetimes
from bridge.static.translation.study_terms import Terms
from bridge.study.study import Study
from bridge.study.tree import Mode

SLOWING = 1e-30
"""A factor on failure rates under which no two failures overlap.

The probability of being down, over this factor, is then the mean number of failures that are pending if each is found
and repaired on its own. That number is Poisson, and a mode can be down only while it is not zero. So it gives a bound
that also holds where some failures are held back.
"""


@dataclass(frozen=True)
class Restoration:
    """Says how a failure is found and repaired, in hours.

    Without `every`, a failure is found at once. The repair has a `rate`, or else takes `duration` on average.
    """

    rate: Term | None = None
    duration: Term = ZERO
    every: Term | None = None
    first: Term = ZERO
    coverage: Term = ONE

    @classmethod
    def of(cls, study: Study, terms: Terms, mode: Mode) -> Restoration | None:
        """Reads a mode's constant repair law and its test. Returns None where no formula covers them."""
        repair = mode.repair
        assert repair
        if repair.rate:
            restoration = cls(rate=terms.rate(repair.rate))
        elif mode.test and not repair.fixed:
            return None
        else:
            restoration = cls(duration=Term(min(lifetimes.mean_duration(study, repair), 1e300) * terms.hours_per_unit))
        if not (test := mode.test):
            return restoration
        if not lifetimes.is_constant(study, test):
            return None
        first = terms.time(test.first or test.every)
        return replace(restoration, every=terms.time(test.every), first=first, coverage=terms.of(test.coverage))

    @property
    def is_instant(self) -> bool:
        """Whether a test mends what it finds at once."""
        return bool(self.every) and not self.rate and self.duration.value == 0

    @property
    def can_gain_by_failing(self) -> bool:
        """Whether a failure can lower a later unavailability: in repair, a component suffers no hidden failure."""
        return bool(self.every and self.rate)

    def unavailability(self, failure_rate: Term, mission: Term, *, is_held_back: bool = False) -> Term:
        """Returns the unavailability of a mode that is up at the start.

        It is exact with a repair rate or an instant repair, and otherwise a close upper bound. `is_held_back` asks
        for a bound that also holds if the mode cannot fail at some times.
        """
        if self.can_gain_by_failing and is_held_back:
            down = exponential(failure_rate, self._tested(Term(SLOWING), mission, mission, is_written=False) / SLOWING)
        elif self.rate and not self.every:
            down = glm(ZERO, failure_rate, self.rate, mission)
        elif self.rate or self.is_instant:
            down = self._tested(failure_rate, mission, mission)
        else:
            down = self._bound_by_duration(failure_rate, mission)
        return failing_at(failure_rate, down)

    def _bound_by_duration(self, failure_rate: Term, mission: Term) -> Term:
        """Bounds the unavailability: the mode failed within the last repair time, or was failed at its start."""
        recent = exponential(failure_rate, apply("min", self.duration, mission))
        recent = replace(recent, jumps=(Jumps(self.duration.value),))
        if not self.every:
            return recent
        earlier = self._tested(failure_rate, apply("max", mission - self.duration, 0), mission)
        repair_ends = Jumps(self.first.value + self.duration.value, self.every.value)
        return union(replace(earlier, jumps=(repair_ends,)), recent)

    def _tested(self, failure_rate: Term, time: Term, mission: Term, *, is_written: bool = True) -> Term:
        assert self.every
        repairs = [self.rate] if self.rate else []
        term = periodic_test([failure_rate, *repairs, self.every, self.first], time, mission)
        if is_written and self.coverage == ONE and not (self.rate and self.rate.value == 0):
            return term
        # SCRAM takes a coverage only for tests that take time, so the file gets a number.
        arguments = (failure_rate, self.rate or Term(math.inf), self.every, self.first, self.coverage, time)
        value = float(_with_coverage(*(argument.value for argument in arguments)))
        return Term(value, "float", arguments, _with_coverage, jumps=term.jumps)


def _with_coverage(rate: Any, repair_rate: Any, every: Any, first: Any, coverage: Any, time: Any) -> Any:
    from bridge.formats.open_psa.periodic_test import TestedComponent

    return TestedComponent(rate, 0, repair_rate, every, first, coverage=coverage).unavailability(time)
