"""Defines a model of order 0: variables and rules, with no class or quantifier left."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Literal, NamedTuple

from figaro_like.errors import NOWHERE, Place, Remark, evaluating
from figaro_like.language.parser import parse_expression
from figaro_like.order_0.resolver import Resolver, defined_by_itself
from figaro_like.order_0.system import Domain, ObjectSystem
from figaro_like.order_0.terms import Term, Value, Variable, evaluate, variables_in


@dataclass(frozen=True)
class ReliabilityData:
    """Reliability data name MODEL_G, MODEL_GLM or MODEL_WB, and give its parameters by keyword."""

    model: str
    parameters: dict[str, Term]


@dataclass(frozen=True)
class Item:
    """An item declares a variable. An `effect` is any attribute that is reset to `value` before each propagation."""

    kind: Literal["constant", "attribute", "effect", "failure"]
    domain: Domain
    value: Term
    place: Place
    label: str = ""
    data: ReliabilityData | None = None


class Assignment(NamedTuple):
    """An assignment is one action of a rule."""

    target: Variable
    value: Term


@dataclass(frozen=True)
class Interaction:
    """An interaction rule runs `then` where its condition holds, and `otherwise` where it does not."""

    owner: str
    name: str
    place: Place
    step: str
    condition: Term
    then: tuple[Assignment, ...]
    otherwise: tuple[Assignment, ...] = ()

    @property
    def actions(self) -> tuple[Assignment, ...]:
        """The actions of both branches."""
        return self.then + self.otherwise


@dataclass(frozen=True)
class Branch:
    """A branch is one outcome of an occurrence rule.

    `law` is EXP, C_T or INS, and `argument` is its rate, delay or probability.
    """

    kind: str
    name: str
    label: str
    law: str
    argument: Term
    actions: tuple[Assignment, ...]


@dataclass(frozen=True)
class Occurrence:
    """An occurrence rule can fire one of its branches while its condition holds."""

    owner: str
    name: str
    place: Place
    condition: Term
    branches: tuple[Branch, ...]

    @property
    def is_instantaneous(self) -> bool:
        """Whether the rule fires at once, and not after a delay."""
        return self.branches[0].law == "INS"


@dataclass(frozen=True)
class Step:
    """A step is a group of interaction rules that are repeated until nothing changes."""

    name: str
    place: Place
    condition: Term
    rules: tuple[Interaction, ...]


@dataclass(frozen=True)
class Model:
    """A model of order 0 is what `instantiate` returns. Only `failures` and `warnings` are public."""

    system: ObjectSystem
    items: dict[Variable, Item]
    steps: tuple[Step, ...]
    occurrences: tuple[Occurrence, ...]
    warnings: tuple[Remark, ...] = ()

    def of_kind(self, kind: str) -> dict[Variable, Item]:
        """Returns the constants, attributes, effects or failures, with their declarations."""
        return {variable: item for variable, item in self.items.items() if item.kind == kind}

    @property
    def failures(self) -> list[Variable]:
        """The failure modes of all objects."""
        return list(self.of_kind("failure"))

    @property
    def interactions(self) -> list[Interaction]:
        """The interaction rules of all steps, in order."""
        return [rule for step in self.steps for rule in step.rules]

    @cached_property
    def first_state(self) -> Mapping[Variable, Value]:
        """The value of every variable and constant, before any propagation."""
        state: dict[Variable, Value] = {}
        for variable in in_order_of_definition(self.items):
            with evaluating(self.items[variable].place):
                state[variable] = evaluate(self.items[variable].value, state)
        return state

    def condition(self, text: str, place: Place = NOWHERE) -> Term:
        """Reads a condition on the model, such as `NOT connected(Target)`."""
        return Resolver(self.system).condition(parse_expression(text, place))

    def variable(self, text: str, place: Place = NOWHERE) -> Variable:
        """Returns the variable that `name(object)` or `name OF object` stands for."""
        return Resolver(self.system).variable(parse_expression(text, place))

    def with_values(self, values: Mapping[Variable, Value]) -> Model:
        """Returns the model with other values of REAL constants, or other first values of attributes."""
        changed = {variable: replace(self.items[variable], value=value) for variable, value in values.items()}
        return replace(self, items=self.items | changed)


def in_order_of_definition(items: Mapping[Variable, Item]) -> list[Variable]:
    """Lists each variable after the constants that its first value reads."""
    reads = {variable: list(variables_in(item.value)) for variable, item in items.items()}
    try:
        return list(TopologicalSorter(reads).static_order())
    except CycleError as error:
        constant = error.args[1][0]
        raise defined_by_itself(constant, items[constant].place) from None
