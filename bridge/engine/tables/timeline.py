"""A timeline that needs no steps: its derivative is a power of an age times a function of time alone."""

import cython

from bridge.engine.discrete.event_queue import Calendar
from bridge.engine.errors import HistoryError, not_a_rate
from bridge.engine.plan import Plan, Rows, TabulatedPlan
from bridge.engine.tables.curve import Curve
from bridge.engine.tables.tabulation import Table

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, DBL_MIN, INFINITY


def tabulated_timelines(plan: Plan, tables: list[Table], calendar: Calendar) -> list["TabulatedTimeline"]:
    own_plans = plan.physics.tabulated
    kinds = {(own.table, own.power) for own in own_plans}
    curves = {(table, power): Curve(tables[table], power) for table, power in kinds}
    return [
        TabulatedTimeline(plan, index, own, curves[own.table, own.power], calendar)
        for index, own in enumerate(own_plans, len(plan.timelines) - len(own_plans))
    ]


class TabulatedTimeline:
    """All is measured from an `anchor` at the last change of its course, so other instants do not even round it."""

    def __init__(self, plan: Plan, index: int, own: TabulatedPlan, curve: Curve, calendar: Calendar) -> None:
        self.calendar, self.curve, self.index = calendar, curve, index
        self.name, self.mission, self.values = plan.timeline_names[index], plan.mission, self.calendar.values
        self.row: Rows = cython.address(self.calendar.timelines[self.index])
        self.pace_slot, self.offset_slot = own.pace, own.offset
        self.anchor: Rows
        self.offset = self.position = self.due = self.ring = 0.0
        self.is_moving = self.is_faulty = False

    def start(self) -> None:
        self.is_moving = False

    def next_stop(self, now: float) -> float:
        """The time at which its next clock rings, or its derivative loses its meaning."""
        was_moving, self.is_moving = self.is_moving, self.values[self.row.users] != 0
        if not self.is_moving:
            return INFINITY
        pace, offset = self.values[self.pace_slot], self.values[self.offset_slot]
        if not was_moving or pace != self.anchor.pace or offset != self.offset:
            self.anchor.time, self.anchor.age, self.anchor.pace = now, max(pace * now + offset, 0.0), pace
            self.offset, self.position, self.due = offset, self.values[self.row.position], -1
        if self.calendar.next_due(self.index) != self.due:
            self.due = self.calendar.next_due(self.index)
            self.ring = self.curve.reach(cython.address(self.anchor), self.due - self.position, self.mission)
            self.is_faulty = self.curve.is_faulty
        if self.is_faulty and self.ring <= now:
            raise self._fault(now)
        return max(self.ring, now * (1 + DBL_EPSILON) + DBL_MIN)

    def _fault(self, now: float) -> HistoryError:
        table = self.curve.table
        is_unknown = table.trouble and now >= table.horizon * (1 - 1e-6) and not table.least_at(now) < 0
        return HistoryError(table.trouble) if is_unknown else not_a_rate(self.name, table.least_at(now))

    def move_to(self, now: float) -> None:
        if not self.is_moving:
            return
        if now >= self.ring and not self.is_faulty:
            self.values[self.row.position] = self.due
            return
        self.curve.reach(cython.address(self.anchor), INFINITY, now)
        position = min(self.position + self.curve.gained, self.due * (1 - DBL_EPSILON))
        self.values[self.row.position] = max(position, self.values[self.row.position])
