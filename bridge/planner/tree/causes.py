"""This module completes the causes of each event. With them, the engine finds the events that contributed."""

from __future__ import annotations

from collections.abc import Mapping

from bridge.common.graph_walks import inputs_first
from bridge.planner.ir.assembly import Event
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.study import Study


def complete_causes(study: Study, events: Mapping[str, Event]) -> None:
    """Adds the causes of `when` gates and laws, and orders simultaneous events so that a cause comes first."""
    conditions = {name: gate.when for name, gate in study.gates.items()}
    conditions |= {name: mode.failure.when for name, mode in study.names.modes.items() if mode.failure}
    readings = _Readings(study)
    for name, condition in conditions.items():
        if condition:
            events[name].causes += readings.events_read(name, condition)
    causes_first = inputs_first(events, lambda name: events[name].causes, cyclic=True)
    for place, name in enumerate(causes_first, start=1):
        events[name].in_sequences *= place


class _Readings:
    """This finds the events that a condition reads, directly or through variables, models and rules."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._gate_of_condition = {str(gate.when): name for name, gate in study.gates.items() if gate.when}
        self._deciding: dict[str, list[Expression]] = {name: [] for name in study.states}
        for rules in study.rules.values():
            for rule in rules:
                for state, value in rule.set.items():
                    if not state.startswith("_"):  # such a state is a reader's own, and explains nothing
                        self._deciding[state] += [rule.if_, value]

    def events_read(self, event: str, condition: Expression) -> list[str]:
        """Returns the names of the events that the condition of `event` reads."""
        names = self._study.names
        waiting = names.symbols_in(condition, names.component_of.get(event))
        seen = dict.fromkeys(waiting)
        while waiting:
            found = [symbol for symbol in self._read_by(waiting.pop(), event) if symbol not in seen]
            seen |= dict.fromkeys(found)
            waiting += found
        return [symbol.name for symbol in seen if symbol.kind == "event"]

    def _read_by(self, symbol: Symbol, event: str) -> list[Symbol]:
        study = self._study
        if symbol.kind == "states":
            gate = self._gate_of_condition.get(symbol.name)
            if gate is not None and gate != event:  # that gate shows the state, so it stands for the state's causes
                return [Symbol("event", gate, "down")]
            expressions = self._deciding[symbol.name]
        elif symbol.kind == "model":
            expressions = list(study.models[symbol.name].inputs.values())
        elif symbol.kind == "variables":
            expressions = [study.variables[symbol.name]]
        else:
            expressions = []
        return [read for expression in expressions for read in study.names.symbols_in(expression)]
