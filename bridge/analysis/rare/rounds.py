"""The rounds of a pilot: short runs that aim at one way, and count for nothing but their evidence."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import cached_property

from bridge.analysis.runner import Runner, Stage
from bridge.analysis.statistics.keys import keyed_bits
from bridge.analysis.statistics.metrics import find_metric
from bridge.analysis.stopping import StopRule
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.execution.compiled import Compiled
from bridge.planner.rare.proposal import Mixture, Proposal, WayProposal

_BLOCKS = 8  # of a round


@dataclass(frozen=True)
class Round:
    """What a round found. `work` is that of one history, and `top` the estimate of the top event's probability."""

    evidence: PilotSamples
    work: float
    top: float


class Rounds:
    """Runs rounds on random numbers of their own, which depend on the seed and on the number of the round alone."""

    def __init__(self, runner: Runner, compiled: Compiled, seed: int, label: str) -> None:
        self._runner, self._seed, self._label = runner, seed, label
        self.compiled = compiled.with_ways()
        self._count = 0
        self.histories = 0

    @cached_property
    def with_ladder(self) -> Compiled:
        """The plan that also measures how near each way is to its thresholds."""
        return self.compiled.with_ways(with_levels=True)

    def run(self, way: int, tuning: Mixture, size: int, deadline: float, needs_ladder: bool = False) -> Round | None:
        """Gives nothing once the time is up."""
        if self._runner.interrupted or time.perf_counter() >= deadline:
            return None
        self._count += 1
        parts: list[PilotSamples] = []
        compiled = self.with_ladder if needs_ladder or tuning.paths > 1 else self.compiled
        compiled = compiled.sampled_from(Proposal((WayProposal(way, 1, tuning),)), is_pilot=True)
        rule = StopRule(find_metric(compiled.study), size)
        seed = keyed_bits(self._seed, "pilot", self._count)
        label = f"{self._label} round {self._count}"
        stage = Stage(compiled, rule, seed, None, label, 0, max(size // _BLOCKS, 1), parts.append)
        totals = self._runner.run(stage, deadline).totals
        self.histories += totals.histories
        if not parts:
            return None
        evidence = PilotSamples.joined(parts)
        return Round(evidence, max(totals.work, 1) / len(evidence), totals.sums[totals.top, 0, 0] / len(evidence))
