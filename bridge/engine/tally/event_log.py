"""What happened to each event in one history. Only settled states are entered."""

import cython
import numpy as np

from bridge.engine.discrete.state import State
from bridge.engine.errors import HistoryError
from bridge.engine.plan import Plan, Rows
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY

LONGEST_SEQUENCE = 12
_MOST_CHANGES = 8_000_000  # 128 MB of log

_ACCOUNT = np.dtype(
    [(name, float) for name in ("since", "downtime", "failures")]
    + [(name, np.intc) for name in ("down", "failed", "order")],
    align=True,
)
_CHANGE = np.dtype([("time", float), ("event", np.intc), ("down", np.short), ("is_last", np.short)])


class Ledger:
    """An account's `order` is the log's length after the step of its last change; 0 if it has not been down."""

    def __init__(self, plan: Plan, state: State) -> None:
        self.memory = Memory()
        self.state = state
        self.now, self.values = self.state.now, self.state.values
        self.count, self.top = len(plan.events), plan.top
        self.events: Rows = cython.cast("EventRow*", self.memory.keep(plan.events))
        self.accounts: Rows = cython.cast("Account*", self.memory.keep(np.zeros(self.count, _ACCOUNT)))
        self.first_cause, self.causes = self.memory.ints(plan.first_cause), self.memory.ints(plan.causes)
        self.touched = self.memory.ints(np.zeros(self.count))
        self.queue = self.memory.ints(np.zeros(self.count))
        self.queued = self.memory.ints(np.zeros(self.count))
        self.sequence = self.memory.ints(np.zeros(LONGEST_SEQUENCE + 1))
        self.longest_sequence = LONGEST_SEQUENCE
        self.log_array = np.zeros(2048, _CHANGE)
        self._grow_log()
        self.touched_count = self.length = self.sequence_length = 0
        self.top_failed_at = INFINITY

    def start(self) -> None:
        for at in range(self.touched_count):
            account = cython.address(self.accounts[self.touched[at]])
            account.downtime = account.failures = account.down = account.failed = account.order = 0
        self.touched_count = self.length = self.sequence_length = 0
        self.top_failed_at = INFINITY

    def commit(self) -> bool:
        """Enters every event that differs from its account, and tells whether any did."""
        changed = 0
        for at in range(self.state.drain(self.state.first_event, self.state.first_clock)):
            event = self.state.drained[at]
            if (self.values[self.events[event].down] != 0) != self.accounts[event].down:
                self.queue[changed] = event
                changed += 1
            else:  # a component may fail during its planned outage
                self._count_failure(event)
        while self.length + changed > self.log_room:
            self._grow_log()
        for at in range(changed):
            self._enter(self.queue[at])
        for at in range(changed):
            self.accounts[self.queue[at]].order = self.length
        if changed:
            self.log[self.length - 1].is_last = True
        if self.accounts[self.top].down and self.top_failed_at == INFINITY:
            self.top_failed_at = self.now.time
            self._find_sequence()
        return changed > 0

    def _enter(self, event: int) -> None:
        row, account = cython.address(self.events[event]), cython.address(self.accounts[event])
        now = self.now.time
        if not account.order:
            self.touched[self.touched_count] = event
            self.touched_count += 1
        account.down = not account.down
        if not account.down:
            account.downtime += now - account.since
        change = cython.address(self.log[self.length])
        change.time, change.event, change.down, change.is_last = now, event, account.down, False
        self.length += 1
        account.since = now
        self._count_failure(event)
        if row.was & row.since & row.stamp >= 0:  # at least one is read
            self._publish(row.was, account.down)
            self._publish(row.since, now)
            self._publish(row.stamp, self.now.stamp if account.down else INFINITY)

    def _count_failure(self, event: int) -> None:
        row, account = cython.address(self.events[event]), cython.address(self.accounts[event])
        if not account.down or self.values[row.planned]:
            account.failed = False
        elif not account.failed:
            account.failed = True
            account.failures += 1
            self._publish(row.failures, account.failures)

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
        self.queue[0], self.queued[self.top] = self.top, True
        found, visited = 1, 0
        while visited < found:
            event = self.queue[visited]
            visited += 1
            if self.events[event].in_sequences:
                self._insert_in_sequence(event)
            for at in range(self.first_cause[event], self.first_cause[event + 1]):
                cause = self.causes[at]
                if self.accounts[cause].down and not self.queued[cause]:
                    self.queue[found], self.queued[cause] = cause, True
                    found += 1
        for at in range(found):
            self.queued[self.queue[at]] = False

    def _insert_in_sequence(self, event: int) -> None:
        """Keeps one more than is shown, as the sign that a sequence was cut."""
        place = self.sequence_length
        while place and self._precedes(event, self.sequence[place - 1]):
            self.sequence[place] = self.sequence[place - 1]
            place -= 1
        self.sequence[place] = event
        self.sequence_length = min(self.sequence_length + 1, self.longest_sequence + 1)

    def _precedes(self, event: int, other: int) -> bool:
        lead = self.accounts[other].order - self.accounts[event].order
        return bool(lead > 0 or (lead == 0 and self.events[event].in_sequences < self.events[other].in_sequences))
