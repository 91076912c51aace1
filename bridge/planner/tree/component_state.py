"""This module holds the state of a component, and the actions that change it."""

from __future__ import annotations

from collections.abc import Collection

from bridge.common.errors import InputError
from bridge.planner.ir.event_attributes import up_to_date
from bridge.planner.ir.flow import Sum
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.labels import Note
from bridge.planner.laws import is_life
from bridge.study.expressions.names import Symbol


class ComponentState:
    """This holds the cells of one component. Those that never change are literals, and so cost nothing."""

    def __init__(self, scope: PlanScope, name: str, *, may_wait: bool, maintained: bool, has_outages: bool) -> None:
        g = scope.graph
        self.scope = scope
        self.name = name
        self.keys = scope.study.components[name]
        self.modes = self.keys.modes_of(name)
        self.failed_in = {mode: g.flag(name=mode) for mode in self.modes}
        self.failed = g.either(*self.failed_in.values())
        self.outages = g.cell() if has_outages else g.zero
        self.down = g.either(self.failed, self.outages)
        self.up = g.is_not(self.down)
        self.waiting = g.flag() if may_wait else g.zero
        self.claimed = g.zero
        self.allowed = dict.fromkeys((name, *self.modes), g.one)
        """This says, for the component and for each mode, whether the constraints let it fail."""
        self.repair_blocked = dict.fromkeys(self.modes, g.zero)
        self.found = {mode: g.flag() for mode, laws in self.modes.items() if laws.test}
        has_life = any(is_life(mode.failure) or is_life(mode.standby) for mode in self.modes.values())
        self.renewals = g.cell(1) if has_life or maintained else g.one
        """This changes when the age jumps, so that lives are drawn again."""
        self.overhauls = g.cell()
        self.phase = g.cell() if self._is_read("phase") else None
        self.timeline = None
        if scope.varies(self.keys.ageing.tree, self.keys.ageing.where, name):
            self.timeline = g.new_timeline(g.zero, f"the ageing of {name}")
        self.age: Sum | None = None
        if self._is_read("age") or maintained or (has_life and self._may_be_drawn_at_an_age()):
            self.age = Sum(g, self.timeline, scope.study.value(self.keys.initial_age))
        self._publish()

    def _is_read(self, attribute: str) -> bool:
        return Symbol("event", self.name, attribute) in self.scope.symbols_read

    def _may_be_drawn_at_an_age(self) -> bool:
        study = self.scope.study
        if self.keys.given("initial_age") or self.keys.given("age_after_repair"):
            return True
        return any(mode.standby for mode in self.modes.values()) or study.has_constraints

    def _publish(self) -> None:
        """Makes the component's events and attributes known to expressions."""
        g = self.scope.graph
        events = self.scope.events
        for mode, failed in self.failed_in.items():
            events[mode].down = failed
            events[mode].in_sequences = True
        events[self.name].down = self.down
        events[self.name].planned = g.is_not(self.failed) if self.outages is not g.zero else g.zero
        events[self.name].causes += [mode for mode in self.modes if mode != self.name]
        attributes = {"in_use": g.both(self.up, g.is_not(self.waiting)), "overhauls": self.overhauls}
        if self.outages is not g.zero and self._is_read("failures"):  # a planned outage is no failure
            attributes["failures"] = up_to_date(g, g.event(self.failed), "failures")
        if self.age:
            attributes["age"] = self.age.value
        if self.phase:
            law = self.keys.failure
            if not (law and law.erlang):
                where = self.scope.study.locate("components", self.name)
                raise InputError(
                    f'"{self.name}.phase" is read, but it has no phases', where, "Give it an `erlang` failure."
                )
            attributes["phase"] = g.select(self.failed, self.scope.sampled(law.erlang.phases), self.phase)
        self.scope.nodes |= {Symbol("event", self.name, attribute): node for attribute, node in attributes.items()}

    def may_fail(self, mode: str) -> Node:
        """Returns whether the component is up, and the constraints let it fail in this mode."""
        return self.scope.graph.both(self.up, self.allowed[self.name], self.allowed[mode])

    def fail(self, mode: str, why: str | Note) -> Action:
        """Returns the action that fails a mode. It does nothing if another mode has just gone down."""
        g = self.scope.graph
        cell = self.failed_in[mode]
        return self.scope.because(why, cell, g.one if self.down is cell else g.either(cell, self.up))

    def renew(self, modes: Collection[str], age_factor: Node, why: str | Note) -> Action:
        """Returns the action that brings modes back up, and multiplies the age by a factor."""
        g = self.scope.graph
        action: Action = {}
        for mode in modes:
            action |= self.scope.because(why, self.failed_in[mode], g.zero)
        action |= {self.found[mode]: g.zero for mode in modes if mode in self.found}
        if self.age:
            action |= self.age.set_to(g.multiply(age_factor, self.age.value))
        if self.renewals is not g.one:
            action[self.renewals] = g.plus_one(self.renewals)
        if self.phase:
            action[self.phase] = g.zero
        return action

    def repair(self, modes: Collection[str], why: str | Note) -> Action:
        """Returns the action at the end of a repair of these modes."""
        return self.renew(modes, self.scope.sampled(self.keys.age_after_repair, self.name), why)


class ComponentStates(dict[str, ComponentState]):
    """This gives the state of each component, by its own name and by those of its modes."""

    def distinct(self) -> list[ComponentState]:
        """Returns the state of each component once."""
        return list(dict.fromkeys(self.values()))
