"""This module plans `since` and `failures`, which change together with the state that they describe.

The engine enters a change only once the state has settled, which is too late for a condition that is part of that
state. So an expression reads what was entered, plus the change that is about to be.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op
from bridge.planner.ir.assembly import Assembly, Event
from bridge.planner.ir.graph import Node
from bridge.study.expressions.expression import Expression
from bridge.study.study import Study


def up_to_date(graph: Assembly, event: Event, attribute: str) -> Node:
    """Gives `since` or `failures` of an event that has been built, with a change that has not settled yet."""
    if attribute == "since":
        return graph.select(graph.apply(Op.NE, graph.truth(event.down), event.was), graph.instant, event.since)
    return graph.add(event.failures, graph.both(event.down, graph.is_not(event.was)))


class EventAttributes:
    """This gives the nodes of `since` and `failures`, which may be read before their gate is built."""

    def __init__(self, study: Study, graph: Assembly, events: dict[str, Event]) -> None:
        self._study = study
        self._graph = graph
        self._events = events
        self._unbuilt: dict[str, dict[str, Node]] = {name: {} for name in study.gates}
        self._deciding = cache(self._deciding_expressions)

    def read(self, name: str, attribute: str, reader: Expression) -> Node:
        """Gives an event's attribute. An expression that decides a gate sees that gate's last settled state."""
        event = self._events[name]
        if name not in self._unbuilt:
            return up_to_date(self._graph, event, attribute)
        if id(reader) in self._deciding(name):
            return event.since if attribute == "since" else event.failures
        return self._unbuilt[name].setdefault(attribute, self._graph.cell())

    def gate_is_built(self, name: str) -> None:
        """Connects what has read the gate so far."""
        for attribute, cell in self._unbuilt.pop(name).items():
            self._graph.drive(cell, up_to_date(self._graph, self._events[name], attribute))

    def _deciding_expressions(self, gate: str) -> set[int]:
        names = inputs_first([gate], self._reads, cyclic=True)
        return {id(expression) for name in names for expression in self._definition(name)}

    def _reads(self, name: str) -> Iterator[str]:
        if name in self._study.gates:
            yield from self._study.gates[name].inputs
        for expression in self._definition(name):
            symbols = self._study.names.symbols_in(expression)
            yield from (symbol.name for symbol in symbols if symbol.kind in ("event", "variables"))

    def _definition(self, name: str) -> list[Expression]:
        study = self._study
        expression = study.gates[name].when if name in study.gates else study.variables.get(name)
        return [expression] if expression else []
