"""Chooses how to reach each way to a rare top event, from histories that count for nothing else.

Its rounds depend on the study and the seed alone, so a rare run is as repeatable as any other.
"""

from __future__ import annotations

import time
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from bridge.analysis.rare.mixture import with_specialists
from bridge.analysis.rare.multipliers import Tuner
from bridge.analysis.rare.rounds import Round, Rounds
from bridge.analysis.statistics.estimates import effective_size
from bridge.engine.plan import LEVELS
from bridge.engine.rare.pilot_samples import Mask, PilotSamples
from bridge.execution.blocks import PILOT
from bridge.planner.rare.proposal import Mixture, Proposal, WayProposal

KNOWN_HITS = 10  # effective ones, from which the size of a way is known
NEGLIGIBLE = 0.01  # of the top's probability, for the bounds of all the ways that were not reached

_MOST_ROUNDS, _FEWEST_ROUNDS = 24, 5
_HISTORIES_A_LAW, _USUAL_HISTORIES = 200, (1500, 5000)  # in a round
_WANTED_HITS, _MOST_HISTORIES = 200, 25_000  # a later round grows until its fit rests on so many hits
_FEWEST_HISTORIES = 200  # however much they cost
_UNBIASED_HISTORIES = 500
_LEAST_EFFORT = 0.25  # the size of a round where there are many ways, or many draws, over its usual size
_ROUND_WORK = 3_000_000  # instants and steps
_ROUND_ENTRIES = 4_000_000  # of evidence: 80 MB
_COMMON = 0.1  # a top that fails so often needs no help
_FEWEST_BEST = 10  # histories, to fit anything to
_WORTHWHILE = 1.2  # a gain in effective hits, from one round to the next
_DISCOVERY = 1.5  # a rise of the estimate which shows that the pilot is still finding likelier histories
_PATIENCE = 3  # rounds without either
_GOOD_YIELD = 0.01  # effective hits a history, above which splitting is not tried
_FINE_YIELD = 0.2  # and above which one fitted scheme will do
_PATHS = 32  # in a population
_POPULATIONS = 64  # to try splitting
_EVEN_SHARE = 0.2  # of the work, which the ways share evenly however small they seem
_NOMINAL_SHARE = 0.15  # of a way's histories in a draw, which follow the scheme fitted at the nominal parameters


def _worth(evidence: PilotSamples) -> float:
    """The number of hits of equal weight that the hits are worth."""
    return effective_size(evidence.weights[evidence.rungs == LEVELS])


def _estimate(evidence: PilotSamples) -> float:
    """The probability that the way occurs."""
    return float(evidence.weights[evidence.rungs == LEVELS].sum() / len(evidence))


def _plenty(evidence: PilotSamples) -> float:
    """The number of hits to fit to. The fit flattens uneven weights, so those still count for something."""
    return max(_worth(evidence), np.count_nonzero(evidence.rungs == LEVELS) / 20)


def _furthest(evidence: PilotSamples) -> Mask:
    """The hits. While they are too few, those on the highest rung that a twentieth reached (de Boer et al., 2005)."""
    rungs = np.where(evidence.weights > 0, evidence.rungs, -1)
    if np.count_nonzero(rungs == LEVELS) >= _FEWEST_BEST:
        return np.asarray(rungs == LEVELS)
    goal = np.quantile(rungs, 0.95, method="lower")
    for are_best in (rungs >= goal, rungs > goal):
        if _FEWEST_BEST <= np.count_nonzero(are_best) <= len(rungs) / 2:
            return np.asarray(are_best)
    return np.zeros(len(rungs), bool)


@dataclass(frozen=True)
class _Finding:
    """The tuning of a way, and the round that shows how well it does. There is none if the time ran out."""

    tuning: Mixture
    last: Round | None


def find_proposal(rounds: Rounds, deadline: float, nominal: Proposal | None, is_draw: bool) -> Proposal | None:
    """Tunes each way in turn. Gives None where plain sampling will do.

    A draw of uncertain parameters has shorter rounds, and keeps each `nominal` tuning that still does well.
    """
    assert rounds.compiled.way_layout
    listed = rounds.compiled.way_layout.ways.listed
    effort = _LEAST_EFFORT if is_draw else max(len(listed) ** -0.5, _LEAST_EFFORT)
    found: dict[int, _Finding] = {}
    for way in sorted(range(len(listed)), key=lambda way: -listed[way].bound):
        now = time.perf_counter()
        # A way may take twice its share of the time that is left, as most need little.
        ends = now + (deadline - now) * 2 / (len(listed) - len(found) + 1)
        others = sum(_estimate(it.last.evidence) for it in found.values() if it.last)
        pilot = _WayPilot(rounds, way, effort, ends, others)
        if not nominal and not found and pilot.finds_top_common():
            return None
        found[way] = pilot.adapt(nominal.ways[way]) if nominal else pilot.tune()
    findings = [found[way] for way in range(len(listed))]
    ways = (
        WayProposal(way, share, it.tuning, *((_worth(it.last.evidence), len(it.last.evidence)) if it.last else ()))
        for way, (share, it) in enumerate(zip(_shares(findings), findings, strict=True))
    )
    return Proposal(tuple(ways))


def _shares(findings: list[_Finding]) -> list[float]:
    """Neyman's allocation, which gives the least variance for the work. A way of unknown size gets an even share."""
    sizes, costs = np.zeros(len(findings)), np.ones(len(findings))
    is_known = np.zeros(len(findings), bool)
    for way, last in enumerate(it.last for it in findings):
        if last:
            hits = last.evidence.weights[last.evidence.are_first]
            sizes[way] = hits.sum() / np.sqrt(max(effective_size(hits), 1) * len(last.evidence))
            costs[way] = last.work
            is_known[way] = _worth(last.evidence) >= KNOWN_HITS
    costs = np.where([it.last is None for it in findings], costs.max(), costs)
    work = sizes * np.sqrt(costs)
    work = (1 - _EVEN_SHARE) * work / (work.sum() or 1) + np.where(is_known, _EVEN_SHARE, 1) / len(findings)
    return list((work / costs / (work / costs).sum()).tolist())


class _WayPilot:
    """Tunes one way. `effort` scales its rounds, and `others` is the probability of the ways tuned before it."""

    def __init__(self, rounds: Rounds, way: int, effort: float, deadline: float, others: float) -> None:
        assert rounds.compiled.way_layout
        self._rounds, self._way, self._effort, self._deadline = rounds, way, effort, deadline
        listed = rounds.compiled.way_layout.ways.listed
        self._others = others
        self._is_hard = listed[way].root.is_hard
        self._is_negligible = listed[way].bound <= NEGLIGIBLE * others / len(listed) / 2
        cells = rounds.compiled.way_layout.cells(way)
        self._laws = len(np.unique(cells.first_cells[cells.first_cells >= 0]))
        self._cells = cells
        self._tuner = Tuner(cells)
        self._hits: deque[PilotSamples] = deque(maxlen=_PATIENCE)  # of the last rounds
        self._first: Round | None = None
        self._needs_ladder = True
        self._count = 0
        self._size = PILOT

    def finds_top_common(self) -> bool:
        """Runs the first rounds, which have no bias. It is also true if there was no time for them."""
        self._round(self._tuner.tuning)  # only to see what a history costs
        self._first = self._round(self._tuner.tuning, min(self._size, _UNBIASED_HISTORIES))
        return not self._first or self._first.top >= _COMMON

    def adapt(self, nominal: WayProposal) -> _Finding:
        """Keeps a tuning for other parameters if it does half as well as it did. Otherwise it begins again.

        So does a way with tails: if its threshold has moved, the old fit gives even weights to the wrong hits.
        """
        self._needs_ladder = False
        size = min(nominal.histories, round(_USUAL_HISTORIES[0] * self._effort))
        if nominal.tuning.paths > 1 or nominal.hits < KNOWN_HITS:  # each draw cannot afford so long a search
            return _Finding(nominal.tuning, self._round(nominal.tuning, max(size // 4, 1)))
        if not self._cells.tails.any():
            last = self._round(nominal.tuning, size)
            if not last or _worth(last.evidence) >= max(size * nominal.hits / nominal.histories / 2, KNOWN_HITS):
                return _Finding(nominal.tuning, last)
        self._needs_ladder = True
        found = self.tune()
        if found.tuning.paths > 1:
            return found
        return replace(found, tuning=found.tuning.with_scheme(nominal.tuning.fitted, _NOMINAL_SHARE))

    def tune(self) -> _Finding:
        """Fits importance sampling, and tries splitting where that yields little."""
        if not (first := self._first or self._round(self._tuner.tuning, _FEWEST_HISTORIES)):
            return _Finding(self._tuner.tuning, None)
        last = self._fit(first)
        tuning, evidence = self._tuner.tuning, last.evidence
        if 0 < _worth(evidence) < _FINE_YIELD * len(evidence):
            tuning = with_specialists(tuning, PilotSamples.joined(self._hits), self._cells)
        # A population costs hundreds of paths, and is worth less than one hit.
        if _worth(evidence) >= _GOOD_YIELD * len(evidence) or not self._has_threshold():
            return _Finding(tuning, last)
        best, most = _Finding(tuning, last), _worth(evidence) / len(evidence)
        for rival in (replace(it, paths=_PATHS) for it in (tuning.without_bias(), tuning)):
            tried = self._round(rival, _POPULATIONS)
            if tried and _worth(tried.evidence) / len(tried.evidence) > most:
                best, most = _Finding(rival, tried), _worth(tried.evidence) / len(tried.evidence)
            if most >= _FINE_YIELD:
                break
        return best

    def _has_threshold(self) -> bool:
        return self._is_hard and self._way in self._rounds.with_ladder.labels.ways_with_thresholds

    def _fit(self, last: Round) -> Round:
        """Runs rounds until they neither come further nor yield more, and gives the last."""
        records, last_gain = np.zeros(4), 0
        for number in range(1, _MOST_ROUNDS + 1):
            evidence = last.evidence
            are_best = _furthest(evidence)
            self._tuner.learn(evidence, are_best)
            self._hits.append(evidence.only((evidence.rungs == LEVELS) & (evidence.weights > 0)))
            goal = evidence.rungs[are_best].min() if are_best.any() else 0
            self._needs_ladder = goal < LEVELS
            marks = np.array([self._tuner.deepest_level, goal, _worth(evidence) / len(evidence), _estimate(evidence)])
            if (marks > records * [1, 1, _WORTHWHILE, _DISCOVERY]).any():
                last_gain = number
            records = np.maximum(records, marks)
            is_easy = self._effort < 1 and not self._is_hard and marks[2] >= _FINE_YIELD
            if (is_easy or self._is_negligible) and number >= _PATIENCE:
                break
            if number in (_MOST_ROUNDS, max(last_gain + _PATIENCE, _FEWEST_ROUNDS)):
                break
            if not (following := self._round(self._tuner.tuning)):
                break
            last = following
        return last

    def _round(self, tuning: Mixture, size: int | None = None) -> Round | None:
        needs_ladder = self._needs_ladder and self._has_threshold()
        found = self._rounds.run(self._way, tuning, size or self._size, self._deadline, needs_ladder)
        if found:
            self._count += 1
            self._size = self._next_size(found)
        return found

    def _next_size(self, last: Round) -> int:
        evidence = last.evidence
        affordable = min(_ROUND_WORK / last.work, len(evidence) * _ROUND_ENTRIES / max(len(evidence.cells), 1))
        wanted = self._effort * np.clip(_HISTORIES_A_LAW * self._laws, *_USUAL_HISTORIES)
        may_split = _worth(evidence) < _GOOD_YIELD * len(evidence) and self._has_threshold()
        if self._count >= _FEWEST_ROUNDS and not (self._needs_ladder or may_split) and (hits := _plenty(evidence)):
            part = _estimate(evidence) / (_estimate(evidence) + self._others or 1)
            wanted_hits = max(self._effort * _WANTED_HITS * part, 3 * KNOWN_HITS)
            wanted = np.clip(len(evidence) * wanted_hits / hits, wanted, _MOST_HISTORIES)
        elif self._count >= _PATIENCE and self._needs_ladder:  # a way that is hard to find gets full rounds
            wanted /= self._effort
        return int(np.clip(affordable * self._effort, _FEWEST_HISTORIES, wanted))
