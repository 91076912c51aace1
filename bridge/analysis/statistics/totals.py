"""The totals of a run are the tallies of its blocks, merged in order."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from bridge.analysis.statistics import estimates
from bridge.analysis.statistics.estimates import Estimate
from bridge.engine.ode.statistics import SolverStatistics
from bridge.engine.plan import Plan, Vector
from bridge.engine.tally.aborts import AbortSums
from bridge.engine.tally.event_log import LONGEST_SEQUENCE
from bridge.engine.tally.savings import Savings
from bridge.engine.tally.tally import EVENT_FIGURES, EVENT_SUMS, GROUPS, Failure, Tally, distinct_sequences
from bridge.execution.blocks import PILOT

KEPT_VALUES = 100_000  # the first histories' measures, from which quantiles are drawn
_LISTED_ABORTS = 1000
_MOST_SEQUENCES = 20_000  # beyond it, the rarer half is forgotten
_MILESTONE_GROWTH = 1.05
TRUSTED_HITS = 100  # effective ones; with less, their weights say little about those of the hits that were missed
_FEW_HITS = 10  # the same for the top, at which the histories are aimed, and whose interval has a warning besides

# The positions along the last axis of most sums, and along the axis of `EVENT_SUMS`.
TOTAL, SQUARES = range(2)
HAS_BEEN_DOWN = EVENT_SUMS.index("has_been_down")
SHARE_DOWN = EVENT_SUMS.index("share_down")

# The entries of a checkpoint. A change here changes the format of the store.
_PLAIN = ("histories", "failed", "changes", "work", "pilot_work", "first_top_failure", "milestones")
_PIECES = ("values", "weights", "trajectories")
_ARRAYS = ("sums", "steps", "squared_steps", "top_times", "sequences", "sequence_sums", "groups", "blame")
_ARRAYS_BY_MEASURE = ("lowest", "highest", "nonzero", "above_threshold")
_MOMENTS = ("samples", "measures", "neighbours")


def split(sums: Vector) -> tuple[Vector, Vector]:
    """Gives the sums of a value and the sums of its squares, which lie side by side along the last axis."""
    return sums[..., TOTAL], sums[..., SQUARES]


class Moments:
    """This keeps means and summed squared deviations, and merges them as Chan, Golub and LeVeque (1983) do."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = 0
        self.mean = np.zeros(shape)
        self.squares = np.zeros(shape)

    def add(self, count: int, mean: Vector, squares: Vector) -> None:
        """Merges the moments of `count` further values."""
        gap = mean - self.mean
        share = count / (self.count + count)
        self.squares = self.squares + squares + gap**2 * self.count * share
        self.mean = self.mean + gap * share
        self.count += count

    def add_values(self, values: Vector) -> None:
        """Merges further values, which run along the first axis."""
        deviations = values - values[0]  # so that equal values give their own mean, exactly
        mean = deviations.mean(axis=0)
        self.add(len(values), values[0] + mean, ((deviations - mean) ** 2).sum(axis=0))


class Totals:
    """This adds up tallies. Its arrays have the shapes and the meanings of those in `Tally`."""

    def __init__(self, plan: Plan, thresholds: Vector, kept_values: int = KEPT_VALUES) -> None:
        events = len(plan.event_names)
        times = len(plan.record.times)
        measures = plan.record.measures
        self.thresholds = thresholds
        self.kept_values = kept_values
        self.top = plan.top
        self.has_warm_up = plan.warm_up > 0
        self.heaviest = plan.sampling.heaviest if plan.sampling else None
        """The greatest weight that a history can have; None where each weighs 1."""
        self.is_split = plan.sampling is not None and plan.sampling.paths > 1
        self.histories = self.failed = self.changes = self.work = self.pilot_work = 0
        """`failed` counts the aborted histories, and keeps the name that checkpoints store."""
        self.abort_sums: AbortSums | None = None
        self.simulated = 0
        self.solver_statistics: SolverStatistics | None = None
        """It covers the `simulated` histories. Neither is stored, so both leave out those of a checkpoint."""
        self.savings = Savings()
        self.has_reloaded = False
        self.first_top_failure = -1
        self.milestones: list[list[float]] = []
        """Now and then: the histories, the `unobserved` ones, and the top's sums of `has_been_down` and `undecided`."""
        self.groups = np.zeros((GROUPS, 1 + len(EVENT_FIGURES) + measures))
        self.blame = np.zeros((events, 2, 3))
        """The sums of criticality, which keep the name that checkpoints store."""
        self.failures: list[Failure] = []
        self.sums = np.zeros((events, len(EVENT_SUMS), 2))
        self.steps = np.zeros((events, times, 2))
        self.squared_steps = np.zeros((events if plan.sampling else 0, times, 2))
        self.top_times = np.zeros(3)
        self.way_sums = np.zeros((len(plan.sampling.logic.roots) if plan.sampling else 0, 2))
        self.sequences = np.zeros((0, LONGEST_SEQUENCE + 1), np.intc)
        self.sequence_sums = np.zeros((0, 2))
        self.samples = Moments((times, len(plan.record.slots)))
        self.measures = Moments((measures,))
        self.neighbours = Moments((max(measures - 1, 0),))
        """Of each measure plus the next, which gives their covariance."""
        self.lowest = np.full(measures, np.inf)
        self.highest = np.full(measures, -np.inf)
        self.nonzero = np.zeros(measures)
        self.above_threshold = np.zeros((measures, 2))
        self.values: list[Vector] = []
        self.weights: list[Vector] = []
        self.trajectories: list[Vector] = []

    @property
    def finished(self) -> int:
        """The number of histories that did not abort."""
        return self.histories - self.failed

    @property
    def observed(self) -> int:
        """The number of histories in the sums of events: the finished ones, and those known up to their abort."""
        return self.finished + (self.abort_sums.count if self.abort_sums else 0)

    @property
    def unobserved(self) -> int:
        """The number of aborted histories of which nothing is known, as after a crash."""
        return self.histories - self.observed

    @property
    def decided(self) -> int:
        """The number of histories that finished, or that aborted after the top had occurred."""
        return self.finished + (self.abort_sums.with_top if self.abort_sums else 0)

    def undecided(self, events: Any = slice(None)) -> Vector:
        """Gives, by event, the sums of the weights and of their squares of the histories that aborted before it."""
        if self.abort_sums is None:
            return np.zeros(self.sums[events, HAS_BEEN_DOWN].shape)
        return np.asarray((self.abort_sums.ended - self.abort_sums.occurred[events]).sum(axis=-2).clip(0))

    def deviations(self, column: int) -> Vector:
        """Gives what each group of histories adds to the error of a mean: the top's metrics, then the measures."""
        counts, *columns = self.groups.T
        sums = columns[column]
        if self.abort_sums and column < len(EVENT_FIGURES):
            counts = counts + self.abort_sums.groups
        count = max(counts.sum(), 1)
        return np.asarray((sums - counts * (sums.sum() / count)) / count)

    def units(self, events: Any = slice(None)) -> Vector:
        """Gives, for each event, the expected weight of a history in which it has been down."""
        units = self.unit_of(*self.sums[:, HAS_BEEN_DOWN].T)
        if self.heaviest:  # where weights are skewed, those that make up the variance are far above the usual one
            total, squares = self.sums[self.top, HAS_BEEN_DOWN]
            heavy = self.observed * estimates.telling_size(self.deviations(HAS_BEEN_DOWN))
            units[self.top] = np.maximum(self._usual_weight(total, squares, _FEW_HITS), heavy)
        return np.asarray(units[events])

    def unit_of(self, total: Vector, squares: Vector) -> Vector:
        """Gives the weight that one more hit must be expected to have, from the sums over those that were seen.

        Splitting sees well only what comes with the top, so there any other hit may yet be a heavy one.
        """
        if self.heaviest is None or self.is_split:
            return np.full_like(total, self.heaviest or 1)
        return self._usual_weight(total, squares, TRUSTED_HITS)

    def _usual_weight(self, total: Vector, squares: Vector, fewest_hits: int) -> Vector:
        is_known = (total > 0) & (total**2 >= fewest_hits * squares)
        return np.where(is_known, estimates.typical_hit(total, squares), self.heaviest or 1)

    def proportion(self, total: Vector, squares: Vector, unit: Vector, widened: bool = True) -> Estimate[Vector]:
        """Estimates a probability that only finished histories can tell, from the sums over its hits' weights."""
        failed = self.failed if widened else 0
        if self.heaviest is None:
            return estimates.proportion(total, self.finished, failed)
        return estimates.weighted_proportion(total, squares, unit, self.finished, failed, self.heaviest)

    def add(self, tally: Tally) -> None:
        """Adds the tally of the next block."""
        self.sums += tally.sums
        self.steps += tally.steps
        self.squared_steps += tally.squared_steps
        self.top_times += tally.top_times
        self.way_sums += tally.way_sums
        self.groups += tally.groups
        self.blame += tally.blame
        self._add_sequences(tally)
        if len(tally.measures) and tally.sample_sums.size:
            self._add_samples(tally)
        if tally.start < self.kept_values:
            self.values.append(_with_gaps(tally, tally.measures)[: self.kept_values - tally.start])
            self.weights.append(_with_gaps(tally, tally.weights)[: self.kept_values - tally.start])
        self.work += tally.work
        self.simulated += tally.stop - tally.start
        if counts := tally.solver_statistics:
            self.solver_statistics = self.solver_statistics + counts if self.solver_statistics else counts
        self.savings += tally.savings
        self.has_reloaded |= tally.has_reloaded
        self.changes += tally.changes
        self.failed += len(tally.failures)
        if tally.abort_sums:
            self.abort_sums = self.abort_sums + tally.abort_sums if self.abort_sums else tally.abort_sums
        self.failures += tally.failures[: _LISTED_ABORTS - len(self.failures)]
        self.histories = tally.stop
        self.pilot_work += tally.work if tally.stop <= PILOT else 0
        if self.first_top_failure < 0:
            self.first_top_failure = tally.first_top_failure
        if self.decided and (not self.milestones or self.histories > _MILESTONE_GROWTH * self.milestones[-1][0]):
            self.milestones.append(self.milestone())

    def milestone(self) -> list[float]:
        """Gives what the curve of convergence needs of the totals as they stand."""
        hits = self.sums[self.top, HAS_BEEN_DOWN]
        return [self.histories, self.unobserved, *hits.tolist(), *self.undecided(self.top).tolist()]

    def state(self) -> dict[str, Any]:
        """Gives everything that a checkpoint stores, as arrays and JSON data."""
        state = {name: getattr(self, name) for name in (*_PLAIN, *_ARRAYS, *_ARRAYS_BY_MEASURE)}
        state |= {"way_sums": self.way_sums} if len(self.way_sums) else {}
        state |= {name: np.concatenate(pieces) for name in _PIECES if (pieces := getattr(self, name))}
        state |= {f"{name}.{key}": value for name in _MOMENTS for key, value in vars(getattr(self, name)).items()}
        state |= {"savings": asdict(self.savings)} if self.savings.histories else {}
        if self.abort_sums:
            state |= {f"aborts.{key}": value for key, value in vars(self.abort_sums).items()}
        return state | {"failures": [asdict(failure) for failure in self.failures]}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Takes over what `state` gave."""
        if any(np.shape(state[name]) != getattr(self, name).shape for name in ("sums", "steps", "groups")):
            raise ValueError("these totals belong to another study")
        vars(self).update({name: state[name] for name in (*_PLAIN, *_ARRAYS, *_ARRAYS_BY_MEASURE)})
        vars(self).update({name: [state[name]] for name in _PIECES if name in state})
        self.way_sums = state.get("way_sums", self.way_sums)  # earlier versions did not tell ways apart
        for name in _MOMENTS:
            moments = vars(getattr(self, name))
            moments.update({key: state[f"{name}.{key}"] for key in moments})
        self.savings = Savings(**state.get("savings", {}))
        self.failures = [Failure(**failure) for failure in state["failures"]]
        if "aborts.count" in state:  # version 0.1.0 kept nothing of an aborted history
            self.abort_sums = AbortSums(*(state[f"aborts.{it.name}"] for it in fields(AbortSums)))

    def _add_sequences(self, tally: Tally) -> None:
        self.sequences, self.sequence_sums = distinct_sequences(
            np.concatenate([self.sequences, tally.sequences]), np.concatenate([self.sequence_sums, tally.sequence_sums])
        )
        if len(self.sequences) > _MOST_SEQUENCES:
            likeliest = np.argsort(-self.sequence_sums[:, TOTAL], kind="stable")[: _MOST_SEQUENCES // 2]
            self.sequences, self.sequence_sums = self.sequences[likeliest], self.sequence_sums[likeliest]

    def _add_samples(self, tally: Tally) -> None:
        values = tally.measures
        count = len(values)
        total, squares = split(tally.sample_sums)
        with np.errstate(invalid="ignore"):  # a curve has a gap where a sample was not finite
            self.samples.add(count, tally.sample_origin + total / count, np.maximum(squares - total**2 / count, 0))
        weights = tally.weights[:, np.newaxis]
        self.measures.add_values(weights * values)
        self.neighbours.add_values(weights * (values[:, :-1] + values[:, 1:]))
        self.lowest = np.minimum(self.lowest, values.min(0))
        self.highest = np.maximum(self.highest, values.max(0))
        self.nonzero += (values != 0).sum(axis=0)
        above = weights * (values > self.thresholds)
        self.above_threshold += np.stack([above.sum(axis=0), (above**2).sum(axis=0)], axis=1)
        if len(tally.trajectories):
            self.trajectories.append(tally.trajectories)


def _with_gaps(tally: Tally, of_finished: Vector) -> Vector:
    """Gives the values with NaN for each history that aborted."""
    values = np.full((tally.stop - tally.start, *of_finished.shape[1:]), np.nan)
    finished = np.ones(len(values), bool)
    finished[[failure.history - tally.start for failure in tally.failures]] = False
    values[finished] = of_finished
    return values
