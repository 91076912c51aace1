"""This module says what a plan's random laws have to do with each way, so that each can be changed where it helps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import LawKind
from bridge.engine.plan import CONTEXTS, DEPTHS, Indices, Plan
from bridge.engine.rare.distances import depth_periods
from bridge.engine.rare.sampling import ROWS_OF_A_TAIL, Tails, WayLogic
from bridge.planner.ir.law_owners import LawOwner, LawRole
from bridge.planner.ir.layout import ragged
from bridge.planner.labels import PlanLabels
from bridge.planner.rare.conditions import Condition
from bridge.planner.rare.reliance import Item
from bridge.planner.rare.way_graph import WayNode, needed_inputs, nodes_beneath, own_nodes
from bridge.planner.rare.ways import Way, Ways
from bridge.study.gate_kinds import GateKind
from bridge.study.study import Study

_DELAYS = (LawRole.REPAIR, LawRole.CALL_OUT, LawRole.TRANSITION)


@dataclass(frozen=True)
class Cells:
    """This says where each law of a plan has its multipliers for one way. All fields are by law."""

    first_cells: Indices
    """A law that is not changed has -1. Laws that are alike share their cells."""
    tails: Indices
    subjects: Indices
    """This is the node that the law changes, or -1."""
    periods: Indices
    """See `depth_periods`."""

    @property
    def size(self) -> int:
        """Returns the number of cells."""
        ends = self.first_cells + _cells_of_a_law(self.tails)
        return int(ends[self.first_cells >= 0].max(initial=0))


def _cells_of_a_law(tails: Indices) -> Indices:
    return CONTEXTS * (1 + ROWS_OF_A_TAIL * tails)


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, np.intc)


def random_laws(plan: Plan) -> Indices:
    """Returns the numbers of the random laws. Their order is the same in every plan of a study."""
    return np.flatnonzero(~np.isin(plan.laws["kind"], [LawKind.FIXED, LawKind.ALARM])).astype(np.intc)


def undivided(study: Study, plan: Plan, labels: PlanLabels) -> tuple[WayLogic, Cells]:
    """Lays out the top event as one way, with a row of cells for each law. Format 1 stored its pilots so."""
    events = range(len(plan.event_names))
    causes = [plan.causes[plan.first_cause[event] : plan.first_cause[event + 1]].tolist() for event in events]
    first_input, inputs = ragged(causes)
    never = np.zeros(len(events), np.intc)
    logic = WayLogic(
        events=_indices(events),
        needed=_indices(_needed_causes(study, plan.event_names[event], len(causes[event])) for event in events),
        is_derived=never,
        latches=never,
        is_one_step=never,
        first_input=first_input,
        inputs=inputs,
        order=_indices(inputs_first([plan.top, *events], causes.__getitem__, cyclic=True)),
        roots=_indices([plan.top]),
        fits_depths=False,
    )
    laws = random_laws(plan)
    first_cells = np.full(len(plan.laws), -1, np.intc)
    first_cells[laws] = CONTEXTS * np.arange(len(laws))
    tails = np.full_like(first_cells, Tails.NONE)
    return logic, Cells(first_cells, tails, _indices(labels.law_events), np.full_like(first_cells, DEPTHS))


def _needed_causes(study: Study, name: str, causes: int) -> int:
    """Nothing is known of a condition but that each of its causes may bring it nearer."""
    if gate := study.gates.get(name):
        return causes if gate.kind == GateKind.WHEN else needed_inputs(gate)
    return int(name not in study.names.modes)


class WayLayout:
    """This lays out the ways as the engine's arrays, for a plan that was made with these ways."""

    def __init__(self, study: Study, plan: Plan, ways: Ways, labels: PlanLabels) -> None:
        self._study = study
        self._plan = plan
        self._labels = labels
        self.ways = ways
        self.way_slot = labels.way_slot
        self._numbers = {node: number for number, node in enumerate(ways.nodes)}
        self._relied_on = frozenset().union(*(way.relies_on for way in ways.listed))
        self._cells: dict[int, Cells] = {}
        self.logic = self._logic()
        self._periods = depth_periods(plan, self.logic)

    def _logic(self) -> WayLogic:
        nodes = self.ways.nodes
        events: dict[object, int] = {name: number for number, name in enumerate(self._plan.event_names)}
        events |= dict(zip(self.ways.conditions, self._labels.watched, strict=True))
        first_input, inputs = ragged([[self._numbers[source] for source in node.inputs] for node in nodes])
        # What stays down may come long before or after the rest, so its brief approaches must not hurry the rest.
        beneath_an_and = set(nodes_beneath(source for node in nodes if node.needed > 1 for source in node.inputs))
        return WayLogic(
            events=_indices(events.get(node.event, -1) for node in nodes),
            needed=_indices(node.needed for node in nodes),
            is_derived=_indices(node.is_derived for node in nodes),
            latches=_indices(node.latches for node in nodes),
            is_one_step=_indices(node.latches and node in beneath_an_and for node in nodes),
            first_input=first_input,
            inputs=inputs,
            order=_indices(range(len(nodes))),
            roots=_indices(self._numbers[way.root] for way in self.ways.listed),
        )

    def number_of(self, node: WayNode) -> int:
        """Returns the number that the engine knows a node by."""
        return self._numbers[node]

    def events_of(self, way: int) -> tuple[set[int], set[int]]:
        """Returns the events that a way watches, and those among them that a repair or a transition may end."""
        modes = self._study.names.modes
        watched = set()
        repairable = set()
        for node in nodes_beneath([self.ways.listed[way].root]):
            event = int(self.logic.events[self._numbers[node]])
            if event >= 0:
                watched.add(event)
                is_repaired = isinstance(node.event, str) and node.event in modes and modes[node.event].repair
                if is_repaired or any(kind == "transitions" for kind, _ in node.reads):
                    repairable.add(event)
        return watched, repairable

    def laws_of_causes(self, way: int, parts: Iterable[int]) -> Indices:
        """Returns the laws that bring about the further causes of a way's parts, and are not in the way itself."""
        listed = self.ways.listed
        causes = {cause for part in parts for cause in listed[part].causes}.difference(listed[way].causes)
        items = set().union(*map(self._own_items, causes)) - self._own_items(listed[way].root)
        owners = self._labels.law_owners
        return _indices(law for law, owner in enumerate(owners) if owner and self._item_of(owner) in items)

    def _own_items(self, root: WayNode) -> set[Item]:
        items: set[Item] = set()
        for node in own_nodes(root):
            if isinstance(node.event, str):
                items.add(self.ways.graph.reliance.event(node.event))
            elif node.event:
                items.update(node.reads)
        return items

    def cells(self, way: int) -> Cells:
        """Returns the cells of the way with this number."""
        if way not in self._cells:
            self._cells[way] = self._lay_out(way)
        return self._cells[way]

    def _lay_out(self, number: int) -> Cells:
        """Gives cells to each random law, unless only other ways rely on it."""
        plan = self._plan
        way = self.ways.listed[number]
        nodes = nodes_beneath([way.root])
        node_of: dict[object, WayNode] = {node.event: node for node in reversed(nodes) if node.event}
        node_of |= {item: node for node in nodes if not node.event for item in node.reads if item[0] == "signals"}
        node_of |= {item: node for node in reversed(nodes) for item in self._transitions_that_set(node)}
        kinds = self._kinds_of_component(nodes)
        first_cells = np.full(len(plan.laws), -1, np.intc)
        tails = np.full_like(first_cells, Tails.NONE)
        subjects = np.full_like(first_cells, -1)
        rows: dict[Hashable, int] = {}
        size = 0
        for law in random_laws(plan).tolist():
            owner = self._labels.law_owners[law]
            item = self._item_of(owner) if owner else None
            if item in self._relied_on and item not in way.relies_on:
                continue
            if owner and item in way.relies_on and plan.laws["kind"][law] != LawKind.CHANCE:
                tails[law] = _tails_of(owner, way)
            event = self._labels.law_events[law]
            if node := node_of.get(plan.event_names[event] if event >= 0 else item):
                subjects[law] = self._numbers[node]
            if owner and owner.role != LawRole.CALL_OUT and owner.name in kinds and item == ("event", owner.name):
                first_cells[law] = rows.setdefault((owner.role, kinds[owner.name]), size)
            else:
                first_cells[law] = size
            if first_cells[law] == size:
                size += int(_cells_of_a_law(tails[law]))
        periods = np.where(subjects >= 0, self._periods[number, subjects], DEPTHS).astype(np.intc)
        return Cells(first_cells, tails, subjects, periods)

    def _transitions_that_set(self, node: WayNode) -> list[Item]:
        """Returns the transitions that set the states which a condition names."""
        reliance = self.ways.graph.reliance
        if node.is_logical or not isinstance(condition := node.event, Condition):
            return []
        states = [it for it in reliance.read_by(condition.tree, condition.whole, condition.owner) if it[0] == "states"]
        return [writer for state in states for writer in reliance.links[state] if writer[0] == "transitions"]

    def _item_of(self, owner: LawOwner) -> Item | None:
        """Returns the item that has a law. A call-out for maintenance belongs to none."""
        if owner.role == LawRole.SIGNAL:
            return "signals", owner.name
        if owner.role == LawRole.TRANSITION:
            return "transitions", owner.name
        return self.ways.graph.reliance.event(owner.name) if owner.name in self._study.names.modes else None

    def _kinds_of_component(self, nodes: list[WayNode]) -> dict[str, Hashable]:
        """Returns each component's kind: its keys and its places in a way. One fit serves all of a kind."""
        study = self._study
        places: defaultdict[object, list[Hashable]] = defaultdict(list)
        for node in nodes:
            gate = study.gates.get(node.event) if isinstance(node.event, str) else None
            is_unordered = node.is_logical and not (gate and (gate.kind.is_dynamic or gate.kind.negates))
            for place, source in enumerate(node.inputs):
                places[source.event].append((node, None if is_unordered else place))
        return {
            name: (
                repr(component.model_dump(exclude={"label"})),
                tuple(places[name]),
                tuple(self.ways.graph.reliance.links["event", name]),
            )
            for name, component in study.components.items()
            if name in places and not component.modes
        }


def _tails_of(owner: LawOwner, way: Way) -> Tails:
    """Returns the tails of a law that matter. A way that waits may need an extreme signal or a long delay."""
    if not way.root.waits:
        return Tails.NONE
    if owner.role == LawRole.SIGNAL:
        return Tails.BOTH
    return Tails.UPPER if owner.role in _DELAYS else Tails.NONE
