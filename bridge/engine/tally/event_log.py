"""The event log: what happened to each event in one history. Only settled states are entered."""

import cython
import numpy as np

from bridge.engine.discrete.state import State
from bridge.engine.errors import HistoryError
from bridge.engine.plan import Plan, Rows, last_warm_up_instant
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY

LONGEST_SEQUENCE = 12
_MOST_CHANGES = 8_000_000  # 128 MB of log


class EventLog:
    """Lists the changes of events, and keeps the statistics of each event.

    `touched` lists the events that have been down. In an event's statistics, `order` is the length of the log after
    its last change, or 0 if it has not been down. `downtime` and `counted_failures` leave out the warm-up.
    """

    def __init__(self, plan: Plan, state: State) -> None:
        self.memory = Memory()
        self.state = state
        self.now = self.state.now
        self.values = self.state.values
        self.count = len(plan.events)
        self.top = plan.top
        self.warm_up = plan.warm_up
        self.counted_after = last_warm_up_instant(plan.warm_up)
        self.events: Rows = cython.cast("EventRow*", self.memory.keep(plan.events))
        self.statistics: Rows = cython.cast(
            "EventStatistics*", self.memory.rows(self.count, cython.sizeof(self.statistics[0]))
        )
        self.first_cause = self.memory.ints(plan.first_cause)
        self.causes = self.memory.ints(plan.causes)
        self.touched = self.memory.ints(np.zeros(self.count))
        self.queue = self.memory.ints(np.zeros(self.count))
        self.queued = self.memory.ints(np.zeros(self.count))
        self.sequence = self.memory.ints(np.zeros(LONGEST_SEQUENCE + 1))
        self.longest_sequence = LONGEST_SEQUENCE
        self.log: Rows
        self.log_array = np.zeros((2048, cython.sizeof(self.log[0])), np.uint8)
        self._grow_log()
        self.touched_count = self.length = self.sequence_length = 0
        self.top_failed_at = INFINITY
        self._mark_state()

    def _mark_state(self) -> None:
        self.memory.mark_array(self.statistics)
        self.memory.mark_array(self.touched)
        self.memory.mark_array(self.sequence)
        self.memory.mark(cython.address(self.touched_count), cython.sizeof(self.touched_count))
        self.memory.mark(cython.address(self.sequence_length), cython.sizeof(self.sequence_length))
        self.memory.mark(cython.address(self.top_failed_at), cython.sizeof(self.top_failed_at))

    def start(self) -> None:
        """Begins a history, in which nothing is down."""
        for at in range(self.touched_count):
            statistics = cython.address(self.statistics[self.touched[at]])
            statistics.downtime = statistics.failures = statistics.down = statistics.failed = statistics.order = 0
            statistics.counted_failures = 0
        self.touched_count = self.length = self.sequence_length = 0
        self.top_failed_at = INFINITY

    def entries(self) -> bytes:
        """Gives a copy of the log, for a saved history."""
        return bytes(self.log_array[: self.length].tobytes())

    def restore_entries(self, entries: bytes) -> None:
        """Takes the log of a saved history."""
        rows = np.frombuffer(entries, np.uint8).reshape(-1, self.log_array.shape[1])
        self.length = 0
        while len(rows) > self.log_room:
            self._grow_log()
        self.log_array[: len(rows)] = rows
        self.length = len(rows)

    def commit(self) -> bool:
        """Enters every event whose state has changed, and tells whether any did."""
        changed = 0
        for at in range(self.state.drain(self.state.first_event, self.state.first_clock)):
            event = self.state.drained[at]
            if (self.values[self.events[event].down] != 0) != self.statistics[event].down:
                self.queue[changed] = event
                changed += 1
            else:  # a component may fail during its planned outage
                self._count_failure(event)
        while self.length + changed > self.log_room:
            self._grow_log()
        for at in range(changed):
            self._enter(self.queue[at])
        for at in range(changed):
            self.statistics[self.queue[at]].order = self.length
        if changed:
            self.log[self.length - 1].is_last = True
        if self.statistics[self.top].down and self.top_failed_at == INFINITY:
            self.top_failed_at = self.now.time
            self._find_sequence()
        return changed > 0

    def _enter(self, event: int) -> None:
        row = cython.address(self.events[event])
        statistics = cython.address(self.statistics[event])
        now = self.now.time
        if not statistics.order:
            self.touched[self.touched_count] = event
            self.touched_count += 1
        statistics.down = not statistics.down
        if not statistics.down and now > self.warm_up:
            statistics.downtime += now - max(statistics.since, self.warm_up)
        change = cython.address(self.log[self.length])
        change.time = now
        change.event = event
        change.down = statistics.down
        change.is_last = False
        self.length += 1
        statistics.since = now
        self._count_failure(event)
        if row.was & row.since & row.stamp >= 0:  # at least one is read
            self._publish(row.was, statistics.down)
            self._publish(row.since, now)
            self._publish(row.stamp, self.now.stamp if statistics.down else INFINITY)

    def _count_failure(self, event: int) -> None:
        row = cython.address(self.events[event])
        statistics = cython.address(self.statistics[event])
        if not statistics.down or self.values[row.planned]:
            statistics.failed = False
        elif not statistics.failed:
            statistics.failed = True
            statistics.failures += 1
            if self.now.time > self.counted_after:
                statistics.counted_failures += 1
            self._publish(row.failures, statistics.failures)

    def _publish(self, slot: int, value: float) -> None:
        if slot >= 0:
            self.state.write(slot, value)

    def _grow_log(self) -> None:
        if self.length >= _MOST_CHANGES:
            raise HistoryError(f"events changed more than {_MOST_CHANGES:,} times. Are the rates in the study's unit?")
        self.log_array = np.concatenate([self.log_array, self.log_array])
        self.log_room = len(self.log_array)
        self.log = cython.cast("Change*", cython.cast("size_t", self.log_array.ctypes.data))

    def _find_sequence(self) -> None:
        """Walks from the top through the causes that are down, and keeps the failures, oldest first."""
        self.queue[0] = self.top
        self.queued[self.top] = True
        found = 1
        visited = 0
        while visited < found:
            event = self.queue[visited]
            visited += 1
            if self.events[event].in_sequences:
                self._insert_in_sequence(event)
            for at in range(self.first_cause[event], self.first_cause[event + 1]):
                cause = self.causes[at]
                if self.statistics[cause].down and not self.queued[cause]:
                    self.queue[found] = cause
                    self.queued[cause] = True
                    found += 1
        for at in range(found):
            self.queued[self.queue[at]] = False

    def _insert_in_sequence(self, event: int) -> None:
        """Inserts a failure in order. One more is kept than is shown, as the sign that a sequence was cut."""
        place = self.sequence_length
        while place and self._precedes(event, self.sequence[place - 1]):
            self.sequence[place] = self.sequence[place - 1]
            place -= 1
        self.sequence[place] = event
        self.sequence_length = min(self.sequence_length + 1, self.longest_sequence + 1)

    def _precedes(self, event: int, other: int) -> bool:
        lead = self.statistics[other].order - self.statistics[event].order
        return bool(lead > 0 or (lead == 0 and self.events[event].in_sequences < self.events[other].in_sequences))
