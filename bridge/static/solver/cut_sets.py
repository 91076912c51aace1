"""Counts the minimal cut sets without listing them, and lists the most probable ones."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, NamedTuple

from bridge.static.solver.diagrams import ModuleDiagrams
from bridge.static.solver.modules import Vertex

COST_OF_THE_IMPOSSIBLE = 1e6  # in place of -log 0, so that sums and differences stay finite

Chain = tuple[Any, "Chain"] | None
"""A linked list, which the branches of a search can share."""


@dataclass(frozen=True)
class CutSets:
    """The minimal cut sets of a tree.

    `by_order[0]` counts the sets of one event. `listed` holds the most probable sets, and `probabilities` theirs.
    """

    count: int
    by_order: tuple[int, ...]
    listed: tuple[tuple[str, ...], ...]
    probabilities: tuple[float, ...]

    @property
    def truncated(self) -> bool:
        """Whether there are more cut sets than those listed."""
        return len(self.listed) < self.count


def cut_sets(modules: list[ModuleDiagrams], most: int) -> CutSets:
    """Counts the cut sets of the last module, and lists the `most` most probable."""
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
    return CutSets(total, by_order, tuple(names for _, names in found), tuple(probability for probability, _ in found))


class _Counts(NamedTuple):
    """Holds how many sets there are of each order from `lowest` on, as the digits of one integer.

    Sums and products of such integers are then those of the families of sets, at the speed of integer arithmetic.
    """

    lowest: int
    digits: int


def _count(modules: list[ModuleDiagrams], bits: int) -> _Counts:
    """Counts the cut sets by order, with digits that are `bits` wide. A width of 0 gives their total."""
    counted: dict[Vertex, _Counts] = {}
    for module in modules:
        weights = [counted.pop(variable, (1, 1)) for variable in module.variables]
        lowest = [0, 0]
        digits = [0, 1]
        for variable, high, low in module.cut_sets.rows:
            order, ways = weights[variable]
            order += lowest[high]
            ways *= digits[high]
            if low and lowest[low] < order:
                ways = digits[low] + (ways << bits * (order - lowest[low]))
                order = lowest[low]
            elif low:
                ways += digits[low] << bits * (lowest[low] - order)
            lowest.append(order)
            digits.append(ways)
        root = module.cut_sets.root
        counted[module.gate] = _Counts(lowest[root], digits[root])
    return counted[modules[-1].gate]


class _Search:
    """Searches the cut sets best first. A set costs -log of its probability."""

    def __init__(self, modules: list[ModuleDiagrams]) -> None:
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
                taking = costs[variable] + cheapest[high]
                leaving = cheapest[low]
                cheapest.append(taking if taking < leaving else leaving)
            self._cost[module.gate] = cheapest[module.cut_sets.root]
        self._queue: list[tuple[float, int, Chain, Chain]] = []
        self._sequence = count()

    def most_probable_first(self) -> Iterator[list[Vertex]]:
        """Yields the events of each cut set, in order of falling probability."""
        self._defer(0.0, self._entering(self._top, None), None)
        while self._queue:
            excess, _, places, chosen = heapq.heappop(self._queue)
            chosen = self._complete(excess, places, chosen)
            events = []
            while chosen:
                event, chosen = chosen
                events.append(event)
            yield events

    def _defer(self, excess: float, places: Chain, chosen: Chain) -> None:
        """Queues a branch. `excess` is its cost above the best set, and `places` are the nodes still to be walked."""
        heapq.heappush(self._queue, (excess, next(self._sequence), places, chosen))

    def _entering(self, gate: Vertex, places: Chain) -> Chain:
        return (gate, self._modules[gate].cut_sets.root), places

    def _complete(self, excess: float, places: Chain, chosen: Chain) -> Chain:
        """Completes a set by the cheaper edge of every node, and queues the other edge."""
        while places:
            (gate, node), rest = places
            if node == 1:
                places = rest
                continue
            module = self._modules[gate]
            cheapest = self._cheapest[gate]
            index, high, low = module.cut_sets.rows[node - 2]
            variable = module.variables[index]
            after_high = ((gate, high), rest)
            with_it: tuple[Chain, Chain]
            if variable.kind == "event":
                with_it = (after_high, (variable, chosen))
            else:
                with_it = (self._entering(variable, after_high), chosen)
            without_it = (((gate, low), rest), chosen)
            saving = cheapest[low] - (self._cost[variable] + cheapest[high])
            cheaper, dearer = (with_it, without_it) if saving >= 0 else (without_it, with_it)
            places, chosen = cheaper
            if low:
                self._defer(excess + abs(saving), *dearer)
        return chosen
