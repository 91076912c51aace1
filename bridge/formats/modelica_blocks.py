"""The keys of a study that the blocks of the Shyfta library stand for."""

from __future__ import annotations

import json
from typing import Any

from bridge.common.errors import InputError, Location
from bridge.common.units import SECONDS
from bridge.compilers.language.syntax import array_of
from bridge.compilers.structure import Instance, Structure
from bridge.study.expressions.names import event_reference
from bridge.study.origin import KeyPath
from bridge.study.plant import ModelSettings

_MODE = "Shyfta.FailureMode"
_TOP = "Shyfta.TopEvent"
_COMPONENT = "Shyfta.Interfaces.Component"
_SETTINGS = "Shyfta.Settings"


class LibraryBlocks:
    """The failure modes and top events of one model. Their names start with `prefix`; `unit` is the study's."""

    def __init__(self, structure: Structure, name: str, model: ModelSettings, unit: str, prefix: str) -> None:
        self._structure = structure
        self._name = name
        self._model = model
        self._prefix = prefix
        self._changed = {array_of(path) for path in (*model.parameters, *model.inputs)}
        self._connected = {end for pair in structure.connections for end in pair}
        self._time_unit = self._unit_of_model()
        self._factor = SECONDS[unit] / SECONDS[self._time_unit]
        self._components: dict[str, dict[str, Any]] = {}
        self._inputs: dict[str, str] = {}
        self.gates: dict[str, dict[str, Any]] = {}
        self.stops: list[str] = []
        self.places: dict[KeyPath, Location] = {}
        for mode in self._instances_of(_MODE):
            if f"{mode.path}.injected" not in model.inputs:  # else the study has taken this mode over
                self._add_mode(mode)
        for top in self._instances_of(_TOP):
            self._add_top(top)

    def keys(self) -> dict[str, Any]:
        model = {"time_unit": self._time_unit, "inputs": self._inputs}
        return {"models": {self._name: model}, "components": self._components, "gates": self.gates}

    def _instances_of(self, class_name: str) -> list[Instance]:
        found = [instance for instance in self._structure.instances.values() if class_name in instance.classes]
        if problems := [instance.problem for instance in found if instance.problem]:
            raise InputError.of(problems)
        return [instance for instance in found if instance.path]

    def _unit_of_model(self) -> str:
        unit: str | None = self._model.time_unit if self._model.given("time_unit") else None
        for settings in self._instances_of(_SETTINGS):
            stated = settings.parameters["timeUnit"]
            if not isinstance(stated, str) or stated not in SECONDS:
                raise InputError(
                    "`timeUnit` is no unit of time", settings.where, f"The units are: {', '.join(SECONDS)}."
                )
            if unit not in (None, stated):
                cause = f'the model\'s time is in "{stated}" here, but in "{unit}" elsewhere'
                raise InputError(cause, settings.where, "Make every Settings and the study's `time_unit` for it agree.")
            unit = stated
        return unit or self._model.time_unit

    def _add_mode(self, mode: Instance) -> None:
        injected = self._structure.variables[f"{mode.path}.injected"]
        if injected.value is not False:
            hint = "Remove that binding: in a study the mode fails at random, or by `shyfta trace --inject`."
            raise InputError(f"the model sets {injected.path} itself", mode.where, hint)
        self._require_input(mode, "hazard")
        keys: dict[str, Any] = {"failure": {"rate": self._rate(mode, "hazard")}}
        if repair_rate := self._rate(mode, "repairRate"):
            keys["repair"] = {"rate": repair_rate}
        self._inputs[injected.path] = event_reference(self._prefix + mode.path)
        self.places["models", self._name, "inputs", injected.path] = mode.where
        owner = self._structure.instances[mode.parent or ""]
        if _COMPONENT not in owner.classes:
            self._components[self._named("components", mode)] = keys | _label(mode)
        elif not owner.path:
            hint = "Use it as a part of another model, which gives it the name that its modes need."
            raise InputError("the whole model is one component", owner.where, hint)
        else:
            component = self._components.setdefault(self._named("components", owner), {"modes": {}} | _label(owner))
            component["modes"][mode.path.removeprefix(f"{owner.path}.")] = keys | _label(mode)

    def _add_top(self, top: Instance) -> None:
        self._require_input(top, "condition")
        name = self._named("gates", top)
        self.gates[name] = {"when": self._reading(f"{top.path}.condition")} | _label(top)
        ends_history = top.parameters["endsHistory"]
        if ends_history is None or f"{top.path}.endsHistory" in self._changed:
            hint = "Write true or false in the model; a study can add the event to `stop_at`."
            raise InputError(f"{top.path}.endsHistory must be a constant", top.where, hint)
        if ends_history:
            self.stops.append(name)

    def _named(self, section: str, instance: Instance) -> str:
        self.places[section, self._prefix + instance.path] = instance.where
        return self._prefix + instance.path

    def _require_input(self, block: Instance, name: str) -> None:
        variable = self._structure.variables[f"{block.path}.{name}"]
        if variable.is_protected:
            raise InputError(
                f"{block.path} is protected", block.where, "Make it, and the components around it, public."
            )
        is_given = variable.is_bound or variable.path in self._connected or variable.path in self._model.inputs
        if not is_given and not self._structure.unread_connections:
            raise InputError(f"{block.path} has no {name}", block.where, f"Connect it, or bind it: ({name} = ...).")

    def _rate(self, mode: Instance, name: str) -> float | str:
        """In the study's unit. A number where it can be, which is quicker to run and gives a static tree its value."""
        variable = self._structure.variables[f"{mode.path}.{name}"]
        if isinstance(variable.value, float) and self._changed.isdisjoint({variable.path, *variable.reads}):
            return variable.value * self._factor
        reading = self._reading(variable.path)
        return reading if self._factor == 1 else f"{self._factor!r} * {reading}"

    def _reading(self, path: str) -> str:
        if all(part.isidentifier() for part in path.split(".")):
            return f"{self._name}.{path}"
        return f"{self._name}[{json.dumps(path, ensure_ascii=False)}]"


def _label(instance: Instance) -> dict[str, Any]:
    return {"label": instance.description} if instance.description else {}
