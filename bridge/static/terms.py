"""Represents the probabilities of basic events as Open-PSA's numerical expressions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from bridge.common.graph_walks import inputs_first
from bridge.common.units import convert
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.functions import BUILT_IN
from bridge.study.expressions.syntax import Number, Reference, Tree
from bridge.study.study import Study

# SCRAM checks the range of an expression, and overrates that of the others: they are written as their value.
_ELEMENTS = {"+": "add", "*": "mul", "/": "div", "**": "pow"} | {
    name: name for name in ("neg", "pow", "exp", "log", "log10", "sqrt", "abs", "min", "max")
}


class Term(NamedTuple):
    """An expression with its value at the mission time. `tag` names its element; only a parameter has a `name`."""

    value: float
    tag: str = "float"
    arguments: tuple[Term, ...] = ()
    name: str = ""

    def parameters(self) -> Iterator[str]:
        """Yields the names of the parameters that the term reads directly."""
        if self.tag == "parameter":
            yield self.name
        for argument in self.arguments:
            yield from argument.parameters()


def times(term: Term, factor: Term) -> Term:
    """Returns the product of two terms."""
    if factor == Term(1):
        return term
    if term.tag == factor.tag == "float":
        return Term(term.value * factor.value)
    return Term(term.value * factor.value, "mul", (term, factor))


def plus(term: Term, number: float) -> Term:
    """Gives the sum, which keeps the parameters that the term reads."""
    if term.tag == "float":
        return Term(term.value + number)
    return Term(term.value + number, "add", (term, Term(number)))


def over(term: Term, divisor: float) -> Term:
    """Returns a term divided by a number."""
    if divisor == 1 or term.tag == "float":
        return term._replace(value=term.value / divisor)
    return Term(term.value / divisor, "div", (term, Term(divisor)))


def exponential(rate: Term, time: Term) -> Term:
    """Returns the probability of a failure by `time`, at a constant failure rate."""
    return Term(-math.expm1(-rate.value * time.value), "exponential", (rate, time))


def glm(at_start: Term, failure: Term, repair: Term, time: Term) -> Term:
    """Returns the unavailability at constant rates of failure and repair. `at_start` is that at time 0."""
    total = failure.value + repair.value
    settled = -math.expm1(-total * time.value)
    value = at_start.value * (1 - settled) + failure.value / total * settled
    return Term(value, "GLM", (at_start, failure, repair, time))


def weibull(scale: Term, shape: Term, shift: Term, time: Term) -> Term:
    """Returns the probability of a failure by `time`, under a Weibull law."""
    try:
        hazard = math.pow(max(time.value - shift.value, 0) / scale.value, shape.value)
    except OverflowError:
        hazard = math.inf
    return Term(-math.expm1(-hazard), "Weibull", (scale, shape, shift, time))


def union(first: Term, second: Term) -> Term:
    """Returns the probability that one of two independent events occurs, in a form whose range SCRAM accepts."""

    def complement(term: Term) -> Term:
        return Term(1 - term.value, "sub", (Term(1), term))

    value = first.value + (1 - first.value) * second.value
    if first.tag == second.tag == "float":
        return Term(value)
    return complement(times(complement(first), complement(second)))._replace(value=value)


class Terms:
    """Turns a study's constant expressions into terms. Parameters keep the study's unit; the rest is in hours."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._definitions = study.variables | study.parameters
        self.hours_per_unit = convert(1, study.time_unit, "h")

    @cached_property
    def mission(self) -> Term:
        """The mission time, in hours."""
        return Term(convert(self._study.mission_time(), self._study.time_unit, "h"), "system-mission-time")

    def of(self, expression: Expression) -> Term:
        """Returns the term of an expression without a unit."""
        return self._term(expression.tree)

    def time(self, expression: Expression) -> Term:
        """Returns the term of a duration, in hours."""
        return times(self.of(expression), Term(self.hours_per_unit))

    def rate(self, expression: Expression) -> Term:
        """Returns the term of a rate, per hour."""
        return over(self.of(expression), self.hours_per_unit)

    def parameters(self, terms: list[Term]) -> dict[str, Term]:
        """Returns the definition of each parameter that the terms read, each after those that it reads."""
        found: dict[str, Term] = {}

        def reads(name: str) -> Iterator[str]:
            found[name] = self.of(self._definitions[name])
            return found[name].parameters()

        order = inputs_first((name for term in terms for name in term.parameters()), reads)
        return {name: found[name] for name in order}

    def _term(self, tree: Tree) -> Term:
        if isinstance(tree, Number):
            return Term(convert(tree.value, tree.unit, self._study.time_unit) if tree.unit else tree.value)
        if isinstance(tree, Reference):
            value = self._study.value(Expression(str(tree)))
            return Term(value, "parameter", name=str(tree)) if str(tree) in self._definitions else Term(value)
        if tree.name == "if":
            return self._term(tree.arguments[1 if self._term(tree.arguments[0]).value else 2])
        arguments = tuple(map(self._term, tree.arguments))
        value = float(BUILT_IN[tree.name].apply(*(argument.value for argument in arguments)))
        is_number = all(argument.tag == "float" for argument in arguments)
        if is_number or tree.name not in _ELEMENTS or not all(math.isfinite(it.value) for it in arguments):
            return Term(value)
        return Term(value, _ELEMENTS[tree.name], arguments)
