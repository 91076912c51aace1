"""This module joins the logic beneath the top event in one graph: gates, expressions, triggers and timers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import assert_never

from bridge.common.graph_walks import inputs_first
from bridge.planner.rare.conditions import ORDERINGS, Condition
from bridge.planner.rare.reliance import TIMING, Item, Reliance
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import event_reference
from bridge.study.expressions.syntax import Call, Reference, walk
from bridge.study.gate_kinds import GateKind
from bridge.study.section import expressions_in
from bridge.study.study import Study
from bridge.study.tree import Functional, Gate, Mode

_DEEPEST = 40  # variables and states within each other; a deeper one is not looked into


@dataclass(frozen=True, eq=False)
class WayNode:
    """A node of the graph is down or up, as an event is. It can be down only while its `event` is."""

    label: str = ""
    event: str | Condition | None = None
    inputs: tuple[WayNode, ...] = ()
    needed: int = 0
    """So many inputs bring the node down."""
    is_logical: bool = False
    """The node cannot be down without the needed inputs. Otherwise they only bring it nearer."""
    is_derived: bool = False
    """The engine checks the inputs as well as the event. Otherwise the event decides alone."""
    latches: bool = False
    waits: bool = False
    """Failures alone may not bring the node down, because it waits for a duration, a plant or a drawn value."""
    reads: tuple[Item, ...] = ()


def needed_inputs(gate: Gate) -> int:
    """Returns the fewest inputs that bring a gate down."""
    kind = gate.kind
    match kind:
        case GateKind.AND | GateKind.PAND | GateKind.SEQ:
            return len(gate.inputs)
        case GateKind.SPARE:
            return len(gate.inputs) - gate.primaries + 1
        case GateKind.ATLEAST:
            assert gate.atleast
            return gate.atleast
        case GateKind.OR | GateKind.POR | GateKind.XOR | GateKind.NOT | GateKind.WHEN:
            return 1
        case _:
            assert_never(kind)


def some_of(
    needed: int, inputs: Sequence[WayNode], event: str | Condition | None = None, latches: bool = False
) -> WayNode:
    """Returns a node that is down while so many inputs are, and while its event is if it has one."""
    waits = any(source.waits for source in inputs)
    return WayNode("", event, tuple(inputs), needed, is_logical=True, is_derived=True, latches=latches, waits=waits)


def once(node: WayNode, event: str | None = None) -> WayNode:
    """Returns a node that stays down from the moment when this one, and the event if there is one, is first down."""
    return some_of(1, [node], event, latches=True)


def nodes_beneath(roots: Iterable[WayNode]) -> list[WayNode]:
    """Returns the roots and all their inputs, inputs first."""
    return inputs_first(roots, lambda node: node.inputs)


def own_inputs(node: WayNode) -> tuple[WayNode, ...]:
    """Returns the inputs of a node, unless they are the events that the laws of a mode read."""
    return () if isinstance(node.event, str) and node.reads else node.inputs


def own_nodes(root: WayNode) -> list[WayNode]:
    """Returns a root and the nodes beneath it, without what acts on them through laws."""
    return inputs_first([root], own_inputs)


def _named(name: str, logic: WayNode) -> WayNode:
    """Returns the node of an event that cannot be down unless this logic holds."""
    return WayNode(name, name, logic.inputs, logic.needed, is_logical=True, waits=logic.waits)


def _events_among(items: Iterable[Item]) -> list[str]:
    return [name for kind, name in items if kind == "event"]


class WayGraph:
    """The graph has a node for each event that the top event relies on."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.reliance = Reliance(study)
        self._of_events: dict[str, WayNode] = {}
        self._opposites: dict[str, WayNode | None] = {}
        self._of_names: dict[tuple[str, bool], WayNode] = {}
        self._opened_names: list[str] = []
        self._triggers: defaultdict[str, list[str]] = defaultdict(list)
        for entry in study.dependencies:
            if isinstance(entry, Functional):
                for name in entry.fails:
                    self._triggers[name].append(entry.trigger)
        relied_on = _events_among(self.reliance.behind([self.reliance.event(study.top)]))
        for name in inputs_first([study.top, *relied_on], self._events_before, cyclic=True):
            self._of_events[name] = self._with_triggers(name, self._of_event(name))
            if gate := study.gates.get(name):
                self._opposites[name] = self._opposite_of_gate(name, gate)

    def _events_before(self, name: str) -> list[str]:
        """Returns the events whose nodes are inputs of this event's node."""
        if gate := self._study.gates.get(name):
            inputs = [*gate.inputs, *_events_among(self._reads([gate.when] if gate.when else [], None))]
        elif mode := self._study.names.modes.get(name):
            inputs = _events_among(self._reads_of_mode(name, mode))
        else:
            inputs = self._modes_of(name)
        return [*inputs, *self._triggers[name]]

    def _modes_of(self, component: str) -> list[str]:
        return list(self._study.components[component].modes_of(component))

    def _reads(self, expressions: Iterable[Expression], owner: str | None) -> list[Item]:
        read = (item for whole in expressions for item in self.reliance.read_by(whole.tree, whole, owner))
        return self.reliance.up_to_events(read)

    def _reads_of_mode(self, name: str, mode: Mode) -> list[Item]:
        """Returns what the failure of a mode reads, apart from its own component."""
        owner = self._study.names.component_of[name]
        component = self._study.components[owner]
        keys = (mode.failure, mode.standby, mode.on_demand, component.ageing, component.dormancy)
        reads = self._reads((expression for _, expression in expressions_in(keys)), owner)
        return [item for item in reads if item != ("event", owner)]

    def node_of(self, name: str) -> WayNode:
        """Returns the node of an event. One that closes a cycle has no node yet, and stands for itself."""
        return self._of_events.get(name) or WayNode(name, name)

    def opposite_of(self, name: str) -> WayNode | None:
        """Returns a node that is down whenever an event is up. There is none if no failure helps to bring it up."""
        return self._opposites.get(name)

    def _up(self, name: str) -> WayNode:
        """Returns a node that is down while an event is up, and does not look beneath the event."""
        condition = Condition.of(Expression(event_reference(name, "up")))
        return WayNode(f"not {name}", condition, reads=(self.reliance.event(name),))

    def _opposite_of_gate(self, name: str, gate: Gate) -> WayNode | None:
        """Applies De Morgan's laws."""
        kind = gate.kind
        match kind:
            case GateKind.WHEN:
                assert gate.when
                return self.of_condition(Condition.of(gate.when, wanted=False))
            case GateKind.NOT:
                return self.node_of(gate.inputs[0])
            case GateKind.XOR:
                return self._parity(gate.inputs, is_odd=False) if self._negates_an_input(gate) else None
            case GateKind.AND | GateKind.OR | GateKind.ATLEAST:
                needed = len(gate.inputs) - needed_inputs(gate) + 1
                return some_of(needed, self._opposites_of(gate.inputs)) if self._negates_an_input(gate) else None
            case GateKind.PAND | GateKind.POR | GateKind.SEQ | GateKind.SPARE:
                opposites = [node for source in gate.inputs if (node := self.opposite_of(source))]
                with_an_input_up = [some_of(2, [node, self._up(name)]) for node in opposites]
                return some_of(1, [*with_an_input_up, self._up(name)]) if opposites else None
            case _:
                assert_never(kind)

    def _negates_an_input(self, gate: Gate) -> bool:
        return any(map(self.opposite_of, gate.inputs))

    def _opposites_of(self, names: Iterable[str]) -> list[WayNode]:
        return [self.opposite_of(name) or self._up(name) for name in names]

    def _parity(self, names: Sequence[str], is_odd: bool) -> WayNode:
        """Returns a node that is down while an odd number of these events are down, or an even number."""
        ups = self._opposites_of(names)
        odd = self.node_of(names[0])
        even = ups[0]
        for name, up in zip(names[1:], ups[1:], strict=True):
            down = self.node_of(name)
            new_odd = some_of(1, [some_of(2, [odd, up]), some_of(2, [even, down])])
            even = some_of(1, [some_of(2, [even, up]), some_of(2, [odd, down])])
            odd = new_odd
        return odd if is_odd else even

    def _of_event(self, name: str) -> WayNode:
        if mode := self._study.names.modes.get(name):
            return self._of_mode(name, mode)
        if gate := self._study.gates.get(name):
            return self._of_gate(name, gate)
        return _named(name, some_of(1, [self.node_of(mode_name) for mode_name in self._modes_of(name)]))

    def _of_gate(self, name: str, gate: Gate) -> WayNode:
        inputs = [self.node_of(source) for source in gate.inputs]
        kind = gate.kind
        match kind:
            case GateKind.WHEN:
                assert gate.when
                logic = some_of(1, [self.of_condition(Condition.of(gate.when))])
            case GateKind.NOT:
                if not (opposite := self.opposite_of(gate.inputs[0])):
                    return WayNode(name, name)
                logic = some_of(1, [opposite])
            case GateKind.XOR:
                is_monotonic = not self._negates_an_input(gate)
                logic = some_of(1, inputs if is_monotonic else [self._parity(gate.inputs, is_odd=True)])
            case GateKind.POR:
                logic = some_of(1, inputs[:1])
            case GateKind.AND | GateKind.OR | GateKind.ATLEAST:
                logic = some_of(needed_inputs(gate), inputs)
            case GateKind.PAND | GateKind.SEQ | GateKind.SPARE:
                logic = some_of(needed_inputs(gate), inputs)
            case _:
                assert_never(kind)
        return _named(name, some_of(1, [once(logic)]) if gate.latch else logic)

    def _of_mode(self, name: str, mode: Mode) -> WayNode:
        law = mode.failure
        if law and law.when and not (mode.standby or mode.on_demand):
            cause = self.of_condition(Condition.of(law.when, self._study.names.component_of[name]))
            return _named(name, some_of(1, [once(cause, name)]))
        reads = self._reads_of_mode(name, mode)
        # No multiplier shortens a life that cannot end early, so the outage that uses it up must be made long.
        has_minimum = bool(law and (law.fixed or law.uniform or (law.weibull and law.weibull.given("location"))))
        waits = has_minimum or self.waits_for(item for item in reads if item != TIMING)
        waits |= any(self.node_of(event).waits for event in _events_among(reads))
        return self._opaque(name, name, reads, waits=True) if waits else WayNode(name, name)

    def _with_triggers(self, name: str, own: WayNode) -> WayNode:
        """Adds an event's triggers. One that waits is a way of its own. Any other only brings the event nearer."""
        triggers = [self.node_of(trigger) for trigger in self._triggers[name]]
        if not triggers:
            return own
        if own.inputs or any(trigger.waits for trigger in triggers):
            forced = [once(trigger, name) for trigger in triggers]
            by_itself = some_of(own.needed, own.inputs, name) if own.is_logical else own
            return _named(name, some_of(1, [*forced, by_itself]))
        return WayNode(name, name, tuple(triggers))

    def waits_for(self, items: Iterable[Item]) -> bool:
        """Tells whether one of the items is a duration, a count, a model, a measure, a drawn signal or a timer."""
        study = self._study
        return any(
            kind in ("timing", "model", "measures")
            or (kind == "signals" and study.signals[name].draw is not None)
            or (kind == "transitions" and (after := study.transitions[name].after) is not None and not after.rate)
            for kind, name in items
        )

    def _opaque(self, label: str, event: str | Condition, reads: list[Item], waits: bool) -> WayNode:
        """Returns a node of which nothing is known but that each event that it reads may bring it nearer."""
        inputs = [self.node_of(name) for name in _events_among(reads)]
        if waits:  # One more step stands for the duration or the value.
            inputs.append(WayNode(reads=tuple(reads)))
        waits |= any(source.waits for source in inputs)
        return WayNode(label, event, tuple(inputs), len(inputs), waits=waits, reads=tuple(reads))

    def of_condition(self, condition: Condition) -> WayNode:
        """Returns the node of a condition, with its `and`, `or` and `not` resolved down to events and comparisons."""
        tree = condition.tree
        if isinstance(tree, Call) and tree.name == "not":
            return self.of_condition(condition.part(tree.arguments[0]).opposite())
        if isinstance(tree, Call) and tree.name in ("and", "or"):
            terms = [self.of_condition(condition.part(term)) for term in tree.arguments]
            return some_of(condition.needed_terms(), terms)
        if isinstance(tree, Reference):
            symbol = self._study.names.resolve(tree, condition.whole.where, condition.owner)
            if symbol.kind == "event" and symbol.attribute == ("down" if condition.wanted else "up"):
                return self.node_of(symbol.name)
            if symbol.kind == "event" and symbol.attribute in ("up", "down") and self.opposite_of(symbol.name):
                return self._opposites_of([symbol.name])[0]
            if symbol.kind in ("variables", "states") and symbol.name not in self._opened_names:
                return self._of_name(symbol.name, condition)
        return self._leaf(condition)

    def _leaf(self, condition: Condition) -> WayNode:
        tree = condition.tree
        reads = self.reliance.up_to_events(self.reliance.read_by(tree, condition.whole, condition.owner))
        compares = any(isinstance(part, Call) and part.name in (*ORDERINGS, "==") for part in walk(tree))
        return self._opaque(str(condition), condition, reads, self.waits_for(reads) or (compares and bool(reads)))

    def _of_name(self, name: str, condition: Condition) -> WayNode:
        """Returns the node of a variable or a state."""
        key = name, condition.wanted
        if key not in self._of_names:
            self._opened_names.append(name)
            definition = self._study.variables.get(name)
            if len(self._opened_names) > _DEEPEST:
                self._of_names[key] = self._leaf(condition)
            elif definition:
                self._of_names[key] = self.of_condition(Condition.of(definition, wanted=condition.wanted))
            else:
                self._of_names[key] = self._of_state(name, condition)
            self._opened_names.pop()
        return self._of_names[key]

    def _of_state(self, name: str, condition: Condition) -> WayNode:
        """Returns the node of a state. One that timers set is down only once the condition of one of them has held."""
        leaf = self._leaf(condition)
        writers = self.reliance.links["states", name]
        is_set_by_transitions = bool(writers) and all(kind == "transitions" for kind, _ in writers)
        if not (leaf.waits and condition.wanted and is_set_by_transitions):
            return leaf
        guards = [self._guard_of(transition) for _, transition in dict.fromkeys(writers)]
        if not all(guards) or self._study.value(self._study.states[name]):
            return leaf
        expired = WayNode(leaf.label, condition, waits=True, reads=leaf.reads)
        by_timer = [some_of(len(terms) + 1, [*terms, expired]) for terms in guards]
        return WayNode(leaf.label, condition, (once(some_of(1, by_timer)),), 1, is_logical=True, waits=True)

    def _guard_of(self, name: str) -> list[WayNode]:
        """Returns the terms of a transition's condition that still hold when it has fired."""
        transition = self._study.transitions[name]
        guard = Condition.of(transition.if_)
        changed = {*(transition.set or ()), *(state for branch in transition.branches or () for state in branch.set)}
        is_conjunction = isinstance(guard.tree, Call) and guard.tree.name == "and"
        nodes = []
        for term in guard.tree.arguments if isinstance(guard.tree, Call) and is_conjunction else [guard.tree]:
            read = {symbol.name for symbol in self.reliance.symbols(term, guard.whole, None)}
            if read and read.isdisjoint(changed):
                nodes.append(self.of_condition(guard.part(term)))
        return nodes
