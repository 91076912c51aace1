"""Orders the variables of a module. The size of a decision diagram depends on that order more than on anything else.

No rule is best for all trees, and two rules can differ by a factor of thousands. So a hard module tries them all.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator

from bridge.common.graph_walks import inputs_first
from bridge.static.solver.modules import Module, Vertex

_MOST_STEPS = 2_000_000  # along the links of a module, for one rule; a larger module gets fewer passes
_FORCE_ROUNDS = 60
_WIDE_GATE = 200  # inputs, beyond which they are not ranked anew after each


def shared_inputs_first(module: Module) -> list[Vertex]:
    """Returns the order that the module comes with: depth first, the inputs with most readers first."""
    return module.variables


def neighbours_together(module: Module) -> list[Vertex]:
    """Orders by FORCE (Aloul et al., 2003): each vertex moves, again and again, to the centre of its gates.

    A gate with few inputs pulls harder. So events that share a small gate stay together, wherever else they are read.
    """
    variables = set(module.variables)
    order = inputs_first(module.gates[-1:], lambda vertex: () if vertex in variables else vertex.inputs)
    groups = [[gate, *gate.inputs] for gate in module.gates]
    for _ in range(min(_FORCE_ROUNDS, _MOST_STEPS // sum(map(len, groups)))):
        position = {vertex: at for at, vertex in enumerate(order)}
        pull = dict.fromkeys(order, 0.0)
        weight = dict.fromkeys(order, 0.0)
        for group in groups:
            centre = sum(position[vertex] for vertex in group) / len(group)
            for vertex in group:
                pull[vertex] += centre / len(group)
                weight[vertex] += 1 / len(group)
        order.sort(key=lambda vertex: pull[vertex] / weight[vertex])
    return [vertex for vertex in order if vertex in variables]


def heaviest_first(module: Module) -> list[Vertex]:
    """Orders by dynamic weights (Minato et al., 1990).

    The top has weight 1, and each gate shares its weight among its inputs. The heaviest variable is placed next and
    taken out of the tree, so that its neighbours grow heavier.
    """
    support = _supports(module)
    links = sum(len(gate.inputs) for gate in module.gates)
    at_once = len(module.variables) * links // _MOST_STEPS + 1
    unplaced = dict.fromkeys(module.variables)
    remaining = support[module.gates[-1]]
    order: list[Vertex] = []
    while unplaced:
        weight = dict.fromkeys(support, 0.0)
        weight[module.gates[-1]] = 1.0
        for gate in reversed(module.gates):
            inputs = [read for read in gate.inputs if support[read] & remaining]
            for read in inputs:
                weight[read] += weight[gate] / len(inputs)
        for variable in heapq.nlargest(at_once, unplaced, key=weight.__getitem__):
            order.append(variable)
            del unplaced[variable]
            remaining &= ~support[variable]
    return order


def nearly_finished_first(module: Module) -> list[Vertex]:
    """Orders depth first, and always enters the input that has the fewest variables still to be placed."""
    support = _supports(module)
    variables = set(module.variables)
    remaining = support[module.gates[-1]]

    def unplaced(vertex: Vertex) -> int:
        return (support[vertex] & remaining).bit_count()

    def inputs(vertex: Vertex) -> Iterator[Vertex]:
        nonlocal remaining
        if vertex in variables:
            remaining &= ~support[vertex]
        elif len(vertex.inputs) > _WIDE_GATE:
            yield from sorted(vertex.inputs, key=unplaced)
        else:
            while unfinished := list(filter(unplaced, vertex.inputs)):
                yield min(unfinished, key=unplaced)

    return [vertex for vertex in inputs_first(module.gates[-1:], inputs) if vertex in variables]


def largest_first(module: Module) -> list[Vertex]:
    """Orders depth first, and enters the input with the most variables first."""
    support = _supports(module)
    variables = set(module.variables)

    def inputs(vertex: Vertex) -> list[Vertex]:
        return [] if vertex in variables else sorted(vertex.inputs, key=lambda read: -support[read].bit_count())

    return [vertex for vertex in inputs_first(module.gates[-1:], inputs) if vertex in variables]


def _supports(module: Module) -> dict[Vertex, int]:
    """Returns the variables beneath each vertex, as a bit mask."""
    support = {variable: 1 << position for position, variable in enumerate(module.variables)}
    for gate in module.gates:
        support[gate] = 0
        for read in gate.inputs:
            support[gate] |= support[read]
    return support


RULES: tuple[Callable[[Module], list[Vertex]], ...] = (
    neighbours_together,
    heaviest_first,
    shared_inputs_first,
    nearly_finished_first,
    largest_first,
)
