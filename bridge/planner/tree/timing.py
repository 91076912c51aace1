"""A study's laws as the engine's draws and speeds."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from bridge.common.errors import InputError
from bridge.engine.codes import LawKind, Op
from bridge.planner.ir.assembly import Draw, Speed
from bridge.planner.ir.graph import Graph, Node
from bridge.planner.ir.scope import PlanScope
from bridge.study.expressions.expression import Expression
from bridge.study.laws import Law
from bridge.study.semantics.distributions import distribution

# A SciPy law is tabulated over the logarithm of its cumulative hazard: finely where it has mass, and far into
# both tails. Between two points lies at most 0.13% of its probability.
_LOG_HAZARDS = np.concatenate([np.linspace(-36, -8, 1024, endpoint=False), np.linspace(-8, 6.5, 4096)])


def is_life(law: Law | None) -> bool:
    """Whether a law is counted in age or in work done."""
    return law is not None and law.kind not in ("rate", "when", "probability")


def draw_of(scope: PlanScope, law: Law, age: Node | None = None, owner: str | None = None) -> Draw:
    """A law as a distribution; its parameters are read when it is drawn."""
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


def delay_of(scope: PlanScope, law: Law, name: str, pace: Node, owner: str | None = None) -> tuple[Draw, Speed]:
    """A law as a clock that starts from nothing and moves at `pace`."""
    g = scope.graph
    if law.rate:
        speed = scope.speed(law.rate, owner, f"the rate of {name}")
        return Draw(LawKind.EXPONENTIAL, (g.one,)), replace(speed, factor=_paced(g, speed.factor, pace))
    if law.when:
        return Draw(LawKind.FIXED, (g.zero,)), Speed(_paced(g, scope.condition(law.when, owner), pace))
    return draw_of(scope, law, None if law.probability else g.zero, owner), Speed(pace)


def _paced(g: Graph, factor: Node, pace: Node) -> Node:
    """A rate that has no value while it is stopped does no harm."""
    if factor.constant and pace.op == Op.SELECT and all(branch.constant for branch in pace.inputs[1:]):
        return g.select(pace.inputs[0], *(_paced(g, factor, branch) for branch in pace.inputs[1:]))
    return g.while_(pace, factor if pace.boolean else g.multiply(factor, pace))


def given_none_of(g: Graph, taken: Node, probability: Node) -> Node:
    """The chance of one of several outcomes, given that the earlier ones, of the chance `taken`, did not come."""
    if taken is g.zero:
        return probability
    given = g.divide(probability, g.subtract(g.one, taken))
    return g.while_(probability, g.apply(Op.MIN, g.apply(Op.ABS, given), g.one))


def _tabulate(scope: PlanScope, law: Law) -> tuple[list[float], list[float]]:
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
