"""This module splits with fixed effort (Garvels, 2000). A history is a population of paths.

A path that falls short of a level of the importance function is replaced by a copy of one that reached it. The copy is
*replayed* from the start, on its parent's random numbers up to the level and on its own from there.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import LEVELS, Indices, Plan, Vector
from bridge.engine.rare.sampling import UNSPLIT_SHARE

_SAME_TIME = 1e-6  # of the mission


@dataclass(frozen=True)
class _Path:
    lineage: Indices
    arrivals: Vector
    level: int
    weight: float


class Splitting:
    """This runs populations. One path stands for its population, so that it is tallied and traced like any history.

    Populations count only where the top event occurs. A share of the histories is not split, and counts only where it
    does not occur.
    """

    def __init__(self, plan: Plan, history: History) -> None:
        assert plan.sampling and history.sampler
        self._history = history
        self._sampler = history.sampler
        self._sizes = {way.way: way.paths for way in plan.sampling.ways}
        self._size = 1
        self._mission = plan.mission
        self._seed = self._number = self._branches = 0

    def run(self, seed: int, number: int) -> float:
        """Leaves the history at the end of the path that stands for it, and returns its weight."""
        self._seed = seed
        self._number = number
        self._branches = 0
        path = self._follow(np.zeros(LEVELS, np.intc))
        self._size = self._sizes[self._sampler.way]
        if self._size == 1:
            return path.weight
        generator = np.random.Generator(np.random.PCG64([seed, number]))
        if generator.random() < UNSPLIT_SHARE:
            return 0.0 if path.level == LEVELS else path.weight / UNSPLIT_SHARE
        paths, surviving_share = self._last_population(generator)
        weights = np.cumsum([path.weight if path.level == LEVELS else 0.0 for path in paths])
        self._follow(paths[np.searchsorted(weights, generator.random() * weights[-1])].lineage)
        return float(surviving_share * weights[-1] / self._size / (1 - UNSPLIT_SHARE))

    def _last_population(self, generator: np.random.Generator) -> tuple[list[_Path], float]:
        """Returns the last population, and the product of the shares that reached each level."""
        paths = [self._branch(None, 0) for _ in range(self._size)]
        share = 1.0
        for level in range(1, LEVELS):
            survivors = [path for path in paths if path.level >= level]
            if not survivors:
                break
            share *= len(survivors) / self._size
            parents = generator.integers(len(survivors), size=self._size - len(survivors))
            paths = survivors + [self._branch(survivors[parent], level) for parent in parents]
        return paths, share

    def _branch(self, parent: _Path | None, level: int) -> _Path:
        self._branches += 1
        lineage = parent.lineage.copy() if parent else np.zeros(LEVELS, np.intc)
        lineage[level] = self._branches
        path = self._follow(lineage)
        if parent and not _meet(parent, path, level, _SAME_TIME * self._mission):
            raise HistoryError("a model does not repeat itself after a reset, so its histories cannot be split")
        return path

    def _follow(self, lineage: Indices) -> _Path:
        sampler = self._sampler
        sampler.lineage[:] = lineage
        sampler.arrivals[:] = np.inf
        self._history.retrace(self._seed, self._number)
        return _Path(lineage, sampler.arrivals.copy(), sampler.level, self._history.weight)


def _meet(parent: _Path, copy: _Path, level: int, tolerance: float) -> bool:
    """Tells whether two paths reached a level together. The time is infinite for a path that leapt to the top event."""
    first = parent.arrivals[level]
    second = copy.arrivals[level]
    return bool(first == second or abs(first - second) <= tolerance)
