"""This module runs the pilot of one way: rounds of importance sampling, and then splitting if that yields little."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bridge.analysis.rare.cross_entropy import MixtureFit, Part
from bridge.analysis.rare.families import with_families
from bridge.analysis.rare.rounds import Round, Rounds
from bridge.engine.plan import LEVELS
from bridge.engine.rare.pilot_samples import Mask, PilotSamples
from bridge.execution.blocks import PILOT
from bridge.planner.rare.proposal import Mixture, WayProposal

KNOWN_HITS = 10  # effective ones, from which the size of a way is known
NEGLIGIBLE = 0.01  # of the top event's probability, for the bounds of all the ways that were not reached

_FEWEST_ROUNDS = 5
_MOST_ROUNDS = 24
_PATIENCE = 3  # rounds without progress
_WORTHWHILE = 1.2  # a gain in yield, from one round to the next, that counts as progress
_DISCOVERY = 1.5  # a rise of the estimate which shows that the pilot is still finding likelier histories

# The histories of a round.
_HISTORIES_A_LAW = 200
_FEWEST_USUAL_HISTORIES = 1500
_MOST_USUAL_HISTORIES = 5000
_FEWEST_HISTORIES = 200  # however much they cost
_PLAIN_HISTORIES = 500
_WANTED_HITS = 200  # a later round grows until its fit rests on so many hits
_MOST_HISTORIES = 25_000
_ROUND_WORK = 3_000_000  # instants and steps
_ROUND_ENTRIES = 4_000_000  # of samples: 80 MB

_COMMON = 0.1  # a top event that occurs so often needs no help
_FEWEST_ELITE = 10  # histories, to fit anything to
_GOOD_YIELD = 0.01  # effective hits a history, above which splitting is not tried
_FINE_YIELD = 0.2  # and above which one fitted component is enough
_PATHS = 32  # in a population
_POPULATIONS = 64  # to try splitting
_NOMINAL_SHARE = 0.15  # of a way's histories in a draw, which follow the fit at the nominal parameters


@dataclass(frozen=True)
class Finding:
    """This holds the mixture of a way, and the round that shows how well it does. There is none if the time ran out."""

    mixture: Mixture
    last: Round | None


class _Records(NamedTuple):
    """These are the best figures of the rounds so far. A round that beats one of them has made progress."""

    depth: float = 0
    level: float = 0
    hit_yield: float = 0
    estimate: float = 0

    def beats(self, other: _Records) -> bool:
        has_come_further = self.depth > other.depth or self.level > other.level
        yields_more = self.hit_yield > other.hit_yield * _WORTHWHILE
        return has_come_further or yields_more or self.estimate > other.estimate * _DISCOVERY


def _elite(samples: PilotSamples) -> Mask:
    """Marks the hits. While they are too few, it marks the twentieth that came furthest (de Boer et al., 2005)."""
    levels = np.where(samples.weights > 0, samples.levels, -1)
    if np.count_nonzero(levels == LEVELS) >= _FEWEST_ELITE:
        return np.asarray(levels == LEVELS)
    goal = np.quantile(levels, 0.95, method="lower")
    for is_elite in (levels >= goal, levels > goal):
        if _FEWEST_ELITE <= np.count_nonzero(is_elite) <= len(levels) / 2:
            return np.asarray(is_elite)
    return np.zeros(len(levels), bool)


class WayPilot:
    """This fits the mixture of one way.

    `effort` scales its rounds, and `others` is the probability of the ways that were fitted before it.
    """

    def __init__(self, rounds: Rounds, way: int, effort: float, deadline: float, others: float) -> None:
        self._rounds = rounds
        self._way = way
        self._effort = effort
        self._deadline = deadline
        self._others = others
        listed = rounds.layout.ways.listed
        self._waits = listed[way].root.waits
        self._is_negligible = listed[way].bound <= NEGLIGIBLE * others / len(listed) / 2
        self._cells = rounds.layout.cells(way)
        self._fit = MixtureFit(self._cells)
        self._recent_hits: deque[PilotSamples] = deque(maxlen=_PATIENCE)
        self._first: Round | None = None
        self._has_few_hits = True
        self._round_count = 0
        self._size = PILOT

    def finds_top_common(self) -> bool:
        """Runs the first rounds, with the true laws. The answer is also true if there was no time for them."""
        self._round(self._fit.mixture)  # only to see what a history costs
        self._first = self._round(self._fit.mixture, min(self._size, _PLAIN_HISTORIES))
        return not self._first or self._first.top >= _COMMON

    def adapt(self, nominal: WayProposal) -> Finding:
        """Keeps the mixture of the nominal parameters if it does half as well as it did. Otherwise it begins again.

        So does a way with tails: if its threshold has moved, the old fit gives even weights to the wrong hits.
        """
        self._has_few_hits = False
        size = min(nominal.histories, round(_FEWEST_USUAL_HISTORIES * self._effort))
        if nominal.mixture.paths > 1 or nominal.hits < KNOWN_HITS:  # Each draw cannot afford so long a search.
            return Finding(nominal.mixture, self._round(nominal.mixture, max(size // 4, 1)))
        if not self._cells.tails.any():
            last = self._round(nominal.mixture, size)
            if not last or last.effective_hits >= max(size * nominal.hits / nominal.histories / 2, KNOWN_HITS):
                return Finding(nominal.mixture, last)
        self._has_few_hits = True
        found = self.fit()
        if found.mixture.paths > 1:
            return found
        nominal_fit = nominal.mixture.multipliers[Part.FITTED]
        return replace(found, mixture=found.mixture.with_components(nominal_fit, np.array([_NOMINAL_SHARE])))

    def fit(self) -> Finding:
        """Fits importance sampling, and tries splitting where that yields little."""
        if not (first := self._first or self._round(self._fit.mixture, _FEWEST_HISTORIES)):
            return Finding(self._fit.mixture, None)
        last = self._improve(first)
        mixture = self._fit.mixture
        if 0 < last.hit_yield < _FINE_YIELD:
            mixture = with_families(mixture, PilotSamples.joined(self._recent_hits), self._cells)
        return self._best_with_splitting(mixture, last) if self._may_split(last) else Finding(mixture, last)

    def _may_split(self, last: Round) -> bool:
        """A population costs hundreds of paths and is worth less than one hit, so splitting is the last resort."""
        return last.hit_yield < _GOOD_YIELD and self._has_threshold()

    def _has_threshold(self) -> bool:
        return self._waits and self._way in self._rounds.with_levels.labels.ways_with_thresholds

    def _best_with_splitting(self, mixture: Mixture, last: Round) -> Finding:
        best = Finding(mixture, last)
        best_yield = last.hit_yield
        for unsplit in (mixture.with_true_laws(), mixture):
            rival = replace(unsplit, paths=_PATHS)
            tried = self._round(rival, _POPULATIONS)
            if tried and tried.hit_yield > best_yield:
                best = Finding(rival, tried)
                best_yield = tried.hit_yield
            if best_yield >= _FINE_YIELD:
                break
        return best

    def _improve(self, last: Round) -> Round:
        """Runs rounds until they neither come further nor yield more, and returns the last."""
        records = _Records()
        last_progress = 0
        for number in range(1, _MOST_ROUNDS + 1):
            reached = self._learn_from(last)
            if reached.beats(records):
                last_progress = number
            records = _Records(*map(max, records, reached))
            is_easy = self._effort < 1 and not self._waits and last.hit_yield >= _FINE_YIELD
            if (is_easy or self._is_negligible) and number >= _PATIENCE:
                break
            if number in (_MOST_ROUNDS, max(last_progress + _PATIENCE, _FEWEST_ROUNDS)):
                break
            if not (following := self._round(self._fit.mixture)):
                break
            last = following
        return last

    def _learn_from(self, last: Round) -> _Records:
        samples = last.samples
        is_elite = _elite(samples)
        self._fit.learn(samples, is_elite)
        self._recent_hits.append(samples.only(samples.is_hit & (samples.weights > 0)))
        level = samples.levels[is_elite].min() if is_elite.any() else 0
        self._has_few_hits = level < LEVELS
        return _Records(self._fit.failure_biasing.deepest, level, last.hit_yield, last.estimate)

    def _round(self, mixture: Mixture, size: int | None = None) -> Round | None:
        """Runs a round. While there are few hits, the importance function tells which histories came furthest."""
        with_levels = self._has_few_hits and self._has_threshold()
        found = self._rounds.run(self._way, mixture, size or self._size, self._deadline, with_levels)
        if found:
            self._round_count += 1
            self._size = self._next_size(found)
        return found

    def _next_size(self, last: Round) -> int:
        samples = last.samples
        affordable = min(_ROUND_WORK / last.work, len(samples) * _ROUND_ENTRIES / max(len(samples.cells), 1))
        law_count = len(np.unique(self._cells.first_cells[self._cells.first_cells >= 0]))
        wanted = self._effort * np.clip(_HISTORIES_A_LAW * law_count, _FEWEST_USUAL_HISTORIES, _MOST_USUAL_HISTORIES)
        # The fit flattens uneven weights, so those hits still count for something.
        hits = max(last.effective_hits, np.count_nonzero(samples.is_hit) / 20)
        if self._round_count >= _FEWEST_ROUNDS and hits and not (self._has_few_hits or self._may_split(last)):
            share_of_top = last.estimate / (last.estimate + self._others or 1)
            wanted_hits = max(self._effort * _WANTED_HITS * share_of_top, 3 * KNOWN_HITS)
            wanted = np.clip(len(samples) * wanted_hits / hits, wanted, _MOST_HISTORIES)
        elif self._round_count >= _PATIENCE and self._has_few_hits:  # A way that is hard to find gets full rounds.
            wanted /= self._effort
        return int(np.clip(affordable * self._effort, _FEWEST_HISTORIES, wanted))
