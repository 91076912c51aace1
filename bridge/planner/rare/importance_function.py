"""How near a history has come to the top, in rungs: the importance by which rare histories are split."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op, Turn
from bridge.engine.plan import LEVELS, NO_SLOT
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.rare.way_graph import ORDERINGS, Condition, WayNode, needed_inputs, nodes_beneath
from bridge.planner.rare.ways import Ways
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Reference, Tree
from bridge.study.gate_kinds import GateKind


class ImportanceFunction:
    """*Nearness* runs from 0 to 1.

    Of a comparison, it is the share of its first gap that has closed. `or` takes its nearest input, and `and` their
    mean. Any other event is 0 until it is down.
    """

    def __init__(self, scope: PlanScope) -> None:
        self.scope, self.graph, self.study = scope, scope.graph, scope.study
        self._events: dict[str, Node] = {}
        self._variables: dict[tuple[str, bool], Node] = {}
        self._first_gaps: Action = {}

    def build(self) -> int:
        """The slot of the highest rung so far; none if no threshold stands beneath the top."""
        events = self.scope.events
        for name in inputs_first([self.study.top], lambda name: events[name].causes, cyclic=True):
            self._events[name] = self._of_event(name)
        return self._rung(self._events[self.study.top])

    def build_for(self, ways: Ways) -> tuple[int, int, tuple[int, ...]]:
        """The slots of the highest rung and of the way that is measured, and the ways that have a threshold."""
        g = self.graph
        nearness: dict[WayNode, Node] = {}
        thresholds = set()
        for node in ways.nodes:
            gaps = len(self._first_gaps)
            nearness[node] = self._of_node(node, [nearness[source] for source in node.inputs])
            if len(self._first_gaps) > gaps:
                thresholds.add(node)
        measured = [at for at, way in enumerate(ways.listed) if not thresholds.isdisjoint(nodes_beneath([way.root]))]
        chosen, of_chosen = g.cell(name="the way"), g.zero
        for at in measured:
            of_chosen = g.select(g.apply(Op.EQ, chosen, g.literal(at + 1)), nearness[ways.listed[at].root], of_chosen)
        return self._rung(of_chosen), g.need(chosen), tuple(measured)

    def _of_node(self, node: WayNode, inputs: list[Node]) -> Node:
        g, event = self.graph, node.event
        if not node.is_logical and isinstance(event, Condition):
            return self._of_condition(event.whole, event.tree, event.owner, event.wanted)
        down = self.scope.events[event].down if isinstance(event, str) and not node.is_derived else g.zero
        return g.select(down, g.one, self._of_some(node.needed, inputs)) if node.is_logical else down

    def _rung(self, nearness: Node) -> int:
        g = self.graph
        if not self._first_gaps:
            return NO_SLOT
        unmeasured, rung = g.flag(True), g.cell(name="the rung")
        g.at_once("the first gaps", unmeasured, self._first_gaps | {unmeasured: g.zero}, Turn.ALONE)
        height = g.apply(Op.MIN, g.multiply(nearness, g.literal(LEVELS)), g.literal(LEVELS - 0.5))
        excess = g.subtract(height, g.plus_one(rung))
        climbs = (
            self.scope.flow.above(excess, False, "the next rung")
            if height.continuous
            else g.apply(Op.LE, g.zero, excess)
        )
        g.at_once(
            "the ladder", climbs, {rung: g.apply(Op.MAX, g.plus_one(rung), g.apply(Op.FLOOR, height))}, Turn.ALONE
        )
        return g.need(rung)

    def _of_event(self, name: str) -> Node:
        study, event = self.study, self.scope.events[name]
        gate, mode = study.gates.get(name), study.names.modes.get(name)
        when = gate.when if gate else mode.failure.when if mode and mode.failure else None
        if when:
            nearness = self._of_condition(when, when.tree, study.names.component_of.get(name), True)
        elif gate and gate.kind is not GateKind.NOT:
            nearness = self._of_some(needed_inputs(gate), [self._known(source) for source in gate.inputs])
        elif event.causes and not gate:
            nearness = self._of_some(1, [self._known(cause) for cause in event.causes])
        else:
            return event.down
        return self.graph.select(event.down, self.graph.one, nearness)

    def _known(self, name: str) -> Node:
        return self._events.get(name, self.scope.events[name].down)

    def _of_some(self, needed: int, inputs: list[Node]) -> Node:
        g = self.graph
        if needed == 1:
            return reduce(lambda a, b: g.apply(Op.MAX, a, b), inputs)
        return g.divide(reduce(g.add, inputs), g.literal(len(inputs)))

    def _of_condition(self, whole: Expression, tree: Tree, owner: str | None, wanted: bool) -> Node:
        """Of a part of an expression to being true, or to being false."""
        g = self.graph
        if isinstance(tree, Call) and tree.name == "not":
            return self._of_condition(whole, tree.arguments[0], owner, not wanted)
        if isinstance(tree, Call) and tree.name in ("and", "or"):
            parts = [self._of_condition(whole, part, owner, wanted) for part in tree.arguments]
            return self._of_some(len(parts) if (tree.name == "and") == wanted else 1, parts)
        if isinstance(tree, Call) and tree.name in ORDERINGS:
            left, right = (self.scope.subexpression(whole, side, owner) for side in tree.arguments)
            return self._closing(
                g.subtract(left, right) if tree.name.startswith("<") == wanted else g.subtract(right, left)
            )
        if isinstance(tree, Reference):
            symbol = self.study.names.resolve(tree, whole.where, owner)
            if symbol.kind == "variables":
                return self._of_variable(symbol.name, wanted)
            if symbol.kind == "event" and symbol.attribute == ("down" if wanted else "up"):
                return self._known(symbol.name)
        holds = g.truth(self.scope.subexpression(whole, tree, owner))
        return holds if wanted else g.is_not(holds)

    def _of_variable(self, name: str, wanted: bool) -> Node:
        """Those that it rests on come first, so that a long chain does not recurse."""
        for key in inputs_first([(name, wanted)], self._still_needed):
            if key not in self._variables:
                definition = self.study.variables[key[0]]
                self._variables[key] = self._of_condition(definition, definition.tree, None, key[1])
        return self._variables[name, wanted]

    def _still_needed(self, key: tuple[str, bool]) -> Iterator[tuple[str, bool]]:
        """The variables that one joins by `and`, `or` and `not`, each with the truth that is wanted of it."""
        definition = self.study.variables[key[0]]
        waiting = [] if key in self._variables else [(definition.tree, key[1])]
        while waiting:
            tree, wanted = waiting.pop()
            if isinstance(tree, Call) and tree.name in ("and", "or", "not"):
                waiting += [(part, wanted != (tree.name == "not")) for part in tree.arguments]
            elif isinstance(tree, Reference):
                symbol = self.study.names.resolve(tree, definition.where)
                if symbol.kind == "variables":
                    yield symbol.name, wanted

    def _closing(self, gap: Node) -> Node:
        """Of a gap that must fall to zero. If it began there, it is 0 or 1."""
        g, first = self.graph, self.graph.cell()
        self._first_gaps[first] = gap
        is_closed = g.apply(Op.LE, gap, g.zero)
        share = g.apply(Op.MIN, g.subtract(g.one, g.divide(gap, first)), g.one)
        return g.select(g.both(g.apply(Op.LT, g.zero, first), g.apply(Op.LT, g.zero, share)), share, is_closed)
