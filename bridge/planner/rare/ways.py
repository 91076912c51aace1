"""The ways to the top event: the alternatives of its logic, each of which is sampled by itself in a rare-event run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from bridge.common.graph_walks import inputs_first
from bridge.planner.rare.reliance import Item
from bridge.planner.rare.way_bounds import bounds_of
from bridge.planner.rare.way_graph import Condition, WayGraph, WayNode, nodes_beneath, some_of
from bridge.study.study import Study

MOST_WAYS = 100
_FURTHER_WAYS = 7  # among failures alone, which balanced failure biasing would mostly find without help
_LARGE_TREE = 400  # nodes; beyond it, a pilot costs so much that there are fewer further ways
_LONGEST_NAME = 100

_Alternatives = Callable[[WayNode, int], list[WayNode]]
"""Gives nodes whose `or` is a node: at most so many, and none if it is better left whole."""


@dataclass(frozen=True)
class Way:
    """`is_mixed` says that it still joins different mechanisms, because there were too many to set apart."""

    name: str
    root: WayNode
    bound: float
    is_mixed: bool
    relies_on: frozenset[Item]


class Ways:
    """Whenever the top event is down, one of the `listed` ways is. They depend on the study's structure alone."""

    def __init__(self, study: Study) -> None:
        self.graph = WayGraph(study)
        top = self.graph.of_event[study.top]
        self._orders: dict[WayNode, int] = {}
        roots = _divided([top], _by_mechanism, MOST_WAYS)
        most = len(roots) + min(_FURTHER_WAYS, _FURTHER_WAYS * _LARGE_TREE // len(nodes_beneath([top])))
        roots = _divided(roots, partial(self._by_order, least_gap=2), most)
        for alternatives in (_one_by_one, partial(self._by_order, least_gap=1)):
            roots = _divided(roots, alternatives, most, only_outermost=True)
        self.nodes = nodes_beneath(roots)
        names = _names(self.nodes)
        self.listed = [
            Way(names[root], root, bound, _choice_in(root, _by_mechanism, 1 << 30) is not None, self._behind(root))
            for root, bound in zip(roots, bounds_of(study, roots), strict=True)
        ]

    @cached_property
    def conditions(self) -> list[Condition]:
        """The parts of expressions that the plan must watch."""
        return list(dict.fromkeys(node.event for node in self.nodes if isinstance(node.event, Condition)))

    def _behind(self, root: WayNode) -> frozenset[Item]:
        """A gate that was divided counts only through the inputs that this way has kept."""
        reliance = self.graph.reliance
        items: list[Item] = []
        for node in nodes_beneath([root]):
            items += node.reads
            if isinstance(node.event, str):
                item = reliance.event(node.event)
                is_divided = node.is_derived and node.event in self.graph.gates
                items += [it for it in reliance.links[item] if it[0] == "dependencies"] if is_divided else [item]
        return frozenset(reliance.behind(items))

    def _order(self, root: WayNode) -> int:
        """The fewest failures that bring a node down."""
        for node in inputs_first([root], lambda it: () if it in self._orders else it.inputs):
            if node not in self._orders:
                self._orders[node] = max(sum(sorted(self._orders[it] for it in node.inputs)[: node.needed]), 1)
        return self._orders[root]

    def _by_order(self, node: WayNode, most: int, least_gap: int) -> list[WayNode]:
        """A short cut set is found at once, and would hide a long one that may be likelier."""
        if node.needed > 1:
            return []
        groups = defaultdict(list)
        inputs = _flattened(node, lambda _: True)
        orders = sorted({self._order(it) for it in inputs})
        if orders[-1] - orders[0] < least_gap:
            return []
        longest = orders[-most:]
        for source in inputs:
            groups[max(self._order(source), longest[0])].append(source)
        return [some_of(1, groups[order], node.event, node.latches) for order in longest]


def _flattened(node: WayNode, may_open: Callable[[WayNode], bool]) -> list[WayNode]:
    """The inputs of an `or`, and those of each `or` among them."""

    def opens(it: WayNode) -> bool:
        return it is node or (it.is_logical and it.needed == 1 and len(it.inputs) > 1 and may_open(it))

    return [it for it in inputs_first([node], lambda it: it.inputs if opens(it) else ()) if not opens(it)]


def _by_mechanism(node: WayNode, most: int) -> list[WayNode]:
    """Sets each input that needs more than failures apart from the others."""
    if not node.is_hard:
        return []
    if node.needed > 1:
        at = next(at for at, it in enumerate(node.inputs) if it.is_hard)
        others = node.inputs[:at] + node.inputs[at + 1 :]
        with_it = some_of(2, [node.inputs[at], some_of(node.needed - 1, others)], node.event)
        return [with_it, some_of(node.needed, others, node.event)]
    inputs = _flattened(node, lambda it: it.is_hard)
    groups = [[it] for it in inputs if it.is_hard] + [[it for it in inputs if not it.is_hard]]
    groups = [*groups[: most - 1], [it for group in groups[most - 1 :] for it in group]]
    return [some_of(1, group, node.event, node.latches) for group in groups if group]


def _one_by_one(node: WayNode, most: int) -> list[WayNode]:
    if node.needed > 1 or len(node.inputs) > most:
        return []
    return [some_of(1, [it], node.event, node.latches) for it in node.inputs]


def _logical_nodes(root: WayNode) -> list[WayNode]:
    return [it for it in inputs_first([root], lambda it: it.inputs if it.is_logical else ()) if it.is_logical]


def _choice_in(
    root: WayNode, alternatives: _Alternatives, most: int, only_outermost: bool = False
) -> tuple[WayNode, list[WayNode]] | None:
    """The outermost node that can be divided, with its alternatives."""
    inner: set[WayNode] = set()
    for node in reversed(_logical_nodes(root)):
        if node.needed < len(node.inputs) and node not in inner and len(found := alternatives(node, most)) > 1:
            return node, found
        if only_outermost and len(node.inputs) > 1:
            break
        if node.needed == 1 < len(node.inputs):  # an `or` within it was judged with it
            inner.update(it for it in node.inputs if it.needed == 1 < len(it.inputs))
    return None


def _divided(
    roots: list[WayNode], alternatives: _Alternatives, most: int, only_outermost: bool = False
) -> list[WayNode]:
    """Divides each way in turn, again and again, until none can be divided or there are `most`."""
    whole: set[WayNode] = set()
    while len(roots) < most and not whole.issuperset(roots):
        room, divided = most - len(roots), []
        for root in roots:
            choice = _choice_in(root, alternatives, room + 1, only_outermost) if room and root not in whole else None
            if choice is None:
                whole.add(root)
                divided.append(root)
            else:
                divided += [_replaced(root, choice[0], it) for it in choice[1]]
                room -= len(choice[1]) - 1
        roots = divided
    return roots


def _replaced(root: WayNode, old: WayNode, new: WayNode) -> WayNode:
    copies = {old: new}
    for node in _logical_nodes(root):
        if node is not old and any(it in copies for it in node.inputs):
            copies[node] = some_of(node.needed, [copies.get(it, it) for it in node.inputs], node.event, node.latches)
    return copies[root]


def _names(nodes: list[WayNode]) -> dict[WayNode, str]:
    """A node without a label is named by its inputs."""
    names: dict[WayNode, str] = {}
    joints: dict[WayNode, str] = {}
    for node in nodes:
        joint = " or " if node.needed == 1 else " and " if node.needed == len(node.inputs) else ", "
        if node.label or not node.inputs:
            names[node], joints[node] = node.label, ""
        elif len(node.inputs) == 1:
            names[node], joints[node] = names[node.inputs[0]], joints[node.inputs[0]]
        else:
            parts = (names[it] if joints[it] in ("", joint) else f"({names[it]})" for it in node.inputs)
            name = joint.join(parts) if joint != ", " else f"{node.needed} of {joint.join(parts)}"
            names[node] = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."
            joints[node] = joint
    return names
