"""Describes a figure that is exact in each draw: its spread, and the parameters that cause most of it.

A plant model has hundreds of uncertain parameters, so each is fitted alone, and only the strongest are fitted at all.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bridge.analysis.results import Influence, Spread
from bridge.analysis.statistics import estimates
from bridge.analysis.statistics.estimates import Estimate, one
from bridge.static.evaluation import Array

MOST_PARAMETERS = 10
QUANTILES = (0.05, 0.5, 0.95)

_JACKKNIFE_GROUPS = 20
_FEWEST_DRAWS_FOR_SHARES = 100


def spread_over_draws(values: Array, parameters: Mapping[str, Array]) -> Spread:
    """Returns the spread of a figure, from its value and those of the parameters in each draw."""
    count = len(values)
    mean = values.mean()
    scale = float(np.abs(values - mean).max()) if np.ptp(values) else 0.0
    scaled = (values - mean) / scale if scale else np.zeros(count)  # so that the powers of a tiny figure do not vanish
    deviation = float(scaled.std(ddof=1))
    overall = _mean_of(scaled)
    variance = _mean_of(scaled**2 * count / (count - 1))
    low, high = (scale * max(end, 0) ** 0.5 for end in (variance.low, variance.high))
    return Spread(
        mean=Estimate(
            float(mean), scale * overall.stderr, max(mean + scale * overall.low, 0), mean + scale * overall.high
        ),
        std=Estimate(scale * deviation, scale * variance.stderr / (2 * deviation or 1), low, high),
        sampling_std=0.0,
        quantiles=dict(zip(map(str, QUANTILES), np.quantile(values, QUANTILES).tolist(), strict=True)),
        values=values,
        parameters=_influences(scaled, parameters),
    )


def _mean_of(values: Array) -> Estimate[float]:
    return one(estimates.mean(np.array(values.mean()), np.array(values.var() * len(values)), len(values)))


def _influences(values: Array, parameters: Mapping[str, Array]) -> dict[str, Influence]:
    """Returns the influence of the strongest parameters, the strongest first."""
    if not values.any():
        return dict.fromkeys(list(parameters)[:MOST_PARAMETERS], Influence(None, None))
    ranks = _ranks(values)
    figure_forms = np.array([_unit(values), _unit(ranks)])
    strength = {name: np.abs(figure_forms @ _unit(drawn)).max() for name, drawn in parameters.items()}
    influences = {}
    for name in sorted(strength, key=strength.__getitem__, reverse=True)[:MOST_PARAMETERS]:
        drawn = parameters[name]
        if not np.ptp(drawn):
            influences[name] = Influence(None, None)
            continue
        own_ranks = _ranks(drawn)
        share = _share(values, drawn, own_ranks) if len(values) >= _FEWEST_DRAWS_FOR_SHARES else None
        influences[name] = Influence(share, float(_unit(own_ranks) @ figure_forms[1]))
    return dict(sorted(influences.items(), key=lambda it: -(it[1].share.value if it[1].share else 0)))


def _unit(values: Array) -> Array:
    """Returns the deviations from the mean, scaled to length 1."""
    deviations = values - values.mean()
    return np.asarray(deviations / (np.sqrt(deviations @ deviations) or 1))


def _ranks(values: Array) -> Array:
    """Returns ranks from -1 to 1. Equal values get the mean of their ranks."""
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((2 * counts.cumsum() - counts)[position] / len(values) - 1)


def _share(values: Array, drawn: Array, ranks: Array) -> Estimate[float] | None:
    """Returns the share of the variance that a curve in one parameter explains: Sobol's first-order index (1993).

    The parameter and its square follow a long tail, and the powers of its rank follow a bend.
    """
    standard = _unit(drawn) * len(values) ** 0.5
    squares = ranks * ranks
    columns = np.array([np.ones(len(values)), standard, standard * standard, ranks, squares, squares * ranks, values])
    by_group = np.array([group @ group.T for group in np.array_split(columns, _JACKKNIFE_GROUPS, axis=1)])
    total = by_group.sum(axis=0)
    sums = np.concatenate([[total], total - by_group])  # of all draws, and then without each group
    counts = sums[:, 0, 0]
    with_figure = sums[:, :-1, -1]
    fitted = np.einsum("gi,gij,gj->g", with_figure, np.linalg.pinv(sums[:, :-1, :-1], 1e-10, True), with_figure)
    variance = (sums[:, -1, -1] - sums[:, 0, -1] ** 2 / counts) / (counts - 1)
    if not (variance > 1e-12 * variance[0]).all():
        return None
    shares = 1 - (sums[:, -1, -1] - fitted) / (counts - len(columns) + 1) / variance
    deviations = (_JACKKNIFE_GROUPS - 1) ** 2 * _JACKKNIFE_GROUPS * shares[1:].var()
    found = one(estimates.mean(np.array(shares[0]), np.array(deviations), _JACKKNIFE_GROUPS))
    value, low, high = np.clip([found.value, found.low, found.high], 0, 1).tolist()
    return replace(found, value=value, low=low, high=high)
