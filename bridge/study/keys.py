"""This module declares the top-level keys of a study. A new key is added here."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, model_validator
from pydantic.json_schema import SkipJsonSchema

from bridge.common.errors import InputError, Location
from bridge.common.units import TimeUnit
from bridge.study.expressions.expression import (
    Constant,
    Expression,
    NonNegativeConstant,
    PositiveConstant,
    Tolerance,
    Value,
)
from bridge.study.expressions.names import VALUE_SECTIONS, Names
from bridge.study.laws import Law
from bridge.study.operation import Crew, Maintenance, Measure, Steps, Transition
from bridge.study.origin import KeyPath, Origin
from bridge.study.plant import Figaro, ModelSettings, Signal
from bridge.study.section import OptionalNames, Section, ShortForm, default
from bridge.study.tree import Component, ComponentTable, Constraint, Dependency, Gate


def _power_of_ten(count: object) -> object:
    """Reads a count that is written as 1e6, as on the command line."""
    return float(count) if isinstance(count, str) and re.fullmatch(r"[0-9]+(\.[0-9]+)?[eE]\+?[0-9]+", count) else count


class StudyKeys(Section):
    """This holds the keys of a study, each in its right shape, and looks up their names, values and places.

    The keys may still contradict each other. The checks in `validation` work on this class, and `Study` runs them.
    """

    format: Literal[1] = 1
    """The version of the file format."""
    name: str | None = None
    """A title for reports."""
    time_unit: TimeUnit = "h"
    """The unit of bare times, of rates and of `t`: `s`, `min`, `h`, `d` or `y` (8760 h)."""
    mission: PositiveConstant | None = None
    """The length of one history."""
    warm_up: NonNegativeConstant | None = None
    """The first part of each history, which steady-state figures leave out."""
    histories: Annotated[int, Field(ge=1), ShortForm(_power_of_ten, str)] = 10_000
    """The number of histories in a run, unless `-n` is given."""
    tolerance: Tolerance = default(1e-6)
    """The relative tolerance of the integration."""
    max_step: PositiveConstant | None = None
    """The longest integration step; otherwise a tenth of the mission."""
    parameters: dict[str, Constant] = {}
    """Named constants, which may read each other."""
    uncertain: dict[str, Law] = {}
    """A law for each parameter that is not known well."""
    functions: SkipJsonSchema[dict[str, Callable[..., float]]] = {}
    """Python functions that expressions may call. A file cannot hold them."""
    models: dict[str, ModelSettings] = {}
    figaro: Figaro | None = None
    signals: dict[str, Signal] = {}
    variables: dict[str, Value] = {}
    """Named expressions."""
    component_table: Annotated[ComponentTable, ShortForm(ComponentTable.expanded, str)] | None = None
    components: dict[str, Component] = {}
    gates: dict[str, Gate] = {}
    dependencies: tuple[Dependency, ...] = ()
    crews: dict[str, Crew] = {}
    maintenance: tuple[Maintenance, ...] = ()
    states: dict[str, Constant] = {}
    """Named numbers with their first values. Transitions and rules change them."""
    transitions: dict[str, Transition] = {}
    rules: Steps = {}
    measures: dict[str, Measure] = {}
    record: tuple[Value, ...] = ()
    """Expressions whose course over time is reported."""
    top: str
    """The top event: a component, a failure mode or a gate."""
    stop_at: OptionalNames = ()
    """Events that end a history. What is down then counts as down until the mission's end, and integrals stop."""

    _origin: Origin = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_sections(cls, keys: Any) -> Any:
        return {key: value for key, value in keys.items() if value is not None}

    @property
    def origin(self) -> Origin:
        """Returns where the keys were written."""
        return self._origin

    @cached_property
    def names(self) -> Names:
        """Returns the table of the study's names."""
        values = {section: getattr(self, section) for section in VALUE_SECTIONS}
        return Names(self.time_unit, values, self.components, self.gates, self.models)

    @cached_property
    def has_constraints(self) -> bool:
        """Tells whether a `seq` or a `mutex` can prevent a failure."""
        constraints = (entry for entry in self.dependencies if isinstance(entry, Constraint))
        return any(constraints) or any(gate.seq for gate in self.gates.values())

    def owners(self, path: KeyPath) -> tuple[str | None, ...]:
        """Returns the components whose `age` the key at `path` may read. None stands for no component."""
        if path[0] == "maintenance":
            return self.maintenance[int(path[1])].components
        return (str(path[1]) if path[0] == "components" else None,)

    def locate(self, *path: str | int) -> Location:
        """Returns the place where a key was written."""
        return self._origin.locate(path)

    def value(self, expression: Expression) -> float:
        """Returns the value of an expression that must be constant, or raises `InputError`."""
        value = self.names.constant(expression)
        if value is None:
            raise InputError(
                f'"{expression}" must be constant here', expression.where, "It may read numbers and parameters only."
            )
        return value

    def mission_time(self) -> float:
        """Returns the length of the mission in the study's unit, or raises `InputError` if it has none."""
        if self.mission is None:
            other_way = ", or the key `mission`" if self.origin.has_keys else ""
            raise InputError("there is no mission time", self.locate(), f"Give one with --mission{other_way}.")
        return self.value(self.mission)

    def warm_up_time(self) -> float:
        """Returns the time at the start of each history that shares, counts and integrals leave out."""
        return self.value(self.warm_up) if self.warm_up else 0.0

    def as_keys(self) -> dict[str, Any]:
        """Returns the keys that the user gave, as plain data from which an equal study can be built."""
        return self.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
