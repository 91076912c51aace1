"""Defines a static fault tree: Boolean gates over independent basic events."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import combinations
from typing import Any, Literal, NamedTuple

from bridge.common.graph_walks import inputs_first
from bridge.common.units import convert
from bridge.static.terms import Term
from bridge.study.gate_kinds import GateKind, StaticGateKind

MOST_ADDED_GATES = 500_000  # to unroll one cycle, or to write out one vote

Measure = Literal["unreliability", "unavailability"]
Relation = Literal["exact", "upper bound", "no bound"]


class BooleanGate(NamedTuple):
    """A gate of a static tree. An input that is listed twice counts twice. `least` is the threshold of a vote."""

    kind: StaticGateKind
    inputs: tuple[str, ...]
    least: int = 0


Node = BooleanGate | Term | bool
"""A gate, a basic event's probability, or a house event."""


@dataclass(frozen=True)
class CommonCauseGroup:
    """A common-cause group, both as Open-PSA states it and as the probabilities of its causes.

    `total` and `factors` are Open-PSA's. `causes` gives the probability of one cause by the number of members that it
    fails. `unshared` holds the failures of members on standby or on demand, which are no part of the group.
    """

    name: str
    members: tuple[str, ...]
    model: str
    total: Term
    factors: tuple[Term, ...]
    causes: Mapping[int, Term]
    label: str | None = None
    remark: str | None = None
    unshared: Mapping[str, Term] = field(default_factory=dict)


@dataclass(frozen=True)
class Approximation:
    """Says what the static tree does in place of what the study says of the event `name`."""

    name: str
    reason: str


@dataclass(frozen=True)
class SimulatedProbability:
    """A simulated probability, with its standard error and its 95% interval."""

    value: float
    stderr: float
    low: float
    high: float


@dataclass(frozen=True)
class Simulation:
    """Holds what a run of the study estimates for each event at the end of the mission."""

    histories: int
    seed: int
    estimates: Mapping[tuple[str, Measure], SimulatedProbability]


@dataclass(frozen=True)
class StaticTree:
    """A study as Boolean logic, with the approximations that were made to get it.

    `root` is the node of the study's `top`. `measure` says which figure of the top event its probability stands for,
    and `relation` says whether it is exact. `estimated` holds the basic events that come from `simulation`.
    """

    name: str
    top: str
    root: str
    nodes: Mapping[str, Node]
    measure: Measure
    relation: Relation
    mission: float | None
    time_unit: str
    groups: tuple[CommonCauseGroup, ...] = ()
    parameters: Mapping[str, Term] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    approximations: tuple[Approximation, ...] = ()
    estimated: Mapping[str, tuple[Measure, SimulatedProbability]] = field(default_factory=dict)
    simulation: Simulation | None = None
    unused_warm_up: float = 0.0  # the study's, which no figure of a static tree leaves out

    @property
    def mission_hours(self) -> float | None:
        """The mission time in hours, if the study has one."""
        return self.mission and convert(self.mission, self.time_unit, "h")

    def to_json(self) -> dict[str, Any]:
        """Returns what the top's probability means, as plain data."""
        described = {key: getattr(self, key) for key in ("top", "mission", "time_unit", "measure", "relation")}
        described["approximations"] = [asdict(found) for found in self.approximations]
        if self.unused_warm_up:
            described["unused_warm_up"] = self.unused_warm_up
        if self.simulation:
            described["simulation"] = {
                "histories": self.simulation.histories,
                "seed": self.simulation.seed,
                "top": asdict(self.simulation.estimates[self.top, self.measure]),
                "events": {name: {measure: asdict(estimate)} for name, (measure, estimate) in self.estimated.items()},
            }
        return described

    def with_causes(self, groups: Iterable[CommonCauseGroup]) -> StaticTree:
        """Returns the tree in which each member of these groups is an `or` of the causes that fail it."""
        nodes = dict(self.nodes)
        expanded = list(groups)
        for group in expanded:
            causes: dict[str, list[str]] = {member: [] for member in group.members}
            for size, probability in group.causes.items():
                for failed in combinations(group.members, size):
                    cause = add_node(nodes, f"{group.name}[{', '.join(failed)}]", probability)
                    for member in failed:
                        causes[member].append(cause)
            for member, probability in group.unshared.items():
                causes[member].append(add_node(nodes, f"{member} on standby or demand", probability))
            nodes |= {member: BooleanGate(GateKind.OR, tuple(names)) for member, names in causes.items()}
        gone = {group.members for group in expanded}
        return replace(self, nodes=nodes, groups=tuple(group for group in self.groups if group.members not in gone))


def add_node(nodes: dict[str, Node], name: str, node: Node) -> str:
    """Adds a node under a name that is still free, and returns that name."""
    free = name
    copy = 1
    while free in nodes:
        copy += 1
        free = f"{name} {copy}"
    nodes[free] = node
    return free


def inputs_of(node: Node) -> tuple[str, ...]:
    """Returns the inputs of a gate. An event has none."""
    return node.inputs if isinstance(node, BooleanGate) else ()


def descendants(nodes: Mapping[str, Node], roots: Iterable[str]) -> list[str]:
    """Returns the roots and all nodes under them, each after its inputs."""
    return inputs_first(roots, lambda name: inputs_of(nodes[name]))
