"""Evaluates the failure laws for which Open-PSA has no formula."""

from __future__ import annotations

import math
from itertools import pairwise

from bridge.common.errors import InputError
from bridge.common.units import ROUNDING, convert
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.functions import BUILT_IN
from bridge.study.expressions.syntax import Number, Reference, Tree
from bridge.study.laws import Law
from bridge.study.section import expressions_in
from bridge.study.semantics.distributions import distribution
from bridge.study.study import Study

_SMOOTH = {"+", "neg", "*", "/", "**", "pow", "exp", "log", "log10", "sqrt"}
_PANELS = 64


def is_constant(study: Study, keys: object) -> bool:
    """Says whether a law, or any other key, reads nothing but parameters."""
    return all(study.names.constant(expression) is not None for _, expression in expressions_in(keys))


def ends_between(study: Study, law: Law, age: float, later: float) -> float:
    """Returns the probability that a life which has reached `age` is over at the age `later`."""
    if (fixed := _fixed(study, law)) is not None:
        return float(fixed <= later * (1 + ROUNDING))
    life = distribution(study, law)
    survived = float(life.logsf(age))
    return -math.expm1(float(life.logsf(later)) - survived) if survived > -math.inf else 1.0


def mean_duration(study: Study, law: Law) -> float:
    """Returns the mean of a constant law, given that a duration is not negative."""
    if law.rate:
        return 1 / rate if (rate := study.value(law.rate)) else math.inf
    if (fixed := _fixed(study, law)) is not None:
        return fixed
    duration = distribution(study, law)
    mean = float(duration.expect(lb=0, conditional=True) if duration.cdf(0) > 0 else duration.mean())
    return math.inf if math.isnan(mean) else mean


def _fixed(study: Study, law: Law) -> float | None:
    if law.uniform and study.value(law.uniform.low) == study.value(law.uniform.high):
        return study.value(law.uniform.low)
    return study.value(law.fixed) if law.fixed else None


def integrated_hazard(study: Study, rate: Expression, initial_age: float, ageing: float) -> float | None:
    """Integrates a smooth failure rate of `t` and `age` over the mission. Returns None for any other rate."""
    if not _is_smooth(study, rate.tree):
        return None
    from scipy.integrate import quad

    def hazard(time: float) -> float:
        value = _evaluate(study, rate.tree, {"t": time, "age": initial_age + ageing * time})
        if value < 0:
            raise ValueError(value)
        return value

    edges = [study.mission_time() * panel / _PANELS for panel in range(_PANELS + 1)]
    try:
        return sum(quad(hazard, *panel, epsabs=0, epsrel=1e-10, full_output=True)[0] for panel in pairwise(edges))
    except (ArithmeticError, ValueError):
        cause = f'the rate "{rate}" is negative, or has no value, during the mission'
        raise InputError(cause, rate.where, "It must be zero or more at every time.") from None


def _is_smooth(study: Study, tree: Tree) -> bool:
    if isinstance(tree, Number):
        return True
    if isinstance(tree, Reference):
        name = str(tree)
        return name in ("t", "age") or (name.isidentifier() and is_constant(study, Expression(name)))
    return tree.name in _SMOOTH and all(_is_smooth(study, argument) for argument in tree.arguments)


def _evaluate(study: Study, tree: Tree, clocks: dict[str, float]) -> float:
    if isinstance(tree, Number):
        return convert(tree.value, tree.unit, study.time_unit) if tree.unit else tree.value
    if isinstance(tree, Reference):
        return clocks[str(tree)] if str(tree) in clocks else study.value(Expression(str(tree)))
    return BUILT_IN[tree.name].apply(*(_evaluate(study, argument, clocks) for argument in tree.arguments))
