"""Functional dependencies and common causes."""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations

from bridge.engine.codes import LawKind, Turn
from bridge.planner.ir.assembly import Draw
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.labels import DEPENDS_ON
from bridge.planner.tree.constraints import Constraints
from bridge.planner.tree.parts import Parts
from bridge.planner.tree.timing import delay_of
from bridge.study.expressions.expression import Expression
from bridge.study.semantics.common_cause import shares
from bridge.study.semantics.structure import beneath, mode_of
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Functional


def _reads_parameters_only(study: Study, expression: Expression) -> bool:
    return all(str(name) in study.parameters for name in expression.references())


class Dependencies:
    def __init__(self, scope: PlanScope, parts: Parts) -> None:
        self.scope, self.graph, self.study, self.parts = scope, scope.graph, scope.study, parts
        listed = self.study.dependencies
        self._functional = [entry for entry in listed if isinstance(entry, Functional)]
        self._groups = [entry for entry in listed if isinstance(entry, CommonCause)]
        self.constraints = Constraints(scope, parts)
        self._holds = {
            name: self.graph.flag() for entry in self._functional for name in entry.fails if name not in parts
        }
        self._holders: defaultdict[str, list[Node]] = defaultdict(list)
        self._by_trigger: defaultdict[str, list[int]] = defaultdict(list)
        for number, entry in enumerate(self._functional):
            self._by_trigger[entry.trigger].append(number)
        self._later: list[tuple[int, str, Node, Action, Turn]] = []
        self._own_shares = {mode: self._own_share(group) for group in self._groups for mode in self._members(group)}

    def triggers_before_spares(self) -> tuple[str, ...]:
        """Triggers that no spare gate decides: their dependents fail before any spare is claimed."""
        gates, on_spares = self.study.gates, set[str]()
        for name in beneath(self.study, self._by_trigger):
            if name in gates and (gates[name].spare or gates[name].when or on_spares.intersection(gates[name].inputs)):
                on_spares.add(name)
        return tuple(name for name in self._by_trigger if name not in on_spares)

    def triggers_of_varying_probability(self) -> set[str]:
        return {
            entry.trigger for entry in self._functional if not _reads_parameters_only(self.study, entry.probability)
        }

    def hold_on(self, gate: str) -> Node:
        return self._holds.get(gate, self.graph.zero)

    def own_share(self, mode: str) -> Node:
        """What a common-cause group leaves to a member's own law."""
        return self._own_shares.get(mode, self.graph.one)

    def follow(self, trigger: str) -> None:
        """Builds what depends on an event, which must have been built."""
        g, down = self.graph, self.scope.events[trigger].down
        for number in self._by_trigger.get(trigger, ()):
            entry, acts = self._functional[number], down
            if (probability := self.scope.sampled(entry.probability)) is not g.one:
                heads = g.flag()
                g.trigger(down, {heads: g.coin(f"the dependency on {trigger}", probability)})
                g.trigger(g.is_not(down), {heads: g.zero})
                acts = g.both(down, heads)
            for name in entry.fails:
                self._fail_dependent(number, name, acts)

    def _fail_dependent(self, number: int, name: str, acts: Node) -> None:
        g, entry = self.graph, self._functional[number]
        turn = Turn.AFTERWARDS if entry.order == "after" else Turn.TOGETHER
        if name in self._holds:
            self.scope.events[name].causes.append(entry.trigger)
            if entry.order == "after" or self.constraints.must_try(name):
                held = g.flag()
                self._later.append((number, name, g.both(acts, g.is_not(held)), {held: g.one}, turn))
                g.trigger(g.is_not(acts), {held: g.zero})
                acts = g.both(acts, held)
            self._holders[name].append(acts)
            return
        mode, part = mode_of(self.study, name) or name, self.parts[name]
        self.scope.events[mode].causes.append(entry.trigger)
        if entry.block_repair:
            part.repair_blocked[mode] = g.either(part.repair_blocked[mode], acts)
        else:  # each failure of the trigger fails it once
            paid = g.flag()
            g.trigger(g.both(acts, part.down, g.is_not(paid)), {paid: g.one})
            g.trigger(g.is_not(acts), {paid: g.zero})
            acts = g.both(acts, g.is_not(paid))
        due, action = g.both(acts, part.may_fail(mode)), part.fail(mode, DEPENDS_ON + entry.trigger)
        if entry.order == "after" or self.constraints.must_try(mode):
            self._later.append((number, name, due, action, turn))
        else:
            g.trigger(due, action)

    def finish(self, scripted: bool) -> Node:
        """Builds what needs the whole tree, and gives the number of broken constraints."""
        g = self.graph
        for _, name, due, action, turn in sorted(self._later, key=lambda entry: entry[0]):
            g.at_once(f"a dependency of {name}", due, action, turn, self.constraints.may_veto(name))
        for name, hold in self._holds.items():
            g.drive(hold, g.either(*self._holders[name]))
        for group in [] if scripted else self._groups:
            self._common_causes(group)
        return self.constraints.finish()

    def _members(self, group: CommonCause) -> list[str]:
        return [mode_of(self.study, name) or name for name in group.members]

    def _shares(self, group: CommonCause) -> dict[int, float]:
        return shares(group.model, [self.study.value(factor) for factor in group.factors], len(group.members))

    def _own_share(self, group: CommonCause) -> Node:
        return self.graph.literal(self._shares(group)[1] if group.share == "hazard" else 0)

    def _common_causes(self, group: CommonCause) -> None:
        members = self._members(group)
        for size, share in self._shares(group).items():
            if share > 0 and (size > 1 or group.share == "probability"):
                for subset in combinations(members, size):
                    self._common_cause(group, subset, self.graph.literal(share))

    def _common_cause(self, group: CommonCause, subset: tuple[str, ...], share: Node) -> None:
        """A cause strikes whatever its members are doing, and fails those that can fail."""
        g, name = self.graph, f"{group.common_cause} ({', '.join(subset)})"
        law = self.study.names.modes[subset[0]].failure
        assert law is not None
        action: Action = {}
        for mode in subset:
            part = self.parts[mode]
            action |= g.only_if(part.may_fail(mode), part.fail(mode, f"the common cause {group.common_cause}"))
        guard = g.one
        if group.share == "probability" or law.probability:  # it comes at most once, with the share as its chance
            guard, untossed = g.flag(), g.flag(True)
            toss = Draw(LawKind.CHANCE, (share,))
            g.clock(f"the chance of {name}", toss, untossed, {untossed: g.zero, guard: g.one}, opens=True)
            action, share = action | {guard: g.zero}, g.one
        draw, speed = delay_of(self.scope, law, name, share)
        vetoable = any(map(self.constraints.may_veto, subset))
        g.clock(name, draw, guard, action, speed, vetoable=vetoable, opens=draw.kind == LawKind.CHANCE)
