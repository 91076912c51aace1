"""This module declares the keys of the fault tree: components, gates and dependencies."""

from __future__ import annotations

from collections.abc import Mapping
from keyword import iskeyword
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from bridge.study.effects import Effects
from bridge.study.expressions.expression import (
    Constant,
    ConstantProbability,
    NonNegative,
    NonNegativeConstant,
    PositiveConstant,
    Probability,
    Value,
    mistake,
)
from bridge.study.gate_kinds import GateKind
from bridge.study.laws import Law
from bridge.study.section import ONE_OR_LIST, UNION_TAG, NameList, Section, ShortForm, default


class PeriodicTest(Section):
    """Failures stay hidden, and unrepaired, until a test finds them; each does so with probability `coverage`."""

    every: PositiveConstant
    """The interval between tests."""
    first: NonNegativeConstant | None = None
    """The time of the first test; otherwise `every`."""
    coverage: Probability = default(1)
    """The probability that one test finds the failure."""


class OnDemand(Section):
    """A component may fail at each demand: when it is claimed as a spare, or else each time `when` comes true."""

    probability: Probability
    """The probability for one demand. `on_demand: 0.02` is the short form."""
    when: Value | None = None
    """A condition. Each time that it becomes true is a demand."""


def _from_bare_probability(keys: object) -> object:
    return keys if isinstance(keys, Mapping | OnDemand) else {"probability": keys}


class Mode(Section):
    """A failure mode is one way in which a component fails and is repaired."""

    failure: Law | None = None
    """The law of the time to failure."""
    repair: Law | None = None
    """The law of the repair work. Without it, there is no repair."""
    standby: Law | None = None
    """The failure law of a waiting spare, in place of `dormancy`."""
    on_demand: Annotated[OnDemand, ShortForm(_from_bare_probability, Value)] | None = None
    test: PeriodicTest | None = None
    crew: str | None = None
    """The crew that does the repair. Without one, it starts at once."""
    effects: Effects = {}
    label: str | None = None


class Component(Mode):
    """A component has one failure mode, or several competing `modes`."""

    modes: Annotated[dict[str, Mode], Field(min_length=1)] | None = None
    """Named failure modes, in place of `failure`. While one is down, the others cannot occur."""
    ageing: NonNegative = default(1)
    """The speed at which the age grows while the component is up."""
    initial_age: NonNegativeConstant = default(0)
    """The age at time 0. The life is drawn given that age."""
    age_after_repair: NonNegative = default(0)
    """A repair multiplies the age by this: 0 is as good as new, and 1 as bad as old."""
    dormancy: NonNegative = default(1)
    """The factor on the failure rate and the ageing of a waiting spare."""
    priority: Constant = default(0)
    """Its rank in the queue of a crew that has `order: priority`. The highest comes first."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for key in ("failure", "standby", "on_demand"):
            if self.modes and self.given(key):
                raise mistake(f"a component cannot have both `modes` and `{key}`", f"Move `{key}` into a mode.")
        if self.given("dormancy") and any(mode.standby for mode in self.modes_of("").values()):
            raise mistake("a component cannot have both `dormancy` and `standby`", "Keep one of them.")
        return self

    def modes_of(self, name: str) -> dict[str, Mode]:
        """Returns the failure modes of the component `name`, by the names of their events.

        A mode that has no repair, test or crew takes the component's.
        """
        if not self.modes:
            return {name: self}
        shared = ("repair", "test", "crew")
        return {
            f"{name}.{mode_name}": mode.model_copy(
                update={key: getattr(mode, key) or getattr(self, key) for key in shared}
            )
            for mode_name, mode in self.modes.items()
        }


class ComponentTable(Section):
    """This names a CSV file or an XLSX workbook with one failure mode in each row."""

    file: str
    sheet: str | None = None

    @staticmethod
    def expanded(keys: object) -> object:
        """Expands the short form, which is the file's path alone."""
        return {"file": keys} if isinstance(keys, str) else keys


_GATE_FIELDS = tuple(f"{kind}_" if iskeyword(kind) else kind.value for kind in GateKind)


class Gate(Section):
    """A gate is of exactly one kind, and lists its inputs under that key or under `of`."""

    and_: NameList | None = Field(None, alias="and")
    or_: NameList | None = Field(None, alias="or")
    not_: NameList | None = Field(None, alias="not")
    xor: NameList | None = None
    atleast: Annotated[int, Field(ge=1)] | None = None
    of: NameList | None = None
    pand: NameList | None = None
    por: NameList | None = None
    exclusive: bool = False
    seq: NameList | None = None
    spare: NameList | None = None
    primaries: Annotated[int, Field(ge=1)] = 1
    subtrees: Literal["active", "dormant"] = "active"
    when: Value | None = None
    latch: bool = False
    effects: Effects = {}
    label: str | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        kind = self.kind
        count = len(self.inputs)
        self.refuse_unless(kind is GateKind.ATLEAST, ["of"], "`atleast`")
        self.refuse_unless(kind in (GateKind.PAND, GateKind.POR), ["exclusive"], "`pand` and `por`")
        self.refuse_unless(kind is GateKind.SPARE, ["primaries", "subtrees"], "`spare`")
        if kind is GateKind.NOT and count != 1:
            raise mistake("`not` takes one input", "Put the inputs under an `or` or `and` gate.")
        if self.atleast and self.atleast > count:
            raise mistake(f"`atleast: {self.atleast}` has only {count} inputs", "List the inputs under `of`.")
        if kind is GateKind.SPARE and self.primaries > count:
            raise mistake(
                f"{self.primaries} primaries, but only {count} inputs", "List the primaries, then the spares."
            )
        if kind in (GateKind.SPARE, GateKind.SEQ) and len(set(self.inputs)) < count:
            raise mistake(f"`{kind}` lists an input twice", "List each once.")
        return self

    @property
    def kind(self) -> GateKind:
        """Returns the kind of the gate."""
        return GateKind(self.the_one_of(_GATE_FIELDS, "a gate"))

    @property
    def inputs(self) -> tuple[str, ...]:
        """Returns the names of the gate's inputs. A `when` gate has none."""
        listed = self.and_ or self.or_ or self.not_ or self.xor or self.pand or self.por or self.seq or self.spare
        return listed or self.of or ()


class Functional(Section):
    """When `trigger` goes down, so do the events under `fails`."""

    trigger: str
    fails: NameList
    probability: Probability = default(1)
    block_repair: bool = True
    order: Literal["tied", "after"] = "tied"
    label: str | None = None


class Constraint(Section):
    """A failure that would break the order (`seq`), or be the second (`mutex`), does not happen."""

    seq: NameList | None = None
    mutex: NameList | None = None
    label: str | None = None

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        self.the_one_of(("seq", "mutex"), "a constraint")
        if len(set(self.inputs)) < len(self.inputs):
            raise mistake("the constraint lists an event twice", "List each once.")
        return self

    @property
    def inputs(self) -> tuple[str, ...]:
        """Returns the names of the constrained events."""
        return self.seq or self.mutex or ()


class CommonCause(Section):
    """The members of a common-cause group have one failure law.

    It is their total, and is shared among causes that each fail a subset of the members.
    """

    common_cause: str
    members: Annotated[tuple[str, ...], Field(min_length=2)]
    model: Literal["beta", "mgl", "alpha", "phi"] = "beta"
    factors: Annotated[tuple[ConstantProbability, ...], ONE_OR_LIST]
    share: Literal["hazard", "probability"] = "hazard"
    label: str | None = None

    @model_validator(mode="after")
    def _has_its_factors(self) -> Self:
        size = len(self.members)
        needed = {"beta": 1, "mgl": size - 1, "alpha": size, "phi": size}[self.model]
        if len(self.factors) != needed:
            raise mistake(
                f"the {self.model} model of {size} members takes {needed} factors, not {len(self.factors)}",
                "Beta takes one, mgl one for each of the levels 2 to n, alpha and phi one for each of 1 to n.",
            )
        if len(set(self.members)) < size:
            raise mistake("the group lists a member twice", "List each once.")
        return self


def _kind_of_dependency(keys: Any) -> str:
    if isinstance(keys, Section):
        return UNION_TAG + type(keys).__name__
    if isinstance(keys, Mapping) and keys.keys() & {"seq", "mutex"}:
        return UNION_TAG + "Constraint"
    if isinstance(keys, Mapping) and keys.keys() & {"common_cause", "members", "factors"}:
        return UNION_TAG + "CommonCause"
    return UNION_TAG + "Functional"


Dependency = Annotated[
    Annotated[Functional, Tag(UNION_TAG + "Functional")]
    | Annotated[Constraint, Tag(UNION_TAG + "Constraint")]
    | Annotated[CommonCause, Tag(UNION_TAG + "CommonCause")],
    Discriminator(_kind_of_dependency),
]
