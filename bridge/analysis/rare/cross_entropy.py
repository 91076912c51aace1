"""This module fits the mixture of a way to the histories of a pilot, by the cross-entropy method (Rubinstein, 1997)."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import numpy as np

from bridge.analysis.rare.failure_biasing import GREATEST_MULTIPLIER, FailureBiasing
from bridge.analysis.statistics.estimates import effective_size
from bridge.engine.plan import CONTEXTS, Vector
from bridge.engine.rare.pilot_samples import Mask, PilotSamples
from bridge.engine.rare.sampling import Tails
from bridge.planner.rare.proposal import Mixture
from bridge.planner.rare.way_layout import Cells

RARE_MULTIPLIER = 3.0  # a law with a greater one fires because it leads to the top event


class Part(IntEnum):
    """These are the components that every fitted mixture has."""

    TRUE_LAWS = 0
    BALANCED = 1  # balanced failure biasing
    FITTED = 2  # to the hits
    MILD = 3  # half as far from the true laws, for hits that take long and would weigh too much under the fitted one
    HEAVY_TAILED = 4  # balanced failure biasing that fades, for hazards that are sometimes far greater than usual


_SHARES = {Part.TRUE_LAWS: 0.1, Part.BALANCED: 0.18, Part.FITTED: 0.42, Part.MILD: 0.2, Part.HEAVY_TAILED: 0.1}
_DAMPINGS = {Part.MILD: 0.5, Part.HEAVY_TAILED: 6.0}
_WIDE_FACTOR = 50
_WIDE_DAMPING = 2.0
_WIDE_SHARE = 0.3
_PRIOR = 0.5  # firings, at the old multiplier, that a fit counts besides its own
_MEMORY = 0.5  # the share of the last fit's samples that a fit keeps
_FIT_SIZE = 50  # effective histories, under which weights are flattened
_LEAST_MULTIPLIER = 1e-4


class MixtureFit:
    """This improves a `mixture` round by round. At first, all its components have the true laws."""

    def __init__(self, cells: Cells) -> None:
        shares = np.array([_SHARES[part] for part in Part])
        dampings = tuple(_DAMPINGS.get(part, 0.0) for part in Part)
        self.mixture = Mixture(shares, np.ones((len(Part), cells.size)), dampings=dampings)
        self.failure_biasing = FailureBiasing(cells)
        self._firings = np.zeros(cells.size)
        self._exposures = np.zeros(cells.size)

    def learn(self, samples: PilotSamples, is_elite: Mask) -> None:
        """Fits the mixture to histories that were drawn from it. `is_elite` marks those that came furthest."""
        self.failure_biasing.learn(samples.only(samples.components == Part.BALANCED))
        balanced = self.failure_biasing.multipliers
        prior = np.where(self._exposures > 0, self.mixture.multipliers[Part.FITTED], balanced)
        fitted = self._fit(samples.only(is_elite), prior) if is_elite.any() else prior
        multipliers = np.ones_like(self.mixture.multipliers)
        multipliers[Part.BALANCED] = multipliers[Part.HEAVY_TAILED] = balanced
        multipliers[Part.FITTED] = fitted
        multipliers[Part.MILD] = np.where(fitted > 1, (1 + fitted) / 2, np.sqrt(fitted))
        self.mixture = replace(self.mixture, multipliers=np.clip(multipliers, _LEAST_MULTIPLIER, GREATEST_MULTIPLIER))

    def _fit(self, elite: PilotSamples, prior: Vector) -> Vector:
        """Returns the multipliers under which each law fires as often as it truly does on the way to a hit."""
        weights = flattened(elite.weights)
        self._firings = _MEMORY * self._firings + elite.by_cell(elite.firings, weights, len(prior))
        self._exposures = _MEMORY * self._exposures + elite.by_cell(elite.exposures, weights, len(prior))
        return multipliers_for(self._firings, self._exposures, prior)


def with_wide_fit(mixture: Mixture, cells: Cells) -> Mixture:
    """Adds a component like the fitted one, whose rare failures serve hazards both far smaller and far greater.

    That helps where a hazard follows a drawn value, so that no one multiplier suits all the hits.
    """
    fitted = mixture.multipliers[Part.FITTED]
    cell_numbers = np.arange(cells.size)
    has_no_tails = np.isin(cell_numbers - cell_numbers % CONTEXTS, cells.first_cells[cells.tails == Tails.NONE])
    wide = np.where(has_no_tails & (fitted > RARE_MULTIPLIER), _WIDE_FACTOR * fitted, fitted)
    return mixture.with_components(wide, np.array([_WIDE_SHARE]), _WIDE_DAMPING)


def multipliers_for(firings: Vector, exposures: Vector, prior: Vector) -> Vector:
    """Returns the multipliers under which so many firings are likeliest. With few samples they stay near `prior`."""
    return np.clip((firings + _PRIOR) / (exposures + _PRIOR / prior), _LEAST_MULTIPLIER, GREATEST_MULTIPLIER)


def flattened(weights: Vector) -> Vector:
    """Raises weights to a power of at most 1, so that a few heavy histories do not decide a fit alone.

    The results add up to the number of equal weights that they are worth.
    """
    weights = weights / weights.max()
    power = 1.0
    while effective_size(weights**power) < min(_FIT_SIZE, len(weights) / 2):
        power *= 0.9
    weights = weights**power
    return np.asarray(weights * (effective_size(weights) / weights.sum()))
