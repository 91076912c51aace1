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
    """The number of jobs that go on at once."""
    shift: Shift | None = None
    """The daily working hours. A shift may run over midnight, and belongs to the day on which it begins."""
    days: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    """The working days, such as `[mon, tue]`. Time 0 is a Monday at 00:00."""
    order: Literal["fifo", "priority"] = "fifo"
    """`fifo` serves requests as they come, and `priority` by the components' priority."""
    overtime: bool = False
    """Whether a job is finished after the shift ends. Otherwise it pauses."""
    call_out: Delay | None = None
    """The time, or its law, between taking a job and starting work. It also passes outside working hours."""
    label: str | None = None


class Maintenance(Section):
    """Preventive maintenance is due by the calendar (`every`), by age (`at_age`) or on a condition (`when`)."""

    components: NameList
    """The components to maintain. Each is one job."""
    every: Delay | None = None
    """The interval, or its law. Repairs do not move the dates."""
    first: NonNegativeConstant | None = None
    """The first date of a fixed interval; otherwise `every`."""
    at_age: Positive | None = None
    """The age at which the work is due."""
    when: Value | None = None
    """A condition. The work is due each time that it becomes true."""
    if_: Value | None = Field(None, alias="if")
    """A further condition. If it is false, a date of `every` is skipped, and other work waits."""
    age_factor: NonNegative = default(0)
    """The work multiplies the age by this."""
    restores: bool = False
    """Whether a failed component is repaired too. Otherwise it is skipped, and a failure cancels pending work."""
    duration: Delay | None = None
    """The work needed: a time, or its law."""
    downtime: bool = True
    """Whether the component is down during the work. It keeps working until the crew starts."""
    crew: str | None = None
    """The crew. Maintenance and repairs share its queue."""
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
    """The condition. The delay starts when it becomes true, and is cancelled when it becomes false."""
    after: Delay | None = None
    """The delay, or its law. Without one, the transition fires at once."""
    set: dict[str, Value] | None = None
    """The new values of states. All are computed before any is stored."""
    branches: Annotated[tuple[Branch, ...], Field(min_length=1)] | None = None
    """Random outcomes, in place of `set`."""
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
    """The integral of this expression over the history."""
    final: Value | None = None
    """Its value at the end."""
    max: Value | None = None
    """Its highest value, also between events."""
    min: Value | None = None
    """Its lowest value, also between events."""
    first: Value | None = None
    """The time at which this condition first holds, or else the mission time."""
    count: Value | None = None
    """How often this condition becomes true, the start included."""
    weight: Value = default(1)
    """What each occurrence adds to `count`."""
    discount: NonNegativeConstant | None = None
    """A yearly rate r. An amount at time t is multiplied by (1 + r)^(-t / 1 y)."""
    threshold: Constant | None = None
    """Also reports the probability that the measure ends above this value."""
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
