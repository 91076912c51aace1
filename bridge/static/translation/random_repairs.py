"""Bounds the unavailability of a tested failure mode whose repair time has any law.

Suppose that the mode could fail again while it is down, and that each failure were found and repaired on its own. The
number of pending failures would be Poisson, and the real mode is down only while that number is not zero.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from bridge.common.units import ROUNDING, convert
from bridge.static.terms import Jumps, Term, exponential, failing_at
from bridge.static.translation import lifetimes
from bridge.study.study import Study
from bridge.study.tree import Mode

_MOST_TESTS = 200  # that one repair may outlast
_NEGLIGIBLE = 1e-12  # the probability of a repair that is too long to be counted


def tested_unavailability(study: Study, mode: Mode, failure_rate: Term, mission: Term) -> Term | None:
    """Returns the bound, or None if the test is not constant or a repair can outlast too many tests."""
    repair = mode.repair
    test = mode.test
    assert repair and test
    if repair.probability or not lifetimes.is_constant(study, test):
        return None
    hours_per_unit = convert(1, study.time_unit, "h")
    every = study.value(test.every) * hours_per_unit
    first = study.value(test.first or test.every) * hours_per_unit

    def unfinished(hours: Any) -> Any:
        return 1 - lifetimes.ends_between(study, repair, 0, hours / hours_per_unit)

    counts = range(1, _MOST_TESTS + 1)
    outlasted = next((it for it in counts if it * every > mission.value or unfinished(it * every) < _NEGLIGIBLE), None)
    if outlasted is None:
        return None
    exposure = partial(_pending_exposure, first, every, study.value(test.coverage), unfinished, outlasted)
    hours = Term(float(exposure(mission.value)), "float", (mission,), exposure, jumps=(Jumps(first, every),))
    return failing_at(failure_rate, exponential(failure_rate, hours))


def _pending_exposure(
    first: float, every: float, coverage: float, unfinished: Callable[[Any], Any], outlasted: int, time: Any
) -> Any:
    """Returns the mean number of pending failures just before `time`, divided by the failure rate."""
    import numpy as np

    missed = 1 - coverage

    def hidden_before(test: Any) -> Any:
        kept = missed**test
        return kept * first + every * ((1 - kept) / coverage if coverage else test)

    last = np.maximum(np.ceil((time * (1 - ROUNDING) - first) / every), 0) - 1
    latest = np.maximum(last, 0)
    pending = np.where(last < 0, time, missed * hidden_before(latest) + time - first - latest * every)
    for back in range(outlasted):
        test = np.maximum(last - back, 0)
        in_repair = coverage * hidden_before(test) * unfinished(np.maximum(time - first - test * every, 0))
        pending = pending + np.where(last >= back, in_repair, 0)
    return pending
