"""This module finds the parts of the study's expressions that each step must resolve."""

from __future__ import annotations

from collections.abc import Container, Sequence

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op
from bridge.engine.plan import ResolutionPlan
from bridge.planner.ir.assembly import Assembly
from bridge.planner.ir.flow import never_negative
from bridge.planner.ir.graph import Node

_PERIODIC = (Op.SIN, Op.COS, Op.TAN)
_EXPONENTIAL = (Op.EXP, Op.SINH, Op.COSH, Op.TANH, Op.ERF, Op.ATAN)
_LOGARITHMS = (Op.LOG, Op.LOG10, Op.LOG2)


class WatchedParts:
    """These are the arguments of the nonlinear functions in some values, and the models' algebraic variables.

    `derivatives` are the values that are integrated, and `others` those of conditions, peaks and inputs.
    """

    def __init__(
        self, graph: Assembly, derivatives: Sequence[Node], others: Sequence[Node], variables: Container[Node]
    ) -> None:
        self._graph = graph
        self._switches: dict[Node, None] = {}
        self._phases: dict[Node, None] = {}
        self._exponents: dict[Node, None] = {}
        self._powers: dict[tuple[Node, Node], None] = {}
        self._variables = [node for node in inputs_first([*derivatives, *others], _varying_inputs) if node in variables]
        convex = _convex_parts(derivatives)
        for node in inputs_first(
            [*(derivative for derivative in derivatives if derivative not in convex), *others], _varying_inputs
        ):
            if node.continuous:
                self._watch(node)

    def _watch(self, node: Node) -> None:
        g = self._graph
        inputs = node.inputs
        if _is_flat_at_zero(node):  # a short pulse may stand there, so a step ends there as at a kink
            self._switches[inputs[0]] = None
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
        """Returns all that must be computed for the steps to watch."""
        bases = (base for base, _ in self._powers)
        return [*self._switches, *self._phases, *self._exponents, *bases, *self._variables]

    def plan(self) -> ResolutionPlan:
        """Returns the slots of the watched parts."""
        g = self._graph
        inexact = set[Node]()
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


def _is_flat_at_zero(node: Node) -> bool:
    """Tells whether a node is a square or a higher power of its first input."""
    if node.op == Op.POW:
        exponent = node.inputs[1]
        return not exponent.continuous and not (exponent.constant and exponent.value < 2)
    return node.op == Op.MUL and node.inputs[0] is node.inputs[1]


def _convex_parts(roots: Sequence[Node]) -> set[Node]:
    """Returns the sums of exponentials of straight lines with factors of zero or more. They hide no hump."""
    straight: set[Node] = set()
    convex: set[Node] = set()
    for node in inputs_first(roots, _varying_inputs):
        varying = [source for source in node.inputs if source.continuous]
        factors = [source for source in node.inputs if not source.continuous]
        is_sum = node.op in (Op.ADD, Op.SUB, Op.NEG)
        is_scaled = len(varying) == 1 and (node.op == Op.MUL or (node.op == Op.DIV and node.inputs[0].continuous))
        if not varying or ((is_sum or is_scaled) and straight.issuperset(varying)):
            straight.add(node)
            convex.add(node)
        keeps_convexity = node.op == Op.ADD or (is_scaled and never_negative(factors[0]))
        if (node.op == Op.EXP and straight.issuperset(varying)) or (keeps_convexity and convex.issuperset(varying)):
            convex.add(node)
    return convex


def _varying_inputs(node: Node) -> tuple[Node, ...]:
    return node.inputs if node.continuous else ()
