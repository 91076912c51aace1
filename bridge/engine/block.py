"""Runs a block of histories and adds them up."""

from collections.abc import Callable, Collection
from typing import Any

import cython
import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan, Vector
from bridge.engine.rare.pilot_samples import PilotSamples, Report
from bridge.engine.rare.splitting import Splitting
from bridge.engine.tally.aborts import AbortLog
from bridge.engine.tally.criticality import Blame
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
    sums[0] += value
    sums[1] += value * value


class Block:
    """A history enters the sums once it has ended. Of an aborted one, only the events before the abort do."""

    def __init__(self, plan: Plan, history: History, start: int, stop: int) -> None:
        self.memory = Memory()
        self.history = history
        self.ledger, self.recorder = self.history.ledger, self.history.recorder
        self.mission, self.named = plan.mission, len(plan.event_names)
        self.points, self.times = len(plan.record.times), self.memory.doubles(plan.record.times)
        self.measure_count, self.sample_count = plan.record.measures, self.recorder.table.size
        self.kept_count = max(min(KEPT_TRAJECTORIES, stop) - start, 0)
        self.group_count, self.group_width = GROUPS, 1 + len(EVENT_FIGURES) + self.measure_count
        self.is_weighted = plan.sampling is not None
        self.is_pilot = plan.sampling is not None and plan.sampling.is_pilot
        self.reports: list[Report] = []
        self.splitting = Splitting(plan, history) if plan.sampling and plan.sampling.paths > 1 else None
        self.sequences = Sequences(stop - start)
        self.tally = tally = Tally(
            start,
            stop,
            sums=np.zeros((self.named, len(EVENT_SUMS), 2)),
            steps=np.zeros((self.named, self.points, 2)),
            squared_steps=np.zeros((self.named if plan.sampling else 0, self.points, 2)),
            top_times=np.zeros(3),
            sequences=np.zeros(0, np.intc),
            sequence_sums=np.zeros(0),
            sample_sums=np.zeros((*self.recorder.table.shape, 2)),
            sample_origin=np.zeros(self.recorder.table.shape),
            measures=np.zeros((stop - start, self.measure_count)),
            weights=np.zeros(stop - start),
            trajectories=np.zeros((self.kept_count, *self.recorder.table.shape)),
            groups=np.zeros((self.group_count, self.group_width)),
            blame=np.zeros((self.named, 2, 3)),
        )
        tally.way_sums = np.zeros((len(plan.sampling.logic.roots) if plan.sampling else 0, 2))
        self.way_sums = self._view(tally.way_sums)
        self.blame = Blame(plan, self.ledger, tally.blame)
        self.groups = self._view(tally.groups)
        self.sums = cython.cast("EventSums*", self.memory.keep(tally.sums))
        self.steps, self.squared_steps = self._view(tally.steps), self._view(tally.squared_steps)
        self.weights = self._view(tally.weights)
        self.top_times = self._view(tally.top_times)
        self.sample_sums, self.sample_origin = self._view(tally.sample_sums), self._view(tally.sample_origin)
        self.measures, self.trajectories = self._view(tally.measures), self._view(tally.trajectories)
        self.seen = self.memory.ints(np.full(self.named, -1))
        self.abort_log = AbortLog(plan, GROUPS)
        self.end = self.mission
        self.counted = self.finished = self.kept = self.top_failures = self.changes = 0

    def _view(self, array: Any) -> Any:
        return cython.cast("double*", self.memory.keep(array))

    def run(self, seed: int, skipped: Collection[int], beacon: Any, explain: Callable[[str], str]) -> Tally:
        """`beacon[0]` shows the history that is running, for a supervisor to read."""
        tally = self.tally
        current = cython.cast("long long*", self.memory.keep(beacon))
        start, stop = cython.cast("long long", tally.start), cython.cast("long long", tally.stop)
        key = cython.cast("uint64_t", seed)
        has_gaps, work_before = len(skipped) > 0, self.history.work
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
        tally.measures, tally.trajectories = tally.measures[: self.finished], tally.trajectories[: self.kept]
        tally.weights = tally.weights[: self.finished]
        tally.pilot_samples = PilotSamples.of(self.reports) if self.reports else None
        tally.abort_sums = self.abort_log.sums()
        tally.changes, tally.work = self.changes, self.history.work - work_before
        tally.solver_statistics = self.history.solver_statistics() - statistics_before
        return tally

    def _simulate(self, seed: int, number: int) -> float:
        """Gives the history's weight."""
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

    def _report(self, weight: float) -> None:
        if self.is_pilot:
            sampler = self.history.sampler
            assert sampler is not None
            self.reports.append(sampler.report(weight))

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
        self.end = self.blame.mission = min(self.history.known_until, self.mission)
        self._add_events(number, weight)
        has_top = self.ledger.top_failed_at < INFINITY
        self.abort_log.add_history(number % self.group_count, weight, self.history.known_until, has_top)
        for at in range(self.ledger.touched_count):
            event = self.ledger.touched[at]
            if event < self.named:
                account = self.ledger.accounts[event]
                self.abort_log.add_event(event, account.down, self._share_down(event), account.failures)
        self.end = self.blame.mission = self.mission

    def _add_events(self, number: int, weight: float) -> None:
        self._report(weight)
        self._add_top_to_group(number, weight)
        self._add_accounts(weight)
        self._add_curves(weight)
        if weight and self.ledger.top_failed_at < INFINITY:
            if not self.top_failures:
                self.tally.first_top_failure = number
            self._add_top_failure(weight)
        self.changes += self.ledger.length
        self.counted += 1

    def _add_top_failure(self, weight: float) -> None:
        _add(self.top_times, weight * self.ledger.top_failed_at)
        self.top_times[2] += weight * weight * self.ledger.top_failed_at
        self.sequences.add(self.ledger.sequence, self.ledger.sequence_length, weight)
        self.top_failures += 1
        if self.history.sampler is not None:
            _add(cython.address(self.way_sums[2 * self.history.sampler.failed_by]), weight)
        self.blame.add_history(weight)

    def _share_down(self, event: int) -> float:
        """Gives the share of the mission for which the event was down, up to the end of the history."""
        account = self.ledger.accounts[event]
        share: float = (account.downtime + (self.end - account.since if account.down else 0.0)) / self.mission
        return share

    def _add_top_to_group(self, number: int, weight: float) -> None:
        top = cython.address(self.ledger.accounts[self.ledger.top])
        sums = cython.address(self.groups[number % self.group_count * self.group_width])
        if top.order:
            sums[1] += weight
            sums[2] += weight * top.down
            sums[3] += weight * (self._share_down(self.ledger.top) + top.down * (1 - self.end / self.mission))
            sums[4] += weight * top.failures

    def _add_measures_to_group(self, number: int, weight: float) -> None:
        sums = cython.address(self.groups[number % self.group_count * self.group_width])
        sums[0] += 1
        for column in range(self.measure_count):
            sums[5 + column] += weight * self.recorder.samples[self.sample_count - self.recorder.width + column]

    def _add_accounts(self, weight: float) -> None:
        for at in range(self.ledger.touched_count):
            event = self.ledger.touched[at]
            if event < self.named:
                account = self.ledger.accounts[event]
                share = self._share_down(event)
                sums = cython.address(self.sums[event])
                _add(sums.has_been_down, weight)
                _add(sums.is_down, weight * account.down)
                _add(sums.share_down, weight * share)
                _add(sums.failures, weight * account.failures)
                _add(sums.share_and_failures, weight * (share + account.failures))

    def _add_curves(self, weight: float) -> None:
        points_in_unit = (self.points - 1) / self.mission
        for at in range(self.ledger.length):
            change = self.ledger.log[at]
            if change.event < self.named:
                point = cython.cast("int", change.time * points_in_unit)
                while self.times[point] < change.time:
                    point += 1
                place = 2 * (cython.cast("Py_ssize_t", change.event) * self.points + point)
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
