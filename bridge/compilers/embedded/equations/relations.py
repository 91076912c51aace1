"""Turns relations and floor() of continuous values into held variables, with their state or time events."""

from bridge.common.errors import Location
from bridge.compilers.embedded.equations.calculus import is_linear, partial_derivative
from bridge.compilers.embedded.expression import (
    INITIAL,
    ONE,
    TIME,
    TRUE,
    ZERO,
    Expr,
    Substitution,
    Variability,
    Variable,
    apply,
    can_fail,
    choose,
    number,
    variability,
)
from bridge.compilers.embedded.model import Crossing, EquationSystem

# An indicator changes sign this far beyond its threshold. So it is never zero after an event, which importers
# cannot handle, and rounding noise on a value that rests at the threshold causes no events.
_RELATIVE_HYSTERESIS = 1e-12  # of the threshold
_ABSOLUTE_HYSTERESIS = 1e-14  # of the nominal value

# An instant counts as reached this much early, as an importer may have rounded it. The runtime has the same figure.
_TIME_ROUNDING = 1e-14


class Relations:
    """Creates the held variables and events of a model's relations.

    A `guard` is the condition under which the expression is evaluated at all: that of the branches around it.
    """

    def __init__(self, model: EquationSystem) -> None:
        self._model = model
        self._held: dict[Expr, Variable] = {}

    def compare(self, op: str, larger: Expr, smaller: Expr, guard: Expr, where: Location) -> Expr:
        """`larger > smaller` or `larger >= smaller`."""
        exact = apply(op, larger, smaller)
        gap = larger - smaller
        if variability(gap) < Variability.CONTINUOUS:
            return exact
        guard = guard if can_fail(gap) else TRUE
        if guard is TRUE and (timed := self._time_relation(exact, gap, where)):
            return timed
        held = self._hold(guard & exact, "Boolean", where)
        margin = _margin(gap, threshold=min(smaller, larger, key=variability))
        indicator = choose(guard, gap + choose(held, margin, -margin), -ONE)
        self._model.crossings.setdefault(held, Crossing((indicator,), apply(">", indicator, ZERO)))
        return held

    def floor(self, value: Expr, guard: Expr, where: Location) -> Expr:
        exact = apply("floor", value)
        if variability(value) < Variability.CONTINUOUS:
            return exact
        guard = guard if can_fail(value) else TRUE
        exact = choose(guard, exact, ZERO)
        held = self._hold(exact, "Real", where)
        margin = _margin(ONE, threshold=held)
        gaps = (value - (held - margin), (held + ONE + margin) - value)
        self._model.crossings[held] = Crossing(tuple(choose(guard, gap, ONE) for gap in gaps), exact)
        return held

    def _time_relation(self, exact: Expr, gap: Expr, where: Location) -> Expr | None:
        """The held value of a relation that changes at an instant known beforehand, or None for any other."""
        slope = partial_derivative(gap, TIME)
        offset = Substitution({TIME: ZERO})(gap)
        if slope not in (ONE, -ONE) or variability(offset) is Variability.CONTINUOUS or not is_linear(gap, {TIME}):
            return None
        instant = -offset / slope
        self._model.deadlines.append(instant)
        reached = apply(">=", TIME, instant - number(_TIME_ROUNDING) * apply("fabs", instant))
        # At an event a relation takes the value that it has just afterwards, so > and >= differ only at the start.
        return self._hold(choose(INITIAL, exact, reached if slope is ONE else ~reached), "Boolean", where)

    def _hold(self, value: Expr, type_name: str, where: Location) -> Variable:
        if value not in self._held:
            held = Variable(f"the relation at {short_place(where)}", Variability.DISCRETE, where, type_name)
            self._held[value] = held
            self._model.assignments[held] = value
        return self._held[value]


def short_place(where: Location) -> str:
    """A place without its folder, for messages that travel inside the FMU."""
    return f"{where.file.name}:{where.line}" if where.file else "generated text"


def _margin(gap: Expr, threshold: Expr) -> Expr:
    nominal = min((variable.nominal for variable in gap.variables if variable.nominal), default=1.0)
    return number(_ABSOLUTE_HYSTERESIS * nominal) + number(_RELATIVE_HYSTERESIS) * apply("fabs", threshold)
