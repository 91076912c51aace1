"""This module runs the pilot of one way: rounds of importance sampling, and then splitting if that yields little."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bridge.analysis.rare.cross_entropy import MixtureFit, Part, with_wide_fit
from bridge.analysis.rare.families import with_families
from bridge.analysis.rare.lead_times import cover_more, find_lead_times
from bridge.analysis.rare.rounds import Round, Rounds
from bridge.engine.plan import LEVELS
from bridge.engine.rare.pilot_samples import HistoryLog, Mask, PilotSamples
from bridge.execution.blocks import PILOT
from bridge.planner.rare.proposal import Mixture, WayProposal

KNOWN_HITS = 10  # effective ones, from which the size of a way is known
NEGLIGIBLE = 0.01  # of the top event's probability, for the bounds of all the ways that were not reached

_FEWEST_ROUNDS = 5
_MOST_ROUNDS = 24
_PATIENCE = 3  # rounds without progress
_LEAD_TIME_ROUNDS = 4  # the first ones, in which lead times are looked for
_WORTHWHILE = 1.2  # a gain in yield, from one round to the next, that counts as progress
_DISCOVERY = 1.5  # a rise of the estimate which shows that the pilot is still finding likelier histories

# The histories of a round.
_HISTORIES_A_LAW = 200
_FEWEST_USUAL_HISTORIES = 1500
_MOST_USUAL_HISTORIES = 5000
_FIRST_HISTORIES = 200
_FEWEST_HISTORIES = 150  # however much they cost
_PLAIN_HISTORIES = 500
_DEAR_ROUND = 500  # histories are dear if a round cannot afford so many
_WANTED_HITS = 200  # a later round grows until its fit rests on so many hits
_MOST_HISTORIES = 25_000
_ROUND_COST = 3_000_000  # see `history_cost`
_ROUND_ENTRIES = 4_000_000  # of samples: 80 MB

_FEWEST_ELITE = 10  # histories, to fit anything to
_FEWEST_OWN_HITS = 2  # in all rounds, which show that a way occurs without a further cause
_GOOD_YIELD = 0.01  # effective hits a history, above which splitting is not tried
_EVEN_ENOUGH = 0.05  # effective hits a hit, likewise
_FINE_YIELD = 0.2  # effective hits a history, above which one fitted component is enough
_PATHS = 32  # in a population
_POPULATIONS = 64  # to try splitting
_NOMINAL_SHARE = 0.15  # of a way's histories in a draw, which follow the fit at the nominal parameters


@dataclass(frozen=True)
class Finding:
    """This holds the mixture of a way, and the round that shows how well it does. There is none if the time ran out."""

    mixture: Mixture
    last: Round | None
    cause_chance: float = 0.0
    """This is a rough estimate of the probability of the way's causes."""

    @property
    def is_never_hit(self) -> bool:
        """Tells whether the pilot ran to its end without reaching the way."""
        return self.last is not None and not self.last.effective_hits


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


def plain_round(rounds: Rounds, way: int, deadline: float) -> Round | None:
    """Runs a round with the true laws. There is none if the time ran out."""
    mixture = MixtureFit(rounds.layout.cells(way)).mixture
    trial = rounds.run(way, mixture, PILOT, deadline)  # only to see what a history costs
    if not trial:
        return None
    return rounds.run(way, mixture, int(np.clip(_affordable(trial), _FEWEST_HISTORIES, _PLAIN_HISTORIES)), deadline)


def _affordable(last: Round) -> float:
    """Returns the number of histories like those of a round that the cost and the memory of a round allow."""
    entries = max(len(last.samples.cells), 1) / len(last.samples)
    return min(_ROUND_COST / last.cost, _ROUND_ENTRIES / entries)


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
        self._causes = [rounds.layout.number_of(cause) for cause in listed[way].causes]
        self._is_combination = listed[way].is_combination
        self._own_hits = 0
        self._parts = [part for part in listed[way].parts if part in rounds.precedence]
        self._cause_chances: list[float] = []
        self._is_negligible = listed[way].bound <= NEGLIGIBLE * others / len(listed) / 2
        self._cells = rounds.layout.cells(way)
        self._fit = MixtureFit(self._cells)
        # A cause with a way of its own would only raise the hazards here, and hide the hits that come without it.
        self._fit.failure_biasing.spare(rounds.layout.laws_of_causes(way, self._parts))
        self._recent_hits: deque[PilotSamples] = deque(maxlen=_PATIENCE)
        self._logs: list[HistoryLog] = []
        self._hurried_logs: list[HistoryLog] = []
        self._has_few_hits = True
        self._round_count = 0
        self._size = _FIRST_HISTORIES

    def adapt(self, nominal: WayProposal) -> Finding:
        """Keeps the mixture of the nominal parameters if it does half as well as it did. Otherwise it begins again.

        So does a way with tails, lead times or causes. If a threshold or a date has moved, the old fit gives even
        weights to the wrong hits.
        """
        self._has_few_hits = False
        size = min(nominal.histories, round(_FEWEST_USUAL_HISTORIES * self._effort))
        if nominal.mixture.paths > 1 or nominal.hits < KNOWN_HITS:  # Each draw cannot afford so long a search.
            return Finding(nominal.mixture, self._round(nominal.mixture, max(size // 4, 1)))
        if not (self._cells.tails.any() or nominal.mixture.lead_times or self._causes):
            last = self._round(nominal.mixture, size)
            if not last or last.effective_hits >= max(size * nominal.hits / nominal.histories / 2, KNOWN_HITS):
                return Finding(nominal.mixture, last)
        self._has_few_hits = True
        found = self.fit(None)
        if found.mixture.paths > 1:
            return found
        nominal_fit = nominal.mixture.multipliers[Part.FITTED]
        return replace(found, mixture=found.mixture.with_components(nominal_fit, np.array([_NOMINAL_SHARE])))

    def fit(self, plain: Round | None) -> Finding:
        """Fits importance sampling, and tries splitting where that yields little. `plain` may be a first round."""
        if plain:
            self._note(plain)
        if not (first := plain or self._round(self._fit.mixture, _FIRST_HISTORIES)):
            return Finding(self._fit.mixture, None)
        last = self._improve(first)
        mixture = self._fit.mixture
        if 0 < last.hit_yield < _FINE_YIELD:
            mixture = with_families(mixture, PilotSamples.joined(self._recent_hits), self._cells)
        if self._waits and (self._causes or self._parts) and last.hit_yield < _FINE_YIELD:
            mixture = with_wide_fit(mixture, self._cells)
            last = self._round(mixture) or last
        found = self._best_with_splitting(mixture, last) if self._may_split(last) else Finding(mixture, last)
        return replace(found, cause_chance=float(np.median(self._cause_chances[1:] or [0])))

    def _may_split(self, last: Round) -> bool:
        """A population costs hundreds of paths and is worth less than one hit, so splitting is the last resort.

        Where the weights of the hits scatter widely, the heaviest have not been seen yet, and the yield is too high.
        After a cause they scatter with the cause's strength, which splitting would not draw again.
        """
        scatters = last.effective_hits < _EVEN_ENOUGH * np.count_nonzero(last.samples.is_hit)
        yields_little = last.hit_yield < _GOOD_YIELD or (bool(scatters) and not self._causes)
        return yields_little and not self._is_combination and self._has_threshold()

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
        fewest_rounds = _PATIENCE
        for number in range(1, _MOST_ROUNDS + 1):
            reached = self._learn_from(last)
            has_found_more = reached.estimate > records.estimate * _DISCOVERY
            if reached.beats(records):
                last_progress = number
            records = _Records(*map(max, records, reached))
            if number <= _LEAD_TIME_ROUNDS and self._finds_lead_times(last):
                last_progress = number + 1
                fewest_rounds = last_progress + _PATIENCE
            if number == _PATIENCE and self._parts and not self._own_hits:  # It may never occur without a cause.
                self._fit.failure_biasing.spare(np.zeros(0, np.intc))
                last_progress = number + 1
            is_easy = self._effort < 1 and not self._waits and last.hit_yield >= _FINE_YIELD
            # Where histories are dear, further rounds would cost more than they could save the run.
            is_easy |= _affordable(last) < _DEAR_ROUND and last.hit_yield >= _FINE_YIELD and not has_found_more
            if (is_easy or self._is_negligible) and number >= fewest_rounds:
                break
            if number in (_MOST_ROUNDS, max(last_progress + _PATIENCE, _FEWEST_ROUNDS)):
                break
            if not (following := self._round(self._fit.mixture)):
                break
            last = following
        return last

    def _finds_lead_times(self, last: Round) -> bool:
        """Adds lead times to the mixture if the rounds show more of them than it has, and tells whether it did."""
        events, repairable = self._rounds.layout.events_of(self._way)
        if not repairable:
            return False
        mission = self._rounds.compiled.plan.mission
        logs = self._hurried_logs if self._fit.mixture.lead_times else self._logs
        logs += last.samples.logged().logs.tolist()  # One round may miss some of the scheduled times.
        lead_times = find_lead_times(self._logs, events, repairable, mission, self._hurried_logs)
        if not cover_more(lead_times, self._fit.mixture.lead_times):
            return False
        self._fit.mixture = replace(self._fit.mixture, lead_times=lead_times)
        return True

    def _learn_from(self, last: Round) -> _Records:
        samples = last.samples
        is_elite = _elite(samples)
        self._fit.learn(samples, is_elite)
        self._recent_hits.append(samples.only(samples.is_hit & (samples.weights > 0)))
        if self._causes:
            logged = samples.logged()
            has_causes = [log.nodes_down[self._causes].all() for log in logged.logs]
            self._cause_chances.append(float(np.mean(logged.weights * has_causes)))
        level = samples.levels[is_elite].min() if is_elite.any() else 0
        self._has_few_hits = level < LEVELS
        return _Records(self._fit.failure_biasing.deepest, level, last.hit_yield, last.estimate)

    def _round(self, mixture: Mixture, size: int | None = None) -> Round | None:
        """Runs a round. While there are few hits, the importance function tells which histories came furthest."""
        with_levels = self._has_few_hits and self._has_threshold()
        found = self._rounds.run(self._way, mixture, size or self._size, self._deadline, with_levels)
        if found:
            found = self._without_parts(found)
            self._note(found)
        return found

    def _without_parts(self, last: Round) -> Round:
        """Leaves out the hits that belong to a way after a cause, unless the way hardly occurs without one."""
        samples = last.samples
        is_of_a_part = np.isin(samples.failed_by, self._parts)
        self._own_hits += int(np.count_nonzero(samples.is_hit & ~is_of_a_part))
        if self._own_hits < _FEWEST_OWN_HITS:
            return last
        return replace(last, samples=replace(samples, levels=np.where(is_of_a_part, 0, samples.levels)))

    def _note(self, last: Round) -> None:
        self._round_count += 1
        self._size = self._next_size(last)

    def _next_size(self, last: Round) -> int:
        samples = last.samples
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
        return int(np.clip(_affordable(last) * self._effort, _FEWEST_HISTORIES, wanted))
