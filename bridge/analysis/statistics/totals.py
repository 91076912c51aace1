"""The tallies of a campaign's blocks, merged in order."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from bridge.analysis.statistics import estimates
from bridge.analysis.statistics.estimates import Estimate
from bridge.engine.plan import Plan, Vector
from bridge.engine.tally.aborts import AbortSums
from bridge.engine.tally.event_log import LONGEST_SEQUENCE
from bridge.engine.tally.tally import EVENT_FIGURES, EVENT_SUMS, GROUPS, Failure, Tally, distinct_sequences
from bridge.execution.blocks import PILOT

KEPT_VALUES = 100_000  # the first histories' measures, from which quantiles are drawn
_LISTED_FAILURES = 1000
_MOST_SEQUENCES = 20_000  # beyond it, the rarer half is forgotten
_MILESTONE_GROWTH = 1.05
TRUSTED_HITS = 100  # effective ones; with less, their weights say little about those of the hits that were missed
_FEW_HITS = 10  # the same for the top, at which the histories are aimed, and whose interval has a warning besides

# The entries of a checkpoint. A change here changes the format of the store.
_PLAIN = ("histories", "failed", "changes", "work", "pilot_work", "first_top_failure", "milestones")
_PIECES = ("values", "weights", "trajectories")
_ARRAYS = ("sums", "steps", "squared_steps", "top_times", "sequences", "sequence_sums", "groups", "blame")
_ARRAYS_BY_MEASURE = ("lowest", "highest", "nonzero", "above_threshold")
_MOMENTS = ("samples", "measures", "neighbours")


class Moments:
    """Means, and sums of squared deviations from them, merged as by Chan, Golub and LeVeque (1983)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = 0
        self.mean, self.squares = np.zeros(shape), np.zeros(shape)

    def add(self, count: int, mean: Vector, squares: Vector) -> None:
        gap, share = mean - self.mean, count / (self.count + count)
        self.squares = self.squares + squares + gap**2 * self.count * share
        self.mean = self.mean + gap * share
        self.count += count

    def add_values(self, values: Vector) -> None:
        deviations = values - values[0]  # so that equal values give their own mean, exactly
        mean = deviations.mean(axis=0)
        self.add(len(values), values[0] + mean, ((deviations - mean) ** 2).sum(axis=0))


class Totals:
    def __init__(self, plan: Plan, thresholds: Vector, kept_values: int = KEPT_VALUES) -> None:
        events, times, measures = len(plan.event_names), len(plan.record.times), plan.record.measures
        self.thresholds, self.kept_values = thresholds, kept_values
        self.top = plan.top
        self.heaviest = plan.sampling.heaviest if plan.sampling else None
        """The greatest weight that a history can have; None where each weighs 1."""
        self.is_split = plan.sampling is not None and plan.sampling.paths > 1
        self.histories = self.failed = self.changes = self.work = self.pilot_work = 0
        """`failed` counts the aborted histories, and keeps the name that checkpoints store."""
        self.abort_sums: AbortSums | None = None
        self.first_top_failure = -1
        self.milestones: list[list[float]] = []
        """Now and then: the histories, the `unobserved` ones, and the top's sums of `has_been_down` and `undecided`."""
        self.groups, self.blame = np.zeros((GROUPS, 1 + len(EVENT_FIGURES) + measures)), np.zeros((events, 2, 3))
        self.failures: list[Failure] = []
        self.sums, self.steps = np.zeros((events, len(EVENT_SUMS), 2)), np.zeros((events, times, 2))
        self.squared_steps = np.zeros((events if plan.sampling else 0, times, 2))
        self.top_times = np.zeros(3)
        self.way_sums = np.zeros((len(plan.sampling.logic.roots) if plan.sampling else 0, 2))
        self.sequences, self.sequence_sums = np.zeros((0, LONGEST_SEQUENCE + 1), np.intc), np.zeros((0, 2))
        self.samples = Moments((times, len(plan.record.slots)))
        self.measures = Moments((measures,))
        self.neighbours = Moments((max(measures - 1, 0),))
        """Of each measure plus the next, which gives their covariance."""
        self.lowest, self.highest = np.full(measures, np.inf), np.full(measures, -np.inf)
        self.nonzero, self.above_threshold = np.zeros(measures), np.zeros((measures, 2))
        self.values: list[Vector] = []
        self.weights: list[Vector] = []
        self.trajectories: list[Vector] = []

    @property
    def finished(self) -> int:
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
            return np.zeros(self.sums[events, 0].shape)
        return np.asarray((self.abort_sums.ended - self.abort_sums.occurred[events]).sum(axis=-2).clip(0))

    def deviations(self, column: int) -> Vector:
        """What each group of histories adds to the error of a mean: of the top's figures, then of the measures."""
        counts, sums = self.groups[:, 0], self.groups[:, 1 + column]
        if self.abort_sums and column < len(EVENT_FIGURES):
            counts = counts + self.abort_sums.groups
        count = max(counts.sum(), 1)
        return np.asarray((sums - counts * (sums.sum() / count)) / count)

    def units(self, events: Any = slice(None)) -> Vector:
        """For each event, of a history in which it has been down."""
        units = self.unit_of(*self.sums[:, 0].T)
        if self.heaviest:  # where weights are skewed, those that make up the variance are far above the usual one
            (total, squares), heavy = self.sums[self.top, 0], self.observed * estimates.telling_size(self.deviations(0))
            units[self.top] = np.maximum(self._usual_weight(total, squares, _FEW_HITS), heavy)
        return np.asarray(units[events])

    def unit_of(self, total: Vector, squares: Vector) -> Vector:
        """The weight that one more hit must be expected to have, given the sums over those that were seen.

        Splitting sees well only what comes with the top, so there any other hit may yet be a heavy one.
        """
        if self.heaviest is None or self.is_split:
            return np.full_like(total, self.heaviest or 1)
        return self._usual_weight(total, squares, TRUSTED_HITS)

    def _usual_weight(self, total: Vector, squares: Vector, fewest_hits: int) -> Vector:
        is_known = (total > 0) & (total**2 >= fewest_hits * squares)
        return np.where(is_known, estimates.typical_hit(total, squares), self.heaviest or 1)

    def proportion(self, total: Vector, squares: Vector, unit: Vector, widened: bool = True) -> Estimate[Vector]:
        """Of what only a finished history can tell, from the sums of the hits' weights and of their squares."""
        failed = self.failed if widened else 0
        if self.heaviest is None:
            return estimates.proportion(total, self.finished, failed)
        return estimates.weighted_proportion(total, squares, unit, self.finished, failed, self.heaviest)

    def add(self, tally: Tally) -> None:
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
        self.changes += tally.changes
        self.failed += len(tally.failures)
        if tally.abort_sums:
            self.abort_sums = self.abort_sums + tally.abort_sums if self.abort_sums else tally.abort_sums
        self.failures += tally.failures[: _LISTED_FAILURES - len(self.failures)]
        self.histories = tally.stop
        self.pilot_work += tally.work if tally.stop <= PILOT else 0
        if self.first_top_failure < 0:
            self.first_top_failure = tally.first_top_failure
        if self.decided and (not self.milestones or self.histories > _MILESTONE_GROWTH * self.milestones[-1][0]):
            self.milestones.append(self.milestone())

    def milestone(self) -> list[float]:
        return [self.histories, self.unobserved, *self.sums[self.top, 0].tolist(), *self.undecided(self.top).tolist()]

    def state(self) -> dict[str, Any]:
        """Everything, as arrays and JSON data."""
        state = {name: getattr(self, name) for name in (*_PLAIN, *_ARRAYS, *_ARRAYS_BY_MEASURE)}
        state |= {"way_sums": self.way_sums} if len(self.way_sums) else {}
        state |= {name: np.concatenate(pieces) for name in _PIECES if (pieces := getattr(self, name))}
        state |= {f"{name}.{key}": value for name in _MOMENTS for key, value in vars(getattr(self, name)).items()}
        if self.abort_sums:
            state |= {f"aborts.{key}": value for key, value in vars(self.abort_sums).items()}
        return state | {"failures": [asdict(failure) for failure in self.failures]}

    def restore(self, state: Mapping[str, Any]) -> None:
        if any(np.shape(state[name]) != getattr(self, name).shape for name in ("sums", "steps", "groups")):
            raise ValueError("these totals are of another plan")
        vars(self).update({name: state[name] for name in (*_PLAIN, *_ARRAYS, *_ARRAYS_BY_MEASURE)})
        vars(self).update({name: [state[name]] for name in _PIECES if name in state})
        self.way_sums = state.get("way_sums", self.way_sums)  # earlier versions did not tell ways apart
        for name in _MOMENTS:
            moments = vars(getattr(self, name))
            moments.update({key: state[f"{name}.{key}"] for key in moments})
        self.failures = [Failure(**failure) for failure in state["failures"]]
        if "aborts.count" in state:  # version 0.1.0 kept nothing of an aborted history
            self.abort_sums = AbortSums(*(state[f"aborts.{it.name}"] for it in fields(AbortSums)))

    def _add_sequences(self, tally: Tally) -> None:
        self.sequences, self.sequence_sums = distinct_sequences(
            np.concatenate([self.sequences, tally.sequences]), np.concatenate([self.sequence_sums, tally.sequence_sums])
        )
        if len(self.sequences) > _MOST_SEQUENCES:
            likeliest = np.argsort(-self.sequence_sums[:, 0], kind="stable")[: _MOST_SEQUENCES // 2]
            self.sequences, self.sequence_sums = self.sequences[likeliest], self.sequence_sums[likeliest]

    def _add_samples(self, tally: Tally) -> None:
        count, values = len(tally.measures), tally.measures
        total, squares = tally.sample_sums[..., 0], tally.sample_sums[..., 1]
        with np.errstate(invalid="ignore"):  # a curve has a gap where a sample was not finite
            self.samples.add(count, tally.sample_origin + total / count, np.maximum(squares - total**2 / count, 0))
        weights = tally.weights[:, np.newaxis]
        self.measures.add_values(weights * values)
        self.neighbours.add_values(weights * (values[:, :-1] + values[:, 1:]))
        self.lowest, self.highest = np.minimum(self.lowest, values.min(0)), np.maximum(self.highest, values.max(0))
        self.nonzero += (values != 0).sum(axis=0)
        above = weights * (values > self.thresholds)
        self.above_threshold += np.stack([above.sum(axis=0), (above**2).sum(axis=0)], axis=1)
        if len(tally.trajectories):
            self.trajectories.append(tally.trajectories)


def _with_gaps(tally: Tally, of_finished: Vector) -> Vector:
    """With NaN for each history that aborted."""
    values = np.full((tally.stop - tally.start, *of_finished.shape[1:]), np.nan)
    finished = np.ones(len(values), bool)
    finished[[failure.history - tally.start for failure in tally.failures]] = False
    values[finished] = of_finished
    return values
