"""Minimal cut sets: counted without being listed, and listed from the most probable down."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, NamedTuple

from bridge.static.solver.diagrams import Solved
from bridge.static.solver.modules import Vertex

COST_OF_THE_IMPOSSIBLE = 1e6  # in place of -log 0, so that sums and differences stay finite

Chain = tuple[Any, "Chain"] | None
"""A linked list, which the branches of a search can share."""


@dataclass(frozen=True)
class CutSets:
    """`by_order[0]` counts the sets of one event. `listed` holds the most probable, and `probabilities` theirs."""

    count: int
    by_order: tuple[int, ...]
    listed: tuple[tuple[str, ...], ...]
    probabilities: tuple[float, ...]

    @property
    def truncated(self) -> bool:
        """Whether there are more than those listed."""
        return len(self.listed) < self.count


def cut_sets(modules: list[Solved], most: int) -> CutSets:
    total = _count(modules, 0).digits
    size = total.bit_length() // 8 + 1  # bytes enough for the count of any order
    lowest, packed = _count(modules, 8 * size)
    digits = packed.to_bytes((packed.bit_length() + 7) // 8, "little")
    counts = (int.from_bytes(digits[at : at + size], "little") for at in range(0, len(digits), size))
    by_order = (*[0] * lowest, *counts)[1:]
    best = islice(_Search(modules).most_probable_first(), most) if most and total else ()
    found = [
        (math.prod(sorted(event.probability for event in events)), tuple(sorted(event.name for event in events)))
        for events in best
    ]
    found.sort(key=lambda entry: (-entry[0], len(entry[1]), entry[1]))
    return CutSets(total, by_order, tuple(names for _, names in found), tuple(chance for chance, _ in found))


class _Counts(NamedTuple):
    """How many sets there are of each order from `lowest` on, as the digits of one number.

    Sums and products of such numbers are then those of the families, at the speed of integers.
    """

    lowest: int
    digits: int


def _count(modules: list[Solved], bits: int) -> _Counts:
    """`bits` is the width of a digit. With 0, all orders fall together, which gives the total."""
    counted: dict[Vertex, _Counts] = {}
    for module in modules:
        weights = [counted.pop(variable, (1, 1)) for variable in module.variables]
        lowest, digits = [0, 0], [0, 1]
        for variable, high, low in module.cut_sets.rows:
            order, ways = weights[variable]
            order, ways = order + lowest[high], ways * digits[high]
            if low and lowest[low] < order:
                order, ways = lowest[low], digits[low] + (ways << bits * (order - lowest[low]))
            elif low:
                ways += digits[low] << bits * (lowest[low] - order)
            lowest.append(order)
            digits.append(ways)
        root = module.cut_sets.root
        counted[module.gate] = _Counts(lowest[root], digits[root])
    return counted[modules[-1].gate]


class _Search:
    """A best-first search. A set's cost is -log of its probability, and each node knows its cheapest completion."""

    def __init__(self, modules: list[Solved]) -> None:
        self._top = modules[-1].gate
        self._modules = {module.gate: module for module in modules}
        self._cheapest: dict[Vertex, list[float]] = {}
        self._cost: dict[Vertex, float] = {}
        for module in modules:
            for event in (variable for variable in module.variables if variable.kind == "event"):
                self._cost[event] = -math.log(event.probability) if event.probability else COST_OF_THE_IMPOSSIBLE
            costs = [self._cost[variable] for variable in module.variables]
            cheapest = self._cheapest[module.gate] = [math.inf, 0.0]
            for variable, high, low in module.cut_sets.rows:
                taking, leaving = costs[variable] + cheapest[high], cheapest[low]
                cheapest.append(taking if taking < leaving else leaving)
            self._cost[module.gate] = cheapest[module.cut_sets.root]
        self._queue: list[tuple[float, int, Chain, Chain]] = []
        self._tickets = count()

    def most_probable_first(self) -> Iterator[list[Vertex]]:
        self._put_off(0.0, self._entering(self._top, None), None)
        while self._queue:
            excess, _, places, chosen = heapq.heappop(self._queue)
            chosen, events = self._complete(excess, places, chosen), []
            while chosen:
                event, chosen = chosen
                events.append(event)
            yield events

    def _put_off(self, excess: float, places: Chain, chosen: Chain) -> None:
        """`excess` is the cost above that of the most probable set; `places` are the nodes still to be walked from."""
        heapq.heappush(self._queue, (excess, next(self._tickets), places, chosen))

    def _entering(self, gate: Vertex, places: Chain) -> Chain:
        return (gate, self._modules[gate].cut_sets.root), places

    def _complete(self, excess: float, places: Chain, chosen: Chain) -> Chain:
        """Takes the cheaper edge at every node, and puts the other off."""
        while places:
            (gate, node), rest = places
            if node == 1:
                places = rest
                continue
            module, cheapest = self._modules[gate], self._cheapest[gate]
            index, high, low = module.cut_sets.rows[node - 2]
            variable, after = module.variables[index], ((gate, high), rest)
            taken = (
                (after, (variable, chosen)) if variable.kind == "event" else (self._entering(variable, after), chosen)
            )
            left = (((gate, low), rest), chosen)
            saving = cheapest[low] - (self._cost[variable] + cheapest[high])
            (places, chosen), other = (taken, left) if saving >= 0 else (left, taken)
            if low:
                self._put_off(excess + abs(saving), *other)
        return chosen
