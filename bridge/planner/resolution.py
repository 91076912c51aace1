"""Finds the parts of the study's expressions that each step must resolve, whatever their values look like."""

from __future__ import annotations

from collections.abc import Container, Sequence

from bridge.engine.codes import Op
from bridge.engine.plan import ResolutionPlan
from bridge.planner.assembly import Assembly
from bridge.planner.graph import Node
from bridge.study.order import inputs_first

_PERIODIC = (Op.SIN, Op.COS, Op.TAN)
_EXPONENTIAL = (Op.EXP, Op.SINH, Op.COSH, Op.TANH, Op.ERF, Op.ATAN)
_LOGARITHMS = (Op.LOG, Op.LOG10, Op.LOG2)


class WatchedParts:
    """The arguments of the nonlinear functions beneath some values, and the models' variables that are no states."""

    def __init__(self, graph: Assembly, roots: Sequence[Node], variables: Container[Node]) -> None:
        self._graph = graph
        self._switches: dict[Node, None] = {}
        self._phases: dict[Node, None] = {}
        self._exponents: dict[Node, None] = {}
        self._powers: dict[tuple[Node, Node], None] = {}
        self._variables: list[Node] = []
        for node in inputs_first(roots, _varying_inputs):
            if node in variables:
                self._variables.append(node)
            elif node.continuous:
                self._watch(node)

    def _watch(self, node: Node) -> None:
        g, inputs = self._graph, node.inputs
        if node.op in (Op.MIN, Op.MAX):
            self._switches[g.subtract(*inputs)] = None
        elif node.op == Op.ABS:
            self._switches[inputs[0]] = None
        elif node.op in _PERIODIC:
            self._phases[inputs[0]] = None
        elif node.op in _EXPONENTIAL:
            self._exponents[inputs[0]] = None
        elif node.op == Op.POW and inputs[1].continuous:
            self._exponents[g.multiply(inputs[1], g.apply(Op.LOG, inputs[0]))] = None
        elif node.op in (Op.POW, Op.SQRT):
            self._powers[inputs[0], inputs[1] if node.op == Op.POW else g.literal(0.5)] = None
        elif node.op in _LOGARITHMS or (node.op == Op.DIV and inputs[1].continuous):
            self._powers[inputs[-1], g.literal(-1)] = None

    def nodes(self) -> list[Node]:
        """All that must be computed for the steps to watch."""
        bases = (base for base, _ in self._powers)
        return [*self._switches, *self._phases, *self._exponents, *bases, *self._variables]

    def plan(self) -> ResolutionPlan:
        g, inexact = self._graph, set[Node]()
        for node in inputs_first(self.nodes(), _varying_inputs):
            if node.continuous and node is not g.time and (node.op is None or not inexact.isdisjoint(node.inputs)):
                inexact.add(node)
        return ResolutionPlan(
            switches=tuple(map(g.need, self._switches)),
            phases=tuple(map(g.need, self._phases)),
            exponents=tuple(map(g.need, self._exponents)),
            bases=tuple(g.need(base) for base, _ in self._powers),
            powers=tuple(g.need(power) for _, power in self._powers),
            variables=tuple(map(g.need, self._variables)),
            inexact=frozenset(node.slot for node in inexact),
        )


def _varying_inputs(node: Node) -> tuple[Node, ...]:
    return node.inputs if node.continuous else ()
