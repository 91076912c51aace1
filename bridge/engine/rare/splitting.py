"""This module splits with fixed effort (Garvels, 2000). A history is a population of paths.

A path that falls short of a level of the importance function is replaced by a copy of one that reached it. The copy
takes its parent's random numbers up to the level, and its own from there. It starts from its parent's saved state
where a state can be saved whole. Otherwise it is replayed from the start, so that no FMU has to copy its state.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import LEVELS, Indices, Plan, Vector
from bridge.engine.rare.sampling import UNSPLIT_SHARE
from bridge.engine.saved_history import SavedHistory

_SAME_TIME = 1e-4  # of the mission; a replay may differ within the solver's tolerance
_WORTH_SAVING = 500  # instants; fewer are replayed in less time than it takes to restore a state


@dataclass(frozen=True, eq=False)
class _Path:
    lineage: Indices
    arrivals: Vector
    approaches: Vector
    level: int
    weight: float
    pace: float  # instants in a unit of time
    origin: SavedHistory | None  # from which it started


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
        self._may_save = history.is_saved_whole()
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
            states = {parent: self._state_before(survivors[parent], level) for parent in dict.fromkeys(parents)}
            paths = survivors + [self._branch(survivors[parent], level, states[parent]) for parent in parents]
        return paths, share

    def _state_before(self, path: _Path, level: int) -> SavedHistory | None:
        """Returns a state of a path from before it reached a level. There is none where a replay is as quick."""
        time = path.approaches[level]
        known_until = path.origin.time if path.origin else 0.0
        if not self._may_save or time >= path.arrivals[level] or (time - known_until) * path.pace < _WORTH_SAVING:
            return path.origin
        self._take_lineage(path.lineage)
        if path.origin:
            self._history.restore(path.origin)
            self._history.proceed(False, time)
        else:
            self._history.run_until(self._seed, self._number, time)
        return self._history.save()

    def _branch(self, parent: _Path | None, level: int, origin: SavedHistory | None = None) -> _Path:
        self._branches += 1
        lineage = parent.lineage.copy() if parent else np.zeros(LEVELS, np.intc)
        lineage[level] = self._branches
        path = self._follow(lineage, origin)
        if parent and not _meet(parent, path, level, _SAME_TIME * self._mission):
            raise HistoryError("a model does not repeat itself after a reset, so its histories cannot be split")
        return path

    def _take_lineage(self, lineage: Indices) -> None:
        self._sampler.lineage[:] = lineage
        self._sampler.arrivals[:] = np.inf
        self._sampler.approaches[:] = -1

    def _follow(self, lineage: Indices, origin: SavedHistory | None = None) -> _Path:
        history = self._history
        sampler = self._sampler
        self._take_lineage(lineage)
        work_before = history.work_done()
        history.retrace(self._seed, self._number, origin)
        duration = history.time() - (origin.time if origin else 0.0)
        pace = (history.work_done() - work_before) / duration if duration else 0.0
        arrivals = sampler.arrivals.copy()
        return _Path(lineage, arrivals, sampler.approaches.copy(), sampler.level, history.weight, pace, origin)


def _meet(parent: _Path, copy: _Path, level: int, tolerance: float) -> bool:
    """Tells whether two paths reached a level together. The time is infinite for a path that leapt to the top event."""
    first = parent.arrivals[level]
    second = copy.arrivals[level]
    return bool(first == second or abs(first - second) <= tolerance)
