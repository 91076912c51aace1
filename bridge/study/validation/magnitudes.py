"""This module warns of numbers that are legal, but are probably in another unit than their key takes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from bridge.common.errors import Problem
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Number, Reference, Tree
from bridge.study.keys import StudyKeys
from bridge.study.origin import KeyPath
from bridge.study.section import expressions_in
from bridge.study.semantics.structure import definition_order

_DURATION, _RATE = 1, -1  # as powers of time
_SECTIONS_OF_TIMES = ("components", "maintenance", "crews", "transitions")
_TIMES = {"fixed", "scale", "location", "mean", "std", "low", "high", "every", "first", "at_age", "initial_age"}
_TIMES |= {"from", "to"}
_FARTHEST = 6  # standard deviations between a nominal value and the middle of its law


def misplaced_units(study: StudyKeys) -> Iterator[Problem]:
    """Yields a warning for a duration that stands as a rate or as a logarithm, and for a rate that stands as a time."""
    powers: dict[str, int | None] = {"pi": 0}
    definitions = study.variables | study.parameters
    for name in definition_order(study):
        if name in definitions:
            powers[name] = _power_of_time(definitions[name].tree, powers)
    for path, expression in expressions_in(study):
        power = _power_of_time(expression.tree, powers)
        if power and (problem := _problem(study, path, expression, power)):
            yield problem


def _problem(study: StudyKeys, path: KeyPath, expression: Expression, power: int) -> Problem | None:
    key = path[-1]
    if {"effects", "set"}.intersection(path[2:]):
        return None
    if path[-2:-1] == ("lognormal",):
        cause = f'`{key}` describes the logarithm of a value, so "{expression}" cannot have a unit'
        return Problem(cause, expression.where, "For a median of 8 h, write `mu: log(8 h)`. `sigma` is a plain number.")
    is_about_time = path[0] in _SECTIONS_OF_TIMES
    if is_about_time and key == "rate" and power == _DURATION:
        cause = (
            f'"{expression}" is a duration, but `rate` takes it as {_value(study, expression)} per {study.time_unit}'
        )
        hint = "For a mean time of 8 h, write `rate: 1 / (8 h)`. For 0.1 a year, write `rate: 0.1 / (1 y)`."
        return Problem(cause, expression.where, hint)
    is_time = (is_about_time and key in _TIMES) or path in (("mission",), ("warm_up",), ("max_step",))
    is_time |= (path[0], *path[2:]) in (("signals", "every"), ("signals", "repeat"), ("models", "step"))
    if is_time and power == _RATE:
        cause = f'"{expression}" is a rate, but it is taken as a time of {_value(study, expression)} {study.time_unit}'
        hint = "A unit belongs to the number before it, so 1/2 y means 1 / (2 y). For half a year, write `0.5 y`."
        return Problem(cause, expression.where, hint)
    return None


def _value(study: StudyKeys, expression: Expression) -> str:
    return f"{study.value(expression):.3g}"


def _power_of_time(tree: Tree, powers: Mapping[str, int | None]) -> int | None:
    """Gives 1 for a duration and -1 for a rate. It is None unless the tree is plain arithmetic on constants."""
    if isinstance(tree, Number):
        return _DURATION if tree.unit else 0
    if isinstance(tree, Reference):
        return powers.get(str(tree))
    found = [power for argument in tree.arguments if (power := _power_of_time(argument, powers)) is not None]
    if len(found) < len(tree.arguments):
        return None
    if tree.name == "*":
        return sum(found)
    if tree.name == "/":
        return found[0] - found[1]
    if tree.name in ("+", "neg", "min", "max") and len(with_units := set(found) - {0}) <= 1:
        return sum(with_units)  # A bare number beside a duration is in the study's unit.
    return None


def distant_nominal_values(study: StudyKeys) -> Iterator[Problem]:
    """Yields a warning for a lognormal parameter that is never drawn near its value, as when `mu` lacks its `log`."""
    for name, law in study.uncertain.items():
        nominal = study.value(study.parameters[name])
        if law.lognormal and nominal > 0:
            mu, sigma = study.value(law.lognormal.mu), study.value(law.lognormal.sigma)
            if abs(math.log(nominal) - mu) > _FARTHEST * sigma:
                cause = f'"{name}" is {nominal:g}, but its law draws no value near that'
                hint = (
                    f"`mu` is the logarithm of the median. For a median of {nominal:g}, write `mu: log({nominal:g})`."
                )
                yield Problem(cause, law.lognormal.mu.where, hint)
