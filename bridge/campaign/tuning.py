"""The multipliers of importance sampling, and how they are fitted to the histories of a pilot.

Three schemes share the histories. The first has no bias, which bounds every weight. The *explorer* gives each rare
law a fair chance at each step towards the top, so that no way there stays unseen. The last is fitted to the hits.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.engine.plan import CONTEXTS, LEVELS, Vector
from bridge.engine.tally import Evidence

_SHARES = (0.1, 0.3, 0.6)
_EXPLORER, _FITTED = 1, 2
_FORCED = 0.8  # firings that the explorer adds to a history at each level
_PRIOR = 0.5  # firings, at the old multiplier, that a fit counts besides its own
_LEAST, _GREATEST = 1e-4, 1e30


@dataclass(frozen=True)
class Tuning:
    shares: Vector
    multipliers: Vector  # by scheme and cell
    paths: int = 1

    @classmethod
    def unbiased(cls, laws: int) -> Tuning:
        return cls(np.array(_SHARES), np.ones((len(_SHARES), laws * CONTEXTS)))

    def without_bias(self) -> Tuning:
        return replace(self, shares=np.ones(1), multipliers=self.multipliers[:1])

    def to_json(self) -> dict[str, Any]:
        """Only the cells that some scheme biases are listed."""
        biased = np.flatnonzero((self.multipliers != 1).any(axis=0))
        listed = {"cells": biased.tolist(), "multipliers": self.multipliers[:, biased].tolist()}
        return {"paths": self.paths, "shares": self.shares.tolist(), "size": self.multipliers.shape[1], **listed}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Tuning:
        multipliers = np.ones((len(data["shares"]), data["size"]))
        multipliers[:, data["cells"]] = data["multipliers"]
        return cls(np.array(data["shares"]), multipliers, data["paths"])


def effective_size(weights: Vector) -> float:
    """How many equal weights these are worth (Kish, 1965)."""
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / np.square(scaled).sum())


class Tuner:
    """Improves a tuning, round by round."""

    def __init__(self, laws: int) -> None:
        self.tuning = Tuning.unbiased(laws)
        self.deepest_level = 0
        self._size = laws * CONTEXTS
        self._is_explored = np.zeros(self._size, bool)
        self._is_fitted = np.zeros(self._size, bool)

    def learn(self, histories: Sequence[Evidence], best: Sequence[Evidence], least_size: float) -> None:
        """`best` are those that came furthest. Their weights are flattened until they are worth `least_size`."""
        multipliers = self.tuning.multipliers.copy()
        if explored := [history for history in histories if history.scheme == _EXPLORER]:
            multipliers[_EXPLORER] = self._explore(explored, multipliers[_EXPLORER])
        prior = np.where(self._is_fitted, multipliers[_FITTED], multipliers[_EXPLORER])
        multipliers[_FITTED] = self._fit(best, prior, least_size) if best else prior
        self.tuning = replace(self.tuning, multipliers=np.clip(multipliers, _LEAST, _GREATEST))

    def _sum(self, histories: Sequence[Evidence], weights: Vector, what: str | None) -> Vector:
        """By cell: of `firings`, of `exposures`, or of the histories that met it."""
        cells = np.concatenate([history.cells for history in histories])
        amounts = np.repeat(weights, [len(history.cells) for history in histories])
        if what:
            amounts *= np.concatenate([getattr(history, what) for history in histories])
        return np.bincount(cells, amounts, self._size).astype(float)

    def _explore(self, histories: Sequence[Evidence], old: Vector) -> Vector:
        """At each level, the rarest failures are raised to one common chance. Repairs are left alone."""
        ones, shape = np.ones(len(histories)), (-1, CONTEXTS)
        visits, exposures = (self._sum(histories, ones, what).reshape(shape) for what in (None, "exposures"))
        contexts = np.concatenate([np.unique(history.cells % CONTEXTS) for history in histories])
        arrivals = np.bincount(contexts, minlength=CONTEXTS)
        new, is_explored = old.reshape(shape).copy(), self._is_explored.reshape(shape)
        for level in range(LEVELS):
            if (met := visits[:, level] > 0).any():
                typical = exposures[met, level] / visits[met, level]
                chance = _fill(typical, visits[met, level] / arrivals[level], _FORCED)
                new[met, level] = np.maximum(chance / np.maximum(typical, 1 / _GREATEST), 1)
                is_explored[met, level] = True
                self.deepest_level = max(self.deepest_level, level)
            if level:
                new[:, level] = np.where(is_explored[:, level], new[:, level], new[:, level - 1])
        return new.ravel()

    def _fit(self, best: Sequence[Evidence], prior: Vector, least_size: float) -> Vector:
        """The cross-entropy method (Rubinstein, 1997): each law fires as often as it truly does on the way to a hit."""
        weights = _flattened(np.array([history.weight for history in best]), least_size)
        weights *= effective_size(weights) / weights.sum()
        firings, exposures = (self._sum(best, weights, what) for what in ("firings", "exposures"))
        self._is_fitted |= exposures > 0
        return (firings + _PRIOR) / (exposures + _PRIOR / prior)


def _fill(depths: Vector, widths: Vector, volume: float) -> float:
    """The level that a volume of water reaches over a ground with these steps."""
    order = np.argsort(depths, kind="stable")
    depths, widths = depths[order], widths[order]
    return float(np.min((volume + np.cumsum(widths * depths)) / np.cumsum(widths)))


def _flattened(weights: Vector, least_size: float) -> Vector:
    """Raised to a power of at most 1, so that a few heavy histories do not decide the fit alone."""
    weights, power = weights / weights.max(), 1.0
    while effective_size(weights**power) < min(least_size, len(weights) / 2):
        power *= 0.9
    return weights**power
