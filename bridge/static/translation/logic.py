"""A study's gates and dependencies as Boolean logic that is true whenever the event is down.

In a coherent tree, logic that is true at least as often as each event is down cannot understate the top.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import assert_never

from bridge.static.terms import Term, Terms
from bridge.static.translation.cycles import cycles, reachable, unroll
from bridge.static.tree import Approximation, Gate, Node, add_node, inputs_of
from bridge.study import tree as keys
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Reference, Tree
from bridge.study.gate_kinds import GateKind, StaticGateKind
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study

_CONNECTIVES: dict[str, StaticGateKind] = {"and": GateKind.AND, "or": GateKind.OR, "not": GateKind.NOT}

PENDING = Term(0)
"""Stands for a basic event until its law is chosen."""


class Logic:
    """`nodes` holds the tree, and `reached` the part under `root`.

    The nodes in `lasting` stand for "has been down", the others for "is down at the mission time".
    """

    def __init__(self, study: Study, terms: Terms) -> None:
        self._study, self._terms = study, terms
        self.nodes: dict[str, Node] = dict.fromkeys(study.names.events, PENDING)
        self.approximations: list[Approximation] = []
        self._remembered: list[str] = []
        self._coins: dict[str, str] = {}
        self.functional = [entry for entry in study.dependencies if isinstance(entry, keys.Functional)]
        self._whole = {
            name: add_node(self.nodes, f"{name} or its triggers", False)
            for entry in self.functional
            for name in self.dependents(entry)
            if name not in study.gates
        }
        for name, component in study.components.items():
            if component.modes and name not in self.stopped_for_maintenance:
                self.nodes[name] = Gate(GateKind.OR, self.of(component.modes_of(name)))
        for name, gate in study.gates.items():
            self.nodes[name] = self._gate(name, gate)
        self._add_dependencies()
        (self.root,) = self.of([study.top])
        self._drop_repeated_coins()
        self.reached = self.under([study.top])
        self.lasting = self._break_cycles()

    def of(self, names: Iterable[str]) -> tuple[str, ...]:
        """The node of each event, failures by dependency included."""
        return tuple(self._whole.get(name, name) for name in names)

    def under(self, names: Iterable[str]) -> list[str]:
        """The nodes of these events, and all that can bring them down."""
        return reachable(self.of(names), lambda name: inputs_of(self.nodes[name]))

    def dependents(self, entry: keys.Functional) -> list[str]:
        return [name if name in self._study.gates else mode_of(self._study, name) or name for name in entry.fails]

    @cached_property
    def stopped_for_maintenance(self) -> set[str]:
        return {name for task in self._study.maintenance if task.duration and task.downtime for name in task.components}

    def _note(self, name: str, reason: str) -> None:
        self.approximations.append(Approximation(name, reason))

    def _gate(self, name: str, gate: keys.Gate) -> Node:
        if gate.latch:
            self._remembered.append(name)
        kind = gate.kind
        inputs = self.of(gate.inputs)
        match kind:
            case GateKind.AND | GateKind.OR | GateKind.NOT | GateKind.XOR | GateKind.ATLEAST:
                return Gate(kind, inputs, gate.atleast or 0)
            case GateKind.PAND | GateKind.SEQ:
                if len(inputs) > 1:
                    self._note(name, f"{kind} becomes and: order is ignored")
                return Gate(GateKind.AND, inputs)
            case GateKind.POR:
                if len(inputs) > 1:
                    self._note(name, "por becomes its first input")
                return Gate(GateKind.AND, inputs[:1])
            case GateKind.SPARE:
                return self._spare(name, gate)
            case GateKind.WHEN:
                assert gate.when
                return self._condition(name, gate.when)
            case _:
                assert_never(kind)

    def _condition(self, name: str, condition: Expression) -> Node:
        """A house event, a formula over other events, or else an event to estimate."""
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

    def _formula(self, name: str, tree: Tree, condition: Expression) -> Gate:
        if isinstance(tree, Call):
            parts = [self._formula(name, argument, condition) for argument in tree.arguments]
            inputs = tuple(self._part(f"{name} part", part) for part in parts)
            return Gate(_CONNECTIVES[tree.name], inputs)
        assert isinstance(tree, Reference)
        symbol = self._study.names.resolve(tree, condition.where)
        return Gate(GateKind.NOT if symbol.attribute == "up" else GateKind.OR, self.of([symbol.name]))

    def _part(self, name: str, gate: Gate) -> str:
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

    def _spare(self, name: str, gate: keys.Gate) -> Gate:
        """Down when it has lost more units than it has spares. A spare is lost too while a rival gate holds it."""
        primaries, spares = self.of(gate.inputs[: gate.primaries]), gate.inputs[gate.primaries :]
        rivals = {spare: [rival for rival in self._claimants[spare] if rival != name] for spare in spares}
        if not any(rivals.values()):
            return Gate(GateKind.ATLEAST, self.of(gate.inputs), len(spares) + 1)
        self._note(name, "a shared spare counts as lost once another gate needs a spare")
        wanting = self._primaries(dict.fromkeys(rival for spare in spares for rival in rivals[spare]))
        free = [spare for spare in spares if spare not in wanting]  # another gate's primary is always in use
        lost = (Gate(GateKind.OR, self.of([spare, *self._primaries(rivals[spare])])) for spare in free)
        losses = tuple(self._part(f"{spare} lost to {name}", loss) for spare, loss in zip(free, lost, strict=True))
        each_lost = Gate(GateKind.ATLEAST, primaries + losses, len(free) + 1)
        if len(free) < 2:
            return each_lost
        # A rival holds only one spare for each failed primary, so the failures must also outnumber the spares.
        outnumbered = Gate(GateKind.ATLEAST, primaries + self.of([*free, *wanting]), len(free) + 1)
        return Gate(
            GateKind.AND, (self._part(f"{name} has no spare", each_lost), self._part(f"{name} pool", outnumbered))
        )

    def _add_dependencies(self) -> None:
        causes: dict[str, list[str]] = defaultdict(list)
        for entry in self.functional:
            cause = self._cause(entry)
            for name in self.dependents(entry):
                causes[name].append(cause)
        for name, triggers in causes.items():
            if name in self._whole:  # it stays down when the trigger comes back, and its repair is not its own
                self.nodes[self._whole[name]] = Gate(GateKind.OR, (name, *triggers))
                self._remembered.append(self._whole[name])
            elif self.nodes[name] is PENDING:
                continue  # its estimate includes the triggers
            else:
                own = add_node(self.nodes, f"{name} by its inputs", self.nodes[name])
                self.nodes[name] = Gate(GateKind.OR, (own, *triggers))

    def _cause(self, entry: keys.Functional) -> str:
        """The trigger, and the one coin that a dependency tosses for all its dependents."""
        (trigger,) = self.of([entry.trigger])
        chance = self._study.names.constant(entry.probability)
        if chance == 1:
            return trigger
        name = f"{entry.trigger} spreads to {entry.fails[0]}"
        if chance is None:
            cause = add_node(self.nodes, name, Gate(GateKind.AND, (trigger,)))
            self._note(cause, "a dependency whose probability varies is taken as certain")
            return cause
        coin = add_node(self.nodes, name, self._terms.of(entry.probability))
        cause = add_node(self.nodes, f"{entry.trigger} fails {entry.fails[0]}", Gate(GateKind.AND, (trigger, coin)))
        self._coins[cause] = trigger
        return cause

    def _drop_repeated_coins(self) -> None:
        """A trigger that can come back tosses the coin each time that it goes down."""
        if not self._coins:
            return
        readers = defaultdict(list)
        for name, node in self.nodes.items():
            for read in inputs_of(node):
                readers[read].append(name)
        for name, gate in self._study.gates.items():
            if gate.seq:  # a repair restores the inputs to its right
                readers[name] += self.under(gate.seq)
        recurring = set(reachable(filter(self._can_come_back, self.nodes), readers.__getitem__))
        for cause, trigger in self._coins.items():
            if trigger in recurring:
                self.nodes[cause] = Gate(GateKind.AND, (trigger,))
                self._note(cause, "a dependency whose trigger can recur is taken as certain")

    def _can_come_back(self, name: str) -> bool:
        node = self.nodes[name]
        if node is PENDING:
            return self.may_recover(name)
        return isinstance(node, Gate) and node.kind.negates

    def may_recover(self, name: str) -> bool:
        """Whether a basic event of the tree can come back up."""
        if (mode := self._study.names.modes.get(name)) is None:
            return True  # a condition, or a component that is stopped for maintenance
        component = self._study.names.component_of[name]
        return bool(mode.repair) or component in self.restored or component in self.stopped_for_maintenance

    @cached_property
    def restored(self) -> set[str]:
        return {name for task in self._study.maintenance if task.restores for name in task.components}

    @cached_property
    def told_apart(self) -> set[str]:
        """The components of which the tree reads a mode, and not just whether they are down."""
        owners = {self._whole.get(mode, mode): owner for mode, owner in self._study.names.component_of.items()}
        reads = [("", self.root), *((name, read) for name in self.reached for read in inputs_of(self.nodes[name]))]
        return {owners[read] for name, read in reads if owners.get(read, name) not in (name, read)}

    def _break_cycles(self) -> set[str]:
        """Unrolls every cycle, and returns the nodes whose past matters."""
        found = cycles(self.nodes, self.reached) if self.functional or self._claimants else []
        remembered = set(self.reached).intersection(self._remembered).union(*found)
        if self._study.stop_at:  # states then hold from a time before the mission's end
            remembered.add(self.root)
        lasting = set(reachable(remembered, lambda name: inputs_of(self.nodes[name])))
        for cycle in found:
            unroll(self.nodes, cycle)
        return lasting
