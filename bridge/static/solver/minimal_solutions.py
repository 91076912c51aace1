"""Finds the minimal solutions of a function with negations, from its decision diagram (Rauzy, 1993).

This needs the removal of supersets, which oxidd lacks.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

NO_SET, EMPTY_SET = 0, 1


class Diagram(NamedTuple):
    """A decision diagram as a list.

    Nodes 0 and 1 are the terminals. `rows` lists the others, from 2, as (variable, high, low), each after its children.
    """

    rows: list[tuple[int, int, int]]
    root: int


def minimal_sets(function: Diagram, variables: int, most_entries: int) -> Diagram:
    """Returns the minimal sets of variables that make the function true when all others are false.

    Raises MemoryError where the work needs more than `most_entries` nodes and results.
    """
    families = _Families(variables)
    solutions = [NO_SET, EMPTY_SET]
    usual_limit = sys.getrecursionlimit()
    sys.setrecursionlimit(usual_limit + variables)  # `without` goes one call deeper for each variable
    try:
        for variable, high, low in function.rows:
            needing_it = families.without(solutions[high], solutions[low])
            solutions.append(families.node(variable, needing_it, solutions[low]))
            if len(families.results) + len(solutions) > most_entries:
                raise MemoryError
    finally:
        sys.setrecursionlimit(usual_limit)
    return families.diagram(solutions[function.root])


class _Families:
    """Holds families of sets, in which no set contains another, as the nodes of one zero-suppressed diagram."""

    def __init__(self, variables: int) -> None:
        self.results: dict[tuple[int, int], int] = {}
        self._nodes = [(variables, NO_SET, NO_SET), (variables, NO_SET, EMPTY_SET)]
        self._numbers: dict[tuple[int, int, int], int] = {}

    def node(self, variable: int, high: int, low: int) -> int:
        """Returns the family of the sets of `low`, and of those of `high` with the variable added."""
        if high == NO_SET:
            return low
        row = variable, high, low
        number = self._numbers.setdefault(row, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(row)
        return number

    def without(self, family: int, others: int) -> int:
        """Returns the sets of `family` that contain no set of `others`."""
        if family == NO_SET:
            return NO_SET
        nodes = self._nodes
        variable, high, low = nodes[family]
        while nodes[others][0] < variable:
            others = nodes[others][2]
        if others == NO_SET:
            return family
        if others in (EMPTY_SET, family):
            return NO_SET
        result = self.results.get((family, others))
        if result is None:
            rest = others
            if nodes[others][0] == variable:
                _, with_it, rest = nodes[others]
                high = self.without(high, with_it)
            result = self.results[family, others] = self.node(
                variable, self.without(high, rest), self.without(low, rest)
            )
        return result

    def diagram(self, root: int) -> Diagram:
        """Returns the nodes that the root reaches."""
        reached = [False] * len(self._nodes)
        reached[root] = True
        for number in range(root, EMPTY_SET, -1):
            if reached[number]:
                _, high, low = self._nodes[number]
                reached[high] = reached[low] = True
        renumbered = {NO_SET: NO_SET, EMPTY_SET: EMPTY_SET}
        rows = []
        for number in range(2, root + 1):
            if reached[number]:
                variable, high, low = self._nodes[number]
                renumbered[number] = len(renumbered)
                rows.append((variable, renumbered[high], renumbered[low]))
        return Diagram(rows, renumbered[root])
