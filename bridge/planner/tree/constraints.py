"""`seq` and `mutex`: failures that may not happen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.labels import RESTORED_WITH
from bridge.planner.tree.parts import Parts
from bridge.study.semantics.structure import beneath
from bridge.study.tree import Constraint, Functional


class Constraints:
    """A constraint stops the clocks of a component that it lists. For a gate that it lists, nothing tells beforehand
    which failure would break it, so each failure that may reach the gate is tried, and vetoed if it does.
    """

    def __init__(self, scope: PlanScope, parts: Parts) -> None:
        self.scope, self.graph, self.study, self.parts = scope, scope.graph, scope.study, parts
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
        for name in filter(parts.__contains__, self._needs):
            self._allow(name)
        self._tried = self._all_causes(name for name in self._needs if name not in parts)
        self._exclusive = {self._key(name) for names in self._exclusions for name in names}

    def must_try(self, name: str) -> bool:
        """Whether the event may bring down a constrained gate, so that it can go down only by a clock."""
        return self._key(name) in self._tried

    def may_veto(self, name: str) -> bool:
        """Whether a clock that fails the event is tried. In a mutex it is, since two may ring at one instant."""
        return self.must_try(name) or self._key(name) in self._exclusive

    def finish(self) -> Node:
        """Builds what needs the whole tree, and gives the number of broken constraints."""
        g, events = self.graph, self.scope.events
        for name in self._awaiting_gates:
            g.drive(self.parts[name].allowed[name], self._needs_met(name))
        for left, right in self._gate_orders:
            self._restore(left, right)
        broken = [
            g.both(events[right].down, g.is_not(events[right].was), g.is_not(events[left].down))
            for left, right in self._orders
            if right not in self.parts
        ]
        for names in self._exclusions:
            several = g.apply(Op.LT, g.one, self._down_among(names))
            broken += [g.both(events[name].down, several) for name in names]
        return g.counter(broken) if broken else g.zero

    def _allow(self, name: str) -> None:
        """What reads components alone is built before any dependency, which therefore never sees it out of date."""
        if all(other in self.parts for names, _ in self._needs[name] for other in names):
            self.parts[name].allowed[name] = self._needs_met(name)
        else:
            self.parts[name].allowed[name] = self.graph.flag()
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
        g, events = self.graph, self.scope.events
        action: Action = {}
        for part in dict.fromkeys(self.parts[name] for name in beneath(self.study, [right]) if name in self.parts):
            modes = [right] if right in part.modes else list(part.modes)
            failed = g.either(*(part.failed_in[mode] for mode in modes))
            action |= g.only_if(failed, part.repair(modes, RESTORED_WITH + left))
        g.trigger(g.both(events[right].was, events[right].down, g.is_not(events[left].down)), action)

    def _key(self, name: str) -> str:
        """The modes of a component count as one."""
        return self.study.names.component_of.get(name, name)

    def _all_causes(self, events: Iterable[str]) -> set[str]:
        """These events and all that may bring them down: inputs, triggers, and rivals for a spare."""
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
