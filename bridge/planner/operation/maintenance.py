"""Preventive maintenance and inspections."""

from __future__ import annotations

from bridge.common.errors import InputError
from bridge.engine.codes import LawKind, Turn
from bridge.planner.ir.assembly import Draw, Speed
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.operation.crews import Crews, Job
from bridge.planner.tree.parts import Part
from bridge.planner.tree.timing import delay_of
from bridge.study.operation import Maintenance


class Task:
    """One entry of `maintenance`, for one component."""

    def __init__(self, entry: Maintenance, name: str, part: Part, crews: Crews) -> None:
        self.entry, self.name, self.part = entry, f"{name} of {part.name}", part
        self.scope, self.graph = part.scope, part.scope.graph
        self.pending = self.graph.flag() if entry.duration else self.graph.zero
        if entry.duration:
            self._take_time(crews)

    def applies(self, condition: Node) -> Node:
        g, part = self.graph, self.part
        return g.both(condition, g.one if self.entry.restores else g.is_not(part.failed), g.is_not(self.pending))

    def begin(self) -> Action:
        return {self.pending: self.graph.one} if self.entry.duration else self._complete()

    def _complete(self) -> Action:
        part, factor = self.part, self.scope.sampled(self.entry.age_factor, self.part.name)
        action = part.renew(part.modes if self.entry.restores else (), factor, self.entry.label or "maintenance")
        return action | {part.overhauls: self.graph.plus_one(part.overhauls)}

    def _take_time(self, crews: Crews) -> None:
        g, part, entry = self.graph, self.part, self.entry
        assert entry.duration is not None
        job = Job(self.pending, self.pending)
        if entry.crew:
            job = crews[entry.crew].job(self.name, self.pending, self.scope.sampled(part.component.priority))
        under_way = g.flag()
        start, end = {under_way: g.one}, {under_way: g.zero, self.pending: g.zero}
        if entry.downtime:
            why = entry.label or "maintenance"
            start |= self.scope.because(why, part.outages, g.plus_one(part.outages))
            end |= self.scope.because(why, part.outages, g.subtract(part.outages, under_way))
        g.at_once(f"the start of {self.name}", g.both(job.begun, g.is_not(under_way)), start, Turn.ALONE)
        draw, speed = delay_of(self.scope, entry.duration, self.name, job.working, part.name)
        g.clock(f"the duration of {self.name}", draw, under_way, self._complete() | end, speed)
        if not entry.restores:  # a failure overtakes it
            g.trigger(g.both(self.pending, part.failed), end)

    def watch(self, ageing: Speed) -> None:
        """By age or on a condition, it waits until it applies."""
        g, entry, part = self.graph, self.entry, self.part
        applies = self.applies(self.scope.condition(entry.if_, part.name) if entry.if_ else g.one)
        if entry.at_age and part.age:
            if (self.scope.study.names.constant(entry.age_factor) or 0) >= 1:
                hint = "Give an `age_factor` below 1, or use `every`."
                raise InputError("work at an age would be due again at once", entry.age_factor.where, hint)
            draw = Draw(LawKind.FIXED, (self.scope.sampled(entry.at_age, part.name),), part.age.value)
            speed = Speed(g.while_(part.up, ageing.factor), ageing.timeline)
            g.clock(self.name, draw, g.while_(applies, part.renewals), self.begin(), speed, Turn.ALONE)
        elif entry.when:
            holds, armed = self.scope.condition(entry.when, part.name), g.flag(True)
            g.at_once(self.name, g.both(holds, armed, applies), self.begin() | {armed: g.zero}, Turn.ALONE)
            g.trigger(g.is_not(holds), {armed: g.one})


def schedule(scope: PlanScope, entry: Maintenance, name: str, tasks: list[Task]) -> None:
    """By the calendar, it passes over the components to which it does not apply just then."""
    g = scope.graph
    assert entry.every is not None
    action: Action = {}
    for task in tasks:
        condition = g.truth(scope.sampled(entry.if_, task.part.name)) if entry.if_ else g.one
        action |= g.only_if(task.applies(condition), task.begin())
    if entry.every.fixed and (every := scope.sampled(entry.every.fixed, tasks[0].part.name)).constant:
        done, first = g.cell(), scope.sampled(entry.first) if entry.first else every
        g.alarm(name, g.add(first, g.multiply(done, every)), g.one, action | {done: g.plus_one(done)}, Turn.ALONE)
    else:
        draw, speed = delay_of(scope, entry.every, name, g.one, tasks[0].part.name)
        g.clock(name, draw, g.one, action, speed, Turn.ALONE)
