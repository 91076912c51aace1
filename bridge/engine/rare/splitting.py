"""Splitting with fixed effort (Garvels, 2000): a history is a population of paths that climb the plan's rungs.

A path that falls short of a rung is replaced by a copy of one that reached it. The copy is *replayed* from the start,
on its parent's random numbers up to the rung and on its own from there, so no FMU has to copy its state.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import LEVELS, Indices, Plan, Vector
from bridge.engine.rare.proposal import UNSPLIT_SHARE

_SAME_TIME = 1e-6  # of the mission


@dataclass(frozen=True)
class _Path:
    lineage: Indices
    arrivals: Vector
    rung: int
    weight: float


class Splitting:
    """One path stands for the population, so that a history is tallied and traced like any other.

    Populations count only where the top fails. A share of the histories is not split, and counts only where it holds.
    """

    def __init__(self, plan: Plan, history: History) -> None:
        assert plan.sampling and history.sampler
        self._history, self._guide = history, history.sampler
        self._sizes = {way.way: way.paths for way in plan.sampling.ways}
        self._size = 1
        self._mission = plan.mission
        self._seed = self._number = self._branches = 0

    def run(self, seed: int, number: int) -> float:
        """Leaves the history at the end of the path that stands for it, and gives its weight."""
        self._seed, self._number, self._branches = seed, number, 0
        path = self._follow(np.zeros(LEVELS, np.intc))
        self._size = self._sizes[self._guide.way]
        if self._size == 1:
            return path.weight
        chance = np.random.Generator(np.random.PCG64([seed, number]))
        if chance.random() < UNSPLIT_SHARE:
            return 0.0 if path.rung == LEVELS else path.weight / UNSPLIT_SHARE
        paths, surviving_share = self._climb(chance)
        weights = np.cumsum([path.weight if path.rung == LEVELS else 0.0 for path in paths])
        self._follow(paths[np.searchsorted(weights, chance.random() * weights[-1])].lineage)
        return float(surviving_share * weights[-1] / self._size / (1 - UNSPLIT_SHARE))

    def _climb(self, chance: np.random.Generator) -> tuple[list[_Path], float]:
        """The last population, and the product of the shares that reached each rung."""
        paths, share = [self._branch(None, 0) for _ in range(self._size)], 1.0
        for rung in range(1, LEVELS):
            survivors = [path for path in paths if path.rung >= rung]
            if not survivors:
                break
            share *= len(survivors) / self._size
            parents = chance.integers(len(survivors), size=self._size - len(survivors))
            paths = survivors + [self._branch(survivors[parent], rung) for parent in parents]
        return paths, share

    def _branch(self, parent: _Path | None, rung: int) -> _Path:
        self._branches += 1
        lineage = parent.lineage.copy() if parent else np.zeros(LEVELS, np.intc)
        lineage[rung] = self._branches
        path = self._follow(lineage)
        if parent and not _meet(parent, path, rung, _SAME_TIME * self._mission):
            raise HistoryError("a model does not repeat itself after a reset, so its histories cannot be split")
        return path

    def _follow(self, lineage: Indices) -> _Path:
        sampler = self._guide
        sampler.lineage[:], sampler.arrivals[:] = lineage, np.inf
        self._history.retrace(self._seed, self._number)
        return _Path(lineage, sampler.arrivals.copy(), sampler.rung, self._history.weight)


def _meet(parent: _Path, copy: _Path, rung: int, tolerance: float) -> bool:
    """A path that leapt to the top never stood on the rung."""
    first, second = parent.arrivals[rung], copy.arrivals[rung]
    return bool(first == second or abs(first - second) <= tolerance)
