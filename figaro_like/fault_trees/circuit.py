"""Represents Boolean functions of the failures as a graph of gates, in which equal gates are shared."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple

from figaro_like.errors import LimitError
from figaro_like.limits import MOST_GATES

Wire = int
"""The number of a leaf or a gate, which is above those of its inputs. Its negation is its negative."""

TRUE = 1
FALSE = -1


class Vote(NamedTuple):
    """A vote is true when at least `least` of its inputs are: 1 makes an OR, and all of them an AND.

    In any other vote an input may stand twice, and then counts twice.
    """

    least: int
    inputs: tuple[Wire, ...]


class Circuit:
    """A circuit is a growing set of leaves and votes. It simplifies each gate as it is added."""

    def __init__(self) -> None:
        self.leaves: dict[Wire, Hashable] = {}
        self._votes: dict[Wire, Vote] = {}
        self._numbers: dict[Vote, Wire] = {}
        self._open: set[Wire] = set()

    def leaf(self, meaning: Hashable) -> Wire:
        """Adds a leaf that stands for `meaning`."""
        wire = self._next()
        self.leaves[wire] = meaning
        return wire

    def unknown(self) -> Wire:
        """Adds a leaf that stands for a function which is still to be found."""
        wire = self.leaf(None)
        self._open.add(wire)
        return wire

    def is_open(self, wire: Wire) -> bool:
        """Says whether a wire reads an unknown."""
        return abs(wire) in self._open

    def all_of(self, wires: Iterable[Wire]) -> Wire:
        """Returns the AND of some wires."""
        inputs = dict.fromkeys(wire for wire in wires if wire != TRUE)
        if FALSE in inputs or any(-wire in inputs for wire in inputs):
            return FALSE
        return self._gate(len(inputs), inputs) if len(inputs) > 1 else next(iter(inputs), TRUE)

    def any_of(self, wires: Iterable[Wire]) -> Wire:
        """Returns the OR of some wires."""
        return -self.all_of(-wire for wire in wires)

    def at_least(self, least: int, wires: Iterable[Wire]) -> Wire:
        """Returns the wire that is true when at least `least` of these are."""
        inputs = [wire for wire in wires if wire != FALSE]
        least -= inputs.count(TRUE)
        inputs = [wire for wire in inputs if wire != TRUE]
        if least <= 0 or least > len(inputs):
            return TRUE if least <= 0 else FALSE
        if least in (1, len(inputs)):
            return self.any_of(inputs) if least == 1 else self.all_of(inputs)
        return self._gate(least, inputs)

    def vote(self, wire: Wire) -> Vote | None:
        """Returns a wire's gate, with a negation pushed down to its inputs; or None for a leaf or a constant."""
        vote = self._votes.get(abs(wire))
        if vote is None or wire > 0:
            return vote
        return Vote(len(vote.inputs) - vote.least + 1, tuple(-inner for inner in vote.inputs))

    def cone(self, root: Wire, enters: Callable[[Wire], bool] = lambda wire: True) -> list[Wire]:
        """Lists the root and the wires beneath it that `enters` admits, each after its inputs."""
        found = set()
        waiting = [root]
        while waiting:
            wire = waiting.pop()
            if wire not in found and enters(wire):
                found.add(wire)
                waiting += vote.inputs if (vote := self.vote(wire)) else ()
        return sorted(found, key=lambda wire: (abs(wire), wire))

    def unknowns_in(self, root: Wire) -> list[Wire]:
        """Lists the unknowns that a function reads. Each is negative where it is read under a negation."""
        return [wire for wire in self.cone(root, self.is_open) if abs(wire) in self.leaves]

    def substitute(self, root: Wire, solved: Mapping[Wire, Wire]) -> Wire:
        """Replaces some unknowns of a function, which must read them without negation."""
        new: dict[Wire, Wire] = {}
        for wire in self.cone(root, self.is_open):
            if vote := self.vote(wire):
                new[wire] = self.at_least(vote.least, (new.get(inner, inner) for inner in vote.inputs))
            else:
                new[wire] = solved.get(wire, wire)
        return new.get(root, root)

    def _next(self) -> Wire:
        return TRUE + 1 + len(self.leaves) + len(self._votes)

    def _gate(self, least: int, inputs: Iterable[Wire]) -> Wire:
        vote = Vote(least, tuple(sorted(inputs, key=abs)))
        if vote not in self._numbers:
            if len(self._votes) >= MOST_GATES:
                hint = "Choose a top event that depends on fewer rules, or simulate the model."
                raise LimitError(f"the tree needs more than {MOST_GATES:,} gates", hint=hint)
            wire = self._numbers[vote] = self._next()
            self._votes[wire] = vote
            if any(map(self.is_open, vote.inputs)):
                self._open.add(wire)
        return self._numbers[vote]
