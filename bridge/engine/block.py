"""Runs a block of histories and adds them up."""

from collections.abc import Callable, Collection
from typing import Any

import cython
import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan, Vector
from bridge.engine.rare.pilot_samples import PilotSample, PilotSamples
from bridge.engine.rare.splitting import Splitting
from bridge.engine.tally.aborts import AbortLog
from bridge.engine.tally.criticality import Criticality
from bridge.engine.tally.sequences import Sequences
from bridge.engine.tally.tally import (
    EVENT_FIGURES,
    EVENT_SUMS,
    GROUPS,
    KEPT_TRAJECTORIES,
    Failure,
    Tally,
)
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, isfinite, memcpy


def _add(sums: Vector, value: float) -> None:
    """Adds a value to a sum, and its square to the next."""
    sums[0] += value
    sums[1] += value * value


class Block:
    """Runs the histories from `start` to `stop`, and adds them to one tally.

    A history enters the sums once it has ended. Of an aborted one, only the events before the abort do.
    """

    def __init__(self, plan: Plan, history: History, start: int, stop: int) -> None:
        self.memory = Memory()
        self.history = history
        self.event_log = self.history.event_log
        self.recorder = self.history.recorder
        self.mission = plan.mission
        self.warm_up = plan.warm_up
        self.named_events = len(plan.event_names)
        self.point_count = len(plan.record.times)
        self.times = self.memory.doubles(plan.record.times)
        self.measure_count = plan.record.measures
        self.sample_count = self.recorder.table.size
        self.kept_count = max(min(KEPT_TRAJECTORIES, stop) - start, 0)
        self.group_count = GROUPS
        self.group_width = 1 + len(EVENT_FIGURES) + self.measure_count
        self.is_weighted = plan.sampling is not None
        self.is_pilot = plan.sampling is not None and plan.sampling.is_pilot
        self.pilot_samples: list[PilotSample] = []
        self.splitting = Splitting(plan, history) if plan.sampling and plan.sampling.paths > 1 else None
        self.sequences = Sequences(stop - start)
        self.tally = tally = Tally(
            start,
            stop,
            sums=np.zeros((self.named_events, len(EVENT_SUMS), 2)),
            steps=np.zeros((self.named_events, self.point_count, 2)),
            squared_steps=np.zeros((self.named_events if plan.sampling else 0, self.point_count, 2)),
            top_times=np.zeros(3),
            sequences=np.zeros(0, np.intc),
            sequence_sums=np.zeros(0),
            sample_sums=np.zeros((*self.recorder.table.shape, 2)),
            sample_origin=np.zeros(self.recorder.table.shape),
            measures=np.zeros((stop - start, self.measure_count)),
            weights=np.zeros(stop - start),
            trajectories=np.zeros((self.kept_count, *self.recorder.table.shape)),
            groups=np.zeros((self.group_count, self.group_width)),
            blame=np.zeros((self.named_events, 2, 3)),
        )
        tally.way_sums = np.zeros((len(plan.sampling.logic.roots) if plan.sampling else 0, 2))
        self.way_sums = self._view(tally.way_sums)
        self.criticality = Criticality(plan, self.event_log, tally.blame)
        self.groups = self._view(tally.groups)
        self.sums = cython.cast("EventSums*", self.memory.keep(tally.sums))
        self.steps, self.squared_steps = self._view(tally.steps), self._view(tally.squared_steps)
        self.weights = self._view(tally.weights)
        self.top_times = self._view(tally.top_times)
        self.sample_sums, self.sample_origin = self._view(tally.sample_sums), self._view(tally.sample_origin)
        self.measures, self.trajectories = self._view(tally.measures), self._view(tally.trajectories)
        self.seen = self.memory.ints(np.full(self.named_events, -1))
        self.abort_log = AbortLog(plan, GROUPS)
        self.end = self.mission
        self.counted = self.finished = self.kept = self.top_failures = self.changes = 0

    def _view(self, array: Any) -> Any:
        return cython.cast("double*", self.memory.keep(array))

    def run(self, seed: int, skipped: Collection[int], progress_marker: Any, explain: Callable[[str], str]) -> Tally:
        """Runs the block. `progress_marker[0]` shows the history that is running, for a supervisor to read."""
        tally = self.tally
        current = cython.cast("long long*", self.memory.keep(progress_marker))
        start = cython.cast("long long", tally.start)
        stop = cython.cast("long long", tally.stop)
        key = cython.cast("uint64_t", seed)
        has_gaps = len(skipped) > 0
        work_before = self.history.work
        statistics_before = self.history.solver_statistics()
        for number in range(start, stop):
            if has_gaps and number in skipped:
                continue
            current[0] = number
            try:
                weight = self._simulate(key, number)
            except HistoryError as error:
                tally.failures.append(Failure(number, explain(str(error)), self.history.time()))
                weight = self.history.weight if self.splitting is None else self.split_weight
                if 0 <= weight < INFINITY:
                    self._add_aborted(number, weight)
            else:
                self._add_history(number, weight, number - start < self.kept_count)
        current[0] = -1
        tally.sequences, tally.sequence_sums = self.sequences.arrays()
        tally.measures = tally.measures[: self.finished]
        tally.trajectories = tally.trajectories[: self.kept]
        tally.weights = tally.weights[: self.finished]
        tally.pilot_samples = PilotSamples.of(self.pilot_samples) if self.pilot_samples else None
        tally.savings = self.history.take_savings()
        tally.abort_sums = self.abort_log.sums()
        tally.changes = self.changes
        tally.work = self.history.work - work_before
        tally.solver_statistics = self.history.solver_statistics() - statistics_before
        return tally

    def _simulate(self, seed: int, number: int) -> float:
        """Runs one history, and gives its weight."""
        if self.splitting is None:
            self.history.run(seed, number)
            weight: float = self.history.weight
        else:
            self.split_weight = -1.0  # it stays unknown if a path aborts before the top
            self.split_weight = weight = self.splitting.run(seed, number)
            if self.history.abort_after_top is not None:
                raise self.history.abort_after_top
        self._require_finite_samples()
        return weight

    def _add_pilot_sample(self, weight: float) -> None:
        if self.is_pilot:
            sampler = self.history.sampler
            assert sampler is not None
            self.pilot_samples.append(sampler.pilot_sample(weight))

    def _require_finite_samples(self) -> None:
        for column in range(self.measure_count):
            value = self.recorder.samples[self.sample_count - self.recorder.width + column]
            if not isfinite(value):
                raise HistoryError(f"{self.history.state.slot_names[self.recorder.slots[column]]} is {value:g}")

    def _add_history(self, number: int, weight: float, keep_samples: bool) -> None:
        self.weights[self.finished] = weight
        self._add_events(number, weight)
        self._add_measures_to_group(number, weight)
        if self.sample_count:
            self._add_samples(weight, keep_samples)
        self.finished += 1

    def _add_aborted(self, number: int, weight: float) -> None:
        self.end = self.criticality.mission = min(self.history.known_until, self.mission)
        self._add_events(number, weight)
        has_top = self.event_log.top_failed_at < INFINITY
        self.abort_log.add_history(number % self.group_count, weight, self.history.known_until, has_top)
        for at in range(self.event_log.touched_count):
            event = self.event_log.touched[at]
            if event < self.named_events:
                statistics = self.event_log.statistics[event]
                self.abort_log.add_event(event, statistics.down, self._share_down(event), statistics.counted_failures)
        self.end = self.criticality.mission = self.mission

    def _add_events(self, number: int, weight: float) -> None:
        self._add_pilot_sample(weight)
        self._add_top_to_group(number, weight)
        self._add_event_statistics(weight)
        self._add_curves(weight)
        if weight and self.event_log.top_failed_at < INFINITY:
            if not self.top_failures:
                self.tally.first_top_failure = number
            self._add_top_failure(weight)
        self.changes += self.event_log.length
        self.counted += 1

    def _add_top_failure(self, weight: float) -> None:
        _add(self.top_times, weight * self.event_log.top_failed_at)
        self.top_times[2] += weight * weight * self.event_log.top_failed_at
        self.sequences.add(self.event_log.sequence, self.event_log.sequence_length, weight)
        self.top_failures += 1
        if self.history.sampler is not None:
            _add(cython.address(self.way_sums[2 * self.history.sampler.failed_by]), weight)
        self.criticality.add_history(weight)

    def _share_down(self, event: int) -> float:
        """Gives the share of the time after the warm-up for which the event was down, up to the history's end."""
        statistics = self.event_log.statistics[event]
        downtime: float = statistics.downtime
        if statistics.down and self.end > self.warm_up:
            downtime += self.end - max(statistics.since, self.warm_up)
        share: float = downtime / (self.mission - self.warm_up)
        return share

    def _group_of(self, number: int) -> Any:
        return cython.cast("GroupSums*", cython.address(self.groups[number % self.group_count * self.group_width]))

    def _add_top_to_group(self, number: int, weight: float) -> None:
        top = cython.address(self.event_log.statistics[self.event_log.top])
        group = self._group_of(number)
        if top.order:
            share_after_abort = top.down * (1 - max(self.end - self.warm_up, 0.0) / (self.mission - self.warm_up))
            group.has_been_down += weight
            group.is_down += weight * top.down
            group.share_down += weight * (self._share_down(self.event_log.top) + share_after_abort)
            group.failures += weight * top.counted_failures

    def _add_measures_to_group(self, number: int, weight: float) -> None:
        group = self._group_of(number)
        group.histories += 1
        measure_sums = cython.cast("double*", cython.address(group[1]))
        for column in range(self.measure_count):
            measure_sums[column] += weight * self.recorder.samples[self.sample_count - self.recorder.width + column]

    def _add_event_statistics(self, weight: float) -> None:
        for at in range(self.event_log.touched_count):
            event = self.event_log.touched[at]
            if event < self.named_events:
                statistics = self.event_log.statistics[event]
                share = self._share_down(event)
                sums = cython.address(self.sums[event])
                _add(sums.has_been_down, weight)
                _add(sums.is_down, weight * statistics.down)
                _add(sums.share_down, weight * share)
                _add(sums.failures, weight * statistics.counted_failures)
                _add(sums.share_and_failures, weight * (share + statistics.counted_failures))

    def _add_curves(self, weight: float) -> None:
        points_in_unit = (self.point_count - 1) / self.mission
        for at in range(self.event_log.length):
            change = self.event_log.log[at]
            if change.event < self.named_events:
                point = cython.cast("int", change.time * points_in_unit)
                while self.times[point] < change.time:
                    point += 1
                place = 2 * (cython.cast("Py_ssize_t", change.event) * self.point_count + point)
                first = weight if self.seen[change.event] != self.counted else 0.0
                step = weight if change.down else -weight
                self.steps[place] += first
                self.steps[place + 1] += step
                if self.is_weighted:
                    self.squared_steps[place] += weight * first
                    self.squared_steps[place + 1] += weight * step
                self.seen[change.event] = self.counted

    def _add_samples(self, weight: float, keep: bool) -> None:
        samples = self.recorder.samples
        if not self.finished:  # sums about the first history keep a small spread from drowning in a large mean
            memcpy(self.sample_origin, samples, 8 * self.sample_count)
        for at in range(self.sample_count):
            _add(cython.address(self.sample_sums[2 * at]), weight * samples[at] - self.sample_origin[at])
        last = cython.address(samples[self.sample_count - self.recorder.width])
        memcpy(cython.address(self.measures[self.finished * self.measure_count]), last, 8 * self.measure_count)
        if keep:
            memcpy(cython.address(self.trajectories[self.kept * self.sample_count]), samples, 8 * self.sample_count)
            self.kept += 1
