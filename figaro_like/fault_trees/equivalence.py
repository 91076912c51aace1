"""Tells, with decision diagrams, which wires of a circuit are the same function."""

import os

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from figaro_like.fault_trees.circuit import FALSE, TRUE, Circuit, Wire

MOST_NODES = 1 << 22
_CACHED_OPERATIONS = 1 << 16
_STACK = 1 << 26  # bytes. oxidd's thread would reserve a gigabyte, and end the process where `ulimit` forbids that


class Equivalence:
    """Keeps a binary decision diagram for each wire that it has seen."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK))
        self._manager = BDDManager(MOST_NODES, _CACHED_OPERATIONS, 1)
        self._diagrams = {TRUE: self._manager.true(), FALSE: self._manager.false()}
        self._first = {diagram: wire for wire, diagram in self._diagrams.items()}

    def simplest(self, root: Wire) -> Wire:
        """Returns the first wire seen with the same function. Raises MemoryError if the diagrams grow too large."""
        try:
            for wire in self._circuit.cone(root, lambda wire: wire not in self._diagrams):
                if wire not in self._diagrams:
                    diagram = self._diagram(wire)
                    for sign, function in ((1, diagram), (-1, ~diagram)):
                        self._diagrams[sign * wire] = function
                        self._first.setdefault(function, sign * wire)
        except DDMemoryError as error:
            raise MemoryError from error
        return self._first[self._diagrams[root]]

    def _diagram(self, wire: Wire) -> BDDFunction:
        vote = self._circuit.vote(wire)
        if vote is None:
            return self._manager.var(self._manager.add_vars(1)[0])
        # From the last variable up, each step adds to the top of a diagram and copies nothing.
        least = vote.least
        inputs = [self._diagrams[inner] for inner in reversed(vote.inputs)]
        reached = [self._manager.true()] + [self._manager.false()] * least  # at least 0, 1, ... of the inputs so far
        for seen, diagram in enumerate(inputs, start=1):
            for count in range(min(least, seen), max(0, least - len(inputs) + seen - 1), -1):
                reached[count] = reached[count] | (reached[count - 1] & diagram)
        return reached[least]
