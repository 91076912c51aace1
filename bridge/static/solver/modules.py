"""Cuts a static tree into modules: parts that share no event with the rest, and so can be solved alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Literal

from bridge.common.graph_walks import inputs_first
from bridge.static.terms import Term
from bridge.static.tree import BooleanGate, StaticTree, descendants, without_house_events
from bridge.study.gate_kinds import GateKind, StaticGateKind

LONG_CHAIN = 200


@dataclass(eq=False, slots=True)
class Vertex:
    """A basic event (of kind `event`), or a gate with no constant among its inputs."""

    kind: StaticGateKind | Literal["event"]
    inputs: list[Vertex] = field(default_factory=list)
    least: int = 0
    name: str = ""
    probability: float = 0.0
    readers: list[Vertex] = field(default_factory=list)
    is_coherent: bool = True
    is_module: bool = False
    height: int = 0
    """The longest chain of gates beneath it, within its module."""


@dataclass(frozen=True)
class Module:
    """A part of the tree that has a diagram of its own.

    `variables` are events and inner modules, in the order for the diagram. `gates` end with the module's own gate.
    """

    variables: list[Vertex]
    gates: list[Vertex]


def simplified(tree: StaticTree) -> Vertex | bool:
    """Returns the top event without house events, or a constant where they decide it."""
    nodes = without_house_events(tree.nodes, tree.root)
    if isinstance(top := nodes[tree.root], bool):
        return top
    found: dict[str, Vertex] = {}
    for name in descendants(nodes, [tree.root]):
        node = nodes[name]
        if isinstance(node, BooleanGate):
            found[name] = _gate(node, [found[read] for read in node.inputs])
        elif isinstance(node, Term):
            found[name] = Vertex("event", name=name, probability=node.value, is_module=True)
    return found[tree.root]


def _gate(gate: BooleanGate, inputs: list[Vertex]) -> Vertex:
    kind = gate.kind
    if len(inputs) == 1 and kind is not GateKind.NOT:
        return inputs[0]
    if kind is GateKind.ATLEAST and gate.least in (1, len(inputs)):
        kind = GateKind.OR if gate.least == 1 else GateKind.AND
    return Vertex(kind, inputs, gate.least, is_coherent=not kind.negates and all(read.is_coherent for read in inputs))


def modules(top: Vertex) -> list[Module]:
    """Returns the modules, each after those within it. All but the last are coherent."""
    root = Vertex(GateKind.OR, [top], is_coherent=top.is_coherent)
    _merge_like_gates(_linked(root))
    _group_common_inputs(_with_modules_marked(root))
    root.is_module = True
    order = _linked(root)
    for vertex in order:
        vertex.height = max((read.height + 1 for read in vertex.inputs if not read.is_module), default=0)
    return [_module(vertex) for vertex in order if vertex.is_module and vertex.inputs]


def _linked(root: Vertex, inputs: Callable[[Vertex], list[Vertex]] = attrgetter("inputs")) -> list[Vertex]:
    """Returns every vertex after its inputs, and brings its readers up to date."""
    order = inputs_first([root], inputs)
    for vertex in order:
        vertex.readers = []
        for read in vertex.inputs:
            read.readers.append(vertex)
    return order


def _merge_like_gates(order: list[Vertex]) -> None:
    """Lets an `or` take in each `or` that only it reads, and an `and` likewise."""
    for vertex in reversed(order):
        if vertex.kind not in (GateKind.AND, GateKind.OR):
            continue
        merged: dict[Vertex, None] = {}
        pending = vertex.inputs[::-1]
        while pending:
            read = pending.pop()
            if read.kind == vertex.kind and len(read.readers) == 1:
                pending += reversed(read.inputs)
                read.inputs = []
            else:
                merged[read] = None
        vertex.inputs = list(merged)


def _with_modules_marked(root: Vertex) -> list[Vertex]:
    """Marks a gate as a module if a walk meets its descendants only while within it (Dutuit and Rauzy, 1996)."""
    entered: dict[Vertex, int] = {}

    def enter(vertex: Vertex) -> list[Vertex]:
        entered[vertex] = len(entered)
        return vertex.inputs

    order = _linked(root, enter)
    left = {vertex: at for at, vertex in enumerate(order)}
    earliest = dict(entered)
    latest = {vertex: left[vertex.readers[-1]] for vertex in order[:-1]}
    for vertex in order[:-1]:
        if vertex.inputs:
            first = min(earliest[read] for read in vertex.inputs)
            last = max(latest[read] for read in vertex.inputs)
            vertex.is_module = vertex.is_coherent and first > entered[vertex] and last <= left[vertex]
            earliest[vertex] = min(first, earliest[vertex])
            latest[vertex] = max(last, latest[vertex])
    return order


def _group_common_inputs(order: list[Vertex]) -> None:
    """Joins the modules that the same `or` gates read, and nothing else, into one; likewise under `and` gates."""
    by_readers: dict[tuple[Vertex, ...], list[Vertex]] = defaultdict(list)
    for vertex in order:
        if vertex.is_module:
            by_readers[tuple(vertex.readers)].append(vertex)
    for readers, members in by_readers.items():
        if len(members) < 2 or {reader.kind for reader in readers} not in ({GateKind.AND}, {GateKind.OR}):
            continue
        if len(readers) > 1 or len(members) < len(readers[0].inputs):
            group = Vertex(readers[0].kind, members, is_module=True)
            grouped = set(members)
            for reader in readers:
                reader.inputs = list(dict.fromkeys(group if read in grouped else read for read in reader.inputs))


def _module(gate: Vertex) -> Module:
    """The variables are in the order of a depth-first walk that takes the most shared input first.

    Gates before events gives the smallest diagrams. But it puts each new event at the bottom, so that building a
    long chain of gates would copy the diagram at every link.
    """
    gates_first = gate.height <= LONG_CHAIN

    def within(vertex: Vertex) -> list[Vertex]:
        if vertex.is_module and vertex is not gate:
            return []
        return sorted(vertex.inputs, key=lambda read: (read.is_module == gates_first, -len(read.readers)))

    *inner, _ = inputs_first([gate], within)
    return Module([it for it in inner if it.is_module], [*(it for it in inner if not it.is_module), gate])
