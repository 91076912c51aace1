"""The keys of how a system is run: crews, maintenance, transitions, rules and measures."""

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
    from_: NonNegativeConstant = Field(alias="from")
    to: NonNegativeConstant
    every: PositiveConstant = default("1 d")


class Crew(Section):
    size: Count = default(1)
    shift: Shift | None = None
    days: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    order: Literal["fifo", "priority"] = "fifo"
    overtime: bool = False
    call_out: Delay | None = None
    label: str | None = None


class Maintenance(Section):
    """Preventive work, due by the calendar (`every`), by age (`at_age`) or on a condition (`when`)."""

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
    probability: Probability
    set: dict[str, Value] = {}
    label: str | None = None


class Transition(Section):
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
    if_: Value = default(True, alias="if")
    set: dict[str, Value]


def named_steps(rules: Any) -> Any:
    """A lone list of rules is named "rules", and the lists in a list by their numbers."""
    if not isinstance(rules, list | tuple):
        return rules
    if any(isinstance(step, list | tuple) for step in rules):
        return {str(number): step for number, step in enumerate(rules)}
    return {"rules": rules}


Steps = Annotated[dict[str, tuple[Rule, ...]], ShortForm(named_steps, list[Rule | list[Rule]])]
"""Lists of rules, by name. Each is swept until it changes nothing, before the next begins."""


class Measure(Section):
    """One number a history, of exactly one kind."""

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
        return self.the_one_of(("integral", "final", "max", "min", "first", "count"), "a measure")

    @property
    def expression(self) -> Expression:
        expression: Expression = getattr(self, self.kind)
        return expression
