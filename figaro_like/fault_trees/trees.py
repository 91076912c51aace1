"""Generates fault trees: a condition after propagation becomes gates over the failures."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from figaro_like.errors import NOWHERE, Place, Remark
from figaro_like.fault_trees.circuit import FALSE, TRUE, Circuit, Wire
from figaro_like.fault_trees.symbolic import Propagation
from figaro_like.order_0.model import Model
from figaro_like.order_0.terms import Term, Variable


@dataclass(frozen=True)
class Leaf:
    """A leaf is a failure; or, where `failed` is false, its absence."""

    failure: Variable
    failed: bool = True


@dataclass(frozen=True)
class Gate:
    """A gate is true when at least `least` inputs are. An input is a leaf, or the position of an earlier gate.

    An input that stands twice counts twice. `meaning`, which is not public, is the variable and value that it equals.
    """

    least: int
    inputs: tuple[Leaf | int, ...]
    meaning: tuple[Variable, bool] | None = None


@dataclass(frozen=True)
class Tree:
    """A fault tree lists its gates, each after its inputs. The last is the top event.

    A top event that is constant has no inputs. `reads`, which is not public, holds every variable on which it depends.
    """

    gates: tuple[Gate, ...]
    reads: frozenset[Variable]
    warnings: tuple[Remark, ...]

    @property
    def failures(self) -> list[Variable]:
        """The failures that appear in the tree."""
        leaves = (leaf for gate in self.gates for leaf in gate.inputs if isinstance(leaf, Leaf))
        return list(dict.fromkeys(leaf.failure for leaf in leaves))

    def holds(self, failed: set[Variable]) -> bool:
        """Says whether the top event is true when these failures, and no others, are."""
        values: list[bool] = []
        for gate in self.gates:
            inputs = (values[it] if isinstance(it, int) else (it.failure in failed) == it.failed for it in gate.inputs)
            values.append(sum(inputs) >= gate.least)
        return values[-1]


def fault_tree(model: Model, top: str) -> Tree:
    """Returns the tree that is true for exactly those sets of failures after whose propagation `top` holds.

    All other state has its first value.
    """
    return tree_of(model, model.condition(top), NOWHERE)


def tree_of(model: Model, top: Term, place: Place) -> Tree:
    """Returns the fault tree of a term. `place` is where the top event was written."""
    propagation = Propagation(model, [top])
    root = propagation.holds(top, place)
    meanings = {
        wire: (variable, bool(value))
        for variable in reversed(model.items)
        if model.items[variable].domain == "BOOLEAN"
        for value, wire in propagation.state[variable].items()
    }
    gates = _gates(propagation.circuit, root, meanings)
    return Tree(tuple(gates), frozenset(propagation.reads), tuple(propagation.warnings))


def _gates(circuit: Circuit, root: Wire, meanings: dict[Wire, tuple[Variable, bool]]) -> list[Gate]:
    if root in (TRUE, FALSE):
        return [Gate(int(root == FALSE), ())]
    gates: list[Gate] = []
    inputs: dict[Wire, Leaf | int] = {}
    for wire, (least, wires) in _merged(circuit, root, meanings).items():
        for inner in wires:
            if isinstance(failure := circuit.leaves.get(abs(inner)), Variable):
                inputs[inner] = Leaf(failure, inner > 0)
        gates.append(Gate(least, tuple(inputs[inner] for inner in wires), meanings.get(wire)))
        inputs[wire] = len(gates) - 1
    return gates


def _merged(
    circuit: Circuit, root: Wire, named: dict[Wire, tuple[Variable, bool]]
) -> dict[Wire, tuple[int, list[Wire]]]:
    """Returns the gates beneath the root. A gate joins a parent of its own kind, unless it is shared or named."""
    votes = {wire: vote for wire in circuit.cone(root) if (vote := circuit.vote(wire))}
    uses = Counter(inner for vote in votes.values() for inner in vote.inputs)
    kinds = {wire: "or" if least == 1 else "and" if least == len(to) else "" for wire, (least, to) in votes.items()}
    merged: dict[Wire, tuple[int, list[Wire]]] = {}
    for wire, vote in votes.items():
        inputs = []
        for inner in vote.inputs:
            is_merged = kinds[wire] and kinds.get(inner) == kinds[wire] and uses[inner] == 1 and inner not in named
            inputs += merged.pop(inner)[1] if is_merged else [inner]
        inputs = list(dict.fromkeys(inputs)) if kinds[wire] else inputs
        merged[wire] = len(inputs) if kinds[wire] == "and" else vote.least, inputs
    return merged or {root: (1, [root])}
