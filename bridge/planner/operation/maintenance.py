"""This module plans preventive maintenance and inspections."""

from __future__ import annotations

from bridge.common.errors import InputError
from bridge.engine.codes import LawKind, Turn
from bridge.planner.ir.assembly import Draw, Speed
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.laws import Delays
from bridge.planner.operation.crews import Crews, Job
from bridge.planner.tree.component_state import ComponentState
from bridge.study.operation import Maintenance


class Task:
    """A task is one entry of `maintenance`, for one component."""

    def __init__(self, entry: Maintenance, name: str, component: ComponentState, crews: Crews, delays: Delays) -> None:
        self.delays = delays
        self.entry = entry
        self.name = f"{name} of {component.name}"
        self.component = component
        self.scope = component.scope
        self.graph = component.scope.graph
        self.pending = self.graph.flag() if entry.duration else self.graph.zero
        if entry.duration:
            self._take_time(crews)

    def applies(self, condition: Node) -> Node:
        """Returns whether the condition holds and the work can be done now."""
        g = self.graph
        component = self.component
        return g.both(condition, g.one if self.entry.restores else g.is_not(component.failed), g.is_not(self.pending))

    def begin(self) -> Action:
        """Returns the action that requests the work, or that does it if it takes no time."""
        return {self.pending: self.graph.one} if self.entry.duration else self._complete()

    def _complete(self) -> Action:
        component = self.component
        factor = self.scope.sampled(self.entry.age_factor, self.component.name)
        action = component.renew(
            component.modes if self.entry.restores else (), factor, self.entry.label or "maintenance"
        )
        return action | {component.overhauls: self.graph.plus_one(component.overhauls)}

    def _take_time(self, crews: Crews) -> None:
        g = self.graph
        component = self.component
        entry = self.entry
        assert entry.duration is not None
        job = Job(self.pending, self.pending)
        if entry.crew:
            job = crews[entry.crew].job(self.name, self.pending, self.scope.sampled(component.keys.priority))
        under_way = g.flag()
        start = {under_way: g.one}
        end = {under_way: g.zero, self.pending: g.zero}
        if entry.downtime:
            why = entry.label or "maintenance"
            start |= self.scope.because(why, component.outages, g.plus_one(component.outages))
            end |= self.scope.because(why, component.outages, g.subtract(component.outages, under_way))
        g.at_once(f"the start of {self.name}", g.both(job.begun, g.is_not(under_way)), start, Turn.ALONE)
        draw, speed = self.delays.of(entry.duration, self.name, job.working, component.name)
        g.clock(f"the duration of {self.name}", draw, under_way, self._complete() | end, speed)
        if not entry.restores:  # a failure overtakes it
            g.trigger(g.both(self.pending, component.failed), end)

    def watch(self, ageing: Speed) -> None:
        """Adds the clock of work that is due by age or on a condition. Such work waits until it applies."""
        g = self.graph
        entry = self.entry
        component = self.component
        applies = self.applies(self.scope.condition(entry.if_, component.name) if entry.if_ else g.one)
        if entry.at_age and component.age:
            if (self.scope.study.names.constant(entry.age_factor) or 0) >= 1:
                hint = "Give an `age_factor` below 1, or use `every`."
                raise InputError("maintenance with `at_age` would be due again at once", entry.age_factor.where, hint)
            draw = Draw(LawKind.FIXED, (self.scope.sampled(entry.at_age, component.name),), component.age.value)
            speed = Speed(g.while_(component.up, ageing.factor), ageing.timeline)
            g.clock(self.name, draw, g.while_(applies, component.renewals), self.begin(), speed, Turn.ALONE)
        elif entry.when:
            holds = self.scope.condition(entry.when, component.name)
            armed = g.flag(True)
            g.at_once(self.name, g.both(holds, armed, applies), self.begin() | {armed: g.zero}, Turn.ALONE)
            g.trigger(g.is_not(holds), {armed: g.one})


def schedule(scope: PlanScope, entry: Maintenance, name: str, tasks: list[Task], delays: Delays) -> None:
    """Adds the clock of work that is due by the calendar. It skips the components to which it does not apply then."""
    g = scope.graph
    assert entry.every is not None
    action: Action = {}
    for task in tasks:
        condition = g.truth(scope.sampled(entry.if_, task.component.name)) if entry.if_ else g.one
        action |= g.only_if(task.applies(condition), task.begin())
    if entry.every.fixed and (every := scope.sampled(entry.every.fixed, tasks[0].component.name)).constant:
        done = g.cell()
        first = scope.sampled(entry.first) if entry.first else every
        g.alarm(name, g.add(first, g.multiply(done, every)), g.one, action | {done: g.plus_one(done)}, Turn.ALONE)
    else:
        draw, speed = delays.of(entry.every, name, g.one, tasks[0].component.name)
        g.clock(name, draw, g.one, action, speed, Turn.ALONE)
