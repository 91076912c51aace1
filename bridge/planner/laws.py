"""This module turns a study's laws into the engine's draws and speeds."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bridge.common.errors import InputError
from bridge.engine.codes import LawKind, Op
from bridge.planner.ir.assembly import Draw, Speed
from bridge.planner.ir.graph import Graph, Node
from bridge.planner.ir.scope import PlanScope, placed
from bridge.study.expressions.expression import Expression
from bridge.study.laws import Law
from bridge.study.semantics.distributions import distribution

# A SciPy law is tabulated over the logarithm of its cumulative hazard: finely where it has mass, and far into
# both tails. Between two points lies at most 0.13% of its probability.
_LOG_HAZARDS = np.concatenate([np.linspace(-36, -8, 1024, endpoint=False), np.linspace(-8, 6.5, 4096)])


def is_life(law: Law | None) -> bool:
    """Tells whether a law is counted in age or in work done."""
    return law is not None and law.kind not in ("rate", "when", "probability")


def draw_of(scope: PlanScope, law: Law, age: Node | None = None, owner: str | None = None) -> Draw:
    """Returns the draw from a law, whose parameters are read at that moment.

    With an `age`, it draws the rest of a life. `owner` is the component whose `age` the parameters may read.
    """
    g = scope.graph

    def of(kind: LawKind, *parameters: Expression) -> Draw:
        return Draw(kind, tuple(scope.sampled(parameter, owner) for parameter in parameters), age)

    if law.weibull:
        return of(LawKind.WEIBULL, law.weibull.shape, law.weibull.scale, law.weibull.location)
    if law.lognormal:
        return of(LawKind.LOGNORMAL, law.lognormal.mu, law.lognormal.sigma)
    if law.normal:
        return of(LawKind.NORMAL, law.normal.mean, law.normal.std)
    if law.gamma:
        return of(LawKind.GAMMA, law.gamma.shape, law.gamma.scale)
    if law.uniform:
        return of(LawKind.UNIFORM, law.uniform.low, law.uniform.high)
    if law.erlang:
        phases, rate = of(LawKind.GAMMA, law.erlang.phases, law.erlang.rate).parameters
        return Draw(LawKind.GAMMA, (phases, g.divide(g.one, rate)), age)
    if law.scipy:
        quantiles, log_hazards = _tabulate(scope, law)
        return Draw(LawKind.TABLE, (g.table([*quantiles, *log_hazards]), g.literal(len(quantiles))), age)
    kind = {"fixed": LawKind.FIXED, "rate": LawKind.EXPONENTIAL, "probability": LawKind.CHANCE}[law.kind]
    return of(kind, getattr(law, law.kind))


class Delays:
    """This turns laws into clocks that start from zero.

    `tabulated_speed` takes a rate, the component that owns it, and a name for errors. It returns the rate as a speed on
    a tabulated timeline, or None if the solver must integrate the rate.
    """

    def __init__(
        self, scope: PlanScope, tabulated_speed: Callable[[Expression, str | None, str], Speed | None]
    ) -> None:
        self._scope = scope
        self.tabulated_speed = tabulated_speed

    def of(self, law: Law, name: str, pace: Node, owner: str | None = None) -> tuple[Draw, Speed]:
        """Returns the target and the speed of a clock that follows a law, and that `pace` speeds up or stops.

        `name` says in an error whose law it is. `owner` is the component whose `age` the law may read.
        """
        scope = self._scope
        g = scope.graph
        if law.rate:
            speed = self._speed(law.rate, owner, f"the rate of {name}")
            return Draw(LawKind.EXPONENTIAL, (g.one,)), replace(speed, factor=_paced(g, speed.factor, pace))
        if law.when:
            return Draw(LawKind.FIXED, (g.zero,)), Speed(_paced(g, scope.condition(law.when, owner), pace))
        return draw_of(scope, law, None if law.probability else g.zero, owner), Speed(pace)

    def _speed(self, rate: Expression, owner: str | None, what: str) -> Speed:
        value = self._scope.located(rate, owner)
        if value.constant:
            return Speed(value)
        name = placed(what, rate)
        return replace(self.tabulated_speed(rate, owner, name) or self._scope.flow.speed(value, name), name=name)


def _paced(g: Graph, factor: Node, pace: Node) -> Node:
    """Multiplies a rate by a pace, so that a rate which has no value does no harm while the pace is zero."""
    if factor.constant and pace.op == Op.SELECT and all(branch.constant for branch in pace.inputs[1:]):
        return g.select(pace.inputs[0], *(_paced(g, factor, branch) for branch in pace.inputs[1:]))
    return g.while_(pace, factor if pace.boolean else g.multiply(factor, pace))


def given_none_of(g: Graph, taken: Node, probability: Node) -> Node:
    """Returns the probability of an outcome, given that the earlier ones, of total `taken`, did not come."""
    if taken is g.zero:
        return probability
    given = g.divide(probability, g.subtract(g.one, taken))
    return g.while_(probability, g.apply(Op.MIN, g.apply(Op.ABS, given), g.one))


def _tabulate(scope: PlanScope, law: Law) -> tuple[list[float], list[float]]:
    """Returns quantiles of a SciPy law, and the logarithms of their cumulative hazards."""
    assert law.scipy
    frozen = distribution(scope.study, law)
    hazards = np.exp(_LOG_HAZARDS)
    early = hazards < 0.7
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        quantiles = np.concatenate([frozen.ppf(-np.expm1(-hazards[early])), frozen.isf(np.exp(-hazards[~early]))])
    usable = np.isfinite(quantiles)
    if not usable[(hazards > 1e-6) & (hazards < 14)].all():
        where = next((argument.where for argument in law.scipy.arguments.values()), scope.study.locate())
        raise InputError(f'SciPy finds no quantiles of "{law.scipy.name}"', where, "Check its arguments.")
    return np.maximum.accumulate(quantiles[usable]).tolist(), _LOG_HAZARDS[usable].tolist()
