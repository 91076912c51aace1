"""Laws: when a component fails, how long a repair takes, what a signal draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from bridge.common.limits import MOST_PHASES
from bridge.study.expressions.expression import (
    Constant,
    Demand,
    Expression,
    NonNegative,
    Positive,
    Probability,
    Value,
    mistake,
)
from bridge.study.section import Section, ShortForm, default

PHASES = Demand(f"a whole number from 1 to {MOST_PHASES:,}", low=1, high=MOST_PHASES, whole=True, constant=True)


class Weibull(Section):
    shape: Positive
    scale: Positive
    location: Value = default(0)


class LogNormal(Section):
    mu: Value
    sigma: Positive


class Gamma(Section):
    shape: Positive
    scale: Positive


class Erlang(Section):
    phases: Annotated[Expression, PHASES]
    rate: Positive


class Normal(Section):
    mean: Value
    std: Positive


class Uniform(Section):
    low: Value
    high: Value


class SciPy(Section):
    """A continuous distribution of `scipy.stats`; the other keys are its arguments."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Constant] = Field(init=False)
    name: str

    @property
    def arguments(self) -> dict[str, Expression]:
        return self.__pydantic_extra__


class Law(Section):
    """A law has exactly one of these keys."""

    rate: NonNegative | None = None
    weibull: Weibull | None = None
    lognormal: LogNormal | None = None
    gamma: Gamma | None = None
    erlang: Erlang | None = None
    normal: Normal | None = None
    uniform: Uniform | None = None
    fixed: Value | None = None
    scipy: SciPy | None = None
    when: Value | None = None
    probability: Probability | None = None

    @model_validator(mode="before")
    @classmethod
    def _explain_bare_value(cls, keys: Any) -> Any:
        if isinstance(keys, str | int | float):
            raise mistake(f'"{keys}" is not a law', f"Name the law, as in {{rate: {keys}}} or {{fixed: {keys}}}.")
        return keys

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        self.the_one_of(self.__dict__, "a law")
        return self

    @property
    def kind(self) -> str:
        return self.the_one_of(self.__dict__, "a law")


def _fixed_unless_law(value: object) -> object:
    return value if isinstance(value, Mapping | Law) else {"fixed": value}


Delay = Annotated[Law, ShortForm(_fixed_unless_law, Value)]
"""A duration, or the law of one."""
