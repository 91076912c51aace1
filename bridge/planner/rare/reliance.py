"""This module finds what each part of a study relies on, and so which random laws can act on a way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from bridge.common.graph_walks import inputs_first
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Reference, Tree, walk
from bridge.study.section import expressions_in
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Functional

Item = tuple[str, str]
"""An item is a kind of thing in a study, with its name. A mode counts as its component."""

_KINDS = {"components": "event", "gates": "event", "models": "model"}
_SECTIONS_WITH_LAWS = ("components", "crews", "dependencies", "maintenance", "signals", "transitions")
_TIMED = ("since", "age", "failures", "phase", "overhauls")
TIMING: Item = ("timing", "")
"""This item stands for a duration or a count that an expression reads."""


class Use(Enum):
    """This says what the value of an expression is used for."""

    HAZARD = auto()  # a rate or a probability, to which a hazard is proportional
    AGEING = auto()
    PARAMETER = auto()  # any other number of a law, on which a hazard may depend more steeply
    LOGIC = auto()  # a condition, or a value for a state, a model or a measure


class Reading(NamedTuple):
    """This is an expression in its place. `owner` is the component in whose keys it stands, if any."""

    expression: Expression
    owner: str | None
    use: Use


def _use_at(path: Sequence[object]) -> Use:
    if path[0] not in _SECTIONS_WITH_LAWS or path[-1] in ("when", "if", "if_") or "set" in path[2:]:
        return Use.LOGIC
    if path[-1] == "ageing":
        return Use.AGEING
    return Use.HAZARD if path[-1] in ("rate", "probability", "on_demand", "dormancy") else Use.PARAMETER


class Reliance:
    """This graph links each item to all that may change it. It may hold too much, but must never lack a link."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.links: defaultdict[Item, list[Item]] = defaultdict(list)
        self.readings: defaultdict[Item, list[Reading]] = defaultdict(list)
        """These are the expressions of each item. Those of a state are the rules that set it."""
        self.assigned: defaultdict[str, list[Expression]] = defaultdict(list)
        """These are the values that each state may be set to."""
        for path, expression in expressions_in(study):
            for owner in study.owners(path) if len(path) > 1 else ():
                reader = (_KINDS.get(str(path[0]), str(path[0])), str(path[1]))
                self.links[reader] += self.read_by(expression.tree, expression, owner)
                self.readings[reader].append(Reading(expression, owner, _use_at(path)))
        self._link_tree()
        self._link_dependencies()
        self._link_operation()

    def event(self, name: str) -> Item:
        """Returns the item of a component, a mode or a gate."""
        return "event", self._study.names.component_of.get(name, name)

    def symbols(self, tree: Tree, whole: Expression, owner: str | None) -> list[Symbol]:
        """Returns what the names stand for in a part of an expression."""
        parts = (part for part in walk(tree) if isinstance(part, Reference))
        return [self._study.names.resolve(part, whole.where, owner) for part in parts]

    def read_by(self, tree: Tree, whole: Expression, owner: str | None) -> list[Item]:
        """Returns the items that a part of an expression reads directly."""
        items = []
        for symbol in self.symbols(tree, whole, owner):
            if symbol.kind == "event":
                items.append(self.event(symbol.name))
                if symbol.attribute in _TIMED:
                    items.append(TIMING)
            elif symbol.kind not in ("t", "pi", "parameters"):
                items.append((symbol.kind, symbol.name))
        return items

    def behind(self, items: Iterable[Item]) -> list[Item]:
        """Returns these items and all that they rely on."""
        return inputs_first(items, self.links.__getitem__, cyclic=True)

    def up_to_events(self, items: Iterable[Item]) -> list[Item]:
        """Returns these items and all that they rely on, but not what the events among those rely on."""
        return inputs_first(items, lambda item: () if item[0] == "event" else self.links[item], cyclic=True)

    def _tie(self, group: Item, members: Iterable[Item]) -> None:
        """Makes each member rely on all the others."""
        for member in members:
            self.links[group].append(member)
            self.links[member].append(group)

    def _link_tree(self) -> None:
        gates = self._study.gates
        for name, gate in gates.items():
            self.links["event", name] += map(self.event, gate.inputs)
        # What lies beneath a spare gate or a sequence waits for the rest of it.
        ordered = [name for name, gate in gates.items() if gate.spare or gate.seq]
        for name in inputs_first(ordered, lambda name: gates[name].inputs if name in gates else ()):
            for source in gates[name].inputs if name in gates else ():
                self.links[self.event(source)].append(("event", name))

    def _link_dependencies(self) -> None:
        gates = self._study.gates
        for number, entry in enumerate(self._study.dependencies):
            item = ("dependencies", str(number))
            if isinstance(entry, Functional):
                self.links[item].append(self.event(entry.trigger))
                for name in entry.fails:
                    self.links[self.event(name)].append(item)
            else:
                members = entry.members if isinstance(entry, CommonCause) else entry.inputs
                below = inputs_first(members, lambda name: gates[name].inputs if name in gates else ())
                self._tie(item, map(self.event, below))

    def _link_operation(self) -> None:
        study = self._study
        for name, mode in study.names.modes.items():
            if mode.crew:
                self._tie(("crews", mode.crew), [self.event(name)])
        for number, entry in enumerate(study.maintenance):
            crews = [("crews", entry.crew)] if entry.crew else []
            self._tie(("maintenance", str(number)), [*map(self.event, entry.components), *crews])
        for name, transition in study.transitions.items():
            for action in (transition.set or {}, *(branch.set for branch in transition.branches or ())):
                for state, value in action.items():
                    self.assigned[state].append(value)
                    self.links["states", state].append(("transitions", name))
        for rule in (rule for rules in study.rules.values() for rule in rules):
            for state, value in rule.set.items():
                self.assigned[state].append(value)
                for expression in (rule.if_, value):
                    self.readings["states", state].append(Reading(expression, None, Use.LOGIC))
                    self.links["states", state] += self.read_by(expression.tree, expression, None)
