"""This module lays an assembly out as the plan's flat arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from bridge.engine import plan
from bridge.engine.codes import LawKind, Op
from bridge.planner.ir.assembly import Assembly, Event
from bridge.planner.ir.graph import Node
from bridge.planner.ir.storage import Instruction


def ragged(rows: Sequence[Sequence[int]]) -> tuple[plan.Indices, plan.Indices]:
    """Returns where each row begins, followed by the end of the last, and the entries of all rows."""
    starts = np.cumsum([0, *map(len, rows)], dtype=np.intc)
    return starts, np.fromiter(chain.from_iterable(rows), np.intc)


def lay_out(graph: Assembly, events: Sequence[Event]) -> dict[str, Any]:
    """Returns the plan's fields that come from the assembly. No node may become needed after this."""
    clocks = sorted(graph.clocks, key=lambda clock: clock.turn)
    evaluated = [node for node in graph.slots if node.op is not None and not node.continuous]
    late = _late_effects(graph, evaluated)
    nodes = sorted(evaluated, key=lambda node: (node in late, node.rank))
    instructions = [_instruction(graph, node) for node in nodes]
    wakers = [_wakers(node) for node in nodes]
    wakers += [(event.down,) if event.planned.literal else (event.down, event.planned) for event in events]
    wakers += [(clock.guard, clock.speed.factor) for clock in clocks]
    first_listener, listeners = ragged(_listeners(graph, wakers))
    all_timelines = [*graph.timelines, *graph.tabulated]
    numbers = {timeline: number for number, timeline in enumerate([None, *all_timelines])}
    clock_rows = [
        (
            clock.guard.slot,
            clock.is_negated,
            clock.speed.factor.slot,
            numbers[clock.speed.timeline],
            clock.law,
            clock.action,
            clock.turn,
            clock.vetoable,
        )
        for clock in clocks
    ]
    opening = [number for number, clock in enumerate(clocks) if clock.opens]
    opening.sort(key=lambda number: graph.laws[clocks[number].law].kind != LawKind.CHANCE)
    timelines = [(timeline.position.slot, timeline.derivative.slot, timeline.users.slot) for timeline in all_timelines]
    event_rows = [
        (
            event.down.slot,
            event.planned.slot,
            event.was.slot,
            event.since.slot,
            event.failures.slot,
            event.stamp.slot,
            event.in_sequences,
        )
        for event in events
    ]
    return {
        "values": np.array([_first_value(node) for node in graph.slots]),
        "tables": np.concatenate([[], *graph.tables]),
        "operands": np.array(graph.operands, np.intc),
        "code": np.array(graph.code, plan.INSTRUCTION),
        "nodes": np.array(instructions, plan.INSTRUCTION),
        "early_nodes": len(nodes) - len(late),
        "first_listener": first_listener,
        "listeners": listeners,
        "laws": np.array(graph.laws, plan.LAW),
        "law_keys": np.array(graph.law_keys, np.uint64),
        "law_names": tuple(graph.law_names),
        "clocks": np.array(clock_rows, plan.CLOCK),
        "opening": np.array(opening, np.intc),
        "speed_names": tuple(clock.speed.name for clock in clocks),
        "timelines": np.array([(graph.time.slot, graph.one.slot, graph.one.slot), *timelines], plan.TIMELINE),
        "timeline_names": ("time", *(timeline.name for timeline in all_timelines)),
        "events": np.array(event_rows, plan.EVENT),
        "slot_names": {node.slot: node.name for node in graph.slots if node.name},
        "messages": tuple(graph.messages),
    }


def events_of_laws(graph: Assembly, events: Mapping[str, Event]) -> tuple[int, ...]:
    """Gives, for each law, the number of the first event whose state the law's action sets, or -1."""
    event_in: dict[Node, int] = {}
    for number, event in enumerate(events.values()):
        event_in.setdefault(event.down, number)
    for number, event in enumerate(events.values()):
        if event.down.op == Op.COPY:
            event_in.setdefault(event.down.inputs[0], number)
    return tuple(
        next((event_in[cell] for cell in graph.cells_set_by_law.get(law, ()) if cell in event_in), -1)
        for law in range(len(graph.laws))
    )


def _wakers(node: Node) -> tuple[Node, ...]:
    return node.inputs if node.woken_by is None else node.woken_by


def _first_value(node: Node) -> float:
    return node.value if node.counted is None else sum(source.value for source in node.counted)


def _instruction(graph: Assembly, node: Node) -> Instruction:
    assert node.op is not None
    to = (node.writes_to or node).slot
    inputs = [source.slot for source in node.inputs]
    if node.op == Op.CALL:
        return Instruction(node.op, to, b=graph.add_operands([node.number, len(inputs), *inputs]))
    if node.op < Op.STORE:
        return Instruction(node.op, to, *inputs)
    return Instruction(node.op, to, a=inputs[0] if inputs else 0, b=node.number)


def _listeners(graph: Assembly, wakers: Sequence[Sequence[Node]]) -> list[list[int]]:
    listeners: list[list[int]] = [[] for _ in graph.slots]
    for item, sources in enumerate(wakers):
        for source in dict.fromkeys(sources):
            listeners[source.slot].append(item)
    for counter in graph.slots:
        for source in counter.counted or ():
            listeners[source.slot].append(~counter.slot)
    return listeners


def _late_effects(graph: Assembly, nodes: Sequence[Node]) -> set[Node]:
    """Returns the effects that read a value which may lag. They cannot be undone, so they run last."""
    readers: dict[Node, list[Node]] = {}
    for node in graph.slots:
        for source in (*node.inputs, *(node.counted or ())):
            readers.setdefault(source, []).append(node.writes_to or node)
    waiting = [node for node in graph.slots if node.unsteady]
    unsteady = set(waiting)
    while waiting:
        found = [reader for reader in readers.get(waiting.pop(), ()) if reader not in unsteady]
        unsteady.update(found)
        waiting += found
    return {node for node in nodes if node.op == Op.CREW or (node in unsteady and node.op in (Op.TRIGGER, Op.RUN))}
