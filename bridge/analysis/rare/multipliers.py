"""The multipliers of importance sampling, and how they are fitted to the histories of a pilot.

Four schemes share the histories. The first has no bias, which bounds every weight. The *explorer* gives each rare
law a fair chance at each step towards the top, and tries long repairs and extreme values. The third is fitted to hits.
The last is half as bold, for the hits that take long or come by a detour, and would weigh too much under the third.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bridge.analysis.rare.tails import explore_tails
from bridge.analysis.statistics.estimates import effective_size
from bridge.engine.plan import CONTEXTS, DEPTHS, Vector
from bridge.engine.rare.pilot_samples import Mask, PilotSamples
from bridge.engine.rare.proposal import BOTH_TAILS
from bridge.planner.rare.proposal import Mixture
from bridge.planner.rare.way_layout import Cells

_EXPLORER, _FITTED, _MILD = 1, 2, 3
_FORCED = 0.8  # firings that the explorer adds to a history at each level
_PRIOR = 0.5  # firings, at the old multiplier, that a fit counts besides its own
_MEMORY = 0.5  # what a fit keeps of the evidence of the last
_FIT_SIZE = 50  # effective histories, under which weights are flattened
_LEAST, _GREATEST = 1e-4, 1e30
_FAILURE_CONTEXTS = (*range(DEPTHS), *range(2 * DEPTHS, CONTEXTS))


class Tuner:
    """Improves a tuning, round by round."""

    def __init__(self, cells: Cells) -> None:
        self.tuning = Mixture.unbiased(cells.size // CONTEXTS)
        self.deepest_level = 0
        self._cells = cells
        self._size = cells.size
        self._may_be_hurried = np.zeros(cells.size // CONTEXTS, bool)  # by row
        self._may_be_hurried[cells.first_cells[(cells.first_cells >= 0) & (cells.tails != BOTH_TAILS)] // CONTEXTS] = 1
        self._periods = np.full(cells.size // CONTEXTS, DEPTHS)
        self._periods[cells.first_cells[cells.first_cells >= 0] // CONTEXTS] = cells.periods[cells.first_cells >= 0]
        self._is_explored = np.zeros(self._size, bool)
        self._firings, self._exposures = np.zeros(self._size), np.zeros(self._size)

    def learn(self, evidence: PilotSamples, are_best: Mask) -> None:
        """`are_best` marks the histories that came furthest."""
        multipliers = self.tuning.multipliers.copy()
        multipliers[_EXPLORER] = self._explore(evidence, multipliers[_EXPLORER])
        prior = np.where(self._exposures > 0, multipliers[_FITTED], multipliers[_EXPLORER])
        multipliers[_FITTED] = self._fit(evidence, are_best, prior) if are_best.any() else prior
        fitted = multipliers[_FITTED]
        multipliers[_MILD] = np.where(fitted > 1, (1 + fitted) / 2, np.sqrt(fitted))
        self.tuning = replace(self.tuning, multipliers=np.clip(multipliers, _LEAST, _GREATEST))

    def _explore(self, evidence: PilotSamples, old: Vector) -> Vector:
        """In each context, the rarest failures are raised to one common chance. Then the tails are opened."""
        explored = (evidence.schemes == _EXPLORER).astype(float)
        visits, exposures = (
            evidence.by_cell(it, explored, self._size).reshape(-1, CONTEXTS) for it in (1.0, evidence.exposures)
        )
        has_met = np.zeros((len(evidence), CONTEXTS))
        counts = self._may_be_hurried[evidence.cells // CONTEXTS]
        has_met[np.repeat(np.arange(len(evidence)), evidence.sizes)[counts], evidence.cells[counts] % CONTEXTS] = 1
        arrivals = (has_met * explored[:, np.newaxis]).sum(axis=0)
        new, is_explored = old.reshape(-1, CONTEXTS).copy(), self._is_explored.reshape(-1, CONTEXTS)
        for context in _FAILURE_CONTEXTS:
            if (met := (visits[:, context] > 0) & self._may_be_hurried).any():
                typical = exposures[met, context] / visits[met, context]
                chance = _fill(typical, visits[met, context] / arrivals[context], _FORCED)
                new[met, context] = np.maximum(chance / np.maximum(typical, 1 / _GREATEST), 1)
                is_explored[met, context] = True
                self.deepest_level = max(self.deepest_level, context % DEPTHS)
            # A context that was never met takes after the one a step before it.
            level = context % DEPTHS
            below = context - np.where(level >= self._periods, self._periods, 1 if level else context)
            new[:, context] = np.where(is_explored[:, context], new[:, context], new[np.arange(len(new)), below])
        explorer = new.ravel()
        explore_tails(explorer, self._cells, evidence, explored)
        return explorer

    def _fit(self, evidence: PilotSamples, are_best: Mask, prior: Vector) -> Vector:
        """The cross-entropy method (Rubinstein, 1997): each law fires as often as it truly does on the way to a hit."""
        weights = np.zeros(len(evidence))
        weights[are_best] = flattened(evidence.weights[are_best])
        firings, exposures = (
            evidence.by_cell(it, weights, self._size) for it in (evidence.firings, evidence.exposures)
        )
        self._firings = _MEMORY * self._firings + firings
        self._exposures = _MEMORY * self._exposures + exposures
        return multipliers_for(self._firings, self._exposures, prior)


def multipliers_for(firings: Vector, exposures: Vector, prior: Vector) -> Vector:
    """Those under which so many firings are the likeliest; near `prior` where there is little evidence."""
    return np.clip((firings + _PRIOR) / (exposures + _PRIOR / prior), _LEAST, _GREATEST)


def _fill(depths: Vector, widths: Vector, volume: float) -> float:
    """The level that a volume of water reaches over a ground with these steps."""
    order = np.argsort(depths, kind="stable")
    depths, widths = depths[order], widths[order]
    return float(np.min((volume + np.cumsum(widths * depths)) / np.cumsum(widths)))


def flattened(weights: Vector) -> Vector:
    """Raised to a power of at most 1, so that a few heavy histories do not decide the fit alone.

    They add up to the number of equal weights that they are worth.
    """
    weights, power = weights / weights.max(), 1.0
    while effective_size(weights**power) < min(_FIT_SIZE, len(weights) / 2):
        power *= 0.9
    weights = weights**power
    return np.asarray(weights * (effective_size(weights) / weights.sum()))
