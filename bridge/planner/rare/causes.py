"""This module finds the causes that act on a way without showing in its logic.

A shock that multiplies a failure rate is such a cause, and so is a timer within a sum. A proposal that finds the way
without its cause would hardly ever meet the cause, although the way may be far likelier with it. So the way after each
cause is sampled as a way of its own.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import product

from bridge.common.graph_walks import inputs_first
from bridge.common.units import convert
from bridge.planner.rare.conditions import ORDERINGS, Condition
from bridge.planner.rare.reliance import Item, Reading, Use
from bridge.planner.rare.way_graph import WayGraph, WayNode, own_inputs, own_nodes
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.functions import BUILT_IN
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call, Number, Reference, Tree, walk
from bridge.study.semantics.distributions import distribution
from bridge.study.study import Study

_CONNECTIVES = ("and", "or", "not")
_TESTS = (*ORDERINGS, "==", "!=", *_CONNECTIVES)
_MILD_FACTORS = {Use.HAZARD: 10.001, Use.AGEING: 2.001, Use.PARAMETER: 1}  # one multiplier serves up to these
_MOST_COMBINED = 6  # tests, whose truths are tried in every combination
_EXTREME = 1e-3  # the chance that a signal is in one of its far tails during the mission


class Causes:
    """This lists causes as nodes of the way graph. Every draw of the uncertain parameters has the same ones."""

    def __init__(self, study: Study, graph: WayGraph) -> None:
        self._study = study
        self._graph = graph
        self._reliance = graph.reliance
        self._nodes: dict[Hashable, WayNode] = {}
        self._of_readings: dict[Reading, list[WayNode]] = {}

    def of(self, root: WayNode) -> list[WayNode]:
        """Returns the causes that act on the nodes of a way directly, and that the way does not follow already."""
        shown = {_key(node) for node in inputs_first([root], lambda node: node.inputs if node.is_logical else ())}
        found: dict[WayNode, None] = {}
        for item, beside in self._items_beside(root).items():
            for reading in self._readings_of(item):
                for cause in self._of_reading(reading):
                    if _key(cause) not in shown if reading.use == Use.LOGIC else not self._is_among(cause, beside):
                        found[cause] = None
        for node in own_nodes(root):
            if isinstance(node.event, Condition) and not node.is_logical:
                found |= dict.fromkeys(cause for cause in self._waiting(node.event) if _key(cause) not in shown)
        return list(found)

    def _items_beside(self, root: WayNode) -> dict[Item, set[Item]]:
        """Returns each item of a way. An event comes with the items beneath the same `and`, wherever it stands.

        The failure of those changes the event's context, so its multipliers follow them already.
        """
        beside: dict[Item, set[Item]] = {}
        for node in inputs_first([root], lambda node: own_inputs(node) if node.needed <= 1 else ()):
            members = own_nodes(node) if node.needed > 1 else [node]
            group = {item for member in members for item in self._items_of(member)}
            for item in sorted(group):
                beside[item] = beside.get(item, group) & group if item[0] == "event" else set()
        return beside

    def _items_of(self, node: WayNode) -> list[Item]:
        if isinstance(node.event, str):
            return [self._reliance.event(node.event)]
        return [item for item in node.reads if item[0] != "event"] if node.event else []

    def _is_among(self, cause: WayNode, items: set[Item]) -> bool:
        """Tells whether a cause is made of nothing but the states of events among these items."""
        if isinstance(cause.event, str):
            return self._reliance.event(cause.event) in items
        if cause.is_logical:
            return all(self._is_among(source, items) for source in cause.inputs)
        return all(item[0] == "variables" or (item[0] == "event" and item in items) for item in cause.reads)

    def _readings_of(self, item: Item) -> list[Reading]:
        """Returns the expressions of an item's own laws. Those of a component include its maintenance and crews."""
        kind, name = item
        if kind == "variables" or (kind == "event" and name in self._study.gates):
            return []
        items = [item]
        if kind == "event":
            items += [it for it in self._reliance.links[item] if it[0] in ("maintenance", "crews", "dependencies")]
        return [reading for it in dict.fromkeys(items) for reading in self._reliance.readings[it]]

    def _of_reading(self, reading: Reading) -> list[WayNode]:
        if reading not in self._of_readings:
            self._of_readings[reading] = []  # for a cycle
            whole = Condition.of(reading.expression, reading.owner)
            found = self._waiting(whole) if reading.use == Use.LOGIC else self._of_quantity(whole, reading.use)
            self._of_readings[reading] = list(found)
        return self._of_readings[reading]

    def _waiting(self, condition: Condition) -> Iterator[WayNode]:
        """Yields the parts of a condition that wait for a duration or a drawn value.

        Failures alone are found by balanced failure biasing, and a model by the importance function.
        """
        for part in self._parts(condition, into_tests=True):
            tree = part.tree
            symbol = self._symbol(part)
            if symbol and symbol.kind == "event" and symbol.attribute in ("up", "down"):
                nodes = [node for node in self._truths(part) if node.waits]
            elif (symbol and symbol.kind == "states") or (
                isinstance(tree, Call) and tree.name in _TESTS and tree.name not in _CONNECTIVES
            ):
                nodes = self._truths(part) if self._waits_directly(part) else []
            else:
                continue
            if nodes and not any(kind == "model" for kind, _ in self._reliance.behind(self._read_by(part))):
                yield from nodes

    def _waits_directly(self, condition: Condition) -> bool:
        symbols = self._reliance.symbols(condition.tree, condition.whole, condition.owner)
        if all(it.kind == "parameters" or (it.kind == "event" and it.attribute == "phase") for it in symbols):
            return False  # The phases of a life are hurried together with its failure.
        links = self._reliance.links
        items = inputs_first(
            self._read_by(condition), lambda it: links[it] if it[0] == "variables" else (), cyclic=True
        )
        writers = [writer for item in items if item[0] == "states" for writer in links[item]]
        return self._graph.waits_for([*items, *(writer for writer in writers if writer[0] == "transitions")])

    def _of_quantity(self, quantity: Condition, use: Use) -> Iterator[WayNode]:
        """Yields what may change a law's parameter greatly: the tests within it, and the random values it reads."""
        parts = [part for part in self._parts(quantity, into_tests=False) if self._is_random(part)]
        tests = [part for part in parts if self._is_test(part)]
        values = [part for part in parts if isinstance(part.tree, Reference) and not self._is_test(part)]
        values = [part for part in values if not self._definition(part)]
        if not values and self._is_mild(quantity, tests, use):
            return
        for test in tests:
            yield from self._truths(test)
        for value in values:
            yield from self._of_value(value)

    def _of_value(self, value: Condition) -> Iterator[WayNode]:
        """Yields the causes of an unusual value of a name."""
        symbol = self._symbol(value)
        assert symbol
        if symbol.kind == "signals":
            for tail in self._tails(value, symbol.name):
                yield self._node(value.part(tail))
        elif symbol.kind == "states":
            yield from self._of_state(value, symbol.name)
        elif symbol.kind == "event":
            yield self._nodes.setdefault(symbol.name, replace(self._graph.node_of(symbol.name), waits=True))
        else:  # It is a variable of a model, or a measure.
            for reading in self._reliance.readings[symbol.kind, symbol.name]:
                yield from self._of_reading(reading._replace(use=Use.PARAMETER))

    def _of_state(self, state: Condition, name: str) -> Iterator[WayNode]:
        """Yields a condition for each constant that a state is set to, and one for any change if it is computed."""
        first = self._study.states[name]
        for assigned in self._reliance.assigned[name]:
            if self._study.names.constant(assigned) is None:
                yield self._node(state.part(Call("!=", (state.tree, first.tree))))
            elif assigned.tree != first.tree:
                yield self._node(state.part(Call("==", (state.tree, assigned.tree))))

    def _tails(self, signal: Condition, name: str) -> list[Tree]:
        """Returns the tests that a drawn signal lies far in one of its tails. A coin has only its two sides."""
        study = self._study
        law = study.signals[name].draw
        every = study.signals[name].every
        assert law
        if law.probability:
            return [signal.tree, Call("not", (signal.tree,))]
        parameters = [it.expression for it in self._reliance.readings["signals", name]]
        if law.fixed or law.when or any(study.names.constant(it) is None for it in parameters):
            return []
        chance = _EXTREME / (math.ceil(study.mission_time() / study.value(every)) if every else 1)
        frozen = distribution(study, law)
        high = Call(">", (signal.tree, Number(float(frozen.isf(chance)))))
        low = Call("<", (signal.tree, Number(float(frozen.ppf(chance)))))
        return [high, low]

    def _truths(self, test: Condition) -> list[WayNode]:
        """Returns the nodes for a test being true and false. The pilot drops the one that is usual."""
        symbol = self._symbol(test)
        if symbol and symbol.kind == "event" and symbol.attribute in ("up", "down"):
            opposite = self._graph.opposite_of(symbol.name)
            return [self._graph.node_of(symbol.name), *([opposite] if opposite else [])]
        return [self._node(test), self._node(test.opposite())]

    def _node(self, condition: Condition) -> WayNode:
        reads_own_age = Reference(("age",)) in walk(condition.tree)
        key = (condition.tree, condition.owner if reads_own_age else None, condition.wanted)
        if key not in self._nodes:
            self._nodes[key] = self._graph.of_condition(condition)
        return self._nodes[key]

    def _parts(self, condition: Condition, into_tests: bool) -> list[Condition]:
        """Returns the parts of an expression, and those of the variables that it reads."""
        parts = []
        opened: set[Tree] = set()
        waiting = [replace(condition, wanted=True)]
        while waiting:
            part = waiting.pop()
            tree = part.tree
            parts.append(part)
            if (definition := self._definition(part)) and tree not in opened:
                opened.add(tree)
                waiting.append(definition)
            elif isinstance(tree, Call) and (into_tests or not self._is_test(part)):
                arguments = list(tree.arguments)
                if tree.name == "if" and not into_tests and not self._is_test(part.part(arguments[0])):
                    arguments[0] = _as_test(arguments[0])
                waiting += [part.part(argument) for argument in reversed(arguments)]
        return parts

    def _is_test(self, part: Condition) -> bool:
        if isinstance(part.tree, Call):
            return part.tree.name in _TESTS
        symbol = self._symbol(part)
        return bool(symbol and symbol.kind == "event" and symbol.attribute in ("up", "down", "in_use"))

    def _is_random(self, part: Condition) -> bool:
        """Tells whether chance acts on a part of an expression, other than through the component that owns it."""
        return any(
            kind == "states"
            or (kind == "event" and name != part.owner)
            or (kind == "signals" and self._study.signals[name].draw is not None)
            for kind, name in self._reliance.up_to_events(self._read_by(part))
        )

    def _is_mild(self, quantity: Condition, tests: list[Condition], use: Use) -> bool:
        """Tells whether the tests change a quantity little. A rate or an ageing speed may also stop altogether."""
        trees = list(dict.fromkeys(test.tree for test in tests))
        if not trees or len(trees) > _MOST_COMBINED:
            return not trees
        combinations = product((0.0, 1.0), repeat=len(trees))
        try:
            values = [self._value(quantity, dict(zip(trees, it, strict=True))) for it in combinations]
        except (ArithmeticError, ValueError, KeyError, RecursionError):
            return False
        sizes = [abs(value) for value in values if value or use == Use.PARAMETER]
        return not sizes or max(sizes) <= _MILD_FACTORS[use] * min(sizes)

    def _value(self, part: Condition, truths: Mapping[Tree, float]) -> float:
        """Evaluates with these truths. It raises `KeyError` where only a run could tell how much the tests matter."""
        tree = part.tree
        if tree in truths:
            return truths[tree]
        if isinstance(tree, Number):
            return convert(tree.value, tree.unit, self._study.time_unit) if tree.unit else tree.value
        if isinstance(tree, Reference):
            if definition := self._definition(part):
                return self._value(definition, truths)
            if str(tree) in self._study.uncertain:
                raise KeyError(tree)
            parameter = self._study.parameters.get(str(tree))
            if parameter is None:
                raise KeyError(tree)
            return self._value(Condition.of(parameter), truths)
        if tree.name == "*":  # A factor that no test changes does not matter.
            return math.prod(self._factor(part.part(argument), truths) for argument in tree.arguments)
        if tree.name == "if":
            return self._choice(part, tree, truths)
        return float(BUILT_IN[tree.name].apply(*(self._value(part.part(it), truths) for it in tree.arguments)))

    def _factor(self, part: Condition, truths: Mapping[Tree, float]) -> float:
        try:
            return self._value(part, truths)
        except KeyError:
            if self._is_random(part):
                raise
            return 1.0

    def _choice(self, part: Condition, tree: Call, truths: Mapping[Tree, float]) -> float:
        test, then, otherwise = tree.arguments
        holds = truths[_as_test(test)] if _as_test(test) in truths else self._value(part.part(test), truths)
        chosen = part.part(then if holds else otherwise)
        return self._factor(chosen, truths) if Number(0) in (then, otherwise) else self._value(chosen, truths)

    def _symbol(self, part: Condition) -> Symbol | None:
        if not isinstance(part.tree, Reference):
            return None
        return self._study.names.resolve(part.tree, part.whole.where, part.owner)

    def _definition(self, part: Condition) -> Condition | None:
        symbol = self._symbol(part)
        definition: Expression | None = self._study.variables.get(symbol.name) if symbol else None
        return Condition.of(definition) if definition and symbol and symbol.kind == "variables" else None

    def _read_by(self, part: Condition) -> list[Item]:
        return self._reliance.read_by(part.tree, part.whole, part.owner)


def _as_test(tree: Tree) -> Tree:
    """Returns a test that holds where a value is not zero."""
    return Call("not", (Call("not", (tree,)),))


def _key(node: WayNode) -> Hashable:
    """Two nodes with one key watch the same thing."""
    return node.event.tree if isinstance(node.event, Condition) else node.event or node
