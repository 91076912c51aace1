"""The event queue: the clocks of a history, and when each will fire.

A clock runs on a timeline, at a speed that changes only at events. The timeline is time itself, or an integral that
the physics advances; so hazards that are multiples of one expression share one integral. Each timeline has a heap.
"""

import cython
import numpy as np

from bridge.common.units import ROUNDING
from bridge.engine.discrete.machine import Machine
from bridge.engine.errors import not_a_rate, too_wide_a_range
from bridge.engine.plan import Plan, Rows
from bridge.engine.random.laws import Laws
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, memset
    from bridge.engine.codes import LawKind

_ROUNDING = ROUNDING
_WIDEST_RANGE = 1e12  # leaves four digits of a double
_CURVE_INTERVALS = 500.0  # the times of every curve are among so many equal parts of the mission


class EventQueue:
    """Draws the clocks, and keeps them in the order in which they will fire.

    A clock is drawn anew whenever its guard takes another value than the `token` that it was drawn with. Its `place`
    is in its timeline's heap, which counts from 1. The place is 0 if the clock stands still, and -1 if it runs but is
    due only after the mission, as most are.
    """

    def __init__(self, plan: Plan, machine: Machine) -> None:
        self.memory = Memory()
        self.machine = machine
        self.state = self.machine.state
        self.laws = self.machine.laws
        self.values = self.machine.values
        self.count = len(plan.clocks)
        self.timeline_count = len(plan.timelines)
        self.first_item = self.state.first_clock
        self.mission = plan.mission
        self.speed_names = plan.speed_names
        self.horizon = plan.mission * (1 + ROUNDING)
        self.points_in_unit = _CURVE_INTERVALS / plan.mission
        self.clocks: Rows = cython.cast("ClockRow*", self.memory.keep(plan.clocks))
        self.timelines: Rows = cython.cast("TimelineRow*", self.memory.keep(plan.timelines))
        self.progress: Rows = cython.cast(
            "Progress*", self.memory.rows(self.count + 1, cython.sizeof(self.progress[0]))
        )
        room = np.bincount(plan.clocks["timeline"], minlength=self.timeline_count) + 1
        self.heap_start = self.memory.ints(np.cumsum(room) - room)
        self.heap_size = self.memory.ints(np.zeros(self.timeline_count))
        self.entries: Rows = cython.cast("Entry*", self.memory.rows(room.sum(), cython.sizeof(self.entries[0])))
        laws = plan.laws[plan.clocks["law"]]
        self.is_rate = self.memory.ints(
            (laws["kind"] == LawKind.EXPONENTIAL) & (laws["a"] == plan.timelines[0]["derivative"])
        )
        self.longest_waits = self.memory.zeros(self.timeline_count)
        self.shortens_waits = False
        self.blocked_count = 0
        self._mark_state()

    def _mark_state(self) -> None:
        self.memory.mark_array(self.progress)
        self.memory.mark_array(self.entries)
        self.memory.mark_array(self.heap_size)
        self.memory.mark_array(self.longest_waits)
        self.memory.mark(cython.address(self.shortens_waits), cython.sizeof(self.shortens_waits))
        self.memory.mark(cython.address(self.blocked_count), cython.sizeof(self.blocked_count))

    def start(self) -> None:
        """Begins a history, in which no clock has been drawn."""
        memset(self.progress, 0, self.count * cython.sizeof(self.progress[0]))
        memset(self.heap_size, 0, 4 * self.timeline_count)
        self.blocked_count = 0

    def next_due(self, timeline: int) -> float:
        """Gives the position on the timeline at which its next clock fires."""
        return float(self.entries[self.heap_start[timeline] + 1].due) if self.heap_size[timeline] else INFINITY

    def first_due(self) -> int:
        """Gives the clock whose turn it is now, or -1. Clocks are numbered in the order of their turns."""
        first = self.entries[1].clock if self.heap_size[0] and self.entries[1].due <= self.values[0] else -1
        for timeline in range(1, self.timeline_count):
            if self.next_due(timeline) <= self.values[self.timelines[timeline].position]:
                clock = self.entries[self.heap_start[timeline] + 1].clock
                first = clock if first < 0 or clock < first else first
        return first

    def fire(self, clock: int) -> None:
        """Takes a clock out of the queue and runs its action. It is drawn again if its guard still holds."""
        self._stop(clock)
        self.progress[clock].token = 0
        self.state.wake(self.first_item + clock)
        self.machine.run(self.clocks[clock].action)

    def reject(self, clock: int) -> None:
        """Takes back a vetoed firing. A random clock is drawn again given its age, and any other is blocked."""
        kind = self.laws.rows[self.clocks[clock].law].kind
        progress = cython.address(self.progress[clock])
        if kind != LawKind.CHANCE and kind != LawKind.ALARM:
            self._update(clock)
        if kind == LawKind.CHANCE or kind == LawKind.ALARM or not progress.remaining > 0:
            self._stop(clock)
            progress.token = self._token(clock)
            progress.remaining = 0
            progress.speed = 0
            progress.blocked = True
            self.blocked_count += 1

    def is_due(self, clock: int) -> bool:
        """Tells whether the clock's timeline has reached its target."""
        position = self.values[self.timelines[self.clocks[clock].timeline].position]
        return bool(self.progress[clock].place > 0 and self.progress[clock].due <= position)

    def wake_guarded(self) -> None:
        """Wakes each clock whose guard holds."""
        for clock in range(self.count):
            if self._token(clock) and not self._is_idle(clock):
                self.state.wake(self.first_item + clock)

    def is_drawn(self, clock: int) -> bool:
        """Tells whether the clock has a target and is not blocked."""
        return bool(self.progress[clock].token != 0 and not self.progress[clock].blocked)

    def replace(self, clock: int, remaining: float) -> None:
        """Gives a clock that has been drawn a new amount to go."""
        progress = cython.address(self.progress[clock])
        position = self.values[self.timelines[self.clocks[clock].timeline].position]
        progress.remaining = remaining
        self._schedule(clock, position + remaining / progress.speed if progress.speed else INFINITY)

    def release_blocked(self) -> None:
        """Lets the blocked clocks try again, since an event has changed."""
        self.blocked_count = 0
        for clock in range(self.count):
            if self.progress[clock].blocked:
                self.progress[clock].blocked = False
                self.state.wake(self.first_item + clock)

    def refresh(self) -> None:
        """Follows the guards and speeds that have changed. The tree must be settled."""
        for at in range(self.state.drain(self.first_item, self.state.end)):
            clock = self.state.drained[at]
            progress = cython.address(self.progress[clock])
            if not progress.blocked and (progress.token or progress.place or self._token(clock)):
                self._update(clock)
        if self.heap_size[0] and self.entries[1].due > self.values[0]:
            self._align_next_instant()

    def _align_next_instant(self) -> None:
        """Makes one instant of the next times, if they differ by rounding alone, as 3 * 0.1 and 0.3 do.

        It is the latest of them, unless that lies just after a point of the curves or the end of the mission.
        """
        first = self.entries[1].due
        limit = first * (1 + _ROUNDING)
        size = self.heap_size[0]
        is_alone = (size < 2 or self.entries[2].due > limit) and (size < 3 or self.entries[3].due > limit)
        time = first if is_alone else self._latest_within(1, limit)
        point = cython.cast("int", time * self.points_in_unit + 0.5)
        if time * self.points_in_unit <= point * (1 + _ROUNDING):
            on_curve = self.mission if point == _CURVE_INTERVALS else point * self.mission / _CURVE_INTERVALS
            if self.values[0] < on_curve < time:
                time = on_curve
        while (time != first or not is_alone) and (clock := self._first_apart(1, limit, time)) >= 0:
            self._schedule(clock, time)

    def _latest_within(self, place: int, limit: float) -> float:
        """Gives the latest due time up to the limit, from this place of time's heap downwards; 0 if there is none."""
        if place > self.heap_size[0] or self.entries[place].due > limit:
            return 0.0
        below = max(self._latest_within(2 * place, limit), self._latest_within(2 * place + 1, limit))
        return float(max(self.entries[place].due, below))

    def _first_apart(self, place: int, limit: float, time: float) -> int:
        """Gives a clock that is due up to the limit but not at the time, from this place downwards; else -1."""
        if place > self.heap_size[0] or self.entries[place].due > limit:
            return -1
        clock: cython.int = self.entries[place].clock
        if self.entries[place].due == time:
            clock = self._first_apart(2 * place, limit, time)
        return clock if clock >= 0 else self._first_apart(2 * place + 1, limit, time)

    def _token(self, clock: int) -> float:
        guard: float = self.values[self.clocks[clock].guard]
        return guard == 0 if self.clocks[clock].is_negated else guard

    def _is_idle(self, clock: int) -> bool:
        """Tells whether a rate's clock has not moved yet. It need not be drawn, and a cold spare's may never be."""
        row = cython.address(self.clocks[clock])
        return bool(not self.values[row.speed] and not self.progress[clock].token and self.is_rate[clock])

    def _update(self, clock: int) -> None:
        row = cython.address(self.clocks[clock])
        progress = cython.address(self.progress[clock])
        token = self._token(clock)
        speed = self.values[row.speed]
        law = cython.address(self.laws.rows[row.law])
        if not token or self._is_idle(clock):
            progress.token = 0
            self._stop(clock)
        elif law.kind == LawKind.ALARM:
            self._schedule(clock, max(speed, self.state.now.time) if speed == speed else INFINITY)
        elif not 0 <= speed < INFINITY:
            raise not_a_rate(self.speed_names[clock] or f"the speed of {self.laws.names[row.law]}", speed)
        elif token != progress.token:
            if law.prepare:
                self.machine.run(law.prepare)
            progress.token = token
            progress.speed = speed
            if self.machine.is_fault_free or self.shortens_waits:
                self.replace(clock, self._changed_draw(clock))
            else:
                self.replace(clock, self.laws.draw(row.law))
        elif speed != progress.speed:
            if progress.place:
                position = self.values[self.timelines[row.timeline].position]
                progress.remaining = max(progress.due - position, 0.0) * progress.speed
            progress.speed = speed
            self.replace(clock, progress.remaining)
        if row.timeline and progress.place:
            self._require_resolution(clock)

    def _require_resolution(self, clock: int) -> None:
        """Raises `HistoryError` if a timeline has come so far that a clock's target would be lost in rounding."""
        row = cython.address(self.clocks[clock])
        progress = cython.address(self.progress[clock])
        passed = progress.speed * self.values[self.timelines[row.timeline].position]
        if passed > _WIDEST_RANGE * max(progress.remaining, 1.0):
            raise too_wide_a_range(self.speed_names[clock] or self.laws.names[row.law])

    def _changed_draw(self, clock: int) -> float:
        """A random clock never fires in the fault-free history. In the check of the shortcuts it fires soon."""
        row = cython.address(self.clocks[clock])
        kind = self.laws.rows[row.law].kind
        if self.machine.is_fault_free:
            return Laws.draw(self.laws, row.law) if kind == LawKind.FIXED else INFINITY
        drawn: float = self.laws.draw(row.law)
        longest: float = self.laws.uniform() * self.longest_waits[row.timeline] * self.progress[clock].speed
        return min(drawn, longest) if kind != LawKind.FIXED and drawn < INFINITY and longest > 0 else drawn

    def _stop(self, clock: int) -> None:
        place = self.progress[clock].place
        self.progress[clock].place = 0
        if place > 0:
            timeline = self.clocks[clock].timeline
            heap = cython.address(self.entries[self.heap_start[timeline]])
            size = self.heap_size[timeline]
            self.heap_size[timeline] = size - 1
            if place < size:
                self._sift(heap, size - 1, place, heap[size].due, heap[size].clock)

    def _schedule(self, clock: int, due: float) -> None:
        timeline = self.clocks[clock].timeline
        progress = cython.address(self.progress[clock])
        progress.due = due
        if due == INFINITY or (due > self.horizon and not timeline):
            self._stop(clock)
            progress.place = 0 if due == INFINITY else -1
        else:
            if progress.place <= 0:
                self.heap_size[timeline] += 1
                progress.place = self.heap_size[timeline]
            heap = cython.address(self.entries[self.heap_start[timeline]])
            self._sift(heap, self.heap_size[timeline], progress.place, due, clock)

    def _sift(self, heap: Rows, size: int, place: int, due: float, clock: int) -> None:
        """Puts a clock in the heap, moving from the vacant `place` to where it belongs."""
        while place > 1 and _before(due, clock, heap[place >> 1].due, heap[place >> 1].clock):
            place = self._fill(heap, place, place >> 1)
        while (child := 2 * place) <= size:
            if child < size:
                child += _before(heap[child + 1].due, heap[child + 1].clock, heap[child].due, heap[child].clock)
            if _before(due, clock, heap[child].due, heap[child].clock):
                break
            place = self._fill(heap, place, child)
        heap[place].due = due
        heap[place].clock = clock
        self.progress[clock].place = place

    def _fill(self, heap: Rows, vacant: int, source: int) -> int:
        heap[vacant] = heap[source]
        self.progress[heap[vacant].clock].place = vacant
        return source


def _before(due: float, clock: int, other_due: float, other_clock: int) -> bool:
    return (due < other_due) | ((due == other_due) & (clock < other_clock))
