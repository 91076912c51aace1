"""Schemes that each favour one family of ways to the top.

One scheme that serves several families pushes each history along all of them at once, and its weights scatter.
A mixture is fitted by expectation and maximisation instead (Cappé et al., 2008).
"""

from __future__ import annotations

import numpy as np
from scipy import special

from bridge.analysis.rare.multipliers import flattened, multipliers_for
from bridge.engine.plan import CONTEXTS, Vector
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.planner.rare.proposal import Mixture
from bridge.planner.rare.way_layout import Cells

_MOST_SPECIALISTS = 12
_HITS_EACH = 25  # effective ones, at least
_SHARE = 0.5  # of the histories, for them all
_RARE = 3.0  # a law with a greater multiplier fires because it leads to the top
_ROUNDS = 8


def with_specialists(tuning: Mixture, hits: PilotSamples, cells: Cells) -> Mixture:
    """Adds a scheme for each family of hits, if there are several."""
    weights = flattened(hits.weights)
    count = min(int(weights.sum() / _HITS_EACH), _MOST_SPECIALISTS)
    schemes = _first_guesses(hits, weights, tuning.fitted, cells, count)
    if len(schemes) < 2:
        return tuning
    masses, size = np.ones(len(schemes)), len(tuning.fitted)
    for _ in range(_ROUNDS):
        likelihoods = np.array([hits.log_ratios(scheme) for scheme in schemes])
        claims = weights * special.softmax(likelihoods + np.log(masses)[:, np.newaxis], axis=0)
        sums = [(hits.by_cell(hits.firings, it, size), hits.by_cell(hits.exposures, it, size)) for it in claims]
        schemes = [multipliers_for(firings, exposures, tuning.fitted) for firings, exposures in sums]
        masses = claims.sum(axis=1) + 1
    shares = np.concatenate([tuning.shares[:1], (1 - _SHARE / (1 - tuning.shares[0])) * tuning.shares[1:]])
    return Mixture(np.append(shares, _SHARE * masses / masses.sum()), np.vstack([tuning.multipliers, *schemes]))


def _first_guesses(hits: PilotSamples, weights: Vector, general: Vector, cells: Cells, count: int) -> list[Vector]:
    """For each of the weightiest sets of rare laws that fire together, a scheme that favours those."""
    is_telling = (hits.firings > 0) & (general[hits.cells] > _RARE)
    is_telling &= np.isin(hits.cells - hits.cells % CONTEXTS, cells.first_cells)  # a band of a tail is no law
    masses: dict[frozenset[int], float] = {}
    laws_by_hit = np.split(np.where(is_telling, hits.cells // CONTEXTS, -1), np.cumsum(hits.sizes)[:-1])
    for weight, laws in zip(weights, laws_by_hit, strict=True):
        family = frozenset(laws[laws >= 0].tolist())
        masses[family] = masses.get(family, 0.0) + weight
    law_of_cell, guesses = np.arange(len(general)) // CONTEXTS, []
    for family in sorted(masses, key=lambda family: -masses[family])[:count]:
        guesses.append(np.where(np.isin(law_of_cell, list(family)) | (general <= _RARE), general, np.sqrt(general)))
    return guesses
