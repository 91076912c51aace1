"""This module turns nodes into a sequence of instructions."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import MutableMapping

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.storage import Instruction, Storage


class Program:
    """A program computes what it reads from cells and kept nodes, so it never sees a stale value.

    With `between_events`, it trusts every discrete node, and computes continuous ones in their own slots.
    """

    def __init__(self, storage: Storage, between_events: bool = False) -> None:
        self._storage = storage
        self._between_events = between_events
        self._code: list[Instruction] = []
        self._scratch_used = 0
        self.found: MutableMapping[Node, int] = {}
        """This gives the slot of each node that has been computed, and of each stand-in for a cell."""

    def __len__(self) -> int:
        return len(self._code)

    def emit(self, op: Op, to: int = 0, a: int = 0, b: int = 0, c: int = 0) -> None:
        """Appends an instruction."""
        self._code.append(Instruction(op, to, a, b, c))

    def amend(self, place: int, b: int) -> None:
        """Sets the operand `b` of the instruction at `place`, such as the length of a jump."""
        self._code[place] = self._code[place]._replace(b=b)

    def forget(self, stand_ins: dict[Node, int]) -> None:
        """Computes everything again from here on, and reads some cells from the slots of their stand-ins."""
        self.found = ChainMap({}, stand_ins)
        self._scratch_used = 0

    def new_scratch(self) -> int:
        """Returns a working slot that the program has not used yet."""
        self._scratch_used += 1
        return self._storage.scratch(self._scratch_used - 1)

    def is_read(self, node: Node) -> bool:
        """Tells whether the program reads a node's slot. Otherwise it computes the node."""
        if node.op is None or node.kept or node.constant:
            return True
        return self._between_events and not node.continuous

    def compute(self, root: Node) -> int:
        """Appends the instructions that compute a node, and returns the slot of the result."""
        for node in inputs_first([root], self._inputs_to_compute):
            if node not in self.found:
                self.found[node] = self._storage.need(node) if self.is_read(node) else self._emit_node(node)
        return self.found[root]

    def _inputs_to_compute(self, node: Node) -> tuple[Node, ...]:
        if node in self.found or self.is_read(node):
            return ()
        _, inputs = self._fused(node)
        return inputs

    def _fused(self, node: Node) -> tuple[Op, tuple[Node, ...]]:
        """Returns a node's operation and inputs. A continuous node takes in the products beneath it, for speed."""
        assert node.op is not None
        if node.continuous and self._is_exponential(node):
            return Op.EXP_MUL, (*node.inputs[0].inputs, self._storage.one)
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
        to = self._storage.need(node) if self._between_events else self.new_scratch()
        inputs = [self.found[source] for source in sources]
        if node.op == Op.DRAW:
            law = self._storage.laws[node.number]
            for slot, source in zip((law.a, law.b, law.c), inputs, strict=False):
                self.emit(Op.COPY, slot, source)
            self.emit(Op.DRAW, to, b=node.number)
        elif node.op == Op.CALL:
            self.emit(Op.CALL, to, b=self._storage.add_operands([node.number, len(inputs), *inputs]))
        else:
            self.emit(op, to, *inputs)
        return to

    def values_of(self, action: Action) -> dict[Node, int]:
        """Computes an action's values into slots that none of its stores can change."""
        values = {}
        for cell, value in action.items():
            values[cell] = self.compute(value)
            if value.op is None and not value.constant and len(action) > 1:
                values[cell] = self.new_scratch()
                self.emit(Op.COPY, values[cell], self.found[value])
        return values

    def store(self, action: Action) -> None:
        """Appends the instructions that carry out an action."""
        changes = {cell: value for cell, value in action.items() if value is not cell}
        for cell, slot in self.values_of(changes).items():
            self.emit(Op.STORE, self._storage.need(cell), slot)

    def finish(self) -> int:
        """Ends the instructions so far, and returns where they begin, or 0 if there are none.

        What they computed stays known to the instructions that follow.
        """
        if not self._code:
            return 0
        start = len(self._storage.code)
        self._storage.code += [*self._code, Instruction(Op.END)]
        self._code = []
        return start
