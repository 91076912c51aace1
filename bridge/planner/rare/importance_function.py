"""This module builds the importance function, which measures how near a history has come to the top event."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op, Turn
from bridge.engine.plan import LEVELS, NO_SLOT
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.rare.conditions import ORDERINGS, Condition
from bridge.planner.rare.way_graph import WayNode, needed_inputs, nodes_beneath
from bridge.planner.rare.ways import Ways
from bridge.study.expressions.syntax import Call, Reference
from bridge.study.gate_kinds import GateKind


class ImportanceFunction:
    """The importance runs from 0 to 1. It is cut into `LEVELS`, at which histories are split.

    The importance of a comparison is the share of its first gap that has closed. An `or` takes the greatest importance
    of its inputs, and an `and` takes their mean. Any other event has 0 until it is down.
    """

    def __init__(self, scope: PlanScope) -> None:
        self.scope = scope
        self.graph = scope.graph
        self.study = scope.study
        self._events: dict[str, Node] = {}
        self._variables: dict[tuple[str, bool], Node] = {}
        self._first_gaps: Action = {}

    def build(self) -> int:
        """Measures the top event as a whole, and returns the slot of the highest level so far.

        There is no slot if no threshold stands beneath the top event.
        """
        events = self.scope.events
        for name in inputs_first([self.study.top], lambda name: events[name].causes, cyclic=True):
            self._events[name] = self._of_event(name)
        return self._level_slot(self._events[self.study.top])

    def build_for(self, ways: Ways) -> tuple[int, int, tuple[int, ...]]:
        """Measures the way that a history aims at.

        It returns the slot of the highest level so far, the slot that selects the way, and the numbers of the ways
        that have a threshold.
        """
        g = self.graph
        importance: dict[WayNode, Node] = {}
        thresholds = set()
        for node in ways.nodes:
            gaps_before = len(self._first_gaps)
            importance[node] = self._of_node(node, [importance[source] for source in node.inputs])
            if len(self._first_gaps) > gaps_before:
                thresholds.add(node)
        measured = [
            number for number, way in enumerate(ways.listed) if thresholds.intersection(nodes_beneath([way.root]))
        ]
        selected_way = g.cell(name="the way")
        of_selected = g.zero
        for number in measured:
            is_selected = g.apply(Op.EQ, selected_way, g.literal(number + 1))
            of_selected = g.select(is_selected, importance[ways.listed[number].root], of_selected)
        return self._level_slot(of_selected), g.need(selected_way), tuple(measured)

    def _of_node(self, node: WayNode, inputs: list[Node]) -> Node:
        g = self.graph
        if not node.is_logical and isinstance(node.event, Condition):
            return self._of_condition(node.event)
        down = self.scope.events[node.event].down if isinstance(node.event, str) and not node.is_derived else g.zero
        return g.select(down, g.one, self._of_some(node.needed, inputs)) if node.is_logical else down

    def _level_slot(self, importance: Node) -> int:
        """Adds a cell that holds the highest level so far, and an event at each crossing of the next level."""
        g = self.graph
        if not self._first_gaps:
            return NO_SLOT
        unmeasured = g.flag(True)
        level = g.cell(name="the level")
        g.at_once("the first gaps", unmeasured, self._first_gaps | {unmeasured: g.zero}, Turn.ALONE)
        height = g.apply(Op.MIN, g.multiply(importance, g.literal(LEVELS)), g.literal(LEVELS - 0.5))
        excess = g.subtract(height, g.plus_one(level))
        if height.continuous:
            crosses = self.scope.flow.above(excess, False, "the next level")
        else:
            crosses = g.apply(Op.LE, g.zero, excess)
        new_level = g.apply(Op.MAX, g.plus_one(level), g.apply(Op.FLOOR, height))
        g.at_once("the importance function", crosses, {level: new_level}, Turn.ALONE)
        return g.need(level)

    def _of_event(self, name: str) -> Node:
        event = self.scope.events[name]
        gate = self.study.gates.get(name)
        mode = self.study.names.modes.get(name)
        when = gate.when if gate else mode.failure.when if mode and mode.failure else None
        if when:
            importance = self._of_condition(Condition.of(when, self.study.names.component_of.get(name)))
        elif gate and gate.kind != GateKind.NOT:
            importance = self._of_some(needed_inputs(gate), [self._known(source) for source in gate.inputs])
        elif event.causes and not gate:
            importance = self._of_some(1, [self._known(cause) for cause in event.causes])
        else:
            return event.down
        return self.graph.select(event.down, self.graph.one, importance)

    def _known(self, name: str) -> Node:
        return self._events.get(name, self.scope.events[name].down)

    def _of_some(self, needed: int, inputs: list[Node]) -> Node:
        g = self.graph
        if needed == 1:
            return reduce(lambda a, b: g.apply(Op.MAX, a, b), inputs)
        return g.divide(reduce(g.add, inputs), g.literal(len(inputs)))

    def _of_condition(self, condition: Condition) -> Node:
        g = self.graph
        tree = condition.tree
        if isinstance(tree, Call) and tree.name == "not":
            return self._of_condition(condition.part(tree.arguments[0]).opposite())
        if isinstance(tree, Call) and tree.name in ("and", "or"):
            terms = [self._of_condition(condition.part(term)) for term in tree.arguments]
            return self._of_some(condition.needed_terms(), terms)
        if isinstance(tree, Call) and tree.name in ORDERINGS:
            left, right = (self.scope.subexpression(condition.whole, side, condition.owner) for side in tree.arguments)
            left_must_fall = tree.name.startswith("<") == condition.wanted
            return self._of_gap(g.subtract(left, right) if left_must_fall else g.subtract(right, left))
        if isinstance(tree, Reference):
            symbol = self.study.names.resolve(tree, condition.whole.where, condition.owner)
            if symbol.kind == "variables":
                return self._of_variable(symbol.name, condition.wanted)
            if symbol.kind == "event" and symbol.attribute == ("down" if condition.wanted else "up"):
                return self._known(symbol.name)
        holds = g.truth(self.scope.subexpression(condition.whole, tree, condition.owner))
        return holds if condition.wanted else g.is_not(holds)

    def _of_variable(self, name: str, wanted: bool) -> Node:
        """Builds the variables that one reads before that one, so that a long chain does not recurse."""
        for variable, truth in inputs_first([(name, wanted)], self._variables_joined_by):
            if (variable, truth) not in self._variables:
                definition = Condition.of(self.study.variables[variable], wanted=truth)
                self._variables[variable, truth] = self._of_condition(definition)
        return self._variables[name, wanted]

    def _variables_joined_by(self, key: tuple[str, bool]) -> Iterator[tuple[str, bool]]:
        """Yields the variables that one joins by `and`, `or` and `not`, each with the truth that is wanted of it."""
        name, wanted = key
        definition = self.study.variables[name]
        waiting = [] if key in self._variables else [(definition.tree, wanted)]
        while waiting:
            tree, wanted = waiting.pop()
            if isinstance(tree, Call) and tree.name in ("and", "or", "not"):
                waiting += [(part, wanted != (tree.name == "not")) for part in tree.arguments]
            elif isinstance(tree, Reference):
                symbol = self.study.names.resolve(tree, definition.where)
                if symbol.kind == "variables":
                    yield symbol.name, wanted

    def _of_gap(self, gap: Node) -> Node:
        """Returns the share of a gap that has closed. If it was closed at the start, the share is 0 or 1."""
        g = self.graph
        first = g.cell()
        self._first_gaps[first] = gap
        is_closed = g.apply(Op.LE, gap, g.zero)
        share = g.apply(Op.MIN, g.subtract(g.one, g.divide(gap, first)), g.one)
        return g.select(g.both(g.apply(Op.LT, g.zero, first), g.apply(Op.LT, g.zero, share)), share, is_closed)
