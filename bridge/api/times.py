"""These functions read the times at which the user wants failures to be injected."""

from __future__ import annotations

from collections.abc import Sequence

from bridge.common.errors import InputError, Location
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import ExpressionSyntaxError
from bridge.study.study import Study

Times = float | str | Sequence[float | str]

SPACING = 100  # by default, injections are a hundredth of the mission apart


def time_of(study: Study, written: float | str, where: Location) -> float:
    """Gives the value of a number, an expression or a duration, in the study's unit."""
    try:
        expression = Expression(written)
    except ExpressionSyntaxError as error:
        raise InputError(error.cause, where, error.hint) from None
    expression.where = where
    return study.value(expression)


def injection_times(study: Study, at: Times | None, count: int) -> tuple[float, ...]:
    """Gives the user's times in order, or `count` of our own."""
    mission = study.mission_time()
    where = Location(source="--at")
    if at is None:
        return tuple(mission * number / max(SPACING, 2 * count) for number in range(1, count + 1))
    written = [at] if isinstance(at, str) or not isinstance(at, Sequence) else at
    times = [time_of(study, time, where) for time in written]
    if not times or not all(0 <= time < mission for time in times):
        raise InputError("the times must lie within the mission", where, f"Give times from 0 to below {mission:g}.")
    return tuple(sorted(times))
