"""What a plan's random laws have to do with each way to its top event, so that each can be biased where it helps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import LawKind, Op
from bridge.engine.discrete.state import State
from bridge.engine.plan import CONTEXTS, DEPTHS, Indices, Plan
from bridge.engine.rare.distances import Distances
from bridge.engine.rare.proposal import BOTH_TAILS, NO_TAIL, ROWS_OF_A_TAIL, UPPER_TAIL, Logic
from bridge.engine.tally.event_log import EventLog
from bridge.planner.ir.layout import ragged
from bridge.planner.labels import PlanLabels
from bridge.planner.rare.reliance import Item
from bridge.planner.rare.way_graph import WayNode, needed_inputs, nodes_beneath
from bridge.planner.rare.ways import Ways
from bridge.study.study import Study

_REPAIR = "the repair of "
_ROLES = ("the failure of ", "the standby of ", "a demand on ", "a test of ", _REPAIR)


@dataclass(frozen=True)
class Cells:
    """Where the laws of a plan have their multipliers for one way. The first fields are those of `WaySampling`."""

    first_cells: Indices
    tails: Indices
    subjects: Indices
    periods: Indices  # by law, as `Distances.period` gives them

    @property
    def size(self) -> int:
        """The number of cells."""
        ends = self.first_cells + CONTEXTS * (1 + ROWS_OF_A_TAIL * self.tails)
        return int(ends[self.first_cells >= 0].max(initial=0))


def random_laws(plan: Plan) -> Indices:
    """Their order is the same in every plan of a study, with or without a ladder or a trace."""
    return np.flatnonzero(~np.isin(plan.laws["kind"], [LawKind.FIXED, LawKind.ALARM])).astype(np.intc)


def undivided(study: Study, plan: Plan) -> tuple[Logic, Cells]:
    """The top event as one way, with a row of cells for each law. Format 1 stored its pilots for this layout."""
    count = len(plan.event_names)
    causes = [plan.causes[plan.first_cause[event] : plan.first_cause[event + 1]].tolist() for event in range(count)]
    needed = [_needed(study, name, len(causes[event])) for event, name in enumerate(plan.event_names)]
    order = inputs_first([plan.top, *range(count)], causes.__getitem__, cyclic=True)
    columns = range(count), needed, [0] * count, [0] * count, *ragged(causes), order, [plan.top]
    events, needs, is_derived, latches, *links = (np.array(it, np.intc) for it in columns)
    first_input, inputs, nodes, roots = links
    first_cells = np.full(len(plan.laws), -1, np.intc)
    first_cells[random_laws(plan)] = CONTEXTS * np.arange(len(random_laws(plan)))
    logic = Logic(events, needs, is_derived, latches, latches, first_input, inputs, nodes, roots, fits_levels=False)
    return logic, Cells(first_cells, np.zeros_like(first_cells), _subjects(plan), np.full_like(first_cells, DEPTHS))


def _needed(study: Study, name: str, causes: int) -> int:
    """Nothing is known of a condition but that each of its causes may bring it nearer."""
    if gate := study.gates.get(name):
        return causes if gate.when else needed_inputs(gate)
    return int(name not in study.names.modes)


class WayLayout:
    """Lays out the ways for a plan that was made with them."""

    def __init__(self, study: Study, plan: Plan, ways: Ways, labels: PlanLabels) -> None:
        self._study, self._plan, self.ways = study, plan, ways
        self.way_slot = labels.way_slot
        self._numbers = {node: number for number, node in enumerate(ways.nodes)}
        self._subjects = _subjects(plan)
        self._owners = _owners(study, ways)
        self._relied_on = frozenset().union(*(way.relies_on for way in ways.listed))
        self._cells: dict[int, Cells] = {}
        events: dict[object, int] = {name: number for number, name in enumerate(plan.event_names)}
        events |= dict(zip(ways.conditions, labels.watched, strict=True))
        rows = [(events.get(it.event, -1), it.needed, it.is_derived, it.latches) for it in ways.nodes]
        watches, needed, is_derived, latches = np.array(rows, np.intc).T.copy()
        first_input, inputs = ragged([[self._numbers[it] for it in node.inputs] for node in ways.nodes])
        order = np.arange(len(rows), dtype=np.intc)
        roots = np.array([self._numbers[way.root] for way in ways.listed], np.intc)
        # What stays down may come long before or after the rest, so its brief approaches must not hurry the rest.
        joined = set(nodes_beneath(it for node in ways.nodes if node.needed > 1 for it in node.inputs))
        is_one_step = np.array([node.latches and node in joined for node in ways.nodes], np.intc)
        self.logic = Logic(watches, needed, is_derived, latches, is_one_step, first_input, inputs, order, roots)
        self._distances = Distances(self.logic, EventLog(plan, State(plan)))

    def cells(self, way: int) -> Cells:
        """Those of the way with this number."""
        if way not in self._cells:
            self._cells[way] = self._lay_out(way)
        return self._cells[way]

    def _lay_out(self, number: int) -> Cells:
        """A law that only other ways rely on is not biased."""
        plan, way = self._plan, self.ways.listed[number]
        nodes = nodes_beneath([way.root])
        node_of: dict[object, WayNode] = {it.event: it for it in reversed(nodes)}
        node_of |= {item: it for it in nodes if not it.event for item in it.reads if item[0] == "signals"}
        kinds = self._kinds(nodes)
        first_cells, tails, subjects = (np.full(len(plan.laws), it, np.intc) for it in (-1, NO_TAIL, -1))
        rows: dict[Hashable, int] = {}
        size = 0
        for law in random_laws(plan).tolist():
            name = plan.law_names[law]
            role, subject, item = self._owners.get(name, (name, "", None))
            if item in self._relied_on and item not in way.relies_on:
                continue
            if way.root.is_hard and item in way.relies_on and plan.laws["kind"][law] != LawKind.CHANCE:
                is_delay = role == _REPAIR or item[0] == "transitions"
                tails[law] = BOTH_TAILS if item[0] == "signals" else UPPER_TAIL if is_delay else NO_TAIL
            changed = plan.event_names[self._subjects[law]] if self._subjects[law] >= 0 else item
            subjects[law] = self._numbers[node_of[changed]] if changed and changed in node_of else -1
            first_cells[law] = rows.setdefault((role, kinds[subject]) if subject in kinds else law, size)
            if first_cells[law] == size:
                size += CONTEXTS * (1 + ROWS_OF_A_TAIL * int(tails[law]))
        periods = [self._distances.period(number, node) if node >= 0 else DEPTHS for node in subjects.tolist()]
        return Cells(first_cells, tails, subjects, np.array(periods, np.intc))

    def _kinds(self, nodes: list[WayNode]) -> dict[str, Hashable]:
        """Components of one kind have the same keys and the same place in a way, so one fit serves them all."""
        study, reliance = self._study, self.ways.graph.reliance
        places: defaultdict[object, list[Hashable]] = defaultdict(list)
        for node in nodes:
            gate = study.gates.get(node.event) if isinstance(node.event, str) else None
            is_unordered = node.is_logical and (not gate or not (gate.kind.is_dynamic or gate.kind.negates))
            for at, source in enumerate(node.inputs):
                places[source.event].append((node, None if is_unordered else at))
        return {
            name: (
                repr(component.model_dump(exclude={"label"})),
                tuple(places[name]),
                tuple(reliance.links["event", name]),
            )
            for name, component in study.components.items()
            if name in places and not component.modes
        }


def _owners(study: Study, ways: Ways) -> Mapping[str, tuple[str, str, Item | None]]:
    """By the name of a law: its role, the mode that has it if any, and the item that it belongs to."""
    event = ways.graph.reliance.event
    owners: dict[str, tuple[str, str, Item | None]] = {
        role + mode: (role, mode, event(mode)) for mode in study.names.modes for role in _ROLES
    }
    owners |= {f"the signal {name}": ("", "", ("signals", name)) for name in study.signals}
    for name, transition in study.transitions.items():
        branches = (f"branch {at + 1} of {name}" for at in range(len(transition.branches or ())))
        owners |= dict.fromkeys((f"the transition {name}", *branches), ("", "", ("transitions", name)))
    return owners


def _subjects(plan: Plan) -> Indices:
    """For each law, the first event that is set by its clock's action, or by the action that draws it."""
    copies = {to: a for op, to, a, *_ in plan.nodes.tolist() if op == Op.COPY}
    downs = plan.events["down"][: len(plan.event_names)].tolist()
    event_in = {copies.get(slot, slot): event for event, slot in reversed(list(enumerate(downs)))}
    event_in |= {slot: event for event, slot in reversed(list(enumerate(downs)))}
    subjects, subject_from = np.full(len(plan.laws), -1, np.intc), np.full(len(plan.code), -1)
    subject = -1
    for place, (op, to, _, b, *_) in reversed(list(enumerate(plan.code.tolist()))):
        subject = -1 if op == Op.END else event_in.get(to, subject) if op == Op.STORE else subject
        subject_from[place] = subject
        if op == Op.DRAW:
            subjects[b] = subject
    subjects[plan.clocks["law"]] = subject_from[plan.clocks["action"]]
    return subjects
