"""This module declares the laws that say when a component fails, how long a repair takes, or what a signal draws."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from bridge.common.limits import MOST_PHASES
from bridge.study.expressions.expression import (
    Constant,
    Expression,
    NonNegative,
    Positive,
    Probability,
    Value,
    ValueRange,
    mistake,
)
from bridge.study.section import Section, ShortForm, default

PHASES = ValueRange(f"a whole number from 1 to {MOST_PHASES:,}", low=1, high=MOST_PHASES, whole=True, constant=True)


class Weibull(Section):
    """A Weibull law survives to age x with probability exp(-((x - location) / scale) ** shape)."""

    shape: Positive
    scale: Positive
    location: Value = default(0)


class LogNormal(Section):
    """The logarithm of a lognormal value is normal, with mean `mu` and standard deviation `sigma`."""

    mu: Value
    sigma: Positive


class Gamma(Section):
    """A gamma law has the mean `shape * scale`."""

    shape: Positive
    scale: Positive


class Erlang(Section):
    """An Erlang law is the sum of `phases` exponential times, each with the same `rate`."""

    phases: Annotated[Expression, PHASES]
    rate: Positive


class Normal(Section):
    """A normal law has the mean `mean` and the standard deviation `std`."""

    mean: Value
    std: Positive


class Uniform(Section):
    """A uniform law gives every value between `low` and `high` the same density."""

    low: Value
    high: Value


class SciPy(Section):
    """This names a distribution of `scipy.stats`. The other keys are its arguments."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Constant] = Field(init=False)
    name: str

    @property
    def arguments(self) -> dict[str, Expression]:
        """Returns the distribution's arguments by their names."""
        return self.__pydantic_extra__


def _how_to_name_a_law(value: str) -> str:
    if re.fullmatch(r"[^/]*[0-9.] ?(s|min|h|d|y)", value):
        return f"If it is a mean time, write {{rate: 1 / ({value})}}. If it is a fixed time, write {{fixed: {value}}}."
    return f"If it is a rate, write {{rate: {value}}}. If it is a fixed time, write {{fixed: {value}}}."


class Law(Section):
    """A law has exactly one of these keys."""

    rate: NonNegative | None = None
    """A failure or repair rate. It may vary, but must stay finite and not negative."""
    weibull: Weibull | None = None
    """F = 1 - exp(-((age - location) / scale)^shape)."""
    lognormal: LogNormal | None = None
    """`mu` and `sigma` describe the logarithm of the time."""
    gamma: Gamma | None = None
    """The mean is `shape * scale`."""
    erlang: Erlang | None = None
    """`rate` is the rate of each phase."""
    normal: Normal | None = None
    """As a time, the value is drawn given that it is positive."""
    uniform: Uniform | None = None
    """Every value in the range is equally likely."""
    fixed: Value | None = None
    """Exactly this time."""
    scipy: SciPy | None = None
    """The `name` and constant arguments of a continuous SciPy distribution.

    It is interpolated between 5,120 quantiles.
    """
    when: Value | None = None
    """The event occurs whenever this condition holds, also at the start and just after a repair."""
    probability: Probability | None = None
    """The component is down from the start with this probability."""

    @model_validator(mode="before")
    @classmethod
    def _explain_bare_value(cls, keys: Any) -> Any:
        if isinstance(keys, str | int | float):
            raise mistake(f'"{keys}" is not a law', _how_to_name_a_law(str(keys)))
        return keys

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        self.the_one_of(self.__dict__, "a law")
        return self

    @property
    def kind(self) -> str:
        """Returns the one key that the law has."""
        return self.the_one_of(self.__dict__, "a law")


def _fixed_unless_law(value: object) -> object:
    return value if isinstance(value, Mapping | Law) else {"fixed": value}


Delay = Annotated[Law, ShortForm(_fixed_unless_law, Value)]
"""A delay is a duration, or the law of one."""
