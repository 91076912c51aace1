"""This module plans functional dependencies and common causes."""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from bridge.engine.codes import LawKind, Turn
from bridge.planner.ir.assembly import Draw
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.labels import Note
from bridge.planner.laws import Delays
from bridge.planner.tree.component_state import ComponentStates
from bridge.planner.tree.constraints import Constraints
from bridge.study.expressions.expression import Expression
from bridge.study.semantics.common_cause import shares
from bridge.study.semantics.structure import beneath, mode_of
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Functional


class _DeferredFailure(NamedTuple):
    """This failure of a dependent goes through a clock, so that it can come later or be rejected by a constraint."""

    dependency: int
    dependent: str
    due: Node
    action: Action
    turn: Turn


def _reads_parameters_only(study: Study, expression: Expression) -> bool:
    return all(str(name) in study.parameters for name in expression.references())


class Dependencies:
    """This builds a study's dependencies. Call `follow` for each event once it is built, and then `finish`."""

    def __init__(self, scope: PlanScope, components: ComponentStates, delays: Delays) -> None:
        self.delays = delays
        self.scope = scope
        self.graph = scope.graph
        self.study = scope.study
        self.components = components
        listed = self.study.dependencies
        self._functional = [entry for entry in listed if isinstance(entry, Functional)]
        self._groups = [entry for entry in listed if isinstance(entry, CommonCause)]
        self.constraints = Constraints(scope, components)
        self._holds = {
            name: self.graph.flag() for entry in self._functional for name in entry.fails if name not in components
        }
        self._holders: defaultdict[str, list[Node]] = defaultdict(list)
        self._by_trigger: defaultdict[str, list[int]] = defaultdict(list)
        for number, entry in enumerate(self._functional):
            self._by_trigger[entry.trigger].append(number)
        self._deferred: list[_DeferredFailure] = []
        self._own_shares = {mode: self._own_share(group) for group in self._groups for mode in self._members(group)}

    def triggers_before_spares(self) -> tuple[str, ...]:
        """Returns the triggers that no spare gate decides. They act before a spare is claimed."""
        gates = self.study.gates
        on_spares = set[str]()
        for name in beneath(self.study, self._by_trigger):
            if name in gates and (gates[name].spare or gates[name].when or on_spares.intersection(gates[name].inputs)):
                on_spares.add(name)
        return tuple(name for name in self._by_trigger if name not in on_spares)

    def triggers_of_varying_probability(self) -> set[str]:
        """Returns the triggers whose probability reads more than parameters."""
        return {
            entry.trigger for entry in self._functional if not _reads_parameters_only(self.study, entry.probability)
        }

    def hold_on(self, gate: str) -> Node:
        """Returns whether a dependency holds this gate down."""
        return self._holds.get(gate, self.graph.zero)

    def own_share(self, mode: str) -> Node:
        """Returns the share of a mode's failure law that its common-cause group leaves to it."""
        return self._own_shares.get(mode, self.graph.one)

    def follow(self, trigger: str) -> None:
        """Builds what depends on an event, which must have been built."""
        g = self.graph
        down = self.scope.events[trigger].down
        for number in self._by_trigger.get(trigger, ()):
            entry = self._functional[number]
            acts = down
            if (probability := self.scope.sampled(entry.probability)) is not g.one:
                propagates = g.flag()
                g.trigger(down, {propagates: g.coin(f"the dependency on {trigger}", probability)})
                g.trigger(g.is_not(down), {propagates: g.zero})
                acts = g.both(down, propagates)
            for name in entry.fails:
                self._fail_dependent(number, name, acts)

    def _fail_dependent(self, number: int, name: str, acts: Node) -> None:
        g = self.graph
        entry = self._functional[number]
        turn = Turn.AFTERWARDS if entry.order == "after" else Turn.TOGETHER
        if name in self._holds:
            self.scope.events[name].causes.append(entry.trigger)
            if entry.order == "after" or self.constraints.must_try(name):
                held = g.flag()
                self._deferred.append(_DeferredFailure(number, name, g.both(acts, g.is_not(held)), {held: g.one}, turn))
                g.trigger(g.is_not(acts), {held: g.zero})
                acts = g.both(acts, held)
            self._holders[name].append(acts)
            return
        mode = mode_of(self.study, name) or name
        component = self.components[name]
        self.scope.events[mode].causes.append(entry.trigger)
        if entry.block_repair:
            component.repair_blocked[mode] = g.either(component.repair_blocked[mode], acts)
        else:  # each failure of the trigger fails it once
            has_acted = g.flag()
            g.trigger(g.both(acts, component.down, g.is_not(has_acted)), {has_acted: g.one})
            g.trigger(g.is_not(acts), {has_acted: g.zero})
            acts = g.both(acts, g.is_not(has_acted))
        due = g.both(acts, component.may_fail(mode))
        action = component.fail(mode, Note(f"it depends on {entry.trigger}", entry.trigger))
        if entry.order == "after" or self.constraints.must_try(mode):
            self._deferred.append(_DeferredFailure(number, name, due, action, turn))
        else:
            g.trigger(due, action)

    def finish(self, scripted: bool) -> Node:
        """Builds what needs the whole tree, and returns the number of broken constraints."""
        g = self.graph
        for _, name, due, action, turn in sorted(self._deferred, key=lambda failure: failure.dependency):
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
        """Adds a cause that strikes whatever its members are doing, and fails those that can fail."""
        g = self.graph
        name = f"{group.common_cause} ({', '.join(subset)})"
        law = self.study.names.modes[subset[0]].failure
        assert law is not None
        action: Action = {}
        for mode in subset:
            component = self.components[mode]
            action |= g.only_if(
                component.may_fail(mode), component.fail(mode, f"the common cause {group.common_cause}")
            )
        guard = g.one
        if group.share == "probability" or law.probability:  # it comes at most once, with the share as its chance
            guard = g.flag()
            undecided = g.flag(True)
            chance = Draw(LawKind.CHANCE, (share,))
            g.clock(f"the chance of {name}", chance, undecided, {undecided: g.zero, guard: g.one}, opens=True)
            action = action | {guard: g.zero}
            share = g.one
        draw, speed = self.delays.of(law, name, share)
        vetoable = any(map(self.constraints.may_veto, subset))
        g.clock(name, draw, guard, action, speed, vetoable=vetoable, opens=draw.kind == LawKind.CHANCE)
