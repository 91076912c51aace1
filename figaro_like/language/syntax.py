"""A Figaro text as it was written: classes, objects, rules and quantified expressions (order 1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from figaro_like.errors import Place, Remark


@dataclass(frozen=True)
class Literal:
    """A truth value, a number, or a value of an enumeration."""

    value: bool | float | str
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Name:
    """`name`, or `name OF owner`."""

    name: str
    place: Place = field(compare=False)
    owner: Expression | None = None


@dataclass(frozen=True)
class Call:
    """`name(...)`: a function, or another way to write `name OF owner`."""

    name: str
    place: Place = field(compare=False)
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Formula:
    """An operator of `terms.OPERATORS`, `MYSELF` or `WORKING`, with its operands."""

    operator: str
    place: Place = field(compare=False)
    operands: list[Expression] = field(default_factory=list)


@dataclass(frozen=True)
class Binding:
    """`name A members OF_CLASS class_name VERIFYING test`; without `members`, it runs over every object."""

    name: str
    place: Place = field(compare=False)
    members: Expression | None
    class_name: str | None
    test: Expression | None


@dataclass(frozen=True)
class Quantified:
    """`quantifier` is FOR_ANY, IT_EXISTS (with `count` for AT_LEAST), SUM, PRODUCT, MINIMUM or MAXIMUM."""

    quantifier: str
    place: Place = field(compare=False)
    binding: Binding
    body: Expression
    count: Expression | None = None


Expression = Literal | Name | Call | Formula | Quantified


@dataclass(frozen=True)
class Set:
    target: Expression
    value: Expression


@dataclass(frozen=True)
class ForAll:
    binding: Binding
    actions: tuple[Action, ...]


Action = Set | ForAll


@dataclass(frozen=True)
class Outcome:
    """A branch of an occurrence rule. `kind` is FAULT, REPAIR, TRANSITION or UNAVAILABILITY."""

    kind: str
    name: str
    place: Place = field(compare=False)
    repairs: tuple[str, ...] = ()
    label: str = ""
    law: Call | None = None
    actions: tuple[Action, ...] = ()


@dataclass(frozen=True)
class Rule:
    """An interaction rule, or, with `outcomes`, an occurrence rule."""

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
    """RELIABILITY_DATA: a model's name and its parameters by keyword."""

    model: str
    place: Place = field(compare=False)
    parameters: dict[str, Expression]
    groups: tuple[str, ...] = ()
    condition: Expression | None = None


@dataclass(frozen=True)
class Declaration:
    """An item of a section. `facets` holds only what was written, so that a redeclaration can be laid over it.

    The facets are `domain`, `value`, `reset` (whether the value is a REINITIALISATION), `label` and `data`;
    and, of an interface, `kind`, `cardinal` and `members`.
    """

    section: str
    name: str
    place: Place = field(compare=False)
    facets: dict[str, Any]


@dataclass(frozen=True)
class Definition:
    """A class with its parents, or an object with its one class."""

    name: str
    place: Place = field(compare=False)
    parents: tuple[str, ...]
    declarations: tuple[Declaration, ...] = ()
    rules: tuple[Rule, ...] = ()
    is_system_object: bool = False


@dataclass(frozen=True)
class Step:
    name: str
    place: Place = field(compare=False)
    condition: Expression | None = None


@dataclass
class Document:
    """One text: a knowledge base, a fact base, or both."""

    steps: list[Step] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    classes: list[Definition] = field(default_factory=list)
    objects: list[Definition] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)


Part = Expression | Binding | Action


def parts_of(part: Part) -> Sequence[Part | None]:
    """What stands directly within an expression, a binding or an action."""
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
