"""This module lists the ways to the top event: the alternatives of its logic, which are sampled one by one."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from itertools import combinations, islice

from bridge.common.graph_walks import inputs_first
from bridge.planner.rare.causes import Causes
from bridge.planner.rare.conditions import Condition
from bridge.planner.rare.reliance import Item
from bridge.planner.rare.way_bounds import bounds_of
from bridge.planner.rare.way_graph import WayGraph, WayNode, nodes_beneath, once, some_of
from bridge.study.study import Study
from bridge.study.tree import Mode

MOST_WAYS = 100
MOST_CAUSES = 150  # ways after a cause. The pilot drops those whose cause is usual, which are about half
_MOST_COMBINATIONS = 60  # of two or three causes
_FURTHER_WAYS = 7  # among failures alone, which balanced failure biasing would mostly find without help
_LARGE_TREE = 400  # nodes; beyond it, a pilot costs so much that there are fewer further ways
_LONGEST_NAME = 100
_NO_LIMIT = 1 << 30

_Division = Callable[[WayNode, int], list[WayNode]]
"""A division gives nodes whose `or` is a node: at most so many, and none if the node is better left whole."""


@dataclass(frozen=True)
class Way:
    """A way is one alternative of the logic beneath the top event. It has occurred when its `root` is down."""

    name: str
    root: WayNode
    bound: float
    """The probability of the way cannot be greater."""
    is_mixed: bool
    """The way still joins different mechanisms, because there were too many to set apart."""
    relies_on: frozenset[Item]
    causes: tuple[WayNode, ...] = ()
    """A way after causes is a part of another way. Each cause stays down."""
    is_combination: bool = False
    """The causes each act on the way by themselves, and may exclude each other. Otherwise each acts on the last."""
    parts: tuple[int, ...] = ()
    """These are the numbers of the ways after further causes."""


@dataclass(frozen=True)
class _Draft:
    """This is one of the alternatives of the logic, after some causes or none."""

    alternative: WayNode
    causes: tuple[WayNode, ...] = ()
    is_combination: bool = False

    @cached_property
    def root(self) -> WayNode:
        return reduce(lambda rest, cause: some_of(2, [cause, rest]), self.causes, self.alternative)

    def is_part_of(self, other: _Draft) -> bool:
        return self.alternative is other.alternative and set(self.causes) > set(other.causes)


class Ways:
    """Whenever the top event is down, one of the `listed` ways is. They depend on the study's structure alone."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.graph = WayGraph(study)
        self._orders: dict[WayNode, int] = {}
        drafts = [_Draft(root) for root in self._alternatives(self.graph.node_of(study.top))]
        self._mixed = {draft for draft in drafts if _is_mixed(draft.root)}
        drafts += self._after_causes(drafts)
        drafts += islice(_combinations(drafts), _MOST_COMBINATIONS)
        roots = [draft.root for draft in drafts]
        self.nodes = nodes_beneath(roots)
        names = _names(self.nodes)
        self.listed = [
            Way(
                name=", after ".join(names[node] for node in (draft.alternative, *draft.causes)),
                root=draft.root,
                bound=bound,
                is_mixed=draft in self._mixed,
                relies_on=self._items_behind(draft.root),
                causes=draft.causes,
                is_combination=draft.is_combination,
                parts=tuple(number for number, other in enumerate(drafts) if other.is_part_of(draft)),
            )
            for draft, bound in zip(drafts, bounds_of(study, roots), strict=True)
        ]

    @cached_property
    def conditions(self) -> list[Condition]:
        """Returns the parts of expressions that the plan must watch."""
        return list(dict.fromkeys(node.event for node in self.nodes if isinstance(node.event, Condition)))

    def _alternatives(self, top: WayNode) -> list[WayNode]:
        """Divides the top event by mechanism, and then into a few further ways by the kind of cut set."""
        roots = _divided([top], _by_mechanism, MOST_WAYS)
        further = min(_FURTHER_WAYS, _FURTHER_WAYS * _LARGE_TREE // len(nodes_beneath([top])))
        most = len(roots) + further
        roots = _divided(roots, partial(_by_repair, self._study), most, only_waiting=True)
        roots = _divided(roots, partial(self._by_order, least_gap=2), most)
        for division in (_one_by_one, partial(self._by_order, least_gap=1)):
            roots = _divided(roots, division, most, only_outermost=True)
        return roots

    def _after_causes(self, alternatives: list[_Draft]) -> list[_Draft]:
        """Returns each alternative after each of its causes. A cause may have causes of its own."""
        finder = Causes(self._study, self.graph)
        mechanisms = cache(lambda cause: [once(it) for it in _divided([cause], _by_mechanism, MOST_WAYS)])
        found: list[_Draft] = []
        waiting = deque(alternatives)
        while waiting:
            draft = waiting.popleft()
            causes = finder.of(draft.causes[-1] if draft.causes else draft.alternative)
            if draft.causes:  # Events may act on each other in a circle.
                shown = {source.event for node in _logical_nodes(draft.root) for source in node.inputs}
                causes = [cause for cause in causes if not (cause.event and cause.event in shown)]
            new = [node for cause in causes for node in mechanisms(cause) if node not in draft.causes]
            if len(found) + len(new) > MOST_CAUSES:
                self._mixed.add(draft)
                continue
            parts = [_Draft(draft.alternative, (*draft.causes, node)) for node in new]
            found += parts
            waiting += parts
        return found

    def _items_behind(self, root: WayNode) -> frozenset[Item]:
        """Returns all that a way relies on. A gate that was divided counts only through the inputs that were kept."""
        reliance = self.graph.reliance
        items: list[Item] = []
        for node in nodes_beneath([root]):
            items += node.reads
            if not isinstance(node.event, str):
                continue
            item = reliance.event(node.event)
            if node.is_derived and node.event in self._study.gates:
                items += [(kind, name) for kind, name in reliance.links[item] if kind == "dependencies"]
            else:
                items.append(item)
        return frozenset(reliance.behind(items))

    def _order(self, root: WayNode) -> int:
        """Returns the fewest failures that bring a node down."""
        for node in inputs_first([root], lambda it: () if it in self._orders else it.inputs):
            if node not in self._orders:
                of_inputs = sorted(self._orders[source] for source in node.inputs)
                self._orders[node] = max(sum(of_inputs[: node.needed]), 1)
        return self._orders[root]

    def _by_order(self, node: WayNode, most: int, least_gap: int) -> list[WayNode]:
        """Sets cut sets of different orders apart. A short one is found at once, and would hide a likelier long one."""
        if node.needed > 1:
            return []
        inputs = _flattened(node, lambda _: True)
        orders = sorted({self._order(source) for source in inputs})
        if orders[-1] - orders[0] < least_gap:
            return []
        longest = orders[-most:]
        groups = defaultdict(list)
        for source in inputs:
            groups[max(self._order(source), longest[0])].append(source)
        return [_part_of(node, groups[order]) for order in longest]


def _combinations(drafts: list[_Draft]) -> Iterator[_Draft]:
    """Yields each alternative after two and after three of its causes, whose factors may multiply."""
    causes: defaultdict[WayNode, list[WayNode]] = defaultdict(list)
    for draft in drafts:
        if len(draft.causes) == 1:
            causes[draft.alternative] += draft.causes
    sources = cache(_sources)
    for count in (2, 3):
        for alternative, of_alternative in causes.items():
            for chosen in combinations(of_alternative, count):
                if all(sources(first).isdisjoint(sources(second)) for first, second in combinations(chosen, 2)):
                    yield _Draft(alternative, chosen, is_combination=True)


def _sources(cause: WayNode) -> set[object]:
    """Returns the events and the items that a cause is made of."""
    nodes = nodes_beneath([cause])
    return {node.event for node in nodes if isinstance(node.event, str)}.union(*(node.reads for node in nodes))


def _part_of(node: WayNode, inputs: list[WayNode]) -> WayNode:
    """Returns an `or` node with only these of its inputs."""
    return some_of(1, inputs, node.event, node.latches)


def _flattened(node: WayNode, may_open: Callable[[WayNode], bool]) -> list[WayNode]:
    """Returns the inputs of an `or`, with each `or` among them replaced by its own inputs."""

    def opens(it: WayNode) -> bool:
        return it is node or (it.is_logical and it.needed == 1 and len(it.inputs) > 1 and may_open(it))

    return [it for it in inputs_first([node], lambda it: it.inputs if opens(it) else ()) if not opens(it)]


def _by_mechanism(node: WayNode, most: int) -> list[WayNode]:
    """Sets each input that needs more than failures apart from the others."""
    if not node.waits:
        return []
    if node.needed > 1:
        place = next(place for place, source in enumerate(node.inputs) if source.waits)
        others = node.inputs[:place] + node.inputs[place + 1 :]
        with_it = some_of(2, [node.inputs[place], some_of(node.needed - 1, others)], node.event)
        without_it = some_of(node.needed, others, node.event)
        return [with_it, without_it]
    inputs = _flattened(node, lambda it: it.waits)
    groups = [[source] for source in inputs if source.waits]
    groups.append([source for source in inputs if not source.waits])
    beyond_the_limit = [source for group in groups[most - 1 :] for source in group]
    return [_part_of(node, group) for group in [*groups[: most - 1], beyond_the_limit] if group]


def _is_mixed(root: WayNode) -> bool:
    return _outermost_choice(root, _by_mechanism, _NO_LIMIT) is not None


def _by_repair(study: Study, node: WayNode, most: int) -> list[WayNode]:
    """Sets repairable inputs apart. An outage without repair is always long, and would hide one that seldom is."""
    if node.needed > 1:
        return []
    groups = defaultdict(list)
    for source in _flattened(node, lambda _: True):
        is_repairable = any(mode.repair for mode in _modes_beneath(study, source))
        groups[is_repairable].append(source)
    return [_part_of(node, group) for group in groups.values()]


def _modes_beneath(study: Study, root: WayNode) -> list[Mode]:
    modes = study.names.modes
    return [modes[node.event] for node in nodes_beneath([root]) if isinstance(node.event, str) and node.event in modes]


def _one_by_one(node: WayNode, most: int) -> list[WayNode]:
    """Sets all inputs of an `or` apart, if there is room for them."""
    if node.needed > 1 or len(node.inputs) > most:
        return []
    return [_part_of(node, [source]) for source in node.inputs]


def _logical_nodes(root: WayNode) -> list[WayNode]:
    """Returns the nodes of a way that can be divided, inputs first."""
    return [node for node in inputs_first([root], lambda it: it.inputs if it.is_logical else ()) if node.is_logical]


def _is_or(node: WayNode) -> bool:
    return node.needed == 1 < len(node.inputs)


def _outermost_choice(
    root: WayNode, division: _Division, most: int, only_outermost: bool = False
) -> tuple[WayNode, list[WayNode]] | None:
    """Returns the outermost node that can be divided, with its alternatives."""
    judged: set[WayNode] = set()
    for node in reversed(_logical_nodes(root)):
        if node.needed < len(node.inputs) and node not in judged and len(alternatives := division(node, most)) > 1:
            return node, alternatives
        if only_outermost and len(node.inputs) > 1:
            break
        if _is_or(node):  # An `or` within it was judged with it.
            judged.update(filter(_is_or, node.inputs))
    return None


def _divided(
    roots: list[WayNode], division: _Division, most: int, only_outermost: bool = False, only_waiting: bool = False
) -> list[WayNode]:
    """Divides each way in turn, again and again, until none can be divided or there are `most`."""
    whole = {root for root in roots if only_waiting and not root.waits}
    while len(roots) < most and not whole.issuperset(roots):
        room = most - len(roots)
        divided = []
        for root in roots:
            if room and root not in whole and (choice := _outermost_choice(root, division, room + 1, only_outermost)):
                node, alternatives = choice
                divided += [_replaced(root, node, alternative) for alternative in alternatives]
                room -= len(alternatives) - 1
            else:
                whole.add(root)
                divided.append(root)
        roots = divided
    return roots


def _replaced(root: WayNode, old: WayNode, new: WayNode) -> WayNode:
    """Returns a copy of a way in which one node stands in for another."""
    copies = {old: new}
    for node in _logical_nodes(root):
        if node is not old and any(source in copies for source in node.inputs):
            inputs = [copies.get(source, source) for source in node.inputs]
            copies[node] = some_of(node.needed, inputs, node.event, node.latches)
    return copies[root]


def _names(nodes: list[WayNode]) -> dict[WayNode, str]:
    """Returns the name of each node. A node without a label is named by its inputs."""
    names: dict[WayNode, str] = {}
    joints: dict[WayNode, str] = {}  # the word between the parts of a name
    for node in nodes:
        if node.label or not node.inputs:
            names[node] = node.label
            joints[node] = ""
        elif len(node.inputs) == 1:
            names[node] = names[node.inputs[0]]
            joints[node] = joints[node.inputs[0]]
        else:
            joint = " or " if node.needed == 1 else " and " if node.needed == len(node.inputs) else ", "
            name = joint.join(names[it] if joints[it] in ("", joint) else f"({names[it]})" for it in node.inputs)
            if joint == ", ":
                name = f"{node.needed} of {name}"
            names[node] = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."
            joints[node] = joint
    return names
