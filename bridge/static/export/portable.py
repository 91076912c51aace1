"""Rewrites a static tree with the few forms of gate that other solvers accept and get right."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import assert_never

from bridge.common.errors import InputError
from bridge.static.tree import (
    MOST_ADDED_GATES,
    BooleanGate,
    CommonCauseGroup,
    Node,
    StaticTree,
    add_node,
    descendants,
    inputs_of,
)
from bridge.study.gate_kinds import GateKind, StaticGateKind


def portable(tree: StaticTree) -> StaticTree:
    """Returns the same logic under a top that is a gate, without repeated inputs or trivial votes."""
    tree = tree.with_causes(group for group in tree.groups if not _can_be_stated(group))
    nodes = dict(tree.nodes)
    order = descendants(tree.nodes, [tree.root])
    overlapping = set(_overlapping(tree.nodes, order))
    for name in order:
        if isinstance(gate := nodes[name], BooleanGate):
            nodes[name] = _portable(nodes, name, gate, inputs_overlap=name in overlapping)
    root = tree.root
    if not isinstance(nodes[root], BooleanGate):
        root = add_node(nodes, f"{root} top", BooleanGate(GateKind.OR, (root,)))
    return replace(tree, nodes=nodes, root=root)


def _can_be_stated(group: CommonCauseGroup) -> bool:
    """Says whether a common-cause group of Open-PSA has the same basic events."""
    return group.total.value <= 1 and not group.unshared and not group.events


def _overlapping(nodes: Mapping[str, Node], order: list[str]) -> Iterator[str]:
    """Yields the voting gates, and the gates beneath them, of which two inputs share an event.

    The paths to such an event meet at a node that is read twice, so only those nodes get a bit in the masks.
    """
    votes = [name for name in order if isinstance(gate := nodes[name], BooleanGate) and gate.kind is GateKind.ATLEAST]
    under_votes = descendants(nodes, votes)
    readings = Counter(read for name in under_votes for read in inputs_of(nodes[name]))
    bits = {name: at for at, name in enumerate(name for name in under_votes if readings[name] > 1)}
    shared_under: dict[str, int] = {}
    for name in under_votes:
        parts = [shared_under[read] for read in inputs_of(nodes[name])]
        shared = reduce(or_, parts, 0)
        if sum(parts) != shared:
            yield name
        shared_under[name] = shared | 1 << bits[name] if name in bits else shared


def _portable(nodes: dict[str, Node], name: str, gate: BooleanGate, *, inputs_overlap: bool) -> Node:
    distinct = tuple(dict.fromkeys(gate.inputs))
    match gate.kind:
        case GateKind.AND | GateKind.OR | GateKind.NOT:
            return gate._replace(inputs=distinct)
        case GateKind.XOR:
            return _parity(nodes, name, [read for read, times in Counter(gate.inputs).items() if times % 2])
        case GateKind.ATLEAST:
            if gate.least in (1, len(gate.inputs)):
                return BooleanGate(GateKind.OR if gate.least == 1 else GateKind.AND, distinct)
            # SCRAM miscalculates a vote if two inputs turn out to be one, which cannot be if they share no event.
            return _written_out(nodes, name, gate) if inputs_overlap else gate
        case _:
            assert_never(gate.kind)


def _parity(nodes: dict[str, Node], name: str, inputs: list[str]) -> Node:
    """Writes an `xor` of any number of inputs as a chain of gates with two inputs each."""
    if not inputs:
        return False
    odd = inputs[0]
    for count, read in enumerate(inputs[1:-1], 2):
        odd = add_node(nodes, f"{name} first {count}", BooleanGate(GateKind.XOR, (odd, read)))
    return BooleanGate(GateKind.XOR, (odd, inputs[-1])) if len(inputs) > 1 else BooleanGate(GateKind.OR, (odd,))


def _written_out(nodes: dict[str, Node], name: str, vote: BooleanGate) -> BooleanGate:
    """Writes a voting gate with `and` and `or`.

    At least k of the first n inputs are down if k of the first n - 1 are, or if the n-th and k - 1 of those are.
    """
    if 2 * vote.least * (len(vote.inputs) - vote.least + 1) > MOST_ADDED_GATES:
        cause = f'the vote "{name}" has too many inputs, of which some share an event, to be written out'
        raise InputError(cause, hint="Take the shared events out of the vote, or use `shyfta solve`.")
    at_least: dict[int, str] = {}

    def part(suffix: str, kind: StaticGateKind, inputs: Iterable[str | None]) -> str:
        distinct = tuple(dict.fromkeys(read for read in inputs if read is not None))
        gate = BooleanGate(kind, distinct)
        return distinct[0] if len(distinct) == 1 else add_node(nodes, f"{name} {suffix}", gate)

    for seen, read in enumerate(vote.inputs, 1):
        for count in range(min(seen, vote.least), max(0, vote.least - len(vote.inputs) + seen - 1), -1):
            with_it = part(f"{count} with input {seen}", GateKind.AND, [read, at_least.get(count - 1)])
            at_least[count] = part(f"{count} of {seen}", GateKind.OR, [at_least.get(count), with_it])
    whole = nodes[at_least[vote.least]]
    return whole if isinstance(whole, BooleanGate) else BooleanGate(GateKind.OR, (at_least[vote.least],))
