"""The clocks of a component: failure, standby, demands, tests and repair."""

from __future__ import annotations

from dataclasses import replace

from bridge.common.errors import InputError
from bridge.common.units import ROUNDING
from bridge.engine.codes import LawKind, Op, Turn
from bridge.engine.errors import turns_negative
from bridge.planner.ir.assembly import Draw, Speed
from bridge.planner.ir.graph import Node
from bridge.planner.ir.law_owners import LawOwner, LawRole
from bridge.planner.ir.scope import placed
from bridge.planner.operation.crews import Crews
from bridge.planner.tree.dependencies import Dependencies
from bridge.planner.tree.parts import Part
from bridge.planner.tree.timing import delay_of, draw_of, given_none_of, is_life
from bridge.study.laws import Law
from bridge.study.tree import OnDemand, PeriodicTest


class ComponentClocks:
    """With `scripted`, nothing fails at random."""

    def __init__(self, part: Part, dependencies: Dependencies, crews: Crews, scripted: bool) -> None:
        self.part, self.dependencies, self.crews, self.scripted = part, dependencies, crews, scripted
        self.scope, self.graph = part.scope, part.scope.graph
        self._chances_taken = self.graph.zero
        dormancy = part.component.dormancy
        varies = not self.scope.located(dormancy, part.name).constant
        self._dormancy_name = placed(f"the dormancy of {part.name}", dormancy) if varies else ""
        self.ageing = self._ageing()

    def build(self) -> None:
        g, part = self.graph, self.part
        has_standby = any(mode.standby for mode in part.modes.values())
        for name, mode in part.modes.items():
            if mode.failure:
                self._failure(name, "failure", mode.failure, g.is_not(part.waiting) if has_standby else g.one)
            if mode.standby:
                self._failure(name, "standby", mode.standby, part.waiting)
            if mode.on_demand and not self.scripted:
                self._on_demand(name, mode.on_demand)
            if mode.test:
                self._test(name, mode.test)
            if mode.repair:
                self._repair(name, mode.repair, mode.crew)

    def _pace(self) -> Node:
        """What dormancy and constraints leave of hazard and ageing."""
        g, part = self.graph, self.part
        dormancy = self.scope.located(part.component.dormancy, part.name)
        if dormancy.continuous:
            where = part.component.dormancy.where
            raise InputError("`dormancy` cannot vary between events", where, "Use `standby: {rate: ...}` instead.")
        return g.while_(part.allowed[part.name], g.select(part.waiting, dormancy, g.one))

    def _ageing(self) -> Speed:
        g, part, ageing = self.graph, self.part, self.part.component.ageing
        speed, factor = self.scope.located(ageing, part.name), self._pace()
        name = self._dormancy_name if speed.constant else placed(f"the ageing of {part.name}", ageing)
        if not part.age and (tabulated := self.scope.tabulated_speed(ageing, part.name, name)):
            return Speed(g.while_(g.truth(factor), g.multiply(factor, tabulated.factor)), tabulated.timeline, name)
        if part.timeline:
            part.timeline.slope, part.timeline.name = speed, name
        else:
            factor = g.while_(g.truth(factor), g.multiply(factor, speed))
        if part.age:
            part.age.grow_at(g.while_(part.up, factor), turns_negative(name) if name else "")
        return Speed(factor, part.timeline, name)

    def _failure(self, mode: str, key: str, law: Law, applies: Node) -> None:
        g, part, name = self.graph, self.part, f"the {key} of {mode}"
        if self.scripted and not (law.when or law.fixed):
            return
        guard = g.both(part.up, applies, g.one if mode == part.name else part.allowed[mode])
        why = f"when {law.when}" if law.when else f"its {law.kind} law" + (", on standby" if key == "standby" else "")
        action = part.fail(mode, why)
        share = self.dependencies.own_share(mode) if key == "failure" else g.one
        if law.probability:
            untossed = g.flag(True)
            guard, action = g.both(untossed, applies), action | {untossed: g.zero}
            draw = self._first_chance(law, self.scope.sampled(law.probability), share)
            speed = Speed(part.may_fail(mode))
        elif law.erlang and part.phase and key == "failure":
            done = g.plus_one(part.phase)
            last = g.apply(Op.LE, self.scope.sampled(law.erlang.phases), done)
            guard, action = g.while_(guard, part.renewals), g.only_if(last, action) | {part.phase: done}
            draw, speed = Draw(LawKind.EXPONENTIAL, (self.scope.sampled(law.erlang.rate, part.name),)), self.ageing
        elif is_life(law):
            guard = g.while_(g.both(guard, share), part.renewals)
            draw, speed = draw_of(self.scope, law, part.age.value if part.age else g.zero, part.name), self.ageing
        else:
            pace = part.allowed[part.name] if law.when else g.multiply(self._pace(), share)
            draw, speed = delay_of(self.scope, law, mode, pace, part.name)
            speed = replace(speed, name=speed.name or self._dormancy_name)
        vetoable, opens = self.dependencies.constraints.may_veto(mode), draw.kind in (LawKind.CHANCE, LawKind.FIXED)
        owner = LawOwner(LawRole.FAILURE if key == "failure" else LawRole.STANDBY_FAILURE, mode)
        g.clock(name, draw, guard, action, speed, vetoable=vetoable, opens=opens, owner=owner)

    def _first_chance(self, law: Law, probability: Node, share: Node) -> Draw:
        """Modes exclude each other, so each is tossed given that the earlier ones came to nothing."""
        g = self.graph
        probability = g.multiply(probability, share)
        given = given_none_of(g, self._chances_taken, probability)
        self._chances_taken = g.add(self._chances_taken, probability)
        return replace(draw_of(self.scope, law), parameters=(given,))

    def _on_demand(self, mode: str, demand: OnDemand) -> None:
        g, part = self.graph, self.part
        demanded = self.scope.condition(demand.when, part.name) if demand.when else part.claimed
        probability = self.scope.sampled(demand.probability, part.name)
        coin = g.coin(f"a demand on {mode}", probability, LawOwner(LawRole.DEMAND, mode))
        g.trigger(demanded, g.only_if(g.both(coin, part.may_fail(mode)), part.fail(mode, "on demand")))

    def _test(self, mode: str, test: PeriodicTest) -> None:
        """Tests are on the calendar only while there is a failure to find."""
        g, part = self.graph, self.part
        every, first = self.scope.sampled(test.every), self.scope.sampled(test.first or test.every)
        hidden = g.both(part.failed_in[mode], g.is_not(part.found[mode]))
        done = g.cell()
        hidden_since = g.multiply(g.kept(g.time, (hidden,)), g.literal(1 - ROUNDING))  # a test at that time finds it
        skipped = g.negate(g.apply(Op.FLOOR, g.divide(g.subtract(first, hidden_since), every)))
        number = g.apply(Op.MAX, done, skipped)
        finds = g.coin(f"a test of {mode}", self.scope.sampled(test.coverage, part.name), LawOwner(LawRole.TEST, mode))
        action = {done: g.plus_one(number), part.found[mode]: finds}
        g.alarm(f"the tests of {mode}", g.add(first, g.multiply(number, every)), hidden, action, Turn.ALONE)

    def _repair(self, mode: str, law: Law, crew: str | None) -> None:
        g, part = self.graph, self.part
        known = g.both(part.failed_in[mode], part.found.get(mode, g.one))
        working = g.is_not(part.repair_blocked[mode])
        if crew:
            priority = self.scope.sampled(part.component.priority)
            working = self.crews[crew].job(mode, g.both(known, working), priority).working
        draw, speed = delay_of(self.scope, law, f"the repair of {mode}", working, part.name)
        action = part.repair([mode], "repaired")
        g.clock(f"the repair of {mode}", draw, known, action, speed, owner=LawOwner(LawRole.REPAIR, mode))
