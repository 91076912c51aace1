"""Evaluates the failure laws for which Open-PSA has no formula."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

from bridge.common.errors import InputError
from bridge.common.units import ROUNDING, convert
from bridge.static.terms import Jumps, Term
from bridge.study.expressions.expression import Expression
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


def ends_between(study: Study, law: Law, age: float, later: Any) -> Any:
    """Returns the probability that a life which has reached `age` is over at the age `later`, or at each such age."""
    if (fixed := _fixed(study, law)) is not None:
        return 1.0 * (fixed <= later * (1 + ROUNDING))
    import numpy as np

    life = distribution(study, law)
    survived = float(life.logsf(age))
    ended = -np.expm1(life.logsf(later) - survived) if survived > -math.inf else np.ones_like(later, float)
    return ended if np.ndim(later) else float(ended)


def ended_by(study: Study, law: Law, age: float, speed: float, mission: Term) -> Term:
    """Returns the probability that a life is over within the mission, if it starts at `age` and ages at `speed`."""
    ageing_per_hour = speed * convert(1, "h", study.time_unit)

    def probability(hours: Any) -> Any:
        return ends_between(study, law, age, age + ageing_per_hour * hours)

    fixed = _fixed(study, law)
    jumps = (Jumps((fixed - age) / ageing_per_hour),) if fixed is not None and fixed > age and speed else ()
    return Term(probability(mission.value), "float", (mission,), probability, jumps=jumps)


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


def failed_at_rate(study: Study, rate: Expression, initial_age: float, ageing: float, mission: Term) -> Term | None:
    """Returns the probability of a failure at a smooth rate of `t` and `age`, and None for any other rate."""
    if not _is_smooth(study, rate.tree):
        return None
    import numpy as np
    from scipy.integrate import quad

    def hazard(time: Any) -> Any:
        with np.errstate(all="ignore"):
            value = _evaluate(study, rate.tree, {"t": time, "age": initial_age + ageing * time})
        if not np.all((value >= 0) & (value < math.inf)):
            cause = f'the rate "{rate}" is negative, or has no value, during the mission'
            raise InputError(cause, rate.where, "It must be zero or more at every time.")
        return value

    end = study.mission_time()
    panels = pairwise(end * panel / _PANELS for panel in range(_PANELS + 1))
    total = sum(quad(hazard, *panel, epsabs=0, epsrel=1e-10, full_output=True)[0] for panel in panels)

    def probability(hours: Any) -> Any:
        """Sums Gauss rules between the times asked for. Steps shrink towards 0, where a rate may be infinite."""
        times = hours * convert(1, "h", study.time_unit)
        edges = np.unique([*np.linspace(0, end, 16 * _PANELS), *end * 0.5 ** np.arange(400), *times.ravel()])
        nodes, weights = np.polynomial.legendre.leggauss(10)
        halves = np.diff(edges)[:, np.newaxis] / 2
        parts = (hazard(edges[:-1, np.newaxis] + halves * (nodes + 1)) * halves * weights).sum(axis=1)
        return -np.expm1(-np.append(0, parts.cumsum())[np.searchsorted(edges, times)])

    return Term(-math.expm1(-total), "float", (mission,), probability)


def _is_smooth(study: Study, tree: Tree) -> bool:
    if isinstance(tree, Number):
        return True
    if isinstance(tree, Reference):
        name = str(tree)
        return name in ("t", "age") or (name.isidentifier() and is_constant(study, Expression(name)))
    return tree.name in _SMOOTH and all(_is_smooth(study, argument) for argument in tree.arguments)


def _evaluate(study: Study, tree: Tree, clocks: dict[str, Any]) -> Any:
    from bridge.static.evaluation import OPERATIONS

    if isinstance(tree, Number):
        return convert(tree.value, tree.unit, study.time_unit) if tree.unit else tree.value
    if isinstance(tree, Reference):
        return clocks[str(tree)] if str(tree) in clocks else study.value(Expression(str(tree)))
    return OPERATIONS[tree.name](*(_evaluate(study, argument, clocks) for argument in tree.arguments))
