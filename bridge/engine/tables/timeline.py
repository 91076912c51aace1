"""A timeline that needs no steps: its derivative is a power of an age times a function of time alone."""

import cython

from bridge.engine.discrete.event_queue import EventQueue
from bridge.engine.errors import HistoryError, not_a_rate
from bridge.engine.plan import Plan, Rows, TabulatedPlan
from bridge.engine.tables.curve import Curve
from bridge.engine.tables.tabulation import Table
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, DBL_MIN, INFINITY


def tabulated_timelines(plan: Plan, tables: list[Table], event_queue: EventQueue) -> list["TabulatedTimeline"]:
    """Gives the plan's tabulated timelines. Those with the same table and power share one curve."""
    own_plans = plan.physics.tabulated
    kinds = {(own.table, own.power) for own in own_plans}
    curves = {(table, power): Curve(tables[table], power) for table, power in kinds}
    return [
        TabulatedTimeline(plan, index, own, curves[own.table, own.power], event_queue)
        for index, own in enumerate(own_plans, len(plan.timelines) - len(own_plans))
    ]


class TabulatedTimeline:
    """A timeline whose position is read from a table.

    It is measured from an `anchor` at the last change of its course, so that other instants do not even round it.
    """

    def __init__(self, plan: Plan, index: int, own: TabulatedPlan, curve: Curve, event_queue: EventQueue) -> None:
        self.memory = Memory()
        self.event_queue = event_queue
        self.curve = curve
        self.index = index
        self.name = plan.timeline_names[index]
        self.mission = plan.mission
        self.values = self.event_queue.values
        self.row: Rows = cython.address(self.event_queue.timelines[self.index])
        self.pace_slot = own.pace
        self.offset_slot = own.offset
        self.anchor: Rows
        self.offset = self.position = self.due = self.firing_time = 0.0
        self.is_moving = self.is_faulty = False
        self._mark_state()

    def _mark_state(self) -> None:
        self.memory.mark(cython.address(self.anchor), cython.sizeof(self.anchor))
        self.memory.mark(cython.address(self.offset), cython.sizeof(self.offset))
        self.memory.mark(cython.address(self.position), cython.sizeof(self.position))
        self.memory.mark(cython.address(self.due), cython.sizeof(self.due))
        self.memory.mark(cython.address(self.firing_time), cython.sizeof(self.firing_time))
        self.memory.mark(cython.address(self.is_moving), cython.sizeof(self.is_moving))
        self.memory.mark(cython.address(self.is_faulty), cython.sizeof(self.is_faulty))

    def start(self) -> None:
        """Begins a history."""
        self.is_moving = False

    def next_stop(self, now: float) -> float:
        """Gives the time at which its next clock fires, or its derivative has no value."""
        was_moving = self.is_moving
        self.is_moving = self.values[self.row.users] != 0
        if not self.is_moving:
            return INFINITY
        pace = self.values[self.pace_slot]
        offset = self.values[self.offset_slot]
        if not was_moving or pace != self.anchor.pace or offset != self.offset:
            self.anchor.time = now
            self.anchor.age = max(pace * now + offset, 0.0)
            self.anchor.pace = pace
            self.offset = offset
            self.position = self.values[self.row.position]
            self.due = -1
        if self.event_queue.next_due(self.index) != self.due:
            self.due = self.event_queue.next_due(self.index)
            self.firing_time = self.curve.reach(cython.address(self.anchor), self.due - self.position, self.mission)
            self.is_faulty = self.curve.is_faulty
        if self.is_faulty and self.firing_time <= now:
            raise self._fault(now)
        return max(self.firing_time, now * (1 + DBL_EPSILON) + DBL_MIN)

    def _fault(self, now: float) -> HistoryError:
        table = self.curve.table
        is_unknown = table.trouble and now >= table.horizon * (1 - 1e-6) and not table.least_at(now) < 0
        return HistoryError(table.trouble) if is_unknown else not_a_rate(self.name, table.least_at(now))

    def move_to(self, now: float) -> None:
        """Updates the position for this time."""
        if not self.is_moving:
            return
        if now >= self.firing_time and not self.is_faulty:
            self.values[self.row.position] = self.due
            return
        self.curve.reach(cython.address(self.anchor), INFINITY, now)
        position = min(self.position + self.curve.gained, self.due * (1 - DBL_EPSILON))
        self.values[self.row.position] = max(position, self.values[self.row.position])
