"""This module keeps the multiplier of each clock in step with the tree during a history, and takes the splits."""

import cython
import numpy as np

from bridge.engine.discrete.event_queue import EventQueue
from bridge.engine.plan import DEPTHS, LEVELS, Plan
from bridge.engine.rare.distances import Distances
from bridge.engine.rare.pilot_samples import LOGGED_HISTORIES, HistoryLog, PilotSample
from bridge.engine.rare.sampling import Sampling
from bridge.engine.tally.event_log import EventLog
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY

_DEPTHS = DEPTHS
_LEVELS = LEVELS
_LONGEST_LOG = 5000  # changes that a pilot is shown


class ImportanceSampler:
    """This drives a history towards one way. Once the top event has occurred, the true laws hold again.

    A history of a pilot goes on until the way that it aims at occurs. `way` is that way, and `failed_by` is the way by
    which the top event first occurred, or -1.

    `lineage` names the branch of random numbers that a path takes at each level, or 0 to stay on its own. After a path,
    `level` is the highest that it reached, or `LEVELS` for a hit, and `arrivals` has the time at which it reached each.
    `approaches` has the time of the instant before that, or -1 if there was none.
    """

    def __init__(self, plan: Plan, sampling: Sampling, event_queue: EventQueue, event_log: EventLog) -> None:
        self.memory = Memory()
        self.event_queue = event_queue
        self.event_log = event_log
        self.laws = cython.cast("WeightedLaws", self.event_queue.laws)
        self.values = self.event_queue.values
        self.distances = Distances(sampling.logic, event_log)
        self.is_pilot = sampling.is_pilot
        self.way_slot = sampling.way_slot
        self.level_slot = plan.level_slot
        self.ways = self.memory.ints([way.way for way in sampling.ways])
        self.has_levels = self.memory.ints([sampling.is_pilot or way.paths > 1 for way in sampling.ways])
        self.positions = self.memory.zeros(len(plan.timelines))  # of the timelines, at the last instant
        self.lineage = np.zeros(LEVELS, np.intc)
        self.arrivals = np.zeros(LEVELS)
        self.approaches = np.zeros(LEVELS)
        self.approach_times = cython.cast("double*", self.memory.keep(self.approaches))
        self.branches = cython.cast("int*", self.memory.keep(self.lineage))
        self.arrival_times = cython.cast("double*", self.memory.keep(self.arrivals))
        self.precedence = self.memory.ints(sampling.precedence)
        self.sampled_ways = len(sampling.precedence)
        self._lay_out_lead_times(sampling)
        self._mark_state()

    def _lay_out_lead_times(self, sampling: Sampling) -> None:
        """Joins the schedules of all ways. `lead_place` is the stretch of time that the history is in."""
        ends, leads = zip(*[way.lead_schedule() for way in sampling.ways], strict=True)
        self.first_lead = self.memory.ints(np.cumsum([0, *map(len, ends)]))
        self.lead_ends = self.memory.doubles(np.concatenate(ends))
        self.leads = self.memory.ints(np.concatenate(leads))
        self.lead_place = 0

    def _mark_state(self) -> None:
        self.memory.mark_array(self.positions)
        self.memory.mark_array(self.arrival_times)
        self.memory.mark_array(self.approach_times)
        self.memory.mark(cython.address(self.last_instant), cython.sizeof(self.last_instant))
        self.memory.mark(cython.address(self.level), cython.sizeof(self.level))
        self.memory.mark(cython.address(self.lead_place), cython.sizeof(self.lead_place))
        self.memory.mark(cython.address(self.way), cython.sizeof(self.way))
        self.memory.mark(cython.address(self.failed_by), cython.sizeof(self.failed_by))
        self.memory.mark(cython.address(self.seed), cython.sizeof(self.seed))
        self.memory.mark(cython.address(self.number), cython.sizeof(self.number))
        self.memory.mark(cython.address(self.first_remaining), cython.sizeof(self.first_remaining))
        self.memory.mark(cython.address(self.fewest_remaining), cython.sizeof(self.fewest_remaining))
        self.memory.mark(cython.address(self.has_news), cython.sizeof(self.has_news))
        self.memory.mark(cython.address(self.is_over), cython.sizeof(self.is_over))
        self.memory.mark(cython.address(self.is_hit), cython.sizeof(self.is_hit))

    def start(self, seed: int, number: int) -> None:
        """Begins a history. All its paths aim at the same way, and follow the same component of its mixture."""
        self.seed = seed
        self.number = number
        self.level = 0
        self.last_instant = -1
        self.failed_by = -1
        self.is_over = self.is_hit = False
        self.laws.choose_component()
        self.way = self.ways[self.laws.mixture_number]
        self.lead_place = self.first_lead[self.laws.mixture_number]
        self.distances.start(self.way)
        if self.way_slot >= 0 and self.has_levels[self.laws.mixture_number]:
            self.event_log.state.write(self.way_slot, self.way + 1)
        if self.branches[0]:
            self.laws.start(seed, number, self.branches[0])
        for timeline in range(self.event_queue.timeline_count):
            self.positions[timeline] = 0
        self.note_changes()
        self.first_remaining = self.fewest_remaining = self.distances.remaining()

    def pass_time(self) -> None:
        """Ages the waits up to this instant, before anything changes their speeds."""
        queue = self.event_queue
        self.last_instant = self.positions[0]
        for clock in range(queue.count):
            if queue.progress[clock].place:
                row = cython.address(queue.clocks[clock])
                advance = self.values[queue.timelines[row.timeline].position] - self.positions[row.timeline]
                self.laws.waits[row.law].age += queue.progress[clock].speed * advance
        for timeline in range(queue.timeline_count):
            self.positions[timeline] = self.values[queue.timelines[timeline].position]
        if self.next_change() <= self.values[0]:
            while self.lead_ends[self.lead_place] <= self.values[0]:
                self.lead_place += 1
            self._set_contexts()

    def next_change(self) -> float:
        """Returns the time at which a lead time begins or ends. The history must have an instant then."""
        return INFINITY if self.is_over else float(self.lead_ends[self.lead_place])

    def note_firing(self, clock: int) -> None:
        """Ends the wait of a clock that is about to fire."""
        law = self.event_queue.clocks[clock].law
        if self.laws.waits[law].is_open:
            self.laws.close(law, INFINITY)
            has_lead_times = self.lead_ends[self.first_lead[self.laws.mixture_number]] < INFINITY
            if not has_lead_times:  # They take the contexts of the later phases.
                self.laws.phases[law] += 1

    def note_changes(self) -> None:
        """Sets the context of each law, after the event log has entered a settled state."""
        if self.is_over:
            return
        self.distances.measure()
        self.fewest_remaining = min(self.fewest_remaining, self.distances.remaining())
        if self.event_log.top_failed_at < INFINITY:
            self._note_top_failure()
        self._set_contexts()

    def _set_contexts(self) -> None:
        """In a lead time, a failure takes the contexts that otherwise belong to its later phases."""
        lead = self.leads[self.lead_place]
        for law in range(self.laws.count):
            if self.laws.mixture.first_cells[law] >= 0:
                context = -1 if self.is_over else self.distances.context(self.laws.mixture.subjects[law])
                if context >= _DEPTHS:
                    self.laws.phases[law] = 0
                elif lead and context >= 0:
                    context += (1 + lead) * _DEPTHS
                self.laws.contexts[law] = context
        self.has_news = True

    def _note_top_failure(self) -> None:
        """A failure counts only in the histories that aim at its way. One that no way explains counts in all."""
        if self.failed_by < 0:
            self.failed_by = self._first_way_down()
            if self.failed_by < 0:
                self.failed_by = self.way
            elif not self.is_pilot:
                self.laws.credit = 1 / self.laws.mixture.share if self.failed_by == self.way else 0.0
        self.is_hit = self.failed_by == self.way or (self.is_pilot and not self.distances.remaining())
        self.is_over = self.is_hit or not self.is_pilot

    def _first_way_down(self) -> int:
        for at in range(self.sampled_ways):
            way: int = self.precedence[at]
            if self.distances.has_occurred(way):
                return way
        return -1

    def redraw(self) -> bool:
        """Draws the running clocks again where that is due, at the end of an instant. Tells whether any was."""
        splits = self._follow_level()
        queue = self.event_queue
        has_drawn = False
        for clock in range(queue.count if splits or self.has_news else 0):
            law = queue.clocks[clock].law
            if queue.is_drawn(clock) and self.laws.waits[law].is_open and (splits or self.laws.is_stale(law)):
                remaining = self.laws.draw_again(law)
                if remaining >= 0:
                    queue.replace(clock, remaining)
                    has_drawn = True
        self.has_news = False
        return has_drawn

    def _follow_level(self) -> bool:
        """Follows the importance function, and tells whether the path has left its parent here."""
        if self.is_hit:
            self.level = _LEVELS
        splits = False
        while not self.is_over and self.level_slot >= 0 and self.level < self.values[self.level_slot]:
            self.level += 1
            self.arrival_times[self.level] = self.values[0]
            self.approach_times[self.level] = self.last_instant
            if self.branches[self.level]:
                self.laws.start(self.seed, self.number, self.branches[self.level])
                splits = True
        return splits

    def finish(self) -> float:
        """Returns the weight of a history that has ended or aborted. An abort may come with the top event."""
        if self.event_log.top_failed_at < INFINITY:
            self.note_changes()
        if self.is_hit:
            self.level = _LEVELS
        return float(self.laws.weigh())

    def pilot_sample(self, weight: float) -> PilotSample:
        """Returns what a pilot learns from the path that has just ended."""
        laws = self.laws
        cells = laws.touched_array[: laws.touched_count].copy()
        share_of_steps = 1 - self.fewest_remaining / cython.cast("double", self.first_remaining)
        level = LEVELS if self.is_hit else (self.level + LEVELS * share_of_steps) / 2
        return PilotSample(
            weight=weight,
            level=level,
            failed_by=self.failed_by,
            component=laws.component,
            cells=cells,
            firings=laws.firing_array[cells],
            exposures=laws.exposure_array[cells],
            log=self._log() if self.number < LOGGED_HISTORIES else None,
        )

    def _log(self) -> HistoryLog:
        length = min(self.event_log.length, _LONGEST_LOG)
        times = np.array([self.event_log.log[at].time for at in range(length)])
        events = np.array([self.event_log.log[at].event for at in range(length)], np.intc)
        nodes_down = np.array([self.distances.down[node] for node in range(self.distances.count)], bool)
        return HistoryLog(times, events, nodes_down)
