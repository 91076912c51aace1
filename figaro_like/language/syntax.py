"""Defines the syntax tree of a Figaro text: classes, objects, rules and quantified expressions (order 1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from figaro_like.errors import Place, Remark


@dataclass(frozen=True)
class Literal:
    """A literal is a truth value, a number, or a value of an enumeration."""

    value: bool | float | str
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Name:
    """A name is written `name`, or `name OF owner`."""

    name: str
    place: Place = field(compare=False)
    owner: Expression | None = None


@dataclass(frozen=True)
class Call:
    """A call is written `name(...)`. It is a function, or another way to write `name OF owner`."""

    name: str
    place: Place = field(compare=False)
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Formula:
    """A formula applies an operator of `terms.OPERATORS`, `MYSELF` or `WORKING` to its operands."""

    operator: str
    place: Place = field(compare=False)
    operands: list[Expression] = field(default_factory=list)


@dataclass(frozen=True)
class Binding:
    """A binding is written `name A members OF_CLASS class_name VERIFYING test`.

    Without `members`, it runs over every object.
    """

    name: str
    place: Place = field(compare=False)
    members: Expression | None
    class_name: str | None
    test: Expression | None


@dataclass(frozen=True)
class Quantified:
    """A quantified expression evaluates its body for each object of a binding.

    `quantifier` is FOR_ANY, IT_EXISTS (with `count` for AT_LEAST), SUM, PRODUCT, MINIMUM or MAXIMUM.
    """

    quantifier: str
    place: Place = field(compare=False)
    binding: Binding
    body: Expression
    count: Expression | None = None


Expression = Literal | Name | Call | Formula | Quantified


@dataclass(frozen=True)
class Set:
    """This action gives a variable a value."""

    target: Expression
    value: Expression


@dataclass(frozen=True)
class ForAll:
    """This action repeats other actions for each object of a binding."""

    binding: Binding
    actions: tuple[Action, ...]


Action = Set | ForAll


@dataclass(frozen=True)
class Outcome:
    """An outcome is a branch of an occurrence rule. `kind` is FAULT, REPAIR, TRANSITION or UNAVAILABILITY."""

    kind: str
    name: str
    place: Place = field(compare=False)
    repairs: tuple[str, ...] = ()
    label: str = ""
    law: Call | None = None
    actions: tuple[Action, ...] = ()


@dataclass(frozen=True)
class Rule:
    """A rule is an occurrence rule if it has `outcomes`, and an interaction rule otherwise."""

    place: Place = field(compare=False)
    name: str = ""
    step: str = ""
    groups: tuple[str, ...] = ()
    given: tuple[Binding, ...] = ()
    condition: Expression | None = None
    then: tuple[Action, ...] = ()
    otherwise: tuple[Action, ...] = ()
    outcomes: tuple[Outcome, ...] = ()


@dataclass(frozen=True)
class Data:
    """RELIABILITY_DATA names a reliability model, and gives its parameters by keyword."""

    model: str
    place: Place = field(compare=False)
    parameters: dict[str, Expression]
    groups: tuple[str, ...] = ()
    condition: Expression | None = None


@dataclass(frozen=True)
class Declaration:
    """A declaration is one item of a section, such as an attribute or an interface.

    `facets` holds only what was written, so that a later declaration can override part of it. The facets are `domain`,
    `value`, `reset` (whether the value is a REINITIALISATION), `label` and `data`; and, of an interface, `kind`,
    `cardinal` and `members`.
    """

    section: str
    name: str
    place: Place = field(compare=False)
    facets: dict[str, Any]


@dataclass(frozen=True)
class Definition:
    """A definition is a class with its parents, or an object with its one class."""

    name: str
    place: Place = field(compare=False)
    parents: tuple[str, ...]
    declarations: tuple[Declaration, ...] = ()
    rules: tuple[Rule, ...] = ()
    is_system_object: bool = False


@dataclass(frozen=True)
class StepEntry:
    """This is one entry of STEPS_ORDER."""

    name: str
    place: Place = field(compare=False)
    condition: Expression | None = None


@dataclass
class Document:
    """A document is one text: a knowledge base, a fact base, or both."""

    steps: list[StepEntry] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    classes: list[Definition] = field(default_factory=list)
    objects: list[Definition] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)


Part = Expression | Binding | Action


def parts_of(part: Part) -> Sequence[Part | None]:
    """Returns what stands directly within an expression, a binding or an action."""
    match part:
        case Name():
            return [part.owner]
        case Call():
            return part.arguments
        case Formula():
            return part.operands
        case Binding():
            return [part.members, part.test]
        case Quantified():
            return [part.binding, part.body, part.count]
        case Set():
            return [part.target, part.value]
        case ForAll():
            return [part.binding, *part.actions]
    return []
