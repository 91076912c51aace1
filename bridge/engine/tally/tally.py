"""What a block of histories adds up to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bridge.engine.ode.statistics import SolverStatistics
from bridge.engine.plan import Vector
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.engine.tally.aborts import AbortSums
from bridge.engine.tally.savings import Savings

# The last is the sum of the two before it, and gives their covariance.
EVENT_SUMS = ("has_been_down", "is_down", "share_down", "failures", "share_and_failures")
EVENT_FIGURES = ("unreliability", "unavailability", "mean_unavailability", "failures")  # the means of the first four
GROUPS = 1024  # histories are dealt into groups by their number, so that two campaigns can be compared in pairs
KEPT_TRAJECTORIES = 1000  # the first histories' samples, from which bands are drawn


@dataclass(frozen=True)
class Failure:
    """An aborted history, with the cause and the time of the abort."""

    history: int
    message: str
    time: float | None = None


@dataclass
class Tally:
    """Sums over the histories from `start` to `stop`, each history counted with its weight.

    The sums of events hold the aborted histories too: up to the abort for shares of time and counts, and with the state
    at the abort for "is down". Samples and measures are those of the finished histories.
    """

    start: int
    stop: int
    sums: Vector  # by event and EVENT_SUMS: the sum, and the sum of squares
    steps: Vector  # by event and time: how much "has been down" and "is down" change since the time before
    squared_steps: Vector  # the same with the squares of the weights; empty where they are all 1
    top_times: Vector  # of the top's first failure at t, with weight w: the sums of wt, (wt)^2 and w^2 t
    sequences: np.ndarray[Any, np.dtype[np.intc]]  # a row of events for each distinct one, filled up with -1
    sequence_sums: Vector  # by sequence: the sum of weights, and of their squares
    sample_sums: Vector  # by time and column: the sum, and the sum of squares, about `sample_origin`
    sample_origin: Vector
    measures: Vector  # by finished history and measure
    weights: Vector  # by finished history
    trajectories: Vector  # by finished history, time and column
    groups: Vector  # by group: its finished histories, the sums of the top's EVENT_FIGURES, those of the measures
    blame: Vector  # by event, for outages and downtime: the sum, of squares, and of products with the top's own
    first_top_failure: int = -1  # the number of a history
    changes: int = 0
    work: int = 0  # a count of instants and steps, which sizes the blocks the same on every machine
    failures: list[Failure] = field(default_factory=list)
    pilot_samples: PilotSamples | None = None
    way_sums: Vector = field(
        default_factory=lambda: np.zeros((0, 2))
    )  # by way: of the hits' weights, and their squares
    abort_sums: AbortSums | None = None
    savings: Savings = field(default_factory=Savings)
    has_reloaded: bool = False  # whether its FMUs were loaded anew for each history, since they proved to keep state
    solver_statistics: SolverStatistics | None = None


def distinct_sequences(sequences: Any, sums: Vector) -> tuple[Any, Vector]:
    """Gives the distinct rows, and the total of the sums of each."""
    whole_rows = np.ascontiguousarray(sequences).view(f"V{sequences.shape[1] * sequences.itemsize}").ravel()
    _, first, inverse = np.unique(whole_rows, return_index=True, return_inverse=True)
    totals = [np.bincount(inverse, column, len(first)) for column in sums.T]
    return sequences[first], np.stack(totals, axis=1, dtype=float)
