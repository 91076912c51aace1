"""What a study may read from one model and set in it."""

from __future__ import annotations

from collections.abc import Iterable

from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.engine.fmus.read_back import refuse_unless_item
from bridge.fmi.description import Description, Variable
from bridge.planner.ir.graph import Node
from bridge.planner.ir.scope import PlanScope
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol


def _normal(name: str) -> str:
    return name if "'" in name else "".join(name.split())


class Bindings:
    def __init__(self, scope: PlanScope, name: str, description: Description) -> None:
        self.scope, self.name, self.description = scope, name, description
        self._variables = {_normal(key): variable for key, variable in description.variables.items()}
        self.inputs: dict[Variable, Node] = {}
        self.parameters: dict[Variable, Node] = {}
        self.strings: dict[Variable, str] = {}
        self.places: dict[Variable, Location] = {}

    def _refusal(self, name: str, role: str, known: Iterable[str], where: Location) -> InputError:
        listed = list(known)
        shown = f"Its {role.split()[-1]}s are: {', '.join(listed) or 'none'}."
        if len(listed) > 12:
            shown = f"`shyfta check --verbose` lists the model's {role.split()[-1]}s."
        return InputError(
            f'"{name}" is not {role} of {self.description.name}', where, did_you_mean(name, listed, shown)
        )

    def readable(self, name: str, where: Location) -> Variable:
        variable = self._variables.get(_normal(name))
        if variable is None:
            raise self._refusal(name, "a variable", self._variables, where)
        if not variable.is_number:
            raise InputError(f'"{name}" is a {variable.type}', where, "Expressions read numbers and Booleans.")
        return variable

    def bind(self) -> None:
        model, problems = self.scope.study.models[self.name], list[Problem]()
        for key, bind in (("parameters", self._parameter), ("strings", self._string), ("inputs", self._input)):
            for name, value in getattr(model, key).items():
                try:
                    bind(name, value)
                except InputError as error:
                    problems += error.problems
        if problems:
            raise InputError.of(problems)
        for value in (*self.inputs.values(), *self.parameters.values()):
            self.scope.graph.need(value)

    def _settable(self, name: str, where: Location) -> Variable:
        variable = self._variables.get(_normal(name))
        if variable and variable.can_start:
            return variable
        settable = [key for key, found in self._variables.items() if found.causality == "parameter"]
        error = self._refusal(name, "a settable parameter", settable, where)
        if variable:
            hint = f"Set what it is computed from, or change it in the model. {error.problems[0].hint}"
            raise InputError(f'"{name}" is calculated or built in, so setting it would do nothing', where, hint)
        raise error

    def _name_items(self, variable: Variable, value: Expression) -> None:
        """Lets the value name the items of its variable's enumeration, and refuses any other unknown name."""
        study, items = self.scope.study, dict(variable.items)
        self.places[variable] = value.where
        for reference in value.references():
            symbol = study.names.resolve(reference, value.where)
            if symbol.kind == "item" and symbol.name in items:
                self.scope.nodes[Symbol("item", symbol.name)] = self.scope.graph.literal(items[symbol.name])
            elif symbol.kind == "item" and items:
                hint = f"{did_you_mean(symbol.name, items, '')} Its items are: {', '.join(items)}.".strip()
                raise InputError(f'"{symbol.name}" is not an item of "{variable.name}"', value.where, hint)
            elif symbol.kind == "item":
                raise study.names.unknown(reference.parts, value.where)
        if (number := study.names.constant(value)) is not None:
            refuse_unless_item(variable, number, value.where)

    def _parameter(self, name: str, value: Expression) -> None:
        variable = self._settable(name, value.where)
        self._name_items(variable, value)
        node = self.scope.sampled(value)
        if variable.type == "String":
            raise InputError(f'"{name}" is a String', value.where, "Give it under `strings`.")
        self.readable(name, value.where)
        if not node.constant:
            raise self._changing_parameter(name, value)
        self.parameters[variable] = node

    def _string(self, name: str, text: str) -> None:
        where = self.scope.study.locate("models", self.name, "strings", name)
        variable = self._settable(name, where)
        if variable.type != "String":
            raise InputError(f'"{name}" is not a String', where, "Give it under `parameters`.")
        self.strings[variable] = text

    def _changing_parameter(self, name: str, value: Expression) -> InputError:
        hint = "In the model, declare it `input` instead of `parameter`; then give it under `inputs`."
        return InputError(f'the parameter "{name}" cannot follow "{value}", which changes', value.where, hint)

    def _input(self, name: str, value: Expression) -> None:
        variable = self._variables.get(_normal(name))
        if variable and variable.variability in ("fixed", "constant"):
            self._name_items(variable, value)
            if not self.scope.sampled(value).constant:
                raise self._changing_parameter(name, value)
            return self._parameter(name, value)
        is_tunable = variable and variable.causality == "parameter" and variable.variability == "tunable"
        if variable is None or not (variable.causality == "input" or is_tunable):
            inputs = [key for key, found in self._variables.items() if found.causality == "input"]
            raise self._refusal(name, "an input", inputs, value.where)
        self.readable(name, value.where)
        self._name_items(variable, value)
        node = self.scope.condition(value) if variable.type == "Boolean" else self.scope.located(value)
        is_held = variable.is_real and self.description.binary.is_stepped  # as every input of Co-Simulation is
        if node.continuous and not (variable.is_continuous or is_held):
            cause = f'"{name}" changes only at events, but "{value}" changes all the time'
            raise InputError(cause, value.where, "Declare it `input Real`, or make steps of it with floor().")
        self.inputs[variable] = node
        return None
