"""Defines a static fault tree: Boolean gates over independent basic events."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import combinations
from typing import Any, Literal, NamedTuple, assert_never

from bridge.common.graph_walks import inputs_first
from bridge.common.units import convert
from bridge.static.terms import ZERO, Term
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

    A group whose members are repaired has `events` in place of all these: for each set of members, the probability
    that a cause has left just that set down.
    """

    name: str
    members: tuple[str, ...]
    model: str
    total: Term = ZERO
    factors: tuple[Term, ...] = ()
    causes: Mapping[int, Term] = field(default_factory=dict)
    label: str | None = None
    remark: str | None = None
    unshared: Mapping[str, Term] = field(default_factory=dict)
    events: Mapping[tuple[str, ...], Term] = field(default_factory=dict)

    def basic_events(self) -> Mapping[tuple[str, ...], Term]:
        """Returns the probability of each basic event of the group, by the members that it fails."""
        by_size = self.causes.items()
        return self.events or {failed: cause for size, cause in by_size for failed in combinations(self.members, size)}

    def terms(self) -> list[Term]:
        """Returns every term that the group holds."""
        return [self.total, *self.factors, *self.causes.values(), *self.unshared.values(), *self.events.values()]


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

    `frequency_gap` says why the tree cannot give the failure frequency, if it cannot. `uncertain` names the uncertain
    parameters that the tree depends on, and `frozen` those of them that its terms do not follow in full. `warnings`
    say what an exported file has lost.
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
    warm_up: float = 0.0  # in the study's unit; the means over the mission leave it out
    frequency_gap: str | None = None
    uncertain: tuple[str, ...] = ()
    frozen: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()

    @property
    def mission_hours(self) -> float | None:
        """The mission time in hours, if the study has one."""
        return self.mission and convert(self.mission, self.time_unit, "h")

    def to_json(self) -> dict[str, Any]:
        """Returns what the top's probability means, as plain data."""
        described = {key: getattr(self, key) for key in ("top", "mission", "time_unit", "measure", "relation")}
        described["approximations"] = [asdict(found) for found in self.approximations]
        if self.warm_up:
            described["warm_up"] = self.warm_up
        if self.warnings:
            described["warnings"] = list(self.warnings)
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
            for failed, probability in group.basic_events().items():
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


def without_house_events(nodes: Mapping[str, Node], root: str) -> dict[str, Node]:
    """Returns the root and the nodes under it, such that no gate reads a constant. The root may become one."""
    found = {name: nodes[name] for name in descendants(nodes, [root])}
    for name, node in list(found.items()):
        if isinstance(node, BooleanGate) and any(isinstance(found[read], bool) for read in node.inputs):
            found[name] = _without_constants(found, name, node)
    return found


def _without_constants(nodes: dict[str, Node], name: str, gate: BooleanGate) -> Node:
    inputs = tuple(read for read in gate.inputs if not isinstance(nodes[read], bool))
    already_down = sum(nodes[read] is True for read in gate.inputs)
    match gate.kind:
        case GateKind.NOT:
            return not already_down
        case GateKind.XOR:
            if not inputs:
                return already_down % 2 == 1
            odd = BooleanGate(GateKind.XOR, inputs)
            return BooleanGate(GateKind.NOT, (add_node(nodes, f"{name} odd", odd),)) if already_down % 2 else odd
        case GateKind.AND:
            needed = len(gate.inputs) - already_down
        case GateKind.OR:
            needed = 1 - already_down
        case GateKind.ATLEAST:
            needed = gate.least - already_down
        case _:
            assert_never(gate.kind)
    if not 0 < needed <= len(inputs):
        return needed <= 0
    return BooleanGate(gate.kind, inputs, needed if gate.kind is GateKind.ATLEAST else 0)
