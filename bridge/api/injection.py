"""What `trace`, `replay` and `derive` share: the times of the injections, and the gates that read the physics."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bridge.common.errors import InputError, Location
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import ExpressionSyntaxError
from bridge.study.semantics.structure import definition_order
from bridge.study.study import Study

Times = float | str | Sequence[float | str]
Progress = Callable[[int, int], None]

SPACING = 100  # by default, injections are a hundredth of the mission apart


def time_of(study: Study, written: float | str, where: Location) -> float:
    """A number, an expression or a duration, in the study's unit."""
    try:
        expression = Expression(written)
    except ExpressionSyntaxError as error:
        raise InputError(error.cause, where, error.hint) from None
    expression.where = where
    return study.value(expression)


def injection_times(study: Study, at: Times | None, count: int) -> tuple[float, ...]:
    """The user's times in order, or `count` of our own."""
    mission, where = study.mission_time(), Location(source="--at")
    if at is None:
        return tuple(mission * number / max(SPACING, 2 * count) for number in range(1, count + 1))
    written = [at] if isinstance(at, str) or not isinstance(at, Sequence) else at
    times = [time_of(study, time, where) for time in written]
    if not times or not all(0 <= time < mission for time in times):
        raise InputError("the times must lie within the mission", where, f"Give times from 0 to below {mission:g}.")
    return tuple(sorted(times))


def physical_gates(study: Study) -> list[str]:
    """The gates that read a model, themselves or through variables and other gates."""
    physical: dict[str, None] = {}
    for name in definition_order(study):
        gate = study.gates.get(name)
        expression = gate.when if gate else study.variables.get(name)
        read = [study.names.resolve(it, expression.where) for it in expression.references()] if expression else []
        names = [*(symbol.name for symbol in read), *(gate.inputs if gate else ())]
        if any(other in physical or other in study.models for other in names):
            physical[name] = None
    return [name for name in physical if name in study.gates]


def basic_modes(study: Study) -> list[str]:
    """Those that fail by themselves. One that a condition or a dependency fails is a consequence."""
    modes = study.names.modes.items()
    return [name for name, it in modes if it.on_demand or it.standby or (it.failure and not it.failure.when)]
