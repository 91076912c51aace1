"""This module plans `seq` and `mutex`, which prevent failures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.labels import Note
from bridge.planner.tree.component_state import ComponentStates
from bridge.study.semantics.structure import beneath
from bridge.study.tree import Constraint, Functional


class Constraints:
    """This plans the `seq` and `mutex` constraints.

    A constraint stops the clocks of a component that it lists. For a gate that it lists, nothing tells beforehand
    which failure would break it. So each failure that may reach the gate is tried, and rejected if it does.
    """

    def __init__(self, scope: PlanScope, components: ComponentStates) -> None:
        self.scope = scope
        self.graph = scope.graph
        self.study = scope.study
        self.components = components
        listed = [entry for entry in self.study.dependencies if isinstance(entry, Constraint)]
        self._gate_orders = [pair for gate in self.study.gates.values() for pair in pairwise(gate.seq or ())]
        self._orders = [pair for entry in listed for pair in pairwise(entry.seq or ())] + self._gate_orders
        self._exclusions = [entry.mutex for entry in listed if entry.mutex]
        # For each event, the groups of events in which it needs one that is down, or none.
        self._needs: defaultdict[str, list[tuple[Sequence[str], bool]]] = defaultdict(list)
        for left, right in self._orders:
            self._needs[right].append(((left,), True))
        for names in self._exclusions:
            for name in names:
                self._needs[name].append((names, False))
        self._counters: dict[Sequence[str], Node] = {}
        self._awaiting_gates: list[str] = []
        for name in filter(components.__contains__, self._needs):
            self._allow(name)
        self._tried = self._all_causes(name for name in self._needs if name not in components)
        self._exclusive = {self._key(name) for names in self._exclusions for name in names}

    def must_try(self, name: str) -> bool:
        """Tells whether the event may bring down a constrained gate, so that only a clock may fail it."""
        return self._key(name) in self._tried

    def may_veto(self, name: str) -> bool:
        """Tells whether a failure of the event may be rejected. In a mutex, two may fire at one instant."""
        return self.must_try(name) or self._key(name) in self._exclusive

    def finish(self) -> Node:
        """Builds what needs the whole tree, and returns the number of broken constraints."""
        g = self.graph
        events = self.scope.events
        for name in self._awaiting_gates:
            g.drive(self.components[name].allowed[name], self._needs_met(name))
        for left, right in self._gate_orders:
            self._restore(left, right)
        broken = [
            g.both(events[right].down, g.is_not(events[right].was), g.is_not(events[left].down))
            for left, right in self._orders
            if right not in self.components
        ]
        for names in self._exclusions:
            several = g.apply(Op.LT, g.one, self._down_among(names))
            broken += [g.both(events[name].down, several) for name in names]
        return g.counter(broken) if broken else g.zero

    def _allow(self, name: str) -> None:
        """Builds the condition under which a component or a mode may fail.

        One that reads components alone is built before any dependency, which therefore never sees it out of date.
        """
        if all(other in self.components for names, _ in self._needs[name] for other in names):
            self.components[name].allowed[name] = self._needs_met(name)
        else:
            self.components[name].allowed[name] = self.graph.flag()
            self._awaiting_gates.append(name)

    def _needs_met(self, name: str) -> Node:
        g = self.graph
        found = ((self._down_among(names), wanted) for names, wanted in self._needs[name])
        return g.both(*(down if wanted else g.is_not(down) for down, wanted in found))

    def _down_among(self, names: Sequence[str]) -> Node:
        if names not in self._counters:
            downs = [self.scope.events[name].down for name in names]
            self._counters[names] = self.graph.counter(downs) if len(downs) > 1 else downs[0]
        return self._counters[names]

    def _restore(self, left: str, right: str) -> None:
        """Repairs the later input of a `seq` gate when the earlier one comes back up."""
        g = self.graph
        events = self.scope.events
        action: Action = {}
        for component in dict.fromkeys(
            self.components[name] for name in beneath(self.study, [right]) if name in self.components
        ):
            modes = [right] if right in component.modes else list(component.modes)
            failed = g.either(*(component.failed_in[mode] for mode in modes))
            action |= g.only_if(failed, component.repair(modes, Note(f"restored with {left}", left)))
        g.trigger(g.both(events[right].was, events[right].down, g.is_not(events[left].down)), action)

    def _key(self, name: str) -> str:
        """Returns the name under which an event is tracked. The modes of a component count as one."""
        return self.study.names.component_of.get(name, name)

    def _all_causes(self, events: Iterable[str]) -> set[str]:
        """Returns these events and all that may bring them down: inputs, triggers, and rivals for a spare."""
        roots = list(map(self._key, events))
        if not roots:
            return set()
        causes: defaultdict[str, list[str]] = defaultdict(list)
        for name, gate in self.study.gates.items():
            causes[name] += gate.inputs
            for spare in gate.inputs[gate.primaries :] if gate.spare else ():
                causes[self._key(spare)].append(name)
        for entry in self.study.dependencies:
            if isinstance(entry, Functional):
                for name in entry.fails:
                    causes[self._key(name)].append(entry.trigger)
        return set(inputs_first(roots, lambda name: map(self._key, causes[name]), cyclic=True))
