"""This module gives out the places in a plan's arrays: slots, code, operands, tables and messages."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from bridge.engine.codes import LawKind, Op
from bridge.engine.plan import Vector
from bridge.planner.ir.graph import Graph, Node


class Instruction(NamedTuple):
    """An instruction computes the slot `to` from `a`, `b` and `c`, as `Op` describes."""

    op: Op
    to: int = 0
    a: int = 0
    b: int = 0
    c: int = 0


class LawRow(NamedTuple):
    """A law's row holds the program that prepares a draw, and the slots of its parameters and of the age."""

    kind: LawKind
    prepare: int
    a: int
    b: int
    c: int
    age: int


class Storage(Graph):
    """This graph also keeps the arrays that programs refer to. A node gets a slot only when something needs it."""

    def __init__(self) -> None:
        super().__init__()
        self.slots: list[Node] = []
        self.code = [Instruction(Op.END)]
        self.operands: list[int] = [0]  # so that no entry starts at 0
        self.tables: list[Sequence[float] | Vector] = []
        self.laws: list[LawRow] = []
        self.messages: list[str] = []
        self._scratch: list[int] = []
        self._table_size = 0
        for node in (self.time, self.stamp, self.zero, self.one):
            self.need(node)

    def need(self, node: Node) -> int:
        """Returns a node's slot. From now on the engine keeps the node up to date, unless it is continuous."""
        waiting = [node]
        while waiting:
            if (found := waiting.pop()).live:
                continue
            found.live = True
            found.slot = len(self.slots)
            self.slots.append(found)
            waiting += (*found.inputs, *(found.woken_by or ()), *(found.counted or ()))
            for prepare in found.when_needed:
                prepare()
        return node.slot

    def once_needed(self, node: Node, prepare: Callable[[], object]) -> None:
        """Calls `prepare` when something first needs the node, so that an unused node costs no clock or root."""
        if node.live:
            prepare()
        else:
            node.when_needed.append(prepare)

    def count_also(self, counter: Node, boolean: Node) -> None:
        """Adds a boolean to those that a counter counts."""
        assert counter.counted is not None
        counter.counted.append(boolean)
        self.once_needed(counter, lambda: self.need(boolean))

    def table(self, values: Sequence[float] | Vector) -> Node:
        """Stores a table of values, and returns the position at which it begins."""
        self.tables.append(values)
        self._table_size += len(values)
        return self.literal(self._table_size - len(values))

    def add_operands(self, operands: Iterable[Node | int]) -> int:
        """Stores a list of slots and numbers for an instruction, and returns the position at which it begins."""
        listed = [self.need(operand) if isinstance(operand, Node) else operand for operand in operands]
        self.operands += listed
        return len(self.operands) - len(listed)

    def message(self, text: str) -> int:
        """Stores an error message, and returns its number."""
        self.messages.append(text)
        return len(self.messages) - 1

    def scratch(self, index: int) -> int:
        """Returns a working slot. Programs never run inside each other, so they share these."""
        while len(self._scratch) <= index:
            self._scratch.append(self.need(self.cell()))
        return self._scratch[index]
