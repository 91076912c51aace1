"""The logic beneath the top event as one graph: gates, the `and` and `or` of expressions, triggers and timers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import assert_never

from bridge.common.graph_walks import inputs_first
from bridge.planner.rare.reliance import TIMING, Item, Reliance
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Number, Reference, Tree, walk
from bridge.study.gate_kinds import GateKind
from bridge.study.section import expressions_in
from bridge.study.study import Study
from bridge.study.tree import Functional, Gate, Mode

ORDERINGS = ("<", "<=", ">", ">=")
_DEEPEST = 40  # variables and states within each other; a deeper one is not looked into
_INFIX = (*ORDERINGS, "==", "!=", "+", "*", "/", "%", "**", "and", "or")


@dataclass(frozen=True, eq=False)
class Condition:
    """A part of an expression, and the truth that is wanted of it. The plan watches it as a nameless event."""

    whole: Expression
    tree: Tree
    owner: str | None
    wanted: bool


@dataclass(frozen=True, eq=False)
class WayNode:
    """A node is down only while its `event` is, and, if it `is_derived`, `needed` of its inputs are.

    Where it `is_logical`, it cannot be down without those inputs. Otherwise they only bring it nearer.
    It `is_hard` if failures alone may not bring it down, because it waits for a duration, a plant or a drawn value.
    """

    label: str = ""
    event: str | Condition | None = None
    inputs: tuple[WayNode, ...] = ()
    needed: int = 0
    is_logical: bool = False
    is_derived: bool = False
    latches: bool = False
    is_hard: bool = False
    reads: tuple[Item, ...] = ()


def needed_inputs(gate: Gate) -> int:
    """How many of a gate's inputs bring it down."""
    match gate.kind:
        case GateKind.AND | GateKind.PAND | GateKind.SEQ | GateKind.SPARE:
            return len(gate.inputs) - gate.primaries + 1
        case GateKind.ATLEAST:
            assert gate.atleast
            return gate.atleast
        case GateKind.OR | GateKind.XOR | GateKind.POR | GateKind.NOT | GateKind.WHEN:
            return 1
        case _:
            assert_never(gate.kind)


def some_of(
    needed: int, inputs: Sequence[WayNode], event: str | Condition | None = None, latches: bool = False
) -> WayNode:
    """A node that is down while so many inputs are, and its event if it has one."""
    return WayNode("", event, tuple(inputs), needed, True, True, latches, any(it.is_hard for it in inputs))


def nodes_beneath(roots: Iterable[WayNode]) -> list[WayNode]:
    """The roots and all their inputs, inputs first."""
    return inputs_first(roots, lambda node: node.inputs)


def _text(tree: Tree, is_inner: bool = False) -> str:
    if isinstance(tree, Number):
        return f"{tree.value:g} {tree.unit or ''}".strip()
    if isinstance(tree, Reference):
        return str(tree)
    if tree.name == "neg":
        return f"-{_text(tree.arguments[0], True)}"
    if tree.name not in _INFIX:
        return f"{tree.name}({', '.join(map(_text, tree.arguments))})"
    text = f" {tree.name} ".join(_text(it, tree.name not in ORDERINGS) for it in tree.arguments).replace("+ -", "- ")
    return f"({text})" if is_inner else text


class WayGraph:
    """Has a node for each event beneath the top, under `of_event`."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.reliance = Reliance(study)
        self.gates = study.gates
        self.of_event: dict[str, WayNode] = {}
        self._named: dict[tuple[str, bool], WayNode] = {}
        self._opened: list[str] = []
        self._triggers: defaultdict[str, list[str]] = defaultdict(list)
        for entry in (it for it in study.dependencies if isinstance(it, Functional)):
            for name in entry.fails:
                self._triggers[name].append(entry.trigger)
        for name in inputs_first([study.top], self._events_before, cyclic=True):
            self.of_event[name] = self._with_triggers(name, self._of_event(name))

    def _events_before(self, name: str) -> list[str]:
        study = self._study
        gate, mode = study.gates.get(name), study.names.modes.get(name)
        if gate:
            inputs = [*gate.inputs, *self._events_read(self._reads([gate.when] if gate.when else [], None))]
        else:
            inputs = self._events_read(self._reads_of_mode(name, mode)) if mode else self._modes_of(name)
        return [*inputs, *self._triggers[name]]

    def _modes_of(self, component: str) -> list[str]:
        return list(self._study.components[component].modes_of(component))

    def _reads(self, expressions: Iterable[Expression], owner: str | None) -> list[Item]:
        read = (item for it in expressions for item in self.reliance.read_by(it.tree, it, owner))
        return self.reliance.up_to_events(read)

    def _reads_of_mode(self, name: str, mode: Mode) -> list[Item]:
        owner = self._study.names.component_of[name]
        component = self._study.components[owner]
        keys = (mode.failure, mode.standby, mode.on_demand, component.ageing, component.dormancy)
        reads = self._reads((expression for _, expression in expressions_in(keys)), owner)
        return [item for item in reads if item != ("event", owner)]

    @staticmethod
    def _events_read(items: Iterable[Item]) -> list[str]:
        return [name for kind, name in items if kind == "event"]

    def _known(self, name: str) -> WayNode:
        """An event that closes a cycle has no node yet, and stands for itself."""
        return self.of_event.get(name) or WayNode(name, name)

    def _of_event(self, name: str) -> WayNode:
        gate, mode = self._study.gates.get(name), self._study.names.modes.get(name)
        if mode:
            return self._of_mode(name, mode)
        if not gate:
            return self._named_logic(name, some_of(1, [self._known(it) for it in self._modes_of(name)]))
        inputs = [self._known(source) for source in gate.inputs]
        if gate.when:
            logic = some_of(1, [self._of_condition(Condition(gate.when, gate.when.tree, None, True))])
        elif gate.kind is GateKind.NOT:
            return WayNode(name, name)
        else:
            logic = some_of(needed_inputs(gate), inputs[:1] if gate.por else inputs)
        return self._named_logic(name, some_of(1, [some_of(1, [logic], latches=True)]) if gate.latch else logic)

    @staticmethod
    def _named_logic(name: str, logic: WayNode) -> WayNode:
        return WayNode(name, name, logic.inputs, logic.needed, is_logical=True, is_hard=logic.is_hard)

    def _of_mode(self, name: str, mode: Mode) -> WayNode:
        law = mode.failure
        if law and law.when and not (mode.standby or mode.on_demand):
            cause = self._of_condition(Condition(law.when, law.when.tree, self._study.names.component_of[name], True))
            return self._named_logic(name, some_of(1, [some_of(1, [cause], name, latches=True)]))
        reads = self._reads_of_mode(name, mode)
        # No multiplier shortens a life that cannot end early, so the outage that uses it up must be made long.
        has_minimum = bool(law and (law.fixed or law.uniform or (law.weibull and law.weibull.given("location"))))
        is_hard = has_minimum or self._is_hard([item for item in reads if item != TIMING])
        is_hard |= any(self._known(event).is_hard for event in self._events_read(reads))
        return self._opaque(name, name, reads, True) if is_hard else WayNode(name, name)

    def _with_triggers(self, name: str, own: WayNode) -> WayNode:
        """A trigger that needs more than failures is a way of its own. Any other only brings the event nearer."""
        triggers = [self._known(trigger) for trigger in self._triggers[name]]
        if not triggers:
            return own
        if own.inputs or any(it.is_hard for it in triggers):
            forced = [some_of(1, [it], name, latches=True) for it in triggers]
            by_itself = some_of(own.needed, own.inputs, name) if own.is_logical else own
            return self._named_logic(name, some_of(1, [*forced, by_itself]))
        return WayNode(name, name, tuple(triggers))

    def _is_hard(self, items: Iterable[Item]) -> bool:
        study = self._study
        return any(
            kind in ("timing", "model", "measures")
            or (kind == "signals" and study.signals[name].draw is not None)
            or (kind == "transitions" and (after := study.transitions[name].after) is not None and not after.rate)
            for kind, name in items
        )

    def _opaque(self, label: str, event: str | Condition, reads: list[Item], is_hard: bool) -> WayNode:
        """Nothing is known of it but that each event that it reads may bring it nearer."""
        inputs = [self._known(name) for name in self._events_read(reads)]
        if is_hard:  # one more step, which stands for the duration or the value
            inputs.append(WayNode(reads=tuple(reads)))
        is_hard |= any(it.is_hard for it in inputs)
        return WayNode(label, event, tuple(inputs), len(inputs), is_hard=is_hard, reads=tuple(reads))

    def _of_condition(self, condition: Condition) -> WayNode:
        whole, tree, owner, wanted = condition.whole, condition.tree, condition.owner, condition.wanted
        if isinstance(tree, Call) and tree.name == "not":
            return self._of_condition(Condition(whole, tree.arguments[0], owner, not wanted))
        if isinstance(tree, Call) and tree.name in ("and", "or"):
            parts = [self._of_condition(Condition(whole, part, owner, wanted)) for part in tree.arguments]
            return some_of(len(parts) if (tree.name == "and") == wanted else 1, parts)
        if isinstance(tree, Reference):
            symbol = self._study.names.resolve(tree, whole.where, owner)
            if symbol.kind == "event" and symbol.attribute == ("down" if wanted else "up"):
                return self._known(symbol.name)
            if symbol.kind in ("variables", "states") and symbol.name not in self._opened:
                return self._of_name(symbol.name, condition)
        return self._leaf(condition)

    def _leaf(self, condition: Condition) -> WayNode:
        tree = condition.tree
        reads = self.reliance.up_to_events(self.reliance.read_by(tree, condition.whole, condition.owner))
        compares = any(isinstance(part, Call) and part.name in (*ORDERINGS, "==") for part in walk(tree))
        label = _text(tree) if condition.wanted else f"not {_text(tree, True)}"
        return self._opaque(label, condition, reads, self._is_hard(reads) or (compares and bool(reads)))

    def _of_name(self, name: str, condition: Condition) -> WayNode:
        key = name, condition.wanted
        if key not in self._named:
            self._opened.append(name)
            definition = self._study.variables.get(name)
            if len(self._opened) > _DEEPEST:
                self._named[key] = self._leaf(condition)
            elif definition:
                self._named[key] = self._of_condition(Condition(definition, definition.tree, None, condition.wanted))
            else:
                self._named[key] = self._of_state(name, condition)
            self._opened.pop()
        return self._named[key]

    def _of_state(self, name: str, condition: Condition) -> WayNode:
        """A state that timers set is down only once the condition of one of them has held."""
        leaf, links = self._leaf(condition), self.reliance.links["states", name]
        is_set_by_transitions = bool(links) and all(kind == "transitions" for kind, _ in links)
        if not (leaf.is_hard and condition.wanted and is_set_by_transitions):
            return leaf
        guards = [self._guard_of(transition) for _, transition in dict.fromkeys(links)]
        if not all(guards) or self._study.value(self._study.states[name]):
            return leaf
        expired = WayNode(leaf.label, condition, is_hard=True, reads=leaf.reads)
        ways = [some_of(len(terms) + 1, [*terms, expired]) for terms in guards]
        inner = some_of(1, [some_of(1, ways)], latches=True)
        return WayNode(leaf.label, condition, (inner,), 1, is_logical=True, is_hard=True)

    def _guard_of(self, name: str) -> list[WayNode]:
        """The terms of a transition's condition that still hold when it has acted."""
        transition = self._study.transitions[name]
        guard = transition.if_
        changed = {*(transition.set or ()), *(state for it in transition.branches or () for state in it.set)}
        terms = guard.tree.arguments if isinstance(guard.tree, Call) and guard.tree.name == "and" else [guard.tree]
        return [
            self._of_condition(Condition(guard, term, None, True))
            for term in terms
            if (symbols := self.reliance.symbols(term, guard, None)) and not changed & {it.name for it in symbols}
        ]
