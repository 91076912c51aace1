"""Gives the probability that one node of a decision diagram is false before a step and another is true after it.

The failure frequency of a tree with negations needs this: there the top can go down while its probability falls.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.static.evaluation import Array, Values

MOST_PAIRS = 400_000

_NEVER, _ALWAYS = (1, 0), (0, 1)

Pair = tuple[int, int]


class NodePairs:
    """Holds the pairs of nodes that two walks down a diagram can reach together.

    `rows` holds the variable, the high child and the low child of the nodes from 2 on. The walks part only at the
    `changing` variables. Raises MemoryError where there are too many pairs.
    """

    def __init__(self, rows: NDArray[np.intp], roots: Sequence[Pair], changing: set[int]) -> None:
        variables, highs, lows = rows.tolist()
        self._changing = changing
        self._last_changing = max(changing, default=-1)
        self._variable_of = [max(variables, default=0) + 1] * 2 + variables
        self._numbers: dict[Pair, int] = {_NEVER: 0, _ALWAYS: 1}
        self._pending: dict[int, list[Pair]] = defaultdict(list)
        self._roots = [self._number(pair) for pair in roots]
        self._levels: list[tuple[int, NDArray[np.intp]]] = []
        for variable in sorted(set(variables)):
            table = []
            for pair in self._pending.pop(variable, ()):
                was, becomes = (
                    (lows[node - 2], highs[node - 2]) if self._variable_of[node] == variable else (node, node)
                    for node in pair
                )
                children = [(was[0], becomes[0]), (was[1], becomes[1])]
                if variable in changing:
                    children += [(was[0], becomes[1]), (was[1], becomes[0])]
                table.append([self._numbers[pair], *map(self._number, children)])
            if table:
                self._levels.append((variable, np.array(table).T))

    @property
    def size(self) -> int:
        """The number of pairs."""
        return len(self._numbers)

    def probabilities(self, before: Sequence[Values], after: Sequence[Values], columns: int) -> Array:
        """Returns a row for each root pair. In the step, each variable either only fails or only comes back."""
        values = np.empty((self.size, columns))
        values[:2] = [[0], [1]]
        for variable, (pairs, stays_up, stays_down, *moves) in reversed(self._levels):
            early = before[variable]
            late = after[variable] if variable in self._changing else early
            total = (1 - np.maximum(early, late)) * values[stays_up] + np.minimum(early, late) * values[stays_down]
            if moves:
                fails, comes_back = moves
                total += np.maximum(late - early, 0) * values[fails] + np.maximum(early - late, 0) * values[comes_back]
            values[pairs] = total
        return values[self._roots]

    def _number(self, pair: Pair) -> int:
        first, second = pair
        if first == 1 or second == 0 or (first == second and self._variable_of[first] > self._last_changing):
            return self._numbers[_NEVER]
        if pair not in self._numbers:
            if len(self._numbers) > MOST_PAIRS:
                raise MemoryError
            self._numbers[pair] = len(self._numbers)
            self._pending[min(self._variable_of[first], self._variable_of[second])].append(pair)
        return self._numbers[pair]
