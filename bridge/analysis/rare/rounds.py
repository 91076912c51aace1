"""This module runs the rounds of a pilot: short runs that aim at one way, and count for nothing but their samples."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridge.analysis.runner import Runner, Stage
from bridge.analysis.statistics.estimates import effective_size
from bridge.analysis.statistics.keys import keyed_bits
from bridge.analysis.statistics.metrics import find_metric
from bridge.analysis.stopping import StopRule
from bridge.engine.plan import Plan, Vector
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.execution.compiled import Compiled
from bridge.planner.rare.proposal import Mixture, Proposal, WayProposal

_BLOCKS = 8  # of a round
_STEP_COST = 0.1  # of each variable of a model, in each step
_START_COST = 20  # of each variable of a model, for the initialisation or the snapshot with which a history starts


def history_cost(plan: Plan, work: float) -> float:
    """Returns the cost of a history with so many instants and steps, in instants of a study without a model.

    It comes from counts and never from a clock, so that a result does not depend on the machine or on the workers.
    """
    variables = sum(len(model.variables) for model in plan.physics.models)
    return work * (1 + _STEP_COST * variables) + _START_COST * variables


@dataclass(frozen=True)
class Round:
    """This is what a round found. `cost` is that of one history, and `top` estimates the top event's probability."""

    way: int
    samples: PilotSamples
    cost: float
    top: float

    @cached_property
    def effective_hits(self) -> float:
        """Returns the number of hits of equal weight that the round's hits are worth."""
        return effective_size(self.samples.weights[self.samples.is_hit])

    @property
    def hit_yield(self) -> float:
        """Returns the effective hits of one history."""
        return self.effective_hits / len(self.samples)

    @property
    def estimate(self) -> float:
        """Returns the probability that the way occurs."""
        return float(self.samples.weights[self.samples.is_hit].sum() / len(self.samples))

    @property
    def first_hits(self) -> Vector:
        """Returns the weights of the histories in which the top event first occurred by the way."""
        return np.asarray(self.samples.weights[self.samples.failed_by == self.way])


class Rounds:
    """This runs rounds on random numbers that depend on the seed and on the number of the round alone."""

    def __init__(self, runner: Runner, compiled: Compiled, seed: int, label: str) -> None:
        self._runner = runner
        self._seed = seed
        self._label = label
        self.compiled = compiled.with_ways()
        assert self.compiled.way_layout
        self.layout = self.compiled.way_layout
        self.precedence = tuple(number for number, way in enumerate(self.layout.ways.listed) if not way.causes)
        """These are the ways that are sampled, as in a proposal."""
        self._count = 0
        self.histories = 0

    @cached_property
    def with_levels(self) -> Compiled:
        """Returns the plan that also has the importance function."""
        return self.compiled.with_ways(with_levels=True)

    def run(self, way: int, mixture: Mixture, size: int, deadline: float, with_levels: bool = False) -> Round | None:
        """Runs so many histories that aim at a way. It returns nothing once the time is up."""
        if self._runner.interrupted or time.perf_counter() >= deadline:
            return None
        self._count += 1
        blocks: list[PilotSamples] = []
        compiled = self.with_levels if with_levels or mixture.paths > 1 else self.compiled
        parts_first = sorted(self.precedence, key=lambda other: other not in self.layout.ways.listed[way].parts)
        proposal = Proposal((WayProposal(way, 1, mixture),), tuple(parts_first))
        stage = Stage(
            compiled=compiled.sampled_from(proposal, is_pilot=True),
            rule=StopRule(find_metric(compiled.study), size),
            seed=keyed_bits(self._seed, "pilot", self._count),
            checkpoint=None,
            label=f"{self._label} round {self._count}",
            kept_values=0,
            smallest_block=max(size // _BLOCKS, 1),
            take_pilot_samples=blocks.append,
        )
        totals = self._runner.run(stage, deadline).totals
        self.histories += totals.histories
        if not blocks:
            return None
        samples = PilotSamples.joined(blocks)
        top_weight, _ = totals.sums[totals.top, 0]
        return Round(
            way, samples, history_cost(compiled.plan, max(totals.work, 1) / len(samples)), top_weight / len(samples)
        )
