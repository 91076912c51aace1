"""Chooses how to reach a rare top, from histories that count for nothing else.

Its rounds depend on the study and the seed alone, so a rare run is as repeatable as any other.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.campaign.compiled import Compiled, compile_study, scratch_folder
from bridge.campaign.draws import keyed_bits
from bridge.campaign.figures import find_figure
from bridge.campaign.runner import Runner, Stage
from bridge.campaign.stopping import TRUSTED_HITS, StopRule
from bridge.campaign.totals import PILOT
from bridge.campaign.tuning import Tuner, Tuning, effective_size
from bridge.campaign.workers import Resources
from bridge.engine.plan import NO_SLOT, RUNGS
from bridge.engine.tally import Evidence
from bridge.planner.steering import random_laws
from bridge.study.study import Study

_MOST_ROUNDS, _FEWEST_ROUNDS = 24, 5
_MOST_HISTORIES, _FEWEST_HISTORIES = 8000, 200  # in a round
_ROUND_WORK = 3_000_000  # instants and steps
_ROUND_CELLS = 4_000_000  # of evidence: 80 MB
_COMMON = 0.1  # a top that fails so often needs no help
_FEWEST_BEST = 10  # histories, to fit anything to
_FIT_SIZE = 50  # effective histories, under which weights are flattened
_PATIENCE = 3  # rounds without a gain of a fifth
_PATHS = 32  # in a population
_POPULATIONS = 64  # to try splitting


@dataclass(frozen=True)
class Choice:
    """`tuning` is None where plain sampling will do."""

    tuning: Tuning | None
    histories: int

    def applied_to(self, compiled: Compiled) -> Compiled:
        if self.tuning is None:
            return compiled
        return (compiled.with_ladder() if self.tuning.paths > 1 else compiled).tuned(self.tuning)


def choose(runner: Runner, compiled: Compiled, seed: int, deadline: float, name: str, label: str = "") -> Choice:
    """Runs the pilot, unless the store has its choice under this name. A deadline or Ctrl-C cuts it short."""
    stored: dict[str, Any] = {}
    if runner.store:
        runner.store.restore(name, stored.update)
    if stored:
        return Choice(stored["tuning"] and Tuning.from_json(stored["tuning"]), stored["histories"])
    pilot = _Pilot(runner, compiled.with_ladder(), seed, deadline, f"{label}, pilot" if label else "pilot")
    choice = Choice(pilot.tuning(), pilot.histories)
    if runner.store and not runner.interrupted:
        runner.store.save(name, {"tuning": choice.tuning and choice.tuning.to_json(), "histories": choice.histories})
    return choice


def tuning_for(study: Study, seed: int, resources: Resources) -> Tuning | None:
    """That of a rare run with this seed, found again."""
    with scratch_folder() as folder, resources.workers(folder) as workers:
        return choose(Runner(workers, None, None), compile_study(study, folder), seed, math.inf, "").tuning


def _hits(histories: Sequence[Evidence]) -> list[Evidence]:
    return [history for history in histories if history.rung == RUNGS and history.weight]


def _worth(histories: Sequence[Evidence]) -> float:
    return effective_size(np.array([history.weight for history in _hits(histories)]))


def _furthest(histories: Sequence[Evidence]) -> list[Evidence]:
    """The hits. While they are too few, those on the highest rung that a twentieth reached (de Boer et al., 2005)."""
    histories = [history for history in histories if history.weight]
    if len(hits := _hits(histories)) >= _FEWEST_BEST:
        return hits
    rungs = sorted(history.rung for history in histories)
    goal = rungs[-max(len(rungs) // 20, 1)] if rungs else 0
    for rung in (goal, goal + 1):
        best = [history for history in histories if history.rung >= rung]
        if _FEWEST_BEST <= len(best) <= len(histories) / 2:
            return best
    return []


class _Pilot:
    def __init__(self, runner: Runner, compiled: Compiled, seed: int, deadline: float, label: str) -> None:
        self._runner, self._compiled, self._seed, self._deadline, self._label = runner, compiled, seed, deadline, label
        self._rounds, self._size, self.histories = 0, PILOT, 0

    def tuning(self) -> Tuning | None:
        tuner = Tuner(len(random_laws(self._compiled.plan)))
        self._round(tuner.tuning)  # only to see what a history costs
        first = self._round(tuner.tuning)
        if len(_hits(first)) >= _COMMON * len(first):
            return None
        tuning, hits, histories = self._fit(tuner, first)
        # A population costs hundreds of paths, and is worth less than one hit.
        if self._compiled.plan.rung == NO_SLOT or hits >= min(TRUSTED_HITS, histories / 20):
            return tuning
        rivals = [replace(it, paths=_PATHS) for it in (tuning.without_bias(), tuning)]
        worths = [_worth(self._round(rival, _POPULATIONS)) for rival in rivals]
        return rivals[int(np.argmax(worths))] if any(worths) else tuning

    def _fit(self, tuner: Tuner, histories: list[Evidence]) -> tuple[Tuning, float, int]:
        """The last tuning, with the effective hits of the round before it, and that round's size."""
        best_yield, last_gain, depth = 0.0, 0, (0, 0)
        for number in range(1, _MOST_ROUNDS + 1):
            best = _furthest(histories)
            tuner.learn(histories, best, _FIT_SIZE)
            share = _worth(histories) / len(histories)
            reached = tuner.deepest_level, min((history.rung for history in best), default=0)
            if share > 1.2 * best_yield or reached[0] > depth[0] or reached[1] > depth[1]:
                last_gain = number
            best_yield, depth = max(best_yield, share), (reached[0], max(depth[1], reached[1]))
            if number == _MOST_ROUNDS or (number >= _FEWEST_ROUNDS and number - last_gain >= _PATIENCE):
                break
            if not (following := self._round(tuner.tuning)):
                break
            histories = following
        return tuner.tuning, _worth(histories), len(histories)

    def _round(self, tuning: Tuning, size: int | None = None) -> list[Evidence]:
        """Nothing once the time is up."""
        if self._runner.interrupted or time.perf_counter() >= self._deadline:
            return []
        self._rounds += 1
        evidence: list[Evidence] = []
        rule = StopRule(find_figure(self._compiled.study), size or self._size)
        seed, label = keyed_bits(self._seed, "pilot", self._rounds), f"{self._label} round {self._rounds}"
        block = max(rule.histories // 8, 1)
        stage = Stage(self._compiled.tuned(tuning, is_pilot=True), rule, seed, None, label, 0, block, evidence.extend)
        totals = self._runner.run(stage, self._deadline).totals
        self.histories += totals.histories
        if evidence and not size:
            cells = sum(len(history.cells) for history in evidence)
            affordable = len(evidence) * min(_ROUND_WORK / totals.work, _ROUND_CELLS / max(cells, 1))
            self._size = int(np.clip(affordable, _FEWEST_HISTORIES, _MOST_HISTORIES))
        return evidence
