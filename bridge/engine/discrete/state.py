"""The state vector, and the agenda of what must be looked at because a slot changed."""

import cython
import numpy as np

from bridge.engine.plan import Plan, Rows
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import lowest_bit, memcpy

_SPAN = 64 * 64  # the items under one word of the summary


def _rounded_up(count: int) -> int:
    return (count + _SPAN - 1) // _SPAN * _SPAN


class State:
    """The numbers of a history, and the agenda of what must be updated because one of them changed.

    The agenda is a set of bits under a summary, which has one bit for each of its words. Its *items* are the nodes,
    the events from `first_event` and the clocks from `first_clock`. Each kind has its own words of the summary.
    """

    def __init__(self, plan: Plan) -> None:
        self.memory = Memory()
        self.size = len(plan.values)
        self.vector = plan.values.copy()
        self.values = cython.cast("double*", self.memory.keep(self.vector))
        self.now = cython.cast("Now*", self.values)
        self.first_event = _rounded_up(len(plan.nodes))
        self.first_clock = self.first_event + _rounded_up(len(plan.events))
        self.end = self.first_clock + _rounded_up(len(plan.clocks))
        self._list_listeners(plan)
        self.agenda_size = self.end // 64 + self.end // _SPAN
        self.words = cython.cast("uint64_t*", self.memory.zeros(self.agenda_size))
        self.summary = cython.address(self.words[self.end // 64])
        self.drained = self.memory.ints(np.zeros(max(len(plan.events), len(plan.clocks))))
        self.start_vector = np.zeros(self.size + self.agenda_size)  # the slots, and then the agenda
        self.saved = cython.cast("double*", self.memory.keep(self.start_vector))
        self.slot_names = plan.slot_names
        self.writes = 0
        self.journal: Rows
        self.journal_length = -1
        self.journal_array = np.zeros(0, np.uint8)
        self._make_room(self.size + 64)
        self._mark_state()

    def _mark_state(self) -> None:
        self.memory.mark_array(self.values)
        self.memory.mark_array(self.words)
        self.memory.mark(cython.address(self.writes), cython.sizeof(self.writes))

    def _list_listeners(self, plan: Plan) -> None:
        """Numbers the listeners as items. A slot's counters come after its other listeners."""
        kinds = (
            np.arange(len(plan.nodes)),
            self.first_event + np.arange(len(plan.events)),
            self.first_clock + np.arange(len(plan.clocks)),
        )
        is_counter = plan.listeners < 0
        items = np.concatenate(kinds)[np.maximum(plan.listeners, 0)]
        self.listeners = self.memory.ints(np.where(is_counter, ~plan.listeners, items))
        counters = np.diff(np.append(0, np.cumsum(is_counter))[plan.first_listener])
        bounds = np.column_stack([plan.first_listener[: self.size], plan.first_listener[1:] - counters])
        self.listener_ranges: Rows = cython.cast(
            "ListenerRange*", self.memory.ints(np.append(bounds, len(plan.listeners)))
        )

    def write(self, slot: int, value: float) -> None:
        """Changes a slot, and wakes what listens to it. No counter counts another, so this need not recurse."""
        old = self.values[slot]
        listening = cython.address(self.listener_ranges[slot])
        if old == value or (old != old and value != value):
            return
        if self.journal_length >= 0:
            self._note_with_counters(slot, old)
        self.writes += 1
        self._set(slot, value)
        for at in range(listening.first_counter, listening[1].first):
            self._set(self.listeners[at], self.values[self.listeners[at]] + (value - old))

    def _set(self, slot: int, value: float) -> None:
        self.values[slot] = value
        at = self.listener_ranges[slot].first
        end = self.listener_ranges[slot].first_counter
        while at < end:
            self.wake(self.listeners[at])
            at += 1

    def wake(self, item: int) -> None:
        """Puts an item on the agenda."""
        one = cython.cast("uint64_t", 1)
        self.words[item >> 6] |= one << (item & 63)
        self.summary[item >> 12] |= one << ((item >> 6) & 63)

    def dismiss(self, item: int) -> None:
        """Takes an item off the agenda."""
        one = cython.cast("uint64_t", 1)
        self.words[item >> 6] &= ~(one << (item & 63))
        if self.words[item >> 6] == 0:
            self.summary[item >> 12] &= ~(one << ((item >> 6) & 63))

    def take(self, limit: int) -> int:
        """Takes the first node off the agenda if it is below the limit; otherwise gives -1."""
        for span in range((limit + 4095) >> 12):
            marks = self.summary[span]
            if marks:
                word = span * 64 + lowest_bit(marks)
                bits = self.words[word]
                node = word * 64 + lowest_bit(bits)
                if node >= limit:
                    break
                self.words[word] = bits & (bits - 1)
                self.summary[span] = marks if bits & (bits - 1) else marks & (marks - 1)
                return node
        return -1

    def drain(self, first: int, end: int) -> int:
        """Takes all items of one kind into `drained`, in order and counted from the first. Gives their number."""
        count = 0
        for span in range(first >> 12, end >> 12):
            marks = self.summary[span]
            self.summary[span] = 0
            while marks:
                word = span * 64 + lowest_bit(marks)
                bits = self.words[word]
                self.words[word] = 0
                while bits:
                    self.drained[count] = word * 64 + lowest_bit(bits) - first
                    bits = bits & (bits - 1)
                    count = count + 1
                marks &= marks - 1
        return count

    def save(self) -> None:
        """Makes the present state the one from which each history starts."""
        memcpy(self.saved, self.values, 8 * self.size)
        memcpy(cython.address(self.saved[self.size]), self.words, 8 * self.agenda_size)

    def restore(self) -> None:
        """Goes back to the state from which each history starts."""
        memcpy(self.values, self.saved, 8 * self.size)
        memcpy(self.words, cython.address(self.saved[self.size]), 8 * self.agenda_size)
        self.journal_length = -1

    def open_journal(self) -> None:
        """Begins to note each write, so that it can be undone."""
        self.journal_length = 0

    def close_journal(self, undo: bool) -> None:
        """Stops noting writes, and takes them back if asked to."""
        if undo:
            for entry in range(self.journal_length - 1, -1, -1):
                self.values[self.journal[entry].slot] = self.journal[entry].value
        self.journal_length = -1

    def _make_room(self, room: int) -> None:
        self.journal_array = np.resize(self.journal_array, room * cython.sizeof(self.journal[0]))
        self.journal_room = room
        self.journal = cython.cast("Overwritten*", cython.cast("size_t", self.journal_array.ctypes.data))

    def _note_with_counters(self, slot: int, old: float) -> None:
        self._note(slot, old)
        for at in range(self.listener_ranges[slot].first_counter, self.listener_ranges[slot + 1].first):
            self._note(self.listeners[at], self.values[self.listeners[at]])

    def _note(self, slot: int, old: float) -> None:
        if self.journal_length == self.journal_room:
            self._make_room(2 * self.journal_room)
        self.journal[self.journal_length].slot = slot
        self.journal[self.journal_length].value = old
        self.journal_length += 1

    def journal_names(self) -> list[str]:
        """Gives the names of what has changed since the journal was opened."""
        slots: list[int] = [self.journal[entry].slot for entry in range(self.journal_length)]
        return [self.slot_names[slot] for slot in slots if slot in self.slot_names]
