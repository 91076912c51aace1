"""This module plans crews: their queues, their working hours, and the sums that say how busy they were."""

from __future__ import annotations

from dataclasses import dataclass

from bridge.common.units import convert
from bridge.engine.codes import Op
from bridge.planner.ir.flow import Line, Sum
from bridge.planner.ir.graph import Node
from bridge.planner.ir.law_owners import LawOwner, LawRole
from bridge.planner.ir.scope import PlanScope
from bridge.planner.laws import Delays
from bridge.study.operation import WEEK

_ROUNDING = 1e-9  # days: a shift that begins at midnight must not fall to the day before


@dataclass(frozen=True)
class Job:
    """This says whether the crew has begun a job, and whether it works on the job right now."""

    begun: Node
    working: Node


class PlannedCrew:
    """This builds one crew. Its shifts cause events only while it has work."""

    def __init__(self, scope: PlanScope, name: str, delays: Delays) -> None:
        self.delays = delays
        self.scope = scope
        self.graph = scope.graph
        self.name = name
        self.crew = scope.study.crews[name]
        self._wanted, self._waiting, self._working = (self.graph.counter() for _ in range(3))
        self._on_duty = self.graph.flag() if self.crew.shift or self.crew.days else self.graph.one
        self._jobs: list[Node | int] = []
        self._wakers: list[Node] = []

    def job(self, name: str, wanted: Node, priority: Node) -> Job:
        """Adds a job, which joins the queue whenever `wanted` comes true."""
        g = self.graph
        served = g.flag()
        queue_number = g.cell()
        self._jobs += [wanted, served, queue_number, priority if self.crew.order == "priority" else g.zero]
        self._wakers.append(wanted)
        begun = g.both(wanted, served)
        if self.crew.call_out:
            arrived = g.flag()
            label = f"the call-out for {name}"
            draw, speed = self.delays.of(self.crew.call_out, label, g.one)
            owner = LawOwner(LawRole.CALL_OUT, name)
            g.clock(label, draw, g.both(begun, g.is_not(arrived)), {arrived: g.one}, speed, owner=owner)
            g.trigger(g.is_not(served), {arrived: g.zero})
            begun = g.both(begun, arrived)
        working = begun if self.crew.overtime else g.both(begun, self._on_duty)
        g.count_also(self._wanted, wanted)
        g.count_also(self._waiting, g.both(wanted, g.is_not(begun)))
        g.count_also(self._working, working)
        return Job(begun, working)

    def finish(self) -> dict[str, Node]:
        """Builds the queue after the last `job`. Returns the number of jobs, the time waited and the time worked."""
        g = self.graph
        if self._on_duty is not g.one:
            g.drive(self._on_duty, self._working_hours(g.truth(self._wanted)))
        places = g.while_(self._on_duty, self.scope.sampled(self.crew.size))
        operands = g.add_operands([places, len(self._wakers), *self._jobs])
        warm_up = self.scope.warm_up
        return {
            "jobs": warm_up.count(g.effect(Op.CREW, [places, *self._wakers], operands)),
            "waited": Sum(g, None).grow_at(warm_up.rate(self._waiting)).value,  # next to the jobs, for their covariance
            "worked": Sum(g, None).grow_at(warm_up.rate(self._working)).value,
        }

    def _working_hours(self, has_work: Node) -> Node:
        """Returns whether the crew is on duty.

        A shift belongs to the day on which it begins. The mission begins on a Monday at midnight.
        """
        g = self.graph
        flow = self.scope.flow
        shift = self.crew.shift
        day = g.literal(convert(1, "d", self.scope.study.time_unit))
        if shift:
            start, end, period = (self.scope.sampled(time) for time in (shift.from_, shift.to, shift.every))
            began = g.add(start, g.multiply(period, flow.line_floor(Line(g.one, g.negate(start), period), has_work)))
            length = g.add(g.subtract(end, start), g.while_(g.apply(Op.LT, end, start), period))
            over = flow.line_above(Line(g.one, g.negate(g.add(began, length)), g.one), False, has_work)
            on_shift = g.is_not(over)
            days_gone = g.apply(Op.FLOOR, g.add(g.divide(began, day), g.literal(_ROUNDING)))
        else:
            on_shift = g.one
            days_gone = flow.line_floor(Line(g.one, g.zero, day), has_work)
        if not self.crew.days:
            return on_shift
        week = g.table([float(name in self.crew.days) for name in WEEK])
        return g.both(on_shift, g.apply(Op.LOOKUP, week, g.apply(Op.MOD, days_gone, g.literal(len(WEEK)))))


Crews = dict[str, PlannedCrew]
