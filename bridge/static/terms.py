"""Represents the probabilities of basic events as expressions of time and of the study's parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bridge.study.expressions.functions import BUILT_IN

MISSION_TIME = "system-mission-time"
LIMITED = "limited"
"""The tag of a term that holds a drawn value within a range. Its arguments are the value and the two limits."""

TINY = 1e-300  # stands for 0 where a solver demands a positive number
_TEST_DELAY = 1e-14  # of the time: above the error of a few operations, and far below `ROUNDING`

# SCRAM checks the range of an expression, and overrates that of the other operations: they are written as their value.
_ELEMENTS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "**": "pow"} | {
    name: name for name in ("neg", "pow", "exp", "log", "log10", "sqrt", "abs", "min", "max")
}


class Jumps(NamedTuple):
    """The times, in hours, at which a probability jumps or bends: `first`, and then at intervals of `every`."""

    first: float
    every: float = math.inf


@dataclass(frozen=True, slots=True)
class Term:
    """An expression, with its value at the mission time and at the nominal parameters.

    `tag` names its element in Open-PSA; a term for which the format has none is written as a `float`. `operation`
    computes the term from its arguments at other times and for other parameters: it is a function of arrays, or
    the name of one. Only a parameter has a `name`.

    The unavailability of an event that is repaired has `is_repaired` set. Its `failure_intensity` is the expected
    number of failures per hour, if that is known.
    """

    value: float
    tag: str = "float"
    arguments: tuple[Term, ...] = ()
    operation: str | Callable[..., Any] | None = None
    name: str = ""
    jumps: tuple[Jumps, ...] = ()
    is_repaired: bool = False
    failure_intensity: Term | None = None

    @property
    def is_number(self) -> bool:
        """Whether the term reads neither the time nor a parameter."""
        return self.tag == "float" and not self.arguments

    def parts(self, *, written: bool = False) -> Iterator[Term]:
        """Yields the term and all within it. With `written`, only those that an Open-PSA file shows."""
        yield self
        if not (written and self.tag == "float"):
            for argument in self.arguments:
                yield from argument.parts(written=written)

    def parameters(self, *, written: bool = False) -> Iterator[str]:
        """Yields the names of the parameters that the term reads directly."""
        return (part.name for part in self.parts(written=written) if part.tag == "parameter")

    def __add__(self, other: Term | float) -> Term:
        return apply("+", self, other)

    def __radd__(self, other: float) -> Term:
        return apply("+", other, self) if other else self

    def __sub__(self, other: Term | float) -> Term:
        return apply("-", self, other)

    def __rsub__(self, other: float) -> Term:
        return apply("-", other, self)

    def __mul__(self, other: Term | float) -> Term:
        return self if other in (1, ONE) else apply("*", self, other)

    def __rmul__(self, other: float) -> Term:
        return self * other

    def __truediv__(self, other: Term | float) -> Term:
        return self if other in (1, ONE) else apply("/", self, other)


ZERO = Term(0)
ONE = Term(1)


def as_term(given: Term | float) -> Term:
    """Returns a number as a term, and a term as it is."""
    return given if isinstance(given, Term) else Term(given)


def apply(operation: str, *operands: Term | float) -> Term:
    """Applies an operator or a function of the expression language, or `-`."""
    arguments = tuple(map(as_term, operands))
    values = [argument.value for argument in arguments]
    value = values[0] - values[1] if operation == "-" else float(BUILT_IN[operation].apply(*values))
    if all(argument.is_number for argument in arguments):
        return Term(value)
    is_written = any(argument.tag != "float" for argument in arguments) and all(map(math.isfinite, values))
    return Term(value, _ELEMENTS.get(operation, "float") if is_written else "float", arguments, operation)


def limited(term: Term, low: float, high: float) -> Term:
    """Returns the term, held within a range that a draw of the parameters might leave."""
    return replace(term, tag=LIMITED, arguments=(term, Term(low), Term(high)), operation=LIMITED, name="")


def exponential(rate: Term, time: Term) -> Term:
    """Returns the probability of a failure by `time`, at a constant failure rate."""
    return Term(-math.expm1(-rate.value * time.value), "exponential", (rate, time), "exponential")


def weibull(scale: Term, shape: Term, shift: Term, time: Term) -> Term:
    """Returns the probability of a failure by `time`, under a Weibull law."""
    try:
        hazard = math.pow(max(time.value - shift.value, 0) / scale.value, shape.value)
    except OverflowError:
        hazard = math.inf
    return Term(-math.expm1(-hazard), "Weibull", (scale, shape, shift, time), "Weibull")


def glm(at_start: Term, failure: Term, repair: Term, time: Term) -> Term:
    """Returns the unavailability at constant rates of failure and repair. `at_start` is that at time 0."""
    total = failure.value + repair.value
    value = at_start.value * math.exp(-total * time.value)
    if failure.value:
        value += failure.value / total * -math.expm1(-total * time.value)
    tag = "GLM" if failure.value else "float"  # SCRAM refuses a failure rate of 0
    return Term(value, tag, (at_start, failure, repair, time), "GLM", is_repaired=True)


def periodic_test(arguments: Iterable[Term], time: Term, mission: Term) -> Term:
    """Returns the unavailability of a tested component, from the arguments of any form of `periodic-test`.

    `time` must grow in proportion to the mission time, or else the jumps are left to be searched for.
    """
    from bridge.formats.open_psa.periodic_test import TestedComponent

    given = list(arguments)
    tested = TestedComponent.of([argument.value for argument in given])
    value = float(tested.unavailability(time.value))
    if len(given) == 3 and (lead := tested.lead_of_test(time.value)) is not None:
        # A solver's own rounding must not put the last test before the end, where it would give next to 0.
        given[-1] += max(lead, 0) + _TEST_DELAY * time.value
    speed = time.value / mission.value or 1
    jumps = tuple(Jumps((tested.first + offset) / speed, tested.every / speed) for offset in {0, tested.duration})
    return Term(value, "periodic-test", (*given, time), "periodic-test", jumps=jumps, is_repaired=True)


def failing_at(rate: Term, unavailability: Term) -> Term:
    """Marks an unavailability as that of a repaired event which fails at `rate` whenever it is up."""
    return replace(unavailability, is_repaired=True, failure_intensity=rate * (1 - unavailability))


def share_of(total: Term, share: Term) -> Term:
    """Returns the probability of an event that follows `total` in a share of the histories, and is up in the rest."""
    product = total * share
    if total.failure_intensity is None or product is total:
        return product
    return replace(product, is_repaired=True, failure_intensity=total.failure_intensity * share)


def union(first: Term, second: Term) -> Term:
    """Returns the probability that one of two independent events occurs, in a form whose range SCRAM accepts."""
    value = first.value + (1 - first.value) * second.value
    if first.is_number and second.is_number:
        return Term(value)
    tag = "float" if first.tag == second.tag == "float" else "union"
    return Term(value, tag, (first, second), "union")
