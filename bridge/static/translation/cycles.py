"""Unrolls gates that feed one another, as cyclic dependencies make them, into a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from bridge.common.errors import InputError
from bridge.common.graph_walks import inputs_first
from bridge.static.tree import MOST_ADDED_GATES, BooleanGate, Node, add_node, inputs_of


def reachable(roots: Iterable[str], successors: Callable[[str], Iterable[str]]) -> list[str]:
    """Returns all that the roots reach. Each comes after its successors, except for those that close a cycle."""
    return inputs_first(roots, successors, cyclic=True)


def cycles(nodes: dict[str, Node], order: list[str]) -> list[list[str]]:
    """Returns the sets of gates that all reach one another (Kosaraju), given the order of `reachable`."""
    position = {name: at for at, name in enumerate(order)}
    if all(position[read] < at for at, name in enumerate(order) for read in inputs_of(nodes[name])):
        return []
    readers: dict[str, list[str]] = {name: [] for name in order}
    for name in order:
        for read in inputs_of(nodes[name]):
            readers[read].append(name)
    found = []
    placed: set[str] = set()
    for name in reversed(order):
        if name not in placed:
            members = reachable([name], lambda read: (reader for reader in readers[read] if reader not in placed))
            placed.update(members)
            if len(members) > 1 or name in readers[name]:
                found.append(sorted(members, key=position.__getitem__))
    return found


def unroll(nodes: dict[str, Node], cycle: list[str]) -> None:
    """Replaces a cycle by its least fixed point, in which nothing is its own cause.

    Each round evaluates the gates in order, reading from the round before those that come later. Until the fixed
    point is reached, a round brings down one more of those, so their number bounds the rounds.
    """
    gates = {name: node for name in cycle if isinstance(node := nodes[name], BooleanGate)}
    position = {name: at for at, name in enumerate(gates)}
    read_early = {
        read for name, gate in gates.items() for read in gate.inputs if position.get(read, -1) >= position[name]
    }
    if len(read_early) * len(gates) > MOST_ADDED_GATES:
        cause = f'{len(gates)} events around "{cycle[0]}" fail one another in too many ways for a static tree'
        raise InputError(cause, hint="Give them one common trigger, or simulate the study with `shyfta run`.")
    latest = dict.fromkeys(read_early, add_node(nodes, f"{cycle[-1]} before any round", False))
    for round_ in range(1, len(read_early) + 1):
        for name, gate in gates.items():
            latest[name] = add_node(nodes, f"{name} in round {round_}", _reading(gate, latest))
    for name, gate in gates.items():
        nodes[name] = _reading(gate, latest)
        latest[name] = name


def _reading(gate: BooleanGate, latest: dict[str, str]) -> BooleanGate:
    return gate._replace(inputs=tuple(latest.get(read, read) for read in gate.inputs))
