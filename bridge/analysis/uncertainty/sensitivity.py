"""This module finds how much of a metric's variation over the draws is due to the parameters, and to which."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.analysis.results import Influence, Spread
from bridge.analysis.statistics import estimates
from bridge.analysis.statistics.estimates import Estimate, one
from bridge.engine.plan import Vector

FEWEST_DRAWS = 10
_QUANTILES = (0.05, 0.5, 0.95)
_JACKKNIFE_GROUPS = 20
_DRAWS_PER_TERM = 5

Mask = np.ndarray[Any, np.dtype[np.bool_]]


@dataclass(frozen=True)
class Rarity:
    """This marks a metric that is never negative and may span decades. A hit that a draw missed may add `unseen`."""

    unseen: float


def sensitivity_of(
    values: Vector, errors: Vector, parameters: Mapping[str, Vector], rarity: Rarity | None = None
) -> Spread:
    """Analyses a metric's estimates by draw, the `values`, whose standard errors are `errors`.

    The draws are independent, so the variance of the values is that due to the parameters plus the mean squared error.
    """

    def variance(kept: Mask) -> Vector:
        return np.array(values[kept].var(ddof=1) - (errors[kept] ** 2).mean())

    count = len(values)
    mean = values.mean()
    seen = values.std(ddof=1)
    due = one(_jackknife(variance, count))
    std = _root(due)
    shrunk = mean + (values - mean) * (std.value / seen if seen else 0.0)
    influences = _influences(values, parameters, variance if due.low > 0 or due.value > seen**2 / 2 else None)
    deviations = np.array(seen**2 * (count - 1))
    overall = one(estimates.mean(np.array(mean), deviations, count))
    if rarity:
        unseen = np.maximum(estimates.typical_hit(np.array(values.sum()), np.array(values @ values)), rarity.unseen)
        overall = one(estimates.skewed_mean(np.array(values.sum()), deviations, count, unseen))
        shrunk = _shrunk_by_ratio(values, errors)
        if not values.any():  # the variance of a probability is below its mean
            std = replace(std, high=overall.high**0.5)
    return Spread(
        mean=overall,
        std=std,
        sampling_std=float(np.sqrt((errors**2).mean())),
        quantiles=dict(zip(map(str, _QUANTILES), np.quantile(shrunk, _QUANTILES).tolist(), strict=True)),
        values=values,
        parameters=influences,
    )


def _shrunk_by_ratio(values: Vector, errors: Vector) -> Vector:
    """Takes the sampling error out on a logarithmic scale. A shift towards the mean would swamp the small values."""
    is_hit = values > 0
    shrunk = values.copy()
    logarithms = np.log(values[is_hit])
    if len(logarithms) > 1 and (seen := logarithms.var(ddof=1)):
        noise = np.log1p((errors[is_hit] / values[is_hit]) ** 2).mean()
        kept = max(1 - noise / seen, 0) ** 0.5
        shrunk[is_hit] = np.exp(logarithms.mean() + noise / 2 + kept * (logarithms - logarithms.mean()))
    return shrunk


def _root(variance: Estimate[float]) -> Estimate[float]:
    value, low, high = (max(part, 0.0) ** 0.5 for part in (variance.value, variance.low, variance.high))
    return Estimate(value, (value**2 + variance.stderr) ** 0.5 - value, low, high)


def _jackknife(statistic: Callable[[Mask], Vector], count: int) -> Estimate[Vector]:
    """Leaves out each group of draws in turn."""
    groups = min(_JACKKNIFE_GROUPS, count)
    group_of = np.arange(count) % groups
    without = np.array([statistic(group_of != group) for group in range(groups)])
    squares = (groups - 1) ** 2 * ((without - without.mean(axis=0)) ** 2).sum(axis=0)
    return estimates.mean(statistic(group_of >= 0), squares, groups)


def _ranks(values: Vector) -> Vector:
    """Gives ranks from -1 to 1, with equal values at the mean of their ranks."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / len(values) - 1


def _influences(
    values: Vector, parameters: Mapping[str, Vector], variance: Callable[[Mask], Vector] | None
) -> dict[str, Influence]:
    """There are no shares without a `variance` that stands out from the noise, or with too few draws for a fit."""
    terms = [_terms(drawn, len(values) // (_DRAWS_PER_TERM * len(parameters))) for drawn in parameters.values()]
    shares: list[Estimate[float] | None] = [None] * len(terms)
    if variance and terms[0].size:
        with np.errstate(all="ignore"):
            found = _jackknife(lambda kept: _explained(values, terms, kept) / variance(kept), len(values))
        bounded = Estimate(found.value.clip(0, 1), found.stderr, found.low.clip(0, 1), found.high.clip(0, 1))
        shares = [one(bounded, at) if np.isfinite(found.stderr[at]) else None for at in range(len(terms))]
    influences = {
        name: Influence(share, _rank_correlation(drawn, values))
        for (name, drawn), share in zip(parameters.items(), shares, strict=True)
    }

    def weight(name: str) -> tuple[float, float]:
        influence = influences[name]
        return influence.share.value if influence.share else 0.0, abs(influence.correlation or 0.0)

    return {name: influences[name] for name in sorted(influences, key=weight, reverse=True)}


def _rank_correlation(first: Vector, second: Vector) -> float | None:
    return float(np.corrcoef(_ranks(first), _ranks(second))[0, 1]) if np.ptp(first) and np.ptp(second) else None


def _terms(drawn: Vector, most: int) -> Vector:
    """The parameter itself follows a long tail, and powers of its rank follow a bend."""
    ranks = _ranks(drawn)
    scaled = (drawn - drawn[0]) / (np.ptp(drawn) or 1.0)
    return np.column_stack([scaled, ranks, ranks**2, ranks**3])[:, :most]


def _explained(values: Vector, terms: list[Vector], kept: Mask) -> Vector:
    """Gives, by parameter, the variance that its terms explain in an additive fit, less what chance would.

    Over the whole variance, this estimates the first-order index of Sobol (1993).
    """
    values = values[kept] - values[kept].mean()
    count = int(kept.sum())

    def fit(used: list[Vector]) -> tuple[float, int]:
        design = np.column_stack([np.ones(count), *(columns[kept] for columns in used)])
        coefficients, _, rank, _ = np.linalg.lstsq(design, values)
        return float(((values - design @ coefficients) ** 2).sum()), count - int(rank)

    residual, freedom = fit(terms)
    others = (fit(terms[:at] + terms[at + 1 :]) for at in range(len(terms)))
    return np.array([left / its_freedom - residual / freedom for left, its_freedom in others])
