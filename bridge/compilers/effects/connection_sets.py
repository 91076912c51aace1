"""Finds the equations that the compiler made of the `connect` statements around a physical connector."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping

from bridge.common.graph_walks import inputs_first
from bridge.compilers.effects.connectors import Channel, Connector, is_within
from bridge.compilers.effects.flat_model import QUOTED, FlatModel, Statement, quoted, unquoted
from bridge.compilers.effects.requests import EffectRequest
from bridge.compilers.structure import Structure

_TERM = re.compile(rf"{QUOTED}|[-()=]")
_SUM = re.compile(rf"(?:{QUOTED}|[-+() ]|0(?:\.0)?)+=(?:{QUOTED}|[-+() ]|0(?:\.0)?)+;")


class ConnectionSets:
    """Knows the connectors that meet at each point. The equations of connections come before all others."""

    def __init__(self, model: FlatModel, structure: Structure, connectors: Mapping[str, Connector]) -> None:
        self._model = model
        self._connectors = connectors
        self._by_flow: dict[str, tuple[Connector, Channel]] = {}
        for connector in sorted(connectors.values(), key=lambda it: len(it.path)):  # a pin wins over its plug
            self._by_flow |= {it.flow: (connector, it) for it in connector.channels + connector.carried}
        self._peers: dict[str, list[str]] = defaultdict(list)
        for one, other in structure.connections:
            self._peers[one].append(other)
            self._peers[other].append(one)

    def redirect(self, channel: Channel, end: Channel, effect: EffectRequest) -> None:
        """Connects `end` to the surroundings of a component in place of its own channel."""
        balance, signs = self._balance(channel, effect)
        balance.replacements[channel.flow] = quoted(end.flow)
        potentials = {self._by_flow[flow][1].potential for flow in signs}
        equalities = [
            it for it in self._model.statements if it.alias and not it.is_initial and potentials.issuperset(it.alias)
        ]
        for statement in equalities[: len(potentials) - 1]:
            statement.replacements[channel.potential] = quoted(end.potential)

    def meeting(self, connector: Connector, effect: EffectRequest) -> list[tuple[Connector, bool]]:
        """Returns the connectors that are joined around a component, and whether each is the outer model's."""
        _, signs = self._balance(connector.channels[0], effect)
        return [(self._by_flow[flow][0], sign < 0) for flow, sign in signs.items()]

    def at_all_levels(self, connector: Connector) -> list[Connector]:
        """Returns the connectors that are joined to one, also through those of the models around and within."""
        joined = inputs_first([connector.path], self._peers.__getitem__, cyclic=True)
        return [self._connectors[path] for path in joined if path in self._connectors]

    def _balance(self, channel: Channel, effect: EffectRequest) -> tuple[Statement, dict[str, int]]:
        """Returns the sum of flows around the component, with the sign of each. Within it, its own flow is negative."""
        component = self._by_flow[channel.flow][0].component
        for statement in self._model.mentioning(channel.flow):
            if (
                statement.is_initial
                or not _SUM.fullmatch(statement.written)
                or not statement.names.keys() <= self._by_flow.keys()
            ):
                continue
            signs = _signs(statement.written)
            owners = (self._by_flow[flow][0].component for flow in signs)
            if signs[channel.flow] > 0 and not any(is_within(owner, component) for owner in owners):
                return statement, signs
        cause = f"the connection of {channel.flow.rpartition('.')[0]} was not found among the model's equations"
        raise effect.refusal(cause, "Put the effect on the connector at its other end.")


def _signs(equation: str) -> dict[str, int]:
    """Returns the sign of each variable in a sum that equals 0."""
    signs: dict[str, int] = {}
    around = [1]  # the sign of each open bracket
    pending = 1
    for term in _TERM.findall(equation):
        if term == "-":
            pending = -pending
        elif term == "(":
            around.append(around[-1] * pending)
            pending = 1
        elif term == ")":
            around.pop()
        elif term == "=":
            around = [-1 if signs else 1]
        else:
            signs[unquoted(term)] = around[-1] * pending
            pending = 1
    return signs
