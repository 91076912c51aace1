"""Chooses how to reach a rare top, from histories that count for nothing else.

Its rounds depend on the study and the seed alone, so a rare run is as repeatable as any other.
"""

from __future__ import annotations

import time
from collections import deque
from dataclasses import replace

import numpy as np

from bridge.campaign.compiled import Compiled
from bridge.campaign.draws import keyed_bits
from bridge.campaign.estimates import effective_size
from bridge.campaign.figures import find_figure
from bridge.campaign.rare.specialists import with_specialists
from bridge.campaign.rare.tuning import Tuner, Tuning
from bridge.campaign.runner import Runner, Stage
from bridge.campaign.stopping import StopRule
from bridge.campaign.totals import PILOT
from bridge.engine.evidence import Evidence, Mask
from bridge.engine.plan import NO_SLOT, RUNGS
from bridge.planner.steering import random_laws

_MOST_ROUNDS, _FEWEST_ROUNDS = 24, 5
_HISTORIES_A_LAW, _USUAL_HISTORIES = 200, (2000, 5000)  # in a round
_WANTED_HITS, _MOST_HISTORIES = 200, 25_000  # a later round grows until its fit rests on so many hits
_FEWEST_HISTORIES = 200  # however much they cost
_ROUND_WORK = 3_000_000  # instants and steps
_ROUND_ENTRIES = 4_000_000  # of evidence: 80 MB
_BLOCKS = 8  # of a round
_COMMON = 0.1  # a top that fails so often needs no help
_FEWEST_BEST = 10  # histories, to fit anything to
_WORTHWHILE = 1.2  # a gain in effective hits, from one round to the next
_PATIENCE = 3  # rounds without one
_GOOD_YIELD = 0.01  # effective hits a history, above which splitting is not tried
_FINE_YIELD = 0.2  # and above which one fitted scheme will do
_PATHS = 32  # in a population
_POPULATIONS = 64  # to try splitting


def _worth(evidence: Evidence | None) -> float:
    """In hits of equal weight."""
    return effective_size(evidence.weights[evidence.rungs == RUNGS]) if evidence else 0.0


def _plenty(evidence: Evidence) -> float:
    """Of hits, to fit to. Where their weights are uneven, the fit flattens them, so they still count for something."""
    return max(_worth(evidence), np.count_nonzero(evidence.rungs == RUNGS) / 20)


def _furthest(evidence: Evidence) -> Mask:
    """The hits. While they are too few, those on the highest rung that a twentieth reached (de Boer et al., 2005)."""
    rungs = np.where(evidence.weights > 0, evidence.rungs, -1)
    if np.count_nonzero(rungs == RUNGS) >= _FEWEST_BEST:
        return np.asarray(rungs == RUNGS)
    goal = np.quantile(rungs, 0.95, method="lower")
    for rung in (goal, goal + 1):
        if _FEWEST_BEST <= np.count_nonzero(rungs >= rung) <= len(rungs) / 2:
            return np.asarray(rungs >= rung)
    return np.zeros(len(rungs), bool)


class Pilot:
    def __init__(self, runner: Runner, compiled: Compiled, seed: int, deadline: float, label: str) -> None:
        self._runner, self._compiled, self._seed, self._deadline, self._label = runner, compiled, seed, deadline, label
        self._with_ladder, self._needs_ladder = compiled.with_ladder(), True
        self._hits: deque[Evidence] = deque(maxlen=_PATIENCE)  # of the last rounds
        self._laws = len(random_laws(compiled.plan))
        self._rounds, self._size, self.histories = 0, PILOT, 0

    def tuning(self) -> Tuning | None:
        tuner = Tuner(self._laws)
        self._round(tuner.tuning)  # only to see what a history costs
        first = self._round(tuner.tuning)
        if not first or _worth(first) >= _COMMON * len(first):
            return None
        last, tuning = self._fit(tuner, first), tuner.tuning
        if 0 < _worth(last) < _FINE_YIELD * len(last):
            tuning = with_specialists(tuning, Evidence.joined(self._hits))
        # A population costs hundreds of paths, and is worth less than one hit.
        if self._with_ladder.plan.rung == NO_SLOT or _worth(last) >= _GOOD_YIELD * len(last):
            return tuning
        rivals = [replace(it, paths=_PATHS) for it in (tuning.without_bias(), tuning)]
        worths = [_worth(self._round(rival, _POPULATIONS)) for rival in rivals]
        return rivals[int(np.argmax(worths))] if any(worths) else tuning

    def _fit(self, tuner: Tuner, evidence: Evidence) -> Evidence:
        """Runs rounds until they neither come further nor yield more. Gives the last."""
        records, last_gain = np.zeros(3), 0
        for number in range(1, _MOST_ROUNDS + 1):
            are_best = _furthest(evidence)
            tuner.learn(evidence, are_best)
            self._hits.append(evidence.only((evidence.rungs == RUNGS) & (evidence.weights > 0)))
            goal = evidence.rungs[are_best].min() if are_best.any() else 0
            self._needs_ladder = goal < RUNGS
            marks = np.array([tuner.deepest_level, goal, _worth(evidence) / len(evidence)])
            if (marks > records * [1, 1, _WORTHWHILE]).any():
                last_gain = number
            records = np.maximum(records, marks)
            if number in (_MOST_ROUNDS, max(last_gain + _PATIENCE, _FEWEST_ROUNDS)):
                break
            if not (following := self._round(tuner.tuning)):
                break
            evidence = following
        return evidence

    def _round(self, tuning: Tuning, size: int | None = None) -> Evidence | None:
        """Nothing once the time is up."""
        if self._runner.interrupted or time.perf_counter() >= self._deadline:
            return None
        self._rounds += 1
        parts: list[Evidence] = []
        rule = StopRule(find_figure(self._compiled.study), size or self._size)
        seed, label = keyed_bits(self._seed, "pilot", self._rounds), f"{self._label} round {self._rounds}"
        block = max(rule.histories // _BLOCKS, 1)
        compiled = self._with_ladder if self._needs_ladder or tuning.paths > 1 else self._compiled
        stage = Stage(compiled.tuned(tuning, is_pilot=True), rule, seed, None, label, 0, block, parts.append)
        totals = self._runner.run(stage, self._deadline).totals
        self.histories += totals.histories
        if not parts:
            return None
        evidence = Evidence.joined(parts)
        self._size = self._next_size(evidence, totals.work)
        return evidence

    def _next_size(self, evidence: Evidence, work: int) -> int:
        affordable = len(evidence) * min(_ROUND_WORK / work, _ROUND_ENTRIES / max(len(evidence.cells), 1))
        wanted = np.clip(_HISTORIES_A_LAW * self._laws, *_USUAL_HISTORIES)
        if self._rounds >= _FEWEST_ROUNDS and not self._needs_ladder and (hits := _plenty(evidence)):
            wanted = np.clip(len(evidence) * _WANTED_HITS / hits, wanted, _MOST_HISTORIES)
        return int(np.clip(affordable, _FEWEST_HISTORIES, wanted))
