"""Translates a study's gates and dependencies into Boolean logic that is true whenever the event is down.

In a coherent tree, logic that is true at least as often as each event is down cannot understate the top.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import assert_never

from bridge.static.terms import Term
from bridge.static.translation.cycles import cycles, reachable, unroll
from bridge.static.translation.study_terms import Terms
from bridge.static.tree import Approximation, BooleanGate, Node, add_node, inputs_of
from bridge.study import tree as keys
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Reference, Tree
from bridge.study.gate_kinds import GateKind, StaticGateKind
from bridge.study.semantics.structure import mode_of, with_planned_outages
from bridge.study.study import Study

_CONNECTIVES: dict[str, StaticGateKind] = {"and": GateKind.AND, "or": GateKind.OR, "not": GateKind.NOT}

PENDING = Term(0)
"""Stands for a basic event until its law is chosen."""


class Logic:
    """Builds the gates of the static tree.

    `nodes` holds the tree, and `reached` the part under `root`. The nodes in `latched` stand for "has been down", and
    the others for "is down at the mission time".
    """

    def __init__(self, study: Study, terms: Terms) -> None:
        self._study = study
        self._terms = terms
        self.nodes: dict[str, Node] = dict.fromkeys(study.names.events, PENDING)
        self.approximations: list[Approximation] = []
        self._latches: list[str] = []
        self._uncertain_causes: dict[str, str] = {}
        self.functional = [entry for entry in study.dependencies if isinstance(entry, keys.Functional)]
        self._with_triggers = {
            name: add_node(self.nodes, f"{name} or its triggers", False)
            for entry in self.functional
            for name in self.dependents(entry)
            if name not in study.gates
        }
        for name, component in study.components.items():
            if component.modes and name not in self.stopped_for_maintenance:
                self.nodes[name] = BooleanGate(GateKind.OR, self.of(component.modes_of(name)))
        for name, gate in study.gates.items():
            self.nodes[name] = self._gate(name, gate)
        self._add_dependencies()
        (self.root,) = self.of([study.top])
        self._make_recurring_triggers_certain()
        self.reached = self.under([study.top])
        self.latched = self._break_cycles()

    def of(self, names: Iterable[str]) -> tuple[str, ...]:
        """Returns the node of each event, which includes its failures by a dependency."""
        return tuple(self._with_triggers.get(name, name) for name in names)

    def under(self, names: Iterable[str]) -> list[str]:
        """Returns the nodes of these events, and all that can bring them down."""
        return reachable(self.of(names), lambda name: inputs_of(self.nodes[name]))

    def dependents(self, entry: keys.Functional) -> list[str]:
        """Returns the gates and failure modes that a dependency fails."""
        return [name if name in self._study.gates else mode_of(self._study, name) or name for name in entry.fails]

    @cached_property
    def stopped_for_maintenance(self) -> set[str]:
        """The components that count as down during their maintenance."""
        return set(with_planned_outages(self._study))

    def _note(self, name: str, reason: str) -> None:
        self.approximations.append(Approximation(name, reason))

    def _gate(self, name: str, gate: keys.Gate) -> Node:
        if gate.latch:
            self._latches.append(name)
        kind = gate.kind
        inputs = self.of(gate.inputs)
        match kind:
            case GateKind.AND | GateKind.OR | GateKind.NOT | GateKind.XOR | GateKind.ATLEAST:
                return BooleanGate(kind, inputs, gate.atleast or 0)
            case GateKind.PAND | GateKind.SEQ:
                if len(inputs) > 1:
                    self._note(name, f"{kind} becomes and: order is ignored")
                return BooleanGate(GateKind.AND, inputs)
            case GateKind.POR:
                if len(inputs) > 1:
                    self._note(name, "por becomes its first input")
                return BooleanGate(GateKind.AND, inputs[:1])
            case GateKind.SPARE:
                return self._spare(name, gate)
            case GateKind.WHEN:
                assert gate.when
                return self._condition(name, gate.when)
            case _:
                assert_never(kind)

    def _condition(self, name: str, condition: Expression) -> Node:
        """Translates a `when` gate into a house event, a formula over other events, or an event to estimate."""
        if (value := self._study.names.constant(condition)) is not None:
            return bool(value)
        return (
            self._formula(name, condition.tree, condition) if self._is_formula(condition.tree, condition) else PENDING
        )

    def _is_formula(self, tree: Tree, condition: Expression) -> bool:
        if isinstance(tree, Call):
            return tree.name in _CONNECTIVES and all(self._is_formula(it, condition) for it in tree.arguments)
        if not isinstance(tree, Reference):
            return False
        symbol = self._study.names.resolve(tree, condition.where)
        return symbol.kind == "event" and symbol.attribute in ("down", "up")

    def _formula(self, name: str, tree: Tree, condition: Expression) -> BooleanGate:
        if isinstance(tree, Call):
            parts = [self._formula(name, argument, condition) for argument in tree.arguments]
            inputs = tuple(self._part(f"{name} part", part) for part in parts)
            return BooleanGate(_CONNECTIVES[tree.name], inputs)
        assert isinstance(tree, Reference)
        symbol = self._study.names.resolve(tree, condition.where)
        return BooleanGate(GateKind.NOT if symbol.attribute == "up" else GateKind.OR, self.of([symbol.name]))

    def _part(self, name: str, gate: BooleanGate) -> str:
        is_alias = len(gate.inputs) == 1 and gate.kind in (GateKind.AND, GateKind.OR)
        return gate.inputs[0] if is_alias else add_node(self.nodes, name, gate)

    @cached_property
    def _claimants(self) -> dict[str, list[str]]:
        """For each input of a spare gate, all the spare gates that list it."""
        claimants = defaultdict(list)
        for name, gate in self._study.gates.items():
            for unit in gate.spare or ():
                claimants[unit].append(name)
        return claimants

    def _primaries(self, gates: Iterable[str]) -> list[str]:
        return [unit for name in gates for unit in self._study.gates[name].inputs[: self._study.gates[name].primaries]]

    def _spare(self, name: str, gate: keys.Gate) -> BooleanGate:
        """Translates a spare gate, which is down when it has lost more units than it has spares.

        A spare also counts as lost while another gate holds it.
        """
        primaries = self.of(gate.inputs[: gate.primaries])
        spares = gate.inputs[gate.primaries :]
        rivals = {spare: [rival for rival in self._claimants[spare] if rival != name] for spare in spares}
        if not any(rivals.values()):
            return BooleanGate(GateKind.ATLEAST, self.of(gate.inputs), len(spares) + 1)
        self._note(name, "a shared spare counts as lost once another gate needs a spare")
        wanting = self._primaries(dict.fromkeys(rival for spare in spares for rival in rivals[spare]))
        free = [spare for spare in spares if spare not in wanting]  # another gate's primary is always in use
        lost = (BooleanGate(GateKind.OR, self.of([spare, *self._primaries(rivals[spare])])) for spare in free)
        losses = tuple(self._part(f"{spare} lost to {name}", loss) for spare, loss in zip(free, lost, strict=True))
        each_lost = BooleanGate(GateKind.ATLEAST, primaries + losses, len(free) + 1)
        if len(free) < 2:
            return each_lost
        # A rival holds only one spare for each failed primary, so the failures must also outnumber the spares.
        outnumbered = BooleanGate(GateKind.ATLEAST, primaries + self.of([*free, *wanting]), len(free) + 1)
        return BooleanGate(
            GateKind.AND, (self._part(f"{name} has no spare", each_lost), self._part(f"{name} pool", outnumbered))
        )

    def _add_dependencies(self) -> None:
        causes: dict[str, list[str]] = defaultdict(list)
        for entry in self.functional:
            cause = self._cause(entry)
            for name in self.dependents(entry):
                causes[name].append(cause)
        for name, triggers in causes.items():
            if name in self._with_triggers:  # it stays down when the trigger comes back, and its repair is not its own
                self.nodes[self._with_triggers[name]] = BooleanGate(GateKind.OR, (name, *triggers))
                self._latches.append(self._with_triggers[name])
            elif self.nodes[name] is PENDING:
                continue  # its estimate includes the triggers
            else:
                own = add_node(self.nodes, f"{name} by its inputs", self.nodes[name])
                self.nodes[name] = BooleanGate(GateKind.OR, (own, *triggers))

    def _cause(self, entry: keys.Functional) -> str:
        """Returns the node that fails the dependents: the trigger, with one event for the dependency's probability."""
        (trigger,) = self.of([entry.trigger])
        probability = self._study.names.constant(entry.probability)
        if probability == 1:
            return trigger
        name = f"{entry.trigger} spreads to {entry.fails[0]}"
        if probability is None:
            cause = add_node(self.nodes, name, BooleanGate(GateKind.AND, (trigger,)))
            self._note(cause, "a dependency whose probability varies is taken as certain")
            return cause
        spreads = add_node(self.nodes, name, self._terms.of(entry.probability))
        cause = add_node(
            self.nodes, f"{entry.trigger} fails {entry.fails[0]}", BooleanGate(GateKind.AND, (trigger, spreads))
        )
        self._uncertain_causes[cause] = trigger
        return cause

    def _make_recurring_triggers_certain(self) -> None:
        """Drops the probability of each dependency whose trigger can recur, since each recurrence is a new trial."""
        if not self._uncertain_causes:
            return
        readers = defaultdict(list)
        for name, node in self.nodes.items():
            for read in inputs_of(node):
                readers[read].append(name)
        for name, gate in self._study.gates.items():
            if gate.seq:  # a repair restores the inputs to its right
                readers[name] += self.under(gate.seq)
        recurring = set(reachable(filter(self._can_come_back, self.nodes), readers.__getitem__))
        for cause, trigger in self._uncertain_causes.items():
            if trigger in recurring:
                self.nodes[cause] = BooleanGate(GateKind.AND, (trigger,))
                self._note(cause, "a dependency whose trigger can recur is taken as certain")

    def _can_come_back(self, name: str) -> bool:
        node = self.nodes[name]
        if node is PENDING:
            return self.may_recover(name)
        return isinstance(node, BooleanGate) and node.kind.negates

    def may_recover(self, name: str) -> bool:
        """Says whether a basic event of the tree can come back up."""
        if (mode := self._study.names.modes.get(name)) is None:
            return True  # a condition, or a component that is stopped for maintenance
        component = self._study.names.component_of[name]
        return bool(mode.repair) or component in self.restored or component in self.stopped_for_maintenance

    @cached_property
    def restored(self) -> set[str]:
        """The components that maintenance can restore."""
        return {name for task in self._study.maintenance if task.restores for name in task.components}

    @cached_property
    def read_by_mode(self) -> set[str]:
        """The components of which the tree reads a mode, and not just whether they are down."""
        owners = {self._with_triggers.get(mode, mode): owner for mode, owner in self._study.names.component_of.items()}
        reads = [("", self.root), *((name, read) for name in self.reached for read in inputs_of(self.nodes[name]))]
        return {owners[read] for name, read in reads if owners.get(read, name) not in (name, read)}

    def _break_cycles(self) -> set[str]:
        """Unrolls every cycle, and returns the nodes whose past matters."""
        found = cycles(self.nodes, self.reached) if self.functional or self._claimants else []
        latches = set(self.reached).intersection(self._latches).union(*found)
        if self._study.stop_at:  # states then hold from a time before the mission's end
            latches.add(self.root)
        latched = set(reachable(latches, lambda name: inputs_of(self.nodes[name])))
        for cycle in found:
            unroll(self.nodes, cycle)
        return latched
