"""These estimators give 95% intervals that stay honest at few hits. They take and give arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import special

from bridge.engine.plan import Vector

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
NORMAL_QUANTILE = float(special.ndtri(1 - _TAIL))
_MANY_HITS = 30

Number = TypeVar("Number", float, Vector)


@dataclass(frozen=True)
class Estimate(Generic[Number]):
    """An estimate is a value with its standard error and its 95% interval. For a curve, each is an array over time."""

    value: Number
    stderr: Number
    low: Number
    high: Number


def _parts(estimate: Estimate[Vector]) -> tuple[Vector, ...]:
    return estimate.value, estimate.stderr, estimate.low, estimate.high


def one(estimate: Estimate[Vector], index: Any = ()) -> Estimate[float]:
    """Picks a single estimate out of an array of them."""
    return Estimate(*(float(np.asarray(part)[index]) for part in _parts(estimate)))


def curve(estimate: Estimate[Vector], index: Any) -> Estimate[Vector]:
    """Picks a row or a column out of an array of estimates."""
    return Estimate(*(part[index] for part in _parts(estimate)))


def unknown(shape: tuple[int, ...]) -> Estimate[Vector]:
    """Gives the estimate where no history has a value."""
    return Estimate(*np.full((4, *shape), np.nan))


def either(choice: Any, first: Estimate[Vector], second: Estimate[Vector]) -> Estimate[Vector]:
    """Takes the first estimate where `choice` is true, and the second elsewhere."""
    return Estimate(*(np.where(choice, a, b) for a, b in zip(_parts(first), _parts(second), strict=True)))


def proportion(hits: Vector, finished: int, aborted: int = 0) -> Estimate[Vector]:
    """Gives Clopper and Pearson's exact interval, widened as if every aborted history had gone either way."""
    distinct, inverse = np.unique(hits, return_inverse=True)
    histories = finished + aborted
    most = distinct + aborted
    low = np.where(distinct > 0, special.betaincinv(distinct, histories - distinct + 1, _TAIL), 0.0)
    high = np.where(most < histories, special.betaincinv(most + 1, histories - most, 1 - _TAIL), 1.0)
    value = hits / finished
    stderr = np.sqrt(value * (1 - value) / max(finished - 1, 1))
    return Estimate(value, stderr, low[inverse].reshape(value.shape), high[inverse].reshape(value.shape))


def weighted_proportion(
    total: Vector, squares: Vector, unseen: Vector, finished: int, aborted: int, heaviest: float
) -> Estimate[Vector]:
    """Estimates a probability from the sums of the hits' weights and of their squares.

    An aborted history may have been the `heaviest` hit.
    """
    total, squares = np.maximum(total, 0), np.maximum(squares, 0)  # what went up and down again leaves rounding
    found = skewed_mean(total, squares - total**2 / finished, finished, unseen)
    histories = finished + aborted
    low = found.low * finished / histories
    high = (found.high * finished + heaviest * aborted) / histories
    return Estimate(np.minimum(found.value, 1), found.stderr, np.minimum(low, 1), np.minimum(high, 1))


def mean(value: Vector, squared_deviations: Vector, count: int) -> Estimate[Vector]:
    """Gives Student's interval for a mean."""
    stderr = np.sqrt(np.maximum(squared_deviations, 0) / max(count - 1, 1) / count)
    half = special.stdtrit(max(count - 1, 1), 1 - _TAIL) * stderr
    return Estimate(value, stderr, value - half, value + half)


def skewed_mean(total: Vector, squared_deviations: Vector, count: int, unseen: Vector) -> Estimate[Vector]:
    """Estimates the mean of values that are never negative and often zero, as Fay and Feuer (1997) do.

    Its upper end allows for one more hit, of the size `unseen`. With many hits it becomes the usual interval.
    """
    variance = np.maximum(squared_deviations, 0) * count / max(count - 1, 1)
    low = _gamma_quantile(total, variance, _TAIL)
    high = _gamma_quantile(total + unseen, variance + unseen**2, 1 - _TAIL)
    return Estimate(total / count, np.sqrt(variance) / count, np.minimum(low, total) / count, high / count)


def _gamma_quantile(total: Vector, variance: Vector, level: float) -> Vector:
    with np.errstate(all="ignore"):
        quantile = special.gammaincinv(total**2 / variance, level) * variance / total
    return np.where(np.isfinite(quantile), quantile, total)


def typical_hit(total: Vector, squares: Vector) -> Vector:
    """Gives the mean size of a hit, where each counts by its size."""
    return np.divide(squares, total, out=np.zeros_like(total), where=total > 0)


def effective_size(weights: Vector) -> float:
    """Gives the number of equal weights that these are worth (Kish, 1965)."""
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / np.square(scaled).sum())


def effective_hits(deviations: Vector) -> float:
    """Counts the deviations that make up their variance: k, where k are equal and the others next to nothing."""
    largest = np.abs(deviations).max()
    return effective_size((deviations / largest) ** 2) if largest else 0.0


def telling_size(deviations: Vector) -> float:
    """Gives the size of one of the deviations that make up their variance."""
    return math.sqrt(np.square(deviations).sum() / effective_hits(deviations)) if deviations.any() else 0.0


def share(
    total: Vector, squares: Vector, hits: Vector, unit: Vector, finished: int, aborted: float
) -> Estimate[Vector]:
    """Estimates a mean share of the mission. The fewer the hits, the longer an unseen one is taken to be.

    `hits` is the sum of their weights, `unit` the weight of one, and `aborted` the most that aborted ones weigh.
    """
    deviations = squares - total**2 / finished
    unseen = np.maximum(typical_hit(total, squares), unit / (1 + hits / unit) ** 2)
    down = skewed_mean(total, deviations, finished, unseen)
    up = skewed_mean(np.maximum(finished - total, 0), deviations, finished, np.ones_like(total))
    low = np.where(down.value > 0.5, np.minimum(1 - up.high, 1), down.low)
    histories = finished + aborted
    high = np.minimum((down.high * finished + aborted) / histories, 1)
    return Estimate(np.minimum(down.value, 1), down.stderr, np.maximum(low, 0) * finished / histories, high)


def ratio(
    top: Vector, bottom: Vector, deviations: tuple[Vector, Vector, Vector], count: int, unit: Vector | float = 1.0
) -> Estimate[Vector]:
    """Estimates the ratio of two positive means. It is NaN where `bottom` is 0.

    `deviations` are the summed squared deviations of each and of their sum, and `unit` is the weight of a hit. This is
    the delta method on a logarithmic scale. With few hits, the variation is at least that of an exponential law.
    """
    of_top, of_bottom, of_sum = deviations
    with np.errstate(all="ignore"):
        value = np.where(bottom > 0, top / bottom, np.nan)
        residuals = of_top + value**2 * of_bottom - value * (of_sum - of_top - of_bottom)
        stderr = np.sqrt(np.maximum(residuals, 0) / max(count - 1, 1) / count) / bottom
        hits = bottom * count / unit
        relative = np.maximum(np.where(value > 0, stderr / value, 0), 1 / hits)
        factor = np.exp(special.stdtrit(np.maximum(np.minimum(hits, count) - 1, 4), 1 - _TAIL) * relative)
        return Estimate(value, stderr, value / factor, value * factor)


def fraction(parts: Vector, whole: Vector) -> Estimate[Vector]:
    """Estimates parts of a sum. Each row has a part's sum, its sum of squares, and its sum of products with the whole.

    The interval is that of a proportion with the same variance, as in Korn and Graubard (1998). Where few
    histories hold the part, or the rest, that variance is in doubt, and each history counts as one trial at most.
    """
    part, squares, products = parts.T
    total, total_squares, _ = whole
    value = np.minimum(part / total, 1)
    variance = np.maximum(squares - 2 * value * products + value**2 * total_squares, 0) / total**2
    with np.errstate(all="ignore"):
        hits = np.minimum(part**2 / squares, (total - part) ** 2 / (total_squares - 2 * products + squares))
        trials = np.where(value * (1 - value) > 0, value * (1 - value) / variance, np.inf)
    trials = np.where((hits >= _MANY_HITS) & np.isfinite(trials), trials, np.minimum(trials, total**2 / total_squares))
    successes = value * trials
    low = np.where(value > 0, special.betaincinv(successes, trials - successes + 1, _TAIL), 0.0)
    high = np.where(value < 1, special.betaincinv(successes + 1, trials - successes, 1 - _TAIL), 1.0)
    return Estimate(value, np.sqrt(variance), low, high)


def stacked(estimates: Iterable[Estimate[float]]) -> Estimate[Vector]:
    """Joins single estimates into one of arrays."""
    return Estimate(*np.array([(it.value, it.stderr, it.low, it.high) for it in estimates]).T)
