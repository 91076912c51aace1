"""Steers a history towards a rare top: it keeps each clock's bias in step with the tree, and takes the splits."""

import cython
import numpy as np

from bridge.engine.discrete.event_queue import EventQueue
from bridge.engine.plan import LEVELS, Plan
from bridge.engine.rare.distances import Distances
from bridge.engine.rare.pilot_samples import Report
from bridge.engine.rare.proposal import Sampling
from bridge.engine.tally.event_log import EventLog
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY


class ImportanceSampler:
    """Once the top has failed, nothing is biased any more. A pilot goes on until the way that it aims at occurs.

    `lineage` names the branch of random numbers that a path takes at each rung, or 0 to stay on its own. After a path,
    `rung` is the highest that it reached, `LEVELS` for a hit, and `arrivals` has the time at which it reached each.
    `way` is the way that the history aims at, and `failed_by` that by which the top first failed, or -1.
    """

    def __init__(self, plan: Plan, sampling: Sampling, event_queue: EventQueue, event_log: EventLog) -> None:
        self.memory = Memory()
        self.event_queue, self.event_log = event_queue, event_log
        self.bias, self.values = cython.cast("WeightedLaws", self.event_queue.laws), self.event_queue.values
        self.distances = Distances(sampling.logic, event_log)
        self.is_pilot = sampling.is_pilot
        self.way_slot = sampling.way_slot
        self.ways = self.memory.ints([way.way for way in sampling.ways])
        self.climbs = self.memory.ints([sampling.is_pilot or way.paths > 1 for way in sampling.ways])
        self.positions = self.memory.zeros(len(plan.timelines))
        self.rung_slot, self.top_rung = plan.level_slot, LEVELS
        self.lineage, self.arrivals = np.zeros(LEVELS, np.intc), np.zeros(LEVELS)
        self.branches = cython.cast("int*", self.memory.keep(self.lineage))
        self.arrival_times = cython.cast("double*", self.memory.keep(self.arrivals))
        self._mark_state()

    def _mark_state(self) -> None:
        self.memory.mark_array(self.positions)
        self.memory.mark_array(self.arrival_times)
        self.memory.mark(cython.address(self.rung), cython.sizeof(self.rung))
        self.memory.mark(cython.address(self.way), cython.sizeof(self.way))
        self.memory.mark(cython.address(self.failed_by), cython.sizeof(self.failed_by))
        self.memory.mark(cython.address(self.seed), cython.sizeof(self.seed))
        self.memory.mark(cython.address(self.number), cython.sizeof(self.number))
        self.memory.mark(cython.address(self.steps), cython.sizeof(self.steps))
        self.memory.mark(cython.address(self.fewest_remaining), cython.sizeof(self.fewest_remaining))
        self.memory.mark(cython.address(self.has_news), cython.sizeof(self.has_news))
        self.memory.mark(cython.address(self.is_over), cython.sizeof(self.is_over))
        self.memory.mark(cython.address(self.is_hit), cython.sizeof(self.is_hit))

    def start(self, seed: int, number: int) -> None:
        """All the paths of a history follow the same scheme."""
        self.seed, self.number, self.rung = seed, number, 0
        self.bias.begin()
        self.way = self.ways[self.bias.way]
        self.failed_by = -1
        self.is_over = self.is_hit = False
        self.distances.start(self.way)
        if self.way_slot >= 0 and self.climbs[self.bias.way]:
            self.event_log.state.write(self.way_slot, self.way + 1)
        if self.branches[0]:
            self.bias.start(seed, number, self.branches[0])
        for timeline in range(self.event_queue.timeline_count):
            self.positions[timeline] = 0
        self.note_changes()
        self.steps = self.fewest_remaining = self.distances.remaining()

    def pass_time(self) -> None:
        """Ages the waits up to this instant, before anything changes their speeds."""
        event_queue = self.event_queue
        for clock in range(event_queue.count):
            if event_queue.progress[clock].place:
                row = cython.address(event_queue.clocks[clock])
                advance = self.values[event_queue.timelines[row.timeline].position] - self.positions[row.timeline]
                self.bias.waits[row.law].age += event_queue.progress[clock].speed * advance
        for timeline in range(event_queue.timeline_count):
            self.positions[timeline] = self.values[event_queue.timelines[timeline].position]

    def note_firing(self, clock: int) -> None:
        law = self.event_queue.clocks[clock].law
        if self.bias.waits[law].is_open:
            self.bias.close(law, INFINITY)
            self.bias.phases[law] += 1

    def note_changes(self) -> None:
        """After the event log has entered a settled state."""
        if self.is_over:
            return
        self.distances.measure()
        self.fewest_remaining = min(self.fewest_remaining, self.distances.remaining())
        if self.event_log.top_failed_at < INFINITY:
            self._note_top_failure()
        for law in range(self.bias.count):
            if self.bias.proposal.first_cells[law] >= 0:
                context = self.distances.context(self.bias.proposal.subjects[law])
                self.bias.contexts[law] = -1 if self.is_over else context
                if self.bias.contexts[law] >= self.bias.levels:
                    self.bias.phases[law] = 0
        self.has_news = True

    def _note_top_failure(self) -> None:
        """A failure counts only in the histories that aim at its way. One that no way explains counts in all."""
        if self.failed_by < 0:
            self.failed_by = self.distances.first_way_down()
            if self.failed_by < 0:
                self.failed_by = self.way
            elif not self.is_pilot:
                self.bias.credit = 1 / self.bias.proposal.share if self.failed_by == self.way else 0.0
        self.is_hit = self.failed_by == self.way or (self.is_pilot and not self.distances.remaining())
        self.is_over = self.is_hit or not self.is_pilot

    def redraw(self) -> bool:
        """At the end of an instant, draws the running clocks again where that is due. Tells whether any was."""
        splits, event_queue, has_drawn = self._climb(), self.event_queue, False
        for clock in range(event_queue.count if splits or self.has_news else 0):
            law = event_queue.clocks[clock].law
            if event_queue.is_drawn(clock) and self.bias.waits[law].is_open and (splits or self.bias.is_stale(law)):
                remaining = self.bias.draw_again(law)
                if remaining >= 0:
                    event_queue.replace(clock, remaining)
                    has_drawn = True
        self.has_news = False
        return has_drawn

    def finish(self) -> float:
        """Gives the weight of a history that has ended or aborted. An abort may come with the failure of the top."""
        if self.event_log.top_failed_at < INFINITY:
            self.note_changes()
        if self.is_hit:
            self.rung = self.top_rung
        return float(self.bias.weigh())

    def report(self, weight: float) -> Report:
        """Of the path that has just ended."""
        bias = self.bias
        cells = bias.touched_array[: bias.touched_count].copy()
        progress = (self.rung + self.top_rung * (1 - self.fewest_remaining / cython.cast("double", self.steps))) / 2
        outcome = weight, self.top_rung if self.is_hit else progress, self.failed_by == self.way, bias.scheme
        return *outcome, cells, bias.firing_array[cells], bias.exposure_array[cells]

    def _climb(self) -> bool:
        """Follows the plan's rung, and tells whether the path has left its parent here."""
        if self.is_hit:
            self.rung = self.top_rung
        splits = False
        while not self.is_over and self.rung_slot >= 0 and self.rung < self.values[self.rung_slot]:
            self.rung += 1
            self.arrival_times[self.rung] = self.values[0]
            if self.branches[self.rung]:
                self.bias.start(self.seed, self.number, self.branches[self.rung])
                splits = True
        return splits
