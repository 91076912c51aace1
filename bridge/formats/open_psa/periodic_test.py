"""Computes the unavailability of a periodically tested component, as Open-PSA's `periodic-test` defines it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bridge.common.units import ROUNDING

MOST_TESTS = 1e12  # beyond it, the time since the last test is lost to rounding

Numbers = Any
"""A number, or an array with one for each time or each draw of the parameters."""


class _States(NamedTuple):
    """Holds the probability of each state of the component."""

    up: Numbers
    hidden: Numbers
    in_repair: Numbers


_Transitions = Sequence[_States]
"""Holds where the component goes from each of the three states."""


def _after(states: _States, transitions: _Transitions) -> _States:
    return _States(*(sum(at * to[column] for at, to in zip(states, transitions, strict=True)) for column in range(3)))


@dataclass(frozen=True)
class TestedComponent:
    """Holds the arguments of the longest form of `periodic-test`. An infinite `repair_rate` mends at once."""

    __test__ = False  # for pytest, which goes by the name

    rate: Numbers
    rate_in_test: Numbers
    repair_rate: Numbers
    every: Numbers
    first: Numbers
    failed_by_test: Numbers = 0.0
    duration: Numbers = 0.0
    available_in_test: Numbers = True
    coverage: Numbers = 1.0
    bad_restart: Numbers = 0.0

    @classmethod
    def of(cls, arguments: Sequence[Numbers]) -> TestedComponent:
        """Reads the arguments of any of the three forms, without the time."""
        if len(arguments) > 4:
            return cls(*arguments)
        rate, *repair_rate, every, first = arguments
        return cls(rate, 0.0, repair_rate[0] if repair_rate else math.inf, every, first)

    def unavailability(self, time: Numbers) -> Numbers:
        """Returns the probability of being down. At a test, or within rounding of one, it is that before the test."""
        slack = np.minimum(ROUNDING * time, self.every / 1000)
        is_untested = time - slack <= self.first
        periods = np.where(is_untested, 0, np.ceil((time - slack - self.first) / self.every) - 1)
        since_test = np.where(is_untested, time, time - self.first - periods * self.every)
        never_failed = -np.expm1(-self.rate * since_test)
        if self._is_renewed_by_tests():
            return never_failed
        at_test = self._at_test(periods.astype(np.int64))
        now = _after(at_test, self._from_test(since_test))
        down = np.minimum(1.0, now.hidden + now.in_repair)
        is_in_test = (since_test - slack <= self.duration) & np.logical_not(self.available_in_test)
        if np.any(is_in_test):  # only a component that was in repair escapes the test
            down = np.where(is_in_test, 1 - at_test.in_repair * self._repair(since_test).up, down)
        return np.where(is_untested, never_failed, down)

    def lead_of_test(self, time: float) -> float | None:
        """Returns by how much the time lies after a test on which it falls but for rounding, if it falls on one."""
        tests = max(round((time - self.first) / self.every), 0)
        lead = time - self.first - tests * self.every
        return lead if abs(lead) <= min(ROUNDING * time, self.every / 1000) else None

    def _is_renewed_by_tests(self) -> bool:
        flaws = (self.failed_by_test, self.duration, 1 - self.coverage, self.bad_restart)
        return bool(np.all(np.isinf(self.repair_rate))) and not any(map(np.any, flaws))

    def _at_test(self, periods: Numbers) -> _States:
        """Returns the states just before the test that comes `periods` after the first, by repeated squaring."""
        states = self._service(self.first)[0]
        transitions = self._from_test(self.every)
        while np.any(periods):
            later = _after(states, transitions)
            states = _States(*(np.where(periods & 1, *pair) for pair in zip(later, states, strict=True)))
            transitions = [_after(row, transitions) for row in transitions]
            periods = periods >> 1
        return states

    def _from_test(self, time: Numbers) -> _Transitions:
        in_test = np.minimum(time, self.duration)
        in_service = self._service(time - in_test)
        return [_after(row, in_service) for row in self._test(in_test)]

    def _service(self, time: Numbers) -> _Transitions:
        fails = -np.expm1(-self.rate * time)
        return [_States(1 - fails, fails, 0), _States(0, 1, 0), self._repair(time)]

    def _test(self, time: Numbers) -> _Transitions:
        fails = self.failed_by_test - (1 - self.failed_by_test) * np.expm1(-self.rate_in_test * time)
        missed = 1 - self.coverage
        from_up = _States(1 - fails, fails * missed, fails * self.coverage)
        return [from_up, _States(0, missed, self.coverage), self._repair(time)]

    def _repair(self, time: Numbers) -> _States:
        """Returns the states after some time in repair. The repair may end, and the component then fail again."""
        if np.all(np.isinf(self.repair_rate)):
            mended = 1.0 * (time > 0)
            failed_again = -np.expm1(-self.rate * time)
        else:
            mended = -np.expm1(-self.repair_rate * time)
            failed_again = _both_end(self.repair_rate * time, self.rate * time)
        working = np.maximum(mended - failed_again, 0)
        spoilt = self.bad_restart * working
        return _States(working - spoilt, failed_again + spoilt, 1 - mended)


def _both_end(first: Numbers, second: Numbers) -> Numbers:
    """Returns the probability that two exponential delays in series are over, given their rates times the time.

    This form keeps its digits where one rate is tiny, as a failure rate is beside a repair rate.
    """
    slower = np.minimum(first, second)
    gap = np.maximum(np.abs(first - second), np.finfo(float).tiny)
    return np.maximum(-np.expm1(-slower) + slower * np.exp(-slower) * np.expm1(-gap) / gap, 0)
