"""This module plans spare gates: which gate holds which spare, and which components wait."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from bridge.engine.codes import Op
from bridge.planner.ir.graph import Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.tree.component_state import ComponentStates
from bridge.study.semantics.spares import SpareModules


class Spares:
    """This builds the spare gates of a study."""

    def __init__(self, scope: PlanScope) -> None:
        self.scope = scope
        self.graph = scope.graph
        self.study = scope.study
        self.modules = SpareModules(self.study)
        self._gates = self.modules.gates
        self.holders: dict[str, Node] = {}
        """This gives for each spare the cell with the number of the gate that holds it."""
        self.numbers: dict[str, int] = {}

    def gate(self, name: str) -> Node:
        """Builds a spare gate, and returns whether it is down. Gates that are built first are served first."""
        g = self.graph
        gate = self._gates[name]
        events = self.scope.events
        failed = g.counter(events[primary].down for primary in gate.inputs[: gate.primaries])
        spares = gate.inputs[gate.primaries :]
        slots = []
        for spare in spares:
            holder = self.holders.setdefault(spare, g.cell())
            slots += [events[spare].down, holder]
        # Another gate's primary is never free: its holder is a gate that has no spares to release.
        for spare in sorted(self.modules.primaries.intersection(spares)):
            self.holders[spare].value = g.add_operands([g.zero, 0])
        self.numbers[name] = g.add_operands([failed, len(spares), *slots])
        node = g.effect(Op.SPARE, [failed, *slots], self.numbers[name])
        node.boolean = True
        rivals = (self._gates[user] for spare in spares for user in self.modules.users[spare] if user != name)
        events[name].causes += [primary for rival in rivals for primary in rival.inputs[: rival.primaries]]
        return node

    def wire_waiting(self, components: ComponentStates, gates_inputs_first: Iterable[str]) -> None:
        """Decides which components wait. A module is active while an active gate uses it, from the top down."""
        g = self.graph
        reasons: defaultdict[str, list[Node]] = defaultdict(list)
        served: defaultdict[str, list[Node]] = defaultdict(list)
        for name in reversed([name for name in gates_inputs_first if name in self._gates]):
            gate = self._gates[name]
            active = g.either(*reasons[name]) if name in reasons else g.one
            for place, root in enumerate(gate.inputs):
                uses = self._uses(name, root, place < gate.primaries, active)
                if place >= gate.primaries and root in components:
                    served[components[root].name].append(uses)
                in_service = self._lasting(root, uses)
                for member in self.modules.members.get(root, ()):
                    reasons[components[member].name if member in components else member].append(in_service)
        for component in components.distinct():
            if component.waiting is not g.zero:
                g.drive(component.waiting, g.is_not(g.either(*reasons[component.name])))
            if component.waiting is not g.zero or component.name in served:
                component.claimed = g.either(*(served.get(component.name) or reasons[component.name]))

    def _uses(self, gate: str, root: str, is_primary: bool, active: Node) -> Node:
        g = self.graph
        if not is_primary:
            return g.both(active, g.apply(Op.EQ, self.holders[root], g.literal(self.numbers[gate])))
        return active if active is g.one else g.both(active, g.is_not(self.scope.events[root].down))

    def _lasting(self, root: str, uses: Node) -> Node:
        """Returns whether a module is in service. A subtree that fails in service stays so until it is up again."""
        g = self.graph
        down = self.scope.events[root].down
        if uses is g.one or root not in self.study.gates:
            return uses
        return g.memory(lambda before: g.either(uses, g.both(before, down)))
