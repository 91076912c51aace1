"""Evaluates the decision diagrams of a tree for many times, or many draws, at once.

Each basic event has one number, or a flat array with a column for each time or draw.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.static.evaluation import Array, Values
from bridge.static.solver.diagrams import ModuleDiagrams
from bridge.static.solver.modules import Vertex
from bridge.static.solver.node_pairs import NodePairs

_CELLS = 1 << 18  # nodes times columns, so that one pass stays in the processor's cache
_FEWEST_COLUMNS = 32

ByEvent = Mapping[str, Values]


class _Level(NamedTuple):
    """Holds the nodes of one variable, and their children."""

    variable: int
    nodes: slice
    high: NDArray[np.intp]
    low: NDArray[np.intp]


class BatchSolver:
    """Gives the probability and the failure intensity of the top event. The modules must have been quantified."""

    def __init__(self, modules: Sequence[ModuleDiagrams]) -> None:
        self._modules = [_Module(module) for module in modules]
        self._top = self._modules[-1]
        self.events = [it.name for module in modules for it in module.variables if it.kind == "event"]
        self.size = sum(len(module.function.rows) for module in modules)
        self.is_coherent = self._top.gate.is_coherent

    def probability(self, probabilities: ByEvent) -> Values:
        """Returns the probability of the top event."""
        return self._all_probabilities(probabilities)[self._top.gate]

    def failure_intensity(self, probabilities: ByEvent, failures: ByEvent, repairs: ByEvent) -> tuple[Values, Values]:
        """Returns the top's probability, and its expected number of failures per unit of time.

        `failures` and `repairs` give those numbers for the events that change. An event's failure counts where it
        brings the top down, and so does its repair, which only a tree with negations needs. Raises MemoryError where
        such a tree is too large.
        """
        probability = self._of_events(probabilities)
        failing = self._of_events(failures)
        recovering = self._of_events(repairs)
        for module in self._modules:
            gate = module.gate
            given = module.pick(probability)
            if not gate.is_coherent:
                probability[gate], failing[gate] = module.flow(given, module.pick(failing), module.pick(recovering))
                continue
            probability[gate], failing[gate] = module.flow(given, module.pick(failing))
            if not self.is_coherent:
                recovering[gate] = module.flow(given, module.pick(recovering))[1]
        return probability[self._top.gate], failing[self._top.gate]

    def failure_in_step(self, before: ByEvent, after: ByEvent) -> Values:
        """Returns the probability that the top goes down in a step in which events only fail, or only come back."""
        earlier = self._all_probabilities(before)
        later = self._all_probabilities(after)
        top = self._top
        if self.is_coherent:
            return np.maximum(later[top.gate] - earlier[top.gate], 0)
        return top.failure_in_step(top.pick(earlier), top.pick(later))

    def _of_events(self, values: ByEvent) -> dict[Vertex, Values]:
        variables = (variable for module in self._modules for variable in module.variables)
        return {it: values.get(it.name, 0.0) for it in variables if it.kind == "event"}

    def _all_probabilities(self, probabilities: ByEvent) -> dict[Vertex, Values]:
        found = self._of_events(probabilities)
        for module in self._modules:
            found[module.gate] = module.probability(module.pick(found))
        return found


class _Module:
    """Evaluates one module's diagram level by level, from its last variable up."""

    def __init__(self, module: ModuleDiagrams) -> None:
        self.gate = module.gate
        self.variables = module.variables
        rows = np.array(module.function.rows, np.intp).reshape(-1, 3)
        order = np.argsort(-rows[:, 0], kind="stable")
        renumbered = np.arange(len(rows) + 2)
        renumbered[order + 2] = np.arange(len(rows)) + 2
        variable, high, low = rows[order].T
        self._rows = np.array([variable, renumbered[high], renumbered[low]])
        self._root = int(renumbered[module.function.root])
        self._size = len(rows) + 2
        starts = np.flatnonzero(np.diff(variable, prepend=-1, append=-1)).tolist()
        self._levels = [
            _Level(int(variable[start]), slice(start + 2, end + 2), self._rows[1, start:end], self._rows[2, start:end])
            for start, end in pairwise(starts)
        ]

    def pick(self, values: Mapping[Vertex, Values]) -> list[Values]:
        """Returns the values of the module's variables."""
        return [values[variable] for variable in self.variables]

    def probability(self, probabilities: list[Values]) -> Values:
        """Returns the probability of the module's gate."""
        if not (columns := _columns(probabilities)):
            return self.gate.probability
        result = np.empty(columns)
        for batch, truth in self._batches(columns):
            for variable, nodes, high, low in self._levels:
                without = truth.take(low, axis=0)
                gain = truth.take(high, axis=0)
                gain -= without
                gain *= _part(probabilities[variable], batch)
                np.add(without, gain, out=truth[nodes])
            result[batch] = truth[self._root]
        return result

    def flow(
        self, probabilities: list[Values], failures: list[Values], repairs: list[Values] | None = None
    ) -> tuple[Values, Values]:
        """Returns the gate's probability and its failure intensity. `repairs` are for a gate with negations."""
        if not (columns := _columns([*probabilities, *failures])):
            return self.gate.probability, 0.0
        result = np.empty((2, columns))
        for batch, truth in self._batches(columns):
            given = [_part(probability, batch) for probability in probabilities]
            helped = self._child_pairs.probabilities(given, given, truth.shape[1]) if repairs else None
            flow = np.zeros_like(truth)
            for variable, nodes, high, low in self._levels:
                probability = given[variable]
                failing = _part(failures[variable], batch)
                gain = truth[high] - truth[low]
                truth[nodes] = truth[low] + probability * gain
                flow[nodes] = failing * gain + probability * flow[high] + (1 - probability) * flow[low]
                if repairs and helped is not None:
                    # Where the variable's failure would bring the gate back up, its repair brings the gate down.
                    changing = failing + _part(repairs[variable], batch)
                    flow[nodes] += changing * helped[nodes.start - 2 : nodes.stop - 2]
            result[:, batch] = truth[self._root], flow[self._root]
        return result[0], result[1]

    def failure_in_step(self, before: list[Values], after: list[Values]) -> Values:
        """Returns the probability that the gate is up before a step and down after it."""
        changes = (
            np.any(np.abs(late - early) > 1e-9 * np.max(late)) for early, late in zip(before, after, strict=True)
        )
        changing = {variable for variable, has_changed in enumerate(changes) if has_changed}
        if not changing:
            return 0.0
        pairs = NodePairs(self._rows, [(self._root, self._root)], changing)
        columns = _columns([*before, *after])
        result = np.empty(columns)
        for batch in _slices(columns, pairs.size):
            earlier, later = ([_part(it, batch) for it in values] for values in (before, after))
            result[batch] = pairs.probabilities(earlier, later, batch.stop - batch.start)[0]
        return result

    @cached_property
    def _child_pairs(self) -> NodePairs:
        """Gives, for each node, the probability that its high child is false while its low child is true."""
        return NodePairs(self._rows, list(zip(*self._rows[1:].tolist(), strict=True)), set())

    def _batches(self, columns: int) -> Iterator[tuple[slice, Array]]:
        """Yields each batch of columns, with a table for the probabilities of the nodes."""
        truth = np.empty((0, 0))
        for batch in _slices(columns, self._size):
            if truth.shape[1] != batch.stop - batch.start:
                truth = np.empty((self._size, batch.stop - batch.start))
                truth[:2] = [[0], [1]]
            yield batch, truth


def _slices(columns: int, nodes: int) -> Iterator[slice]:
    width = max(_CELLS // nodes, _FEWEST_COLUMNS)
    return (slice(start, min(start + width, columns)) for start in range(0, columns, width))


def _columns(values: list[Values]) -> int:
    return next((len(it) for it in values if isinstance(it, np.ndarray)), 0)


def _part(values: Values, batch: slice) -> Values:
    return values[batch] if isinstance(values, np.ndarray) else values
