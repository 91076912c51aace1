"""Recognises physical connectors: their potentials, flows and streams, and the domain that they belong to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from bridge.compilers.language.syntax import parts_of
from bridge.compilers.structure import DeclaredVariable, Structure

Domain = Literal["electrical", "thermal", "rotational", "translational", "fluid", "connector"]

# The units of a potential and its flow, or else their usual names; the domain; whether the potential is a position.
_KNOWN_PAIRS: dict[tuple[str, str], tuple[Domain, bool]] = {
    **dict.fromkeys([("V", "A"), ("v", "i"), ("u", "i")], ("electrical", False)),
    **dict.fromkeys([("K", "W"), ("degC", "W"), ("T", "Q_flow"), ("T", "Q"), ("T", "q")], ("thermal", False)),
    **dict.fromkeys([("rad", "N.m"), ("phi", "tau")], ("rotational", True)),
    **dict.fromkeys([("rad/s", "N.m"), ("w", "tau")], ("rotational", False)),
    **dict.fromkeys([("m", "N"), ("s", "f"), ("x", "f"), ("s", "F"), ("x", "F")], ("translational", True)),
    **dict.fromkeys([("m/s", "N"), ("v", "f"), ("v", "F")], ("translational", False)),
    **dict.fromkeys([("Pa", "kg/s"), ("Pa", "m3/s"), ("p", "m_flow"), ("p", "q")], ("fluid", False)),
}
_CARRIED_PAIRS = {("J/kg", "W"), ("h", "H_flow")}


@dataclass(frozen=True)
class Channel:
    """A potential and its flow, by their paths. On a flange with a position, effects act on its derivative."""

    potential: str
    flow: str
    domain: Domain
    is_position: bool = False

    @property
    def is_mechanical(self) -> bool:
        """Says whether the flow is a force or a torque."""
        return self.domain in ("rotational", "translational")


@dataclass(frozen=True)
class Connector:
    """A physical connector of `component`. Most have one channel; a plug has one for each of its pins.

    `carried` are the enthalpy and its flow, where a fluid port has those in place of `streams`.
    `obstacle` says why no effect can act on it, if that is so.
    """

    path: str
    component: str
    channels: tuple[Channel, ...]
    carried: tuple[Channel, ...]
    streams: tuple[str, ...]
    obstacle: str = ""

    @property
    def domain(self) -> Domain:
        """Returns the domain that all its channels share, or else `connector`."""
        domains = {channel.domain for channel in self.channels}
        return domains.pop() if len(domains) == 1 else "connector"


def physical_connectors(structure: Structure) -> dict[str, Connector]:
    """Returns every connector that has a flow variable, by its path."""
    members: dict[str, list[DeclaredVariable]] = defaultdict(list)
    for variable in structure.variables.values():
        if not variable.is_parameter and not variable.prefixes & {"input", "output"}:
            for owner in _owners(variable.path):
                if _is_connector(structure, owner):
                    members[owner].append(variable)
    return {
        path: _connector(path, component_of(structure, path), variables)
        for path, variables in members.items()
        if any("flow" in variable.prefixes for variable in variables)
    }


def component_of(structure: Structure, path: str) -> str:
    """Returns the path of the model or block that holds a variable or a connector. The whole model's is empty."""
    for owner in reversed(list(_owners(path))):
        instance = structure.instances.get(owner)
        if instance and instance.restriction not in ("connector", "record"):
            return owner
    return ""


def is_within(path: str, component: str) -> bool:
    """Says whether a path lies within a component, at any depth."""
    return not component or path.startswith(f"{component}.")


def _owners(path: str) -> Iterator[str]:
    parts = list(map(str, parts_of(path)))
    return (".".join(parts[:length]) for length in range(1, len(parts)))


def _is_connector(structure: Structure, path: str) -> bool:
    return path in structure.instances and structure.instances[path].is_connector


def _connector(path: str, component: str, variables: list[DeclaredVariable]) -> Connector:
    flows = [variable for variable in variables if "flow" in variable.prefixes]
    streams = tuple(variable.path for variable in variables if "stream" in variable.prefixes)
    potentials = [it for it in variables if it.type_name == "Real" and not it.prefixes & {"flow", "stream"}]
    if len(potentials) != len(flows):
        obstacle = "its potentials and flows do not come in pairs, as in a frame or a quasi-static pin"
        return Connector(path, component, (), (), streams, obstacle)
    channels: list[Channel] = []
    carried: list[Channel] = []
    for potential, flow in _paired(potentials, flows):
        keys = _keys(potential, flow)
        domain, is_position = next((_KNOWN_PAIRS[key] for key in keys if key in _KNOWN_PAIRS), ("connector", False))
        is_carried = len(flows) > 1 and not _CARRIED_PAIRS.isdisjoint(keys)
        (carried if is_carried else channels).append(Channel(potential.path, flow.path, domain, is_position))
    is_ambiguous = len(channels) != 1 and bool(carried or streams)
    obstacle = "it is not clear which of its flows carries the medium" if is_ambiguous else ""
    return Connector(path, component, tuple(channels), tuple(carried), streams, obstacle)


def _paired(
    potentials: list[DeclaredVariable], flows: list[DeclaredVariable]
) -> Iterator[tuple[DeclaredVariable, DeclaredVariable]]:
    """Pairs each potential with the first flow that is known to go with it, and the rest in their order."""
    left = list(flows)
    partners = {}
    for potential in potentials:
        for flow in left:
            if any(key in _KNOWN_PAIRS or key in _CARRIED_PAIRS for key in _keys(potential, flow)):
                partners[potential.path] = flow
                left.remove(flow)
                break
    return ((potential, partners.get(potential.path) or left.pop(0)) for potential in potentials)


def _keys(potential: DeclaredVariable, flow: DeclaredVariable) -> list[tuple[str, str]]:
    return [(potential.unit, flow.unit), (parts_of(potential.path)[-1].name, parts_of(flow.path)[-1].name)]
