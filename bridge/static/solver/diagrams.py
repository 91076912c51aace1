"""Builds each module's binary decision diagram, and the zero-suppressed diagram of its minimal cut sets."""

from __future__ import annotations

import operator
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, reduce
from typing import NamedTuple, TypeVar, assert_never

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from bridge.static.solver.minimal_solutions import Diagram, minimal_sets
from bridge.static.solver.modules import Module, Vertex
from bridge.static.solver.ordering import RULES
from bridge.study.gate_kinds import GateKind

Function = TypeVar("Function", BDDFunction, ZBDDFunction)

BYTES_A_NODE = 50  # in oxidd, with its share of the tables
BYTES_A_ROW = 600  # of a Diagram, with all that is computed for it
# A module gets little room at first, and more only when no order of its variables fits. So a bad order costs little.
CAPACITIES = (1 << 16, 1 << 19, 1 << 21, 1 << 23, 1 << 25)
LARGEST_CACHE = 1 << 21
LARGEST_CAPACITY = 1 << 31
SMALL_DIAGRAM = 15_000  # nodes, below which a search for a better order takes longer than it can save


class ModuleDiagrams(NamedTuple):
    """Holds a module's gate, its variables, and its two diagrams over them."""

    gate: Vertex
    variables: list[Vertex]
    function: Diagram
    cut_sets: Diagram


def build(modules: list[Module], megabytes: float) -> list[ModuleDiagrams]:
    """Builds the diagrams of each module. Raises MemoryError where they do not fit."""
    variables = max(len(module.variables) for module in modules)

    def build_all() -> list[ModuleDiagrams]:
        builder = _Builder(variables, megabytes)
        return [builder.diagrams(module) for module in modules]

    return _with_stack_for(variables, build_all)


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
    """Builds diagrams within a limit on memory: half for oxidd, and half for the copies that are kept."""

    def __init__(self, variables: int, megabytes: float) -> None:
        half = int(megabytes * 1e6 / 2)
        largest = min(half // BYTES_A_NODE, LARGEST_CAPACITY)
        capacities = [*(capacity for capacity in CAPACITIES if capacity < largest), largest]
        # oxidd ends the process if it has no room for its variables.
        self._capacities = [capacity for capacity in capacities if capacity >= 4 * variables]
        if not self._capacities:
            raise MemoryError
        self._variables = variables
        self._rows_left = half // BYTES_A_ROW
        # Most modules are tiny, and share these two.
        self._functions = _Functions(variables, self._capacities[0])
        self._families = _CutSetFamilies(variables, self._capacities[0])

    def diagrams(self, module: Module) -> ModuleDiagrams:
        """Builds the two diagrams of a module."""
        gate = module.gates[-1]
        variables, function = self._function(module)
        if gate.is_coherent:
            return ModuleDiagrams(gate, variables, function, self._cut_sets(function))
        return ModuleDiagrams(gate, variables, function, minimal_sets(function, len(variables), 2 * self._rows_left))

    def _function(self, module: Module) -> tuple[list[Vertex], Diagram]:
        """Returns an order of the variables, and the module's function in that order."""
        try:
            order = module.variables
            root = self._functions.of(module.gates, order)
        except MemoryError:
            self._functions = _Functions(self._variables, self._capacities[0])
            order, root = self._smallest_function(module)
        return order, self._copied(root, root.manager.false(), root.manager.true())

    def _smallest_function(self, module: Module) -> tuple[list[Vertex], BDDFunction]:
        """Tries every order in ever more room, and returns the best of the first that fit."""
        order_by = cache(lambda rule: rule(module))
        rules = list(RULES)
        for capacity in self._capacities[1:] or self._capacities:
            best: tuple[list[Vertex], BDDFunction] | None = None
            gates_built = {}
            for rule in rules:
                functions = _Functions(len(module.variables), capacity)
                with suppress(MemoryError):
                    root = functions.of(module.gates, order_by(rule))
                    if best is None or root.node_count() < best[1].node_count():
                        best = order_by(rule), root
                    del root
                gates_built[rule] = functions.gates_built
                # In much room, a failed attempt costs more than the copying of a larger diagram.
                if best and (capacity > CAPACITIES[2] or best[1].node_count() < SMALL_DIAGRAM + len(module.variables)):
                    break
            if best:
                return best
            rules.sort(key=lambda rule: -gates_built[rule])
        raise MemoryError

    def _cut_sets(self, function: Diagram) -> Diagram:
        larger = iter(self._capacities[1:])
        while True:
            try:
                root = self._families.of(function)
                break
            except MemoryError:
                capacity = next((it for it in larger if it > max(self._families.capacity, len(function.rows))), None)
                if capacity is None:
                    raise
                self._families = _CutSetFamilies(self._variables, capacity)
        return self._copied(root, root.manager.empty(), root.manager.base())

    def _copied(self, root: Function, false: Function, true: Function) -> Diagram:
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


class _Functions:
    """Builds Boolean functions in oxidd. Each module gives oxidd's variables its own meaning."""

    def __init__(self, variables: int, capacity: int) -> None:
        self._manager = BDDManager(capacity, min(capacity // 2, LARGEST_CACHE), 1)
        self._variables = [self._manager.var(number) for number in self._manager.add_vars(variables)]
        self.gates_built = 0

    def of(self, gates: list[Vertex], order: list[Vertex]) -> BDDFunction:
        """Returns the function of the last gate. Raises MemoryError where it does not fit."""
        functions = dict(zip(order, self._variables, strict=False))
        for gate in gates:
            # From the last variable up, each step adds to the top of a diagram and copies nothing.
            inputs = sorted((functions[read] for read in gate.inputs), key=_level, reverse=True)
            functions[gate] = self._gate(gate, inputs)
            self.gates_built += 1
        return functions[gates[-1]]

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
        at_least = [self._manager.true()] + [self._manager.false()] * gate.least
        for seen, read in enumerate(inputs, 1):
            useful = range(min(seen, gate.least), max(0, gate.least - len(inputs) + seen - 1), -1)
            for count in useful:
                at_least[count] = read.ite(at_least[count - 1], at_least[count])
        return at_least[gate.least]


class _CutSetFamilies:
    """Builds the minimal cut sets of coherent functions in oxidd."""

    def __init__(self, variables: int, capacity: int) -> None:
        self.capacity = capacity
        self._manager = ZBDDManager(capacity, max(min(capacity // 4, LARGEST_CACHE), 1), 1)
        self._singletons = [self._manager.singleton(number) for number in self._manager.add_vars(variables)]

    def of(self, coherent: Diagram) -> ZBDDFunction:
        """Returns the minimal cut sets. A set holds a variable only if it is no cut set without it."""
        sets = [self._manager.empty(), self._manager.base()]
        singletons = self._singletons
        for variable, high, low in coherent.rows:
            sets.append(singletons[variable].make_node(sets[high] - sets[low], sets[low]))
        return sets[coherent.root]


def _level(function: BDDFunction) -> int:
    return function.node_level() or 0
