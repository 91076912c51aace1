"""Builds each module's binary decision diagram, and the zero-suppressed diagram of its minimal cut sets."""

from __future__ import annotations

import operator
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial, reduce
from typing import NamedTuple, TypeVar, assert_never

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from bridge.static.solver.minimal_solutions import Diagram, minimal_sets
from bridge.static.solver.modules import Module, Vertex
from bridge.study.gate_kinds import GateKind

Function = TypeVar("Function", BDDFunction, ZBDDFunction)

BYTES_A_NODE = 50  # in oxidd, with its share of the tables
BYTES_A_ROW = 600  # of a Diagram, with all that is computed for it
# Clearing a cache takes time, so a tree gets little room at first, and more only when that runs out.
FIRST_CAPACITIES = (1 << 16, 1 << 19)
LARGEST_CACHE = 1 << 21
LARGEST_CAPACITY = 1 << 31


class ModuleDiagrams(NamedTuple):
    """Holds a module's gate, its variables, and its two diagrams over them."""

    gate: Vertex
    variables: list[Vertex]
    function: Diagram
    cut_sets: Diagram


def build(modules: list[Module], megabytes: float) -> list[ModuleDiagrams]:
    """Builds the diagrams of each module. Raises MemoryError where they do not fit."""
    half = int(megabytes * 1e6 / 2)
    largest = min(half // BYTES_A_NODE, LARGEST_CAPACITY)
    variables = max(len(module.variables) for module in modules)

    def within(capacity: int) -> list[ModuleDiagrams]:
        if capacity < 4 * variables:  # oxidd ends the process if it has no room for its variables
            raise MemoryError
        builder = _Builder(variables, capacity, half // BYTES_A_ROW)
        return [builder.solve(module) for module in modules]

    for capacity in FIRST_CAPACITIES:
        if capacity < largest:
            with suppress(MemoryError):
                return _with_stack_for(variables, partial(within, capacity))
    return _with_stack_for(variables, partial(within, largest))


def _with_stack_for(variables: int, work: Callable[[], list[ModuleDiagrams]]) -> list[ModuleDiagrams]:
    """Runs the work on a stack that is deep enough, since oxidd recurses once for each variable."""
    stack = (16 + variables // 500) << 20
    # Each of its own threads would reserve a gigabyte, and end the process where `ulimit` forbids that.
    os.environ["OXIDD_STACK_SIZE"] = str(stack)
    if variables < 2000:
        return work()
    usual = threading.stack_size(stack)
    try:
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(work).result()
    finally:
        threading.stack_size(usual)


class _Builder:
    """Builds diagrams in oxidd. All modules use the same variables of oxidd, each in its own meaning."""

    def __init__(self, variables: int, capacity: int, most_rows: int) -> None:
        cache = min(capacity // 2, LARGEST_CACHE)
        self._bdd, self._zbdd = BDDManager(capacity, cache, 1), ZBDDManager(capacity, max(cache // 2, 1), 1)
        self._variables = [self._bdd.var(number) for number in self._bdd.add_vars(variables)]
        self._singletons = [self._zbdd.singleton(number) for number in self._zbdd.add_vars(variables)]
        self._rows_left = most_rows

    def solve(self, module: Module) -> ModuleDiagrams:
        """Builds the two diagrams of a module."""
        gate = module.gates[-1]
        function = self._listed(self._function(module), self._bdd.false(), self._bdd.true())
        if gate.is_coherent:
            cut_sets = self._listed(self._cut_sets(function), self._zbdd.empty(), self._zbdd.base())
        else:
            cut_sets = minimal_sets(function, len(module.variables), 2 * self._rows_left)
        return ModuleDiagrams(gate, module.variables, function, cut_sets)

    def _function(self, module: Module) -> BDDFunction:
        functions = dict(zip(module.variables, self._variables, strict=False))
        for gate in module.gates:
            # From the last variable up, each step adds to the top of a diagram and copies nothing.
            inputs = sorted((functions[read] for read in gate.inputs), key=_level, reverse=True)
            functions[gate] = self._gate(gate, inputs)
        return functions[module.gates[-1]]

    def _gate(self, gate: Vertex, inputs: list[BDDFunction]) -> BDDFunction:
        match gate.kind:
            case GateKind.NOT:
                return ~inputs[0]
            case GateKind.AND:
                return reduce(operator.and_, inputs)
            case GateKind.OR:
                return reduce(operator.or_, inputs)
            case GateKind.XOR:
                return reduce(operator.xor, inputs)
            case GateKind.ATLEAST:
                return self._vote(gate, inputs)
            case "event":
                raise AssertionError("a basic event is a variable of the diagram")
            case _:
                assert_never(gate.kind)

    def _vote(self, gate: Vertex, inputs: list[BDDFunction]) -> BDDFunction:
        at_least = [self._bdd.true()] + [self._bdd.false()] * gate.least
        for seen, read in enumerate(inputs, 1):
            useful = range(min(seen, gate.least), max(0, gate.least - len(inputs) + seen - 1), -1)
            for count in useful:
                at_least[count] = read.ite(at_least[count - 1], at_least[count])
        return at_least[gate.least]

    def _cut_sets(self, monotone: Diagram) -> ZBDDFunction:
        """Returns the minimal cut sets of a coherent function. A set holds a variable only if it needs it."""
        sets = [self._zbdd.empty(), self._zbdd.base()]
        singletons = self._singletons
        for variable, high, low in monotone.rows:
            sets.append(singletons[variable].make_node(sets[high] - sets[low], sets[low]))
        return sets[monotone.root]

    def _listed(self, root: Function, false: Function, true: Function) -> Diagram:
        """Copies a diagram out of oxidd."""
        self._rows_left -= root.node_count()
        if self._rows_left < 0:
            raise MemoryError
        number = {false: 0, true: 1}
        known = number.get
        rows: list[tuple[int, int, int]] = []
        path = [] if root in number else [root]
        while path:
            node = path[-1]
            high, low = node.cofactors()  # type: ignore[misc]
            if (high_number := known(high)) is None:
                path.append(high)
            elif (low_number := known(low)) is None:
                path.append(low)
            else:
                number[path.pop()] = len(number)
                rows.append((node.node_var(), high_number, low_number))  # type: ignore[arg-type]
        return Diagram(rows, number[root])


def _level(function: BDDFunction) -> int:
    return function.node_level() or 0
