"""This module declares how a system is operated: its crews, maintenance, transitions, rules and measures."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from bridge.study.expressions.expression import (
    Constant,
    Count,
    Expression,
    NonNegative,
    NonNegativeConstant,
    Positive,
    PositiveConstant,
    Probability,
    Value,
    mistake,
)
from bridge.study.laws import Delay
from bridge.study.section import NameList, Section, ShortForm, default

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEK: tuple[Weekday, ...] = get_args(Weekday)


class Shift(Section):
    """A shift lasts from `from` to `to` within each period of length `every`."""

    from_: NonNegativeConstant = Field(alias="from")
    to: NonNegativeConstant
    every: PositiveConstant = default("1 d")


class Crew(Section):
    """A crew does up to `size` repairs or maintenance jobs at once, during its working hours."""

    size: Count = default(1)
    shift: Shift | None = None
    days: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    order: Literal["fifo", "priority"] = "fifo"
    overtime: bool = False
    call_out: Delay | None = None
    label: str | None = None


class Maintenance(Section):
    """Preventive maintenance is due by the calendar (`every`), by age (`at_age`) or on a condition (`when`)."""

    components: NameList
    every: Delay | None = None
    first: NonNegativeConstant | None = None
    at_age: Positive | None = None
    when: Value | None = None
    if_: Value | None = Field(None, alias="if")
    age_factor: NonNegative = default(0)
    restores: bool = False
    duration: Delay | None = None
    downtime: bool = True
    crew: str | None = None
    label: str | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self.the_one_of(("every", "at_age", "when"), "a maintenance entry")
        self.refuse_unless(bool(self.every and self.every.fixed), ["first"], "a fixed `every`")
        self.refuse_unless(self.duration is not None, ["downtime", "crew"], "`duration`")
        return self


class Branch(Section):
    """A branch is one of the random outcomes of a transition."""

    probability: Probability
    set: dict[str, Value] = {}
    label: str | None = None


class Transition(Section):
    """A transition sets states once its condition has held for the delay `after`."""

    if_: Value = default(True, alias="if")
    after: Delay | None = None
    set: dict[str, Value] | None = None
    branches: Annotated[tuple[Branch, ...], Field(min_length=1)] | None = None
    label: str | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self.the_one_of(("set", "branches"), "a transition")
        if not self.given("if_") and not self.after:
            raise mistake("this transition would fire for ever", "Give it `if`, `after`, or both.")
        return self


class Rule(Section):
    """A rule sets states at once, whenever its condition holds."""

    if_: Value = default(True, alias="if")
    set: dict[str, Value]


def named_steps(rules: Any) -> Any:
    """Gives names to lists of rules. A single list is called "rules", and several lists are numbered."""
    if not isinstance(rules, list | tuple):
        return rules
    if any(isinstance(step, list | tuple) for step in rules):
        return {str(number): step for number, step in enumerate(rules)}
    return {"rules": rules}


Steps = Annotated[dict[str, tuple[Rule, ...]], ShortForm(named_steps, list[Rule | list[Rule]])]
"""Steps are named lists of rules. Each list is repeated until it changes nothing, and then the next begins."""


class Measure(Section):
    """A measure gives one number for each history. It is of exactly one kind."""

    integral: Value | None = None
    final: Value | None = None
    max: Value | None = None
    min: Value | None = None
    first: Value | None = None
    count: Value | None = None
    weight: Value = default(1)
    discount: NonNegativeConstant | None = None
    threshold: Constant | None = None
    label: str | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self.refuse_unless(self.kind == "count", ["weight"], "`count`")
        self.refuse_unless(self.kind in ("integral", "count", "final"), ["discount"], "`integral`, `count` and `final`")
        return self

    @property
    def kind(self) -> str:
        """Returns the key that gives the measure its kind."""
        return self.the_one_of(("integral", "final", "max", "min", "first", "count"), "a measure")

    @property
    def expression(self) -> Expression:
        """Returns the expression that is measured."""
        expression: Expression = getattr(self, self.kind)
        return expression
