"""This module turns gates into nodes. Each kind of gate gets its meaning in a simulation here."""

from __future__ import annotations

from itertools import pairwise
from typing import assert_never

from bridge.engine.codes import Op
from bridge.planner.ir.assembly import Event
from bridge.planner.ir.graph import Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.tree.dependencies import Dependencies
from bridge.planner.tree.spares import Spares
from bridge.study.expressions.expression import Expression
from bridge.study.gate_kinds import GateKind
from bridge.study.tree import Gate


class Gates:
    """This builds the node that says whether a gate is down."""

    def __init__(self, scope: PlanScope, spares: Spares, dependencies: Dependencies) -> None:
        self.scope = scope
        self.graph = scope.graph
        self.spares = spares
        self.dependencies = dependencies

    def build(self, name: str) -> None:
        """Builds one gate. Its inputs must have been built."""
        g = self.graph
        gate = self.scope.study.gates[name]
        event = self.scope.events[name]
        down = g.either(self._logic(name, gate), self.dependencies.hold_on(name), event.was if gate.latch else g.zero)
        down.name = down.name or name
        event.down = down
        self.scope.event_attributes.gate_is_built(name)
        event.causes += gate.inputs
        event.in_sequences = gate.kind in (GateKind.WHEN, GateKind.NOT) or (gate.latch and name != self.scope.study.top)

    def _logic(self, name: str, gate: Gate) -> Node:
        g = self.graph
        inputs = [self.scope.events[source] for source in gate.inputs]
        downs = [source.down for source in inputs]
        match gate.kind:
            case GateKind.AND | GateKind.SEQ:  # a constraint keeps the inputs of `seq` in order
                return g.at_least(len(downs), downs)
            case GateKind.OR:
                return g.at_least(1, downs)
            case GateKind.ATLEAST:
                assert gate.atleast
                return g.at_least(gate.atleast, downs)
            case GateKind.NOT:
                return g.is_not(downs[0])
            case GateKind.XOR:
                return g.truth(g.apply(Op.MOD, g.counter(downs), g.literal(2)))
            case GateKind.PAND:
                conditions = downs + [self._in_order(*pair, gate.exclusive) for pair in pairwise(inputs)]
                return g.at_least(len(conditions), conditions)
            case GateKind.POR:
                return self._priority_or(inputs, gate.exclusive)
            case GateKind.SPARE:
                return self.spares.gate(name)
            case GateKind.WHEN:
                assert gate.when
                return self._condition(name, gate.when)
            case _:
                assert_never(gate.kind)

    def _condition(self, name: str, when: Expression) -> Node:
        g = self.graph
        holds = self.scope.condition(when)
        if not self.dependencies.constraints.must_try(name):
            return g.kept(holds)
        down = g.flag()  # it goes down by a clock, which a constraint can reject
        g.at_once(f"the condition of {name}", g.both(holds, g.is_not(down)), {down: g.one}, vetoable=True)
        g.trigger(g.is_not(holds), {down: g.zero})
        return down

    def _in_order(self, first: Event, second: Event, strictly: bool) -> Node:
        """Returns whether two events went down in this order. A failure that is not yet settled counts as now."""
        g = self.graph
        stamps = [g.apply(Op.MIN, event.stamp, g.kept(g.stamp, (event.down, event.stamp))) for event in (first, second)]
        return g.apply(Op.LT if strictly else Op.LE, *stamps)

    def _priority_or(self, inputs: list[Event], exclusive: bool) -> Node:
        """Builds `por`. It is decided when the first input goes down, so no repair of another can fail it."""
        g = self.graph
        (first, *others) = inputs
        ahead = [g.both(other.down, g.is_not(self._in_order(first, other, exclusive))) for other in others]
        overtaken = g.memory(lambda before: g.both(first.down, g.either(before, g.at_least(1, ahead))))
        return g.both(first.down, g.is_not(overtaken))
