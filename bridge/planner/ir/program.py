"""Turns nodes into a run of instructions."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import MutableMapping
from typing import TYPE_CHECKING

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op
from bridge.planner.ir.graph import Action, Node

if TYPE_CHECKING:
    from bridge.planner.ir.assembly import Assembly

Instruction = tuple[int, int, int, int, int]


class Program:
    """Instructions that compute what they read from cells and kept nodes, so they never see a stale value.

    With `between_events`, they trust every discrete node, and compute continuous ones in their own slots.
    """

    def __init__(self, assembly: Assembly, between_events: bool = False) -> None:
        self._assembly, self._between_events = assembly, between_events
        self._code: list[Instruction] = []
        self._scratch_used = 0
        self.found: MutableMapping[Node, int] = {}
        """The slot of each node that has been computed, or that stands in for a cell."""

    def __len__(self) -> int:
        return len(self._code)

    def emit(self, op: Op, to: int = 0, a: int = 0, b: int = 0, c: int = 0) -> None:
        self._code.append((op, to, a, b, c))

    def amend(self, place: int, b: int) -> None:
        op, to, a, _, c = self._code[place]
        self._code[place] = (op, to, a, b, c)

    def forget(self, stand_ins: dict[Node, int]) -> None:
        """From here on, computes everything again, and reads some cells from other slots."""
        self.found, self._scratch_used = ChainMap({}, stand_ins), 0

    def new_scratch(self) -> int:
        self._scratch_used += 1
        return self._assembly.scratch(self._scratch_used - 1)

    def is_read(self, node: Node) -> bool:
        """Whether the program reads a node's slot, or else computes it."""
        if node.op is None or node.kept or node.constant:
            return True
        return self._between_events and not node.continuous

    def compute(self, root: Node) -> int:
        for node in inputs_first([root], lambda it: () if self._is_known(it) else self._fused(it)[1]):
            if node not in self.found:
                self.found[node] = self._assembly.need(node) if self.is_read(node) else self._emit_node(node)
        return self.found[root]

    def _is_known(self, node: Node) -> bool:
        return node in self.found or self.is_read(node)

    def _fused(self, node: Node) -> tuple[Op, tuple[Node, ...]]:
        """A node's instruction and inputs. One that every step computes takes in the products beneath it."""
        assert node.op is not None
        if node.continuous and self._is_exponential(node):
            return Op.EXP_MUL, (*node.inputs[0].inputs, self._assembly.one)
        if node.continuous and node.op in (Op.MUL, Op.ADD):
            for inner, other in (node.inputs, node.inputs[::-1]):
                if node.op == Op.MUL and self._is_exponential(inner):
                    return Op.EXP_MUL, (*inner.inputs[0].inputs, other)
                if node.op == Op.ADD and self._is_product(inner) and not any(map(self._is_exponential, inner.inputs)):
                    return Op.MUL_ADD, (*inner.inputs, other)
        return node.op, node.inputs

    def _is_product(self, node: Node) -> bool:
        return node.op == Op.MUL and not self.is_read(node)

    def _is_exponential(self, node: Node) -> bool:
        return node.op == Op.EXP and not self.is_read(node) and self._is_product(node.inputs[0])

    def _emit_node(self, node: Node) -> int:
        op, sources = self._fused(node)
        to = self._assembly.need(node) if self._between_events else self.new_scratch()
        inputs = [self.found[source] for source in sources]
        if node.op == Op.DRAW:
            for slot, source in zip(self._assembly.laws[node.number][2:5], inputs, strict=False):
                self.emit(Op.COPY, slot, source)
            self.emit(Op.DRAW, to, b=node.number)
        elif node.op == Op.CALL:
            self.emit(Op.CALL, to, b=self._assembly.add_operands([node.number, len(inputs), *inputs]))
        else:
            self.emit(op, to, *inputs)
        return to

    def values_of(self, action: Action) -> dict[Node, int]:
        """The slots of an action's values, which none of its stores can change."""
        values = {}
        for cell, value in action.items():
            values[cell] = self.compute(value)
            if value.op is None and not value.constant and len(action) > 1:
                values[cell] = self.new_scratch()
                self.emit(Op.COPY, values[cell], self.found[value])
        return values

    def store(self, action: Action) -> None:
        for cell, slot in self.values_of({cell: value for cell, value in action.items() if value is not cell}).items():
            self.emit(Op.STORE, self._assembly.need(cell), slot)

    def finish(self) -> int:
        """Where the instructions so far begin; 0 if there are none. What they computed stays known."""
        if not self._code:
            return 0
        start = len(self._assembly.code)
        self._assembly.code += [*self._code, (Op.END, 0, 0, 0, 0)]
        self._code = []
        return start
