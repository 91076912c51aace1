"""This module plans the clocks of a component: failure, standby, demands, tests and repair."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple

from bridge.common.errors import InputError
from bridge.common.units import ROUNDING
from bridge.engine.codes import LawKind, Op, Turn
from bridge.engine.errors import turns_negative
from bridge.planner.ir.assembly import Draw, Speed
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.law_owners import LawOwner, LawRole
from bridge.planner.ir.scope import placed
from bridge.planner.laws import Delays, draw_of, given_none_of, is_life
from bridge.planner.operation.crews import Crews
from bridge.planner.tree.component_state import ComponentState
from bridge.planner.tree.dependencies import Dependencies
from bridge.study.expressions.expression import Expression
from bridge.study.laws import Erlang, Law
from bridge.study.tree import OnDemand, PeriodicTest


class _FailureClock(NamedTuple):
    """This holds what differs between the clocks of the kinds of failure law."""

    draw: Draw
    speed: Speed
    guard: Node
    action: Action


class ComponentClocks:
    """This builds the clocks of one component. With `scripted`, nothing fails at random."""

    def __init__(
        self, component: ComponentState, dependencies: Dependencies, crews: Crews, delays: Delays, scripted: bool
    ) -> None:
        self.delays = delays
        self.component = component
        self.dependencies = dependencies
        self.crews = crews
        self.scripted = scripted
        self.scope = component.scope
        self.graph = component.scope.graph
        self._chances_taken = self.graph.zero
        dormancy = component.keys.dormancy
        varies = not self.scope.located(dormancy, component.name).constant
        self._dormancy_name = placed(f"the dormancy of {component.name}", dormancy) if varies else ""
        self.ageing = self._ageing()

    def build(self) -> None:
        """Adds the clocks of every failure mode."""
        g = self.graph
        component = self.component
        has_standby = any(mode.standby for mode in component.modes.values())
        for name, mode in component.modes.items():
            if mode.failure:
                self._failure(name, "failure", mode.failure, g.is_not(component.waiting) if has_standby else g.one)
            if mode.standby:
                self._failure(name, "standby", mode.standby, component.waiting)
            if mode.on_demand and not self.scripted:
                self._on_demand(name, mode.on_demand)
            if mode.test:
                self._test(name, mode.test)
            if mode.repair:
                self._repair(name, mode.repair, mode.crew)

    def _pace(self) -> Node:
        """Returns the factor by which dormancy and constraints slow the hazard and the ageing."""
        g = self.graph
        component = self.component
        dormancy = self.scope.located(component.keys.dormancy, component.name)
        if dormancy.continuous:
            where = component.keys.dormancy.where
            raise InputError("`dormancy` cannot vary between events", where, "Use `standby: {rate: ...}` instead.")
        return g.while_(component.allowed[component.name], g.select(component.waiting, dormancy, g.one))

    def _ageing(self) -> Speed:
        """Makes the component age, and returns the speed at which its lives are used up."""
        g = self.graph
        component = self.component
        ageing = self.component.keys.ageing
        speed = self.scope.located(ageing, component.name)
        factor = self._pace()
        name = self._dormancy_name if speed.constant else placed(f"the ageing of {component.name}", ageing)
        if not component.age and (tabulated := self.delays.tabulated_speed(ageing, component.name, name)):
            return Speed(g.while_(g.truth(factor), g.multiply(factor, tabulated.factor)), tabulated.timeline, name)
        if component.timeline:
            component.timeline.derivative = speed
            component.timeline.name = name
        else:
            factor = g.while_(g.truth(factor), g.multiply(factor, speed))
        if component.age:
            component.age.grow_at(g.while_(component.up, factor), turns_negative(name) if name else "")
        return Speed(factor, component.timeline, name)

    def _failure(self, mode: str, key: Literal["failure", "standby"], law: Law, applies: Node) -> None:
        """Adds the clock of the law under `key`, which runs while the component is up and `applies` is true."""
        if self.scripted and not (law.when or law.fixed):
            return
        g = self.graph
        component = self.component
        can_fail = g.both(component.up, applies, g.one if mode == component.name else component.allowed[mode])
        why = f"when {law.when}" if law.when else f"its {law.kind} law" + (", on standby" if key == "standby" else "")
        fail = component.fail(mode, why)
        share = self.dependencies.own_share(mode) if key == "failure" else g.one
        if law.probability:
            clock = self._by_chance(mode, law.probability, share, applies, fail)
        elif law.erlang and component.phase and key == "failure":
            clock = self._by_phases(law.erlang, component.phase, can_fail, fail)
        elif is_life(law):
            clock = self._by_age(law, g.both(can_fail, share), fail)
        else:
            clock = self._by_rate_or_condition(mode, law, share, can_fail, fail)
        g.clock(
            f"the {key} of {mode}",
            clock.draw,
            clock.guard,
            clock.action,
            clock.speed,
            vetoable=self.dependencies.constraints.may_veto(mode),
            opens=clock.draw.kind in (LawKind.CHANCE, LawKind.FIXED),
            owner=LawOwner(LawRole.FAILURE if key == "failure" else LawRole.STANDBY_FAILURE, mode),
        )

    def _by_chance(self, mode: str, probability: Expression, share: Node, applies: Node, fail: Action) -> _FailureClock:
        """Plans a failure that is decided once. Modes exclude each other, so it is conditional on the earlier ones."""
        g = self.graph
        undecided = g.flag(True)
        guard = g.both(undecided, applies)
        own_probability = g.multiply(self.scope.sampled(probability), share)
        conditional = given_none_of(g, self._chances_taken, own_probability)
        self._chances_taken = g.add(self._chances_taken, own_probability)
        speed = Speed(self.component.may_fail(mode))
        return _FailureClock(Draw(LawKind.CHANCE, (conditional,)), speed, guard, fail | {undecided: g.zero})

    def _by_phases(self, law: Erlang, phase: Node, can_fail: Node, fail: Action) -> _FailureClock:
        """Plans an Erlang life one phase at a time, because the study reads the phase. The last one fails it."""
        g = self.graph
        next_phase = g.plus_one(phase)
        is_last = g.apply(Op.LE, self.scope.sampled(law.phases), next_phase)
        guard = g.while_(can_fail, self.component.renewals)
        action = g.only_if(is_last, fail) | {phase: next_phase}
        draw = Draw(LawKind.EXPONENTIAL, (self.scope.sampled(law.rate, self.component.name),))
        return _FailureClock(draw, self.ageing, guard, action)

    def _by_age(self, law: Law, can_fail: Node, fail: Action) -> _FailureClock:
        """Plans a life that is drawn given the present age, and drawn again at each renewal."""
        component = self.component
        guard = self.graph.while_(can_fail, component.renewals)
        age = component.age.value if component.age else self.graph.zero
        return _FailureClock(draw_of(self.scope, law, age, component.name), self.ageing, guard, fail)

    def _by_rate_or_condition(self, mode: str, law: Law, share: Node, can_fail: Node, fail: Action) -> _FailureClock:
        """Plans a `rate` or a `when` law. Dormancy slows a rate, but it does not stop a condition."""
        component = self.component
        pace = component.allowed[component.name] if law.when else self.graph.multiply(self._pace(), share)
        draw, speed = self.delays.of(law, mode, pace, component.name)
        return _FailureClock(draw, replace(speed, name=speed.name or self._dormancy_name), can_fail, fail)

    def _on_demand(self, mode: str, demand: OnDemand) -> None:
        g = self.graph
        component = self.component
        demanded = self.scope.condition(demand.when, component.name) if demand.when else component.claimed
        probability = self.scope.sampled(demand.probability, component.name)
        coin = g.coin(f"a demand on {mode}", probability, LawOwner(LawRole.DEMAND, mode))
        g.trigger(demanded, g.only_if(g.both(coin, component.may_fail(mode)), component.fail(mode, "on demand")))

    def _test(self, mode: str, test: PeriodicTest) -> None:
        """Adds the periodic tests, which are in the event queue only while there is a failure to find."""
        g = self.graph
        component = self.component
        every = self.scope.sampled(test.every)
        first = self.scope.sampled(test.first or test.every)
        hidden = g.both(component.failed_in[mode], g.is_not(component.found[mode]))
        next_test = g.cell()  # tests are numbered from 0
        hidden_since = g.multiply(g.kept(g.time, (hidden,)), g.literal(1 - ROUNDING))  # a test at that time finds it
        first_since_failure = g.negate(g.apply(Op.FLOOR, g.divide(g.subtract(first, hidden_since), every)))
        number = g.apply(Op.MAX, next_test, first_since_failure)
        finds = g.coin(
            f"a test of {mode}", self.scope.sampled(test.coverage, component.name), LawOwner(LawRole.TEST, mode)
        )
        action = {next_test: g.plus_one(number), component.found[mode]: finds}
        g.alarm(f"the tests of {mode}", g.add(first, g.multiply(number, every)), hidden, action, Turn.ALONE)

    def _repair(self, mode: str, law: Law, crew: str | None) -> None:
        g = self.graph
        component = self.component
        known = g.both(component.failed_in[mode], component.found.get(mode, g.one))
        working = g.is_not(component.repair_blocked[mode])
        if crew:
            priority = self.scope.sampled(component.keys.priority)
            working = self.crews[crew].job(mode, g.both(known, working), priority).working
        draw, speed = self.delays.of(law, f"the repair of {mode}", working, component.name)
        action = component.repair([mode], "repaired")
        g.clock(f"the repair of {mode}", draw, known, action, speed, owner=LawOwner(LawRole.REPAIR, mode))
