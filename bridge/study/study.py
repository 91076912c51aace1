"""The study: everything that the user said, validated."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, ValidationError, model_validator
from pydantic.json_schema import SkipJsonSchema

from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.common.units import TimeUnit
from bridge.study.expressions.expression import Constant, Expression, PositiveConstant, Tolerance, Value
from bridge.study.expressions.names import Names
from bridge.study.figaro import Figaro
from bridge.study.laws import Law
from bridge.study.operation import Crew, Maintenance, Measure, Steps, Transition
from bridge.study.origin import KeyPath, Origin
from bridge.study.plant import ModelSettings, Signal
from bridge.study.section import OptionalNames, Section, ShortForm, default, expressions_in, problems_of
from bridge.study.tree import Component, Constraint, Dependency, Gate
from bridge.study.validation.checks import check
from bridge.study.validation.warnings import warnings_of


def _power_of_ten(count: object) -> object:
    """A count may be written 1e6, as on the command line."""
    return float(count) if isinstance(count, str) and re.fullmatch(r"[0-9]+(\.[0-9]+)?[eE]\+?[0-9]+", count) else count


class Study(Section):
    """A validated, immutable study. It takes the keys of a study file, as a mapping or as keyword arguments.

    Raises `InputError` with what is wrong.
    """

    format: Literal[1] = 1
    name: str | None = None
    time_unit: TimeUnit = "h"
    mission: PositiveConstant | None = None
    histories: Annotated[int, Field(ge=1), ShortForm(_power_of_ten, str)] = 10_000
    tolerance: Tolerance = default(1e-6)
    max_step: PositiveConstant | None = None
    parameters: dict[str, Constant] = {}
    uncertain: dict[str, Law] = {}
    functions: SkipJsonSchema[dict[str, Callable[..., float]]] = {}
    models: dict[str, ModelSettings] = {}
    figaro: Figaro | None = None
    signals: dict[str, Signal] = {}
    variables: dict[str, Value] = {}
    components: dict[str, Component] = {}
    gates: dict[str, Gate] = {}
    dependencies: tuple[Dependency, ...] = ()
    crews: dict[str, Crew] = {}
    maintenance: tuple[Maintenance, ...] = ()
    states: dict[str, Constant] = {}
    transitions: dict[str, Transition] = {}
    rules: Steps = {}
    measures: dict[str, Measure] = {}
    record: tuple[Value, ...] = ()
    top: str
    stop_at: OptionalNames = ()

    _origin: Origin = PrivateAttr()
    _warnings: tuple[Problem, ...] = PrivateAttr(())

    def __init__(self, keys: Mapping[str, Any] | None = None, origin: Origin | None = None, /, **more: Any) -> None:
        origin = origin or Origin()
        try:
            super().__init__(**{str(key): value for key, value in {**(keys or {}), **more}.items()})
        except ValidationError as error:
            raise InputError.of(problems_of(error, origin)) from None
        self._origin = origin
        if self.figaro:  # the reader of a study file replaces the key by what the model declares
            raise InputError("`figaro` stands only in a study file", self.locate("figaro"), "Read it with bridge.load.")
        expressions = list(expressions_in(self))
        for path, expression in expressions:
            expression.where = origin.locate(path)
        check(self, expressions)
        self._warnings = (*origin.warnings, *warnings_of(self))

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_sections(cls, keys: Any) -> Any:
        return {key: value for key, value in keys.items() if value is not None}

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return self._warnings

    @cached_property
    def names(self) -> Names:
        return Names(self)

    @cached_property
    def has_constraints(self) -> bool:
        constraints = (entry for entry in self.dependencies if isinstance(entry, Constraint))
        return any(constraints) or any(gate.seq for gate in self.gates.values())

    def owners(self, path: KeyPath) -> tuple[str | None, ...]:
        """The components whose `age` a key may read; None stands for no component."""
        if path[0] == "maintenance":
            return self.maintenance[int(path[1])].components
        return (str(path[1]) if path[0] == "components" else None,)

    def locate(self, *path: str | int) -> Location:
        """Where a key was written."""
        return self._origin.locate(path)

    def value(self, expression: Expression) -> float:
        """The value of a key that must be constant."""
        value = self.names.constant(expression)
        if value is None:
            raise InputError(
                f'"{expression}" must be constant here', expression.where, "It may read numbers and parameters only."
            )
        return value

    def mission_time(self) -> float:
        if self.mission is None:
            raise InputError(
                "there is no mission time", self.locate(), "Give one with --mission, or the key `mission`."
            )
        return self.value(self.mission)

    def as_keys(self) -> dict[str, Any]:
        """The keys that the user gave, as plain data from which an equal study can be built."""
        return self.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)

    def static_form(self) -> Study:
        """The study with the conditions of its Figaro model generated as plain gates. Any other study is its own."""
        return self._origin.static_form(self) if self._origin.static_form else self

    def changed(
        self,
        *,
        mission: float | str | None = None,
        top: str | None = None,
        parameters: Mapping[str, float | str] | None = None,
    ) -> Study:
        """The same study with another mission, top, or values of its parameters."""
        return Study(*overridden(self.as_keys(), self._origin, mission, top, parameters or {}))


def overridden(
    keys: Mapping[str, Any],
    origin: Origin,
    mission: float | str | None,
    top: str | None,
    parameters: Mapping[str, float | str],
) -> tuple[dict[str, Any], Origin]:
    """A study's keys and their places after `--mission`, `--top` and `--set`."""
    keys = dict(keys)
    places: dict[KeyPath, Location] = dict(origin.places)
    for key, value in (("mission", mission), ("top", top)):
        if value is not None:
            keys[key], places[key,] = value, Location(source=f"--{key}")
    declared = keys["parameters"] if isinstance(keys.get("parameters"), Mapping) else {}
    if mission is not None and origin.mission_parameter in declared:
        keys["parameters"] = {**declared, origin.mission_parameter: mission}
    for name, value in parameters.items():
        places["parameters", name] = where = Location(source=f"--set {name}")
        if name not in declared:
            known = f"The parameters are: {', '.join(declared) or 'none'}."
            raise InputError(f'"{name}" is not a parameter', where, did_you_mean(name, declared, known))
        keys["parameters"] = {**keys["parameters"], name: value}
    return keys, replace(origin, places=places)
