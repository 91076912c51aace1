"""This module adds a mixture component for each family of hits. A family is a set of rare laws that fire together.

One component that serves several families pushes each history along all of them at once, and its weights scatter.
The components are fitted by expectation and maximisation (Cappé et al., 2008).
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import special

from bridge.analysis.rare.cross_entropy import RARE_MULTIPLIER, Part, flattened, multipliers_for
from bridge.engine.plan import CONTEXTS, Vector
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.planner.rare.proposal import Mixture
from bridge.planner.rare.way_layout import Cells

_MOST_FAMILIES = 12
_HITS_EACH = 25  # effective ones, at least
_SHARE = 0.5  # of the histories, for all families together
_ITERATIONS = 8


def with_families(mixture: Mixture, hits: PilotSamples, cells: Cells) -> Mixture:
    """Adds a component for each family of hits, if there are several."""
    weights = flattened(hits.weights)
    general = mixture.multipliers[Part.FITTED]
    count = min(int(weights.sum() / _HITS_EACH), _MOST_FAMILIES)
    components = _first_guesses(hits, weights, general, cells)[:count]
    if len(components) < 2:
        return mixture
    masses = np.ones(len(components))
    for _ in range(_ITERATIONS):
        log_likelihoods = np.array([hits.log_ratios(multipliers) for multipliers in components])
        memberships = weights * special.softmax(log_likelihoods + np.log(masses)[:, np.newaxis], axis=0)
        components = [_fitted(hits, membership, general) for membership in memberships]
        masses = memberships.sum(axis=1) + 1
    return mixture.with_components(np.array(components), _SHARE * masses / masses.sum())


def _fitted(hits: PilotSamples, weights: Vector, prior: Vector) -> Vector:
    firings = hits.by_cell(hits.firings, weights, len(prior))
    exposures = hits.by_cell(hits.exposures, weights, len(prior))
    return multipliers_for(firings, exposures, prior)


def _first_guesses(hits: PilotSamples, weights: Vector, general: Vector, cells: Cells) -> list[Vector]:
    """Returns multipliers that favour each of the weightiest families, the weightiest first."""
    is_telling = (hits.firings > 0) & (general[hits.cells] > RARE_MULTIPLIER)
    is_telling &= np.isin(hits.cells - hits.cells % CONTEXTS, cells.first_cells)  # A band of a tail is no law.
    rows_by_hit = np.split(np.where(is_telling, hits.cells // CONTEXTS, -1), np.cumsum(hits.sizes)[:-1])
    masses: defaultdict[frozenset[int], float] = defaultdict(float)
    for weight, rows in zip(weights, rows_by_hit, strict=True):
        masses[frozenset(rows[rows >= 0].tolist())] += weight
    row_of_cell = np.arange(len(general)) // CONTEXTS
    return [
        np.where(np.isin(row_of_cell, list(family)) | (general <= RARE_MULTIPLIER), general, np.sqrt(general))
        for family in sorted(masses, key=lambda family: -masses[family])[:_MOST_FAMILIES]
    ]
