"""Computes the unavailability of a periodically tested component, as Open-PSA's `periodic-test` defines it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bridge.common.units import ROUNDING

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

MOST_TESTS = 1e12  # beyond it, the time since the last test is lost to rounding

Matrix = list[list[float]]
"""The chances of moving between the states: up, failed unseen, under repair."""


@dataclass(frozen=True)
class TestedComponent:
    """Holds the arguments of the longest form of `periodic-test`. An infinite `repair_rate` mends at once."""

    __test__ = False  # for pytest, which goes by the name

    rate: float
    rate_in_test: float
    repair_rate: float
    every: float
    first: float
    failed_by_test: float = 0.0
    duration: float = 0.0
    available_in_test: float = True
    coverage: float = 1.0
    bad_restart: float = 0.0

    def unavailability(self, time: float) -> float:
        """Gives the probability of being down. At a test, or within rounding of one, it is that before the test."""
        import numpy as np

        slack = min(ROUNDING * time, self.every / 1000)
        if time - slack <= self.first:
            return -math.expm1(-self.rate * time)
        periods = math.ceil((time - slack - self.first) / self.every) - 1
        since_test = time - self.first - periods * self.every
        at_test = np.array(self._service(self.first)[0]) @ np.linalg.matrix_power(self._from_test(self.every), periods)
        if (
            since_test - slack <= self.duration and not self.available_in_test
        ):  # only one that was in repair escapes the test
            return 1 - float(at_test[2]) * self._repair(since_test)[0]
        _, unseen, in_repair = at_test @ self._from_test(since_test)
        return min(1.0, float(unseen + in_repair))

    def lead_of_test(self, time: float) -> float | None:
        """Gives by how much the time lies after a test on which it falls but for rounding; None if it falls on none."""
        tests = max(round((time - self.first) / self.every), 0)
        lead = time - self.first - tests * self.every
        return lead if abs(lead) <= min(ROUNDING * time, self.every / 1000) else None

    def _from_test(self, time: float) -> NDArray[float64]:
        import numpy as np

        in_test = min(time, self.duration)
        moves: NDArray[float64] = np.matmul(self._test(in_test), self._service(time - in_test))
        return moves

    def _service(self, time: float) -> Matrix:
        fails = -math.expm1(-self.rate * time)
        return [[1 - fails, fails, 0], [0, 1, 0], self._repair(time)]

    def _test(self, time: float) -> Matrix:
        fails = self.failed_by_test - (1 - self.failed_by_test) * math.expm1(-self.rate_in_test * time)
        found, missed = self.coverage, 1 - self.coverage
        return [[1 - fails, fails * missed, fails * found], [0, missed, found], self._repair(time)]

    def _repair(self, time: float) -> list[float]:
        """A repair may end, and the component then fail again."""
        if time <= 0:
            return [0, 0, 1]
        if math.isinf(self.repair_rate):
            unmended, working = 0.0, math.exp(-self.rate * time)
        else:
            slower, gap = min(self.rate, self.repair_rate), abs(self.rate - self.repair_rate)
            span = -math.expm1(-gap * time) / gap if gap else time
            unmended, working = math.exp(-self.repair_rate * time), self.repair_rate * math.exp(-slower * time) * span
        working *= 1 - self.bad_restart
        return [working, max(0.0, 1 - working - unmended), unmended]
