"""This module holds values as a graph, in which equal expressions are one node."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce

from bridge.engine.codes import Op

_BOOLEAN = {Op.LT, Op.LE, Op.EQ, Op.NE, Op.AND, Op.OR, Op.NOT}


@dataclass(eq=False, slots=True)
class Node:
    """A node is a value. Without an `op` it is a *cell*, which holds what was last written to it.

    Nodes are evaluated in the order of their `rank`, which is the order in which they were made.
    """

    rank: int
    op: Op | None = None
    inputs: tuple[Node, ...] = ()
    value: float = 0.0  # the initial value of a cell
    number: int = 0  # what an effect takes besides its inputs: a program, a law, a place among the operands
    literal: bool = False
    constant: bool = False  # it depends on literals and parameters alone
    continuous: bool = False  # it varies between events, so programs compute it when they need it
    boolean: bool = False
    kept: bool = False  # programs read its slot, and do not compute it again
    unsteady: bool = False  # it may lag behind its causes until an instant has settled
    name: str = ""
    woken_by: tuple[Node, ...] | None = None  # the nodes whose changes make it run; None stands for its inputs
    writes_to: Node | None = None  # the cell that it writes, in place of a slot of its own
    counted: list[Node] | None = None  # for a counter, the booleans that it adds up
    when_needed: list[Callable[[], object]] = field(default_factory=list)
    slot: int = -1
    live: bool = False  # something needs it, so it has a slot


Action = dict[Node, Node]
"""An action gives cells new values. All the values are computed before any is stored."""


class Graph:
    """This makes nodes, and simplifies arithmetic and logic on literals as it goes."""

    def __init__(self) -> None:
        self._count = 0
        self._known: dict[object, Node] = {}
        self.time = self.cell(continuous=True)
        self.stamp = self.cell()
        self.zero = self.literal(0)
        self.one = self.literal(1)

    def new(self, op: Op | None = None, inputs: tuple[Node, ...] = ()) -> Node:
        """Returns a node that is shared with no other expression."""
        self._count += 1
        return Node(self._count, op, inputs)

    def cell(self, value: float = 0.0, *, boolean: bool = False, continuous: bool = False, name: str = "") -> Node:
        """Returns a new cell with an initial value."""
        cell = self.new()
        cell.value = float(value)
        cell.boolean = boolean
        cell.continuous = continuous
        cell.name = name
        return cell

    def flag(self, value: bool = False, name: str = "") -> Node:
        """Returns a new cell that is true or false."""
        return self.cell(value, boolean=True, name=name)

    def literal(self, value: float) -> Node:
        """Returns the node of a number."""
        if value not in self._known:
            self._known[value] = node = self.cell(value, boolean=value in (0, 1))
            node.literal = node.constant = True
        return self._known[value]

    def apply(self, op: Op, *inputs: Node) -> Node:
        """Returns the one node that applies this operation to these inputs."""
        if (op, inputs) not in self._known:
            self._known[op, inputs] = node = self.new(op, inputs)
            node.constant = all(source.constant for source in inputs)
            node.continuous = any(source.continuous for source in inputs)
            node.boolean = op in _BOOLEAN or (op == Op.SELECT and inputs[1].boolean and inputs[2].boolean)
        return self._known[op, inputs]

    def kept(self, source: Node, woken_by: tuple[Node, ...] | None = None) -> Node:
        """Returns a copy that is taken when the source changes, or else when one of `woken_by` does."""
        node = self.new(Op.COPY, (source,))
        node.kept = True
        node.boolean = source.boolean
        node.woken_by = woken_by
        return node

    def counter(self, booleans: Iterable[Node] = ()) -> Node:
        """Returns the number of true booleans. Each adds its own change, so a wide gate costs no more per event."""
        counter = self.cell()
        counter.counted = list(booleans)
        return counter

    def at_least(self, count: int, booleans: Iterable[Node]) -> Node:
        """Returns whether at least `count` of the booleans are true."""
        listed = list(booleans)
        if len(listed) <= 2 and count in (1, len(listed)) and listed:
            node = self.either(*listed) if count == 1 else self.both(*listed)
            return node if len(listed) == 1 else self._as_gate(node)
        return self.apply(Op.LE, self.literal(count), self.counter(listed))

    @staticmethod
    def _as_gate(node: Node) -> Node:
        """Keeps a program from computing a whole subtree again."""
        node.kept = node.op is not None
        return node

    def add(self, a: Node, b: Node) -> Node:
        """Returns a + b."""
        if b.op == Op.NEG:
            return self.subtract(a, b.inputs[0])
        if a is self.zero:
            return b
        return a if b is self.zero else self.apply(Op.ADD, a, b)

    def subtract(self, a: Node, b: Node) -> Node:
        """Returns a - b."""
        if a is self.zero:
            return self.negate(b)
        return a if b is self.zero else self.apply(Op.SUB, a, b)

    def negate(self, a: Node) -> Node:
        """Returns -a."""
        if a.literal:
            return self.literal(-a.value)
        return a.inputs[0] if a.op == Op.NEG else self.apply(Op.NEG, a)

    def multiply(self, a: Node, b: Node) -> Node:
        """Returns a * b."""
        if self.zero in (a, b):
            return self.zero
        if a is self.one:
            return b
        return a if b is self.one else self.apply(Op.MUL, a, b)

    def divide(self, a: Node, b: Node) -> Node:
        """Returns a / b."""
        return a if b is self.one else self.apply(Op.DIV, a, b)

    def power(self, base: Node, exponent: Node) -> Node:
        """Returns base ** exponent."""
        if self.one in (base, exponent):
            return base
        return self.multiply(base, base) if exponent is self.literal(2) else self.apply(Op.POW, base, exponent)

    def plus_one(self, a: Node) -> Node:
        """Returns a + 1."""
        return self.add(a, self.one)

    def truth(self, a: Node) -> Node:
        """Returns 1 where the value is not zero, and otherwise 0."""
        if a.boolean:
            return a
        return self.literal(a.value != 0) if a.literal else self.apply(Op.NE, a, self.zero)

    def is_not(self, a: Node) -> Node:
        """Returns 1 where the value is zero, and otherwise 0."""
        if a.literal:
            return self.literal(a.value == 0)
        if a.op in (Op.EQ, Op.NE) and not a.kept:
            return self.apply(Op.NE if a.op == Op.EQ else Op.EQ, *a.inputs)
        return self.truth(a.inputs[0]) if a.op == Op.NOT and not a.kept else self.apply(Op.NOT, a)

    def both(self, *terms: Node) -> Node:
        """Returns whether all the terms are true."""
        return self._join(Op.AND, self.one, self.zero, terms)

    def either(self, *terms: Node) -> Node:
        """Returns whether any term is true."""
        return self._join(Op.OR, self.zero, self.one, terms)

    def _join(self, op: Op, neutral: Node, decisive: Node, terms: Iterable[Node]) -> Node:
        left = [term for term in dict.fromkeys(map(self.truth, terms)) if term is not neutral]
        if decisive in left:
            return decisive
        return reduce(lambda a, b: self.apply(op, a, b), left) if left else neutral

    def select(self, condition: Node, then: Node, otherwise: Node) -> Node:
        """Returns `then` while the condition is true, and `otherwise` while it is false."""
        if condition.literal or then is otherwise:
            return then if condition.value else otherwise
        if then is self.one and otherwise is self.zero:
            return self.truth(condition)
        return self.apply(Op.SELECT, condition, then, otherwise)

    def while_(self, condition: Node, value: Node) -> Node:
        """Returns the value while the condition is true, and otherwise 0."""
        return self.select(condition, value, self.zero)

    def only_if(self, condition: Node, action: Action) -> Action:
        """Returns an action that changes nothing unless the condition is true."""
        return {cell: self.select(condition, value, cell) for cell, value in action.items()}
