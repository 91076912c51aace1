"""This module builds a validated study from its keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import PrivateAttr, ValidationError

from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.study.keys import StudyKeys
from bridge.study.origin import KeyPath, Origin
from bridge.study.section import expressions_in
from bridge.study.semantics.placed_effects import with_effect_inputs
from bridge.study.validation.checks import check
from bridge.study.validation.key_errors import problems_of
from bridge.study.validation.warnings import warnings_of


class Study(StudyKeys):
    """A study describes a system and its mission. It is validated when it is built, and never changes.

    It takes the keys of a study file, as a mapping or as keyword arguments. It raises `InputError` with what is wrong.
    """

    _warnings: tuple[Problem, ...] = PrivateAttr(())

    def __init__(self, keys: Mapping[str, Any] | None = None, origin: Origin | None = None, /, **more: Any) -> None:
        origin = origin or Origin()
        try:
            super().__init__(**{str(key): value for key, value in {**(keys or {}), **more}.items()})
        except ValidationError as error:
            raise InputError.of(problems_of(error, origin)) from None
        self._origin = origin
        for key in ("figaro", "component_table"):  # the reader of a study file replaces each by what it declares
            if getattr(self, key):
                raise InputError(f"`{key}` stands only in a study file", self.locate(key), "Read it with bridge.load.")
        expressions = list(expressions_in(self))
        for path, expression in expressions:
            expression.where = origin.locate(path)
        check(self, expressions)
        self.models.update({name: with_effect_inputs(self, name) for name in self.models})
        self._warnings = (*origin.warnings, *warnings_of(self))

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """Returns what is legal in the study, but probably not what was meant."""
        return self._warnings

    def static_form(self) -> Study:
        """Returns the study with the conditions of its Figaro model as plain gates, or else the study itself."""
        static: Study = self._origin.static_form(self) if self._origin.static_form else self
        return static

    def changed(
        self,
        *,
        mission: float | str | None = None,
        top: str | None = None,
        parameters: Mapping[str, float | str] | None = None,
    ) -> Study:
        """Returns the same study with another mission time, another top event, or other values of parameters."""
        return Study(*overridden(self.as_keys(), self._origin, mission, top, parameters or {}))


def overridden(
    keys: Mapping[str, Any],
    origin: Origin,
    mission: float | str | None,
    top: str | None,
    parameters: Mapping[str, float | str],
) -> tuple[dict[str, Any], Origin]:
    """Returns a study's keys and their places after `--mission`, `--top` and `--set`."""
    keys = dict(keys)
    places: dict[KeyPath, Location] = dict(origin.places)
    for key, value in (("mission", mission), ("top", top)):
        if value is not None:
            keys[key] = value
            places[(key,)] = Location(source=f"--{key}")
    declared = keys["parameters"] if isinstance(keys.get("parameters"), Mapping) else {}
    if mission is not None and origin.mission_parameter in declared:
        keys["parameters"] = {**declared, origin.mission_parameter: mission}
    for name, value in parameters.items():
        places["parameters", name] = where = Location(source=f"--set {name}")
        if name not in declared:
            known = f"The parameters are: {', '.join(declared) or 'none'}."
            if isinstance(keys.get("models"), Mapping) and name.partition(".")[0] in keys["models"]:
                known = "Declare a parameter of the study, and pass it to the model under that model's `parameters`."
            raise InputError(f'"{name}" is not a parameter', where, did_you_mean(name, declared, known))
        keys["parameters"] = {**keys["parameters"], name: value}
    return keys, replace(origin, places=places)
