"""This module checks the parameters and inputs that a study sets in one model, and turns them into nodes."""

from __future__ import annotations

from dataclasses import replace

from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.engine.fmus.read_back import refuse_unless_item
from bridge.fmi.description import Variable
from bridge.planner.ir.graph import Node
from bridge.planner.ir.scope import PlanScope
from bridge.planner.physics import input_effects
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.plant import effect_input, is_effect_input
from bridge.study.semantics.placed_effects import PlacedEffect, effects_on


class Bindings:
    """This holds the values that the study gives to the variables of one model."""

    def __init__(self, scope: PlanScope, name: str) -> None:
        self.scope = scope
        self.name = name
        self.description = scope.model_variables.descriptions[name]
        self._index = scope.model_variables.indices[name]
        self.inputs: dict[Variable, Node] = {}
        self.parameters: dict[Variable, Node] = {}
        self.strings: dict[Variable, str] = {}
        self.places: dict[Variable, Location] = {}

    def bind(self) -> None:
        """Reads the model's `parameters`, `strings` and `inputs`, or raises `InputError` with all their problems."""
        model = self.scope.study.models[self.name]
        has_effects_within = input_effects.has_effects_within(self.description)
        problems = list[Problem]()
        for effect in effects_on(self.scope.study, self.name):
            try:
                self._check_value(effect, has_effects_within)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError.of(problems)
        for key, bind in (("parameters", self._parameter), ("strings", self._string), ("inputs", self._input)):
            for name, value in getattr(model, key).items():
                try:
                    if has_effects_within or not is_effect_input(name):
                        bind(name, value)
                except InputError as error:
                    problems += error.problems
        for name, default in self.description.default_inputs:
            variable = self.description.variables[name]
            self.inputs.setdefault(variable, self.scope.graph.literal(default))
            self.places.setdefault(variable, self.scope.study.locate("models", self.name))
        for effect in () if has_effects_within else effects_on(self.scope.study, self.name):
            try:
                self._effect(effect)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError.of(problems)
        for value in (*self.inputs.values(), *self.parameters.values()):
            self.scope.graph.need(value)

    def _check_value(self, effect: PlacedEffect, is_within: bool) -> None:
        """Refuses a `value` that the type of its place cannot hold. The error names the place, and not its input."""
        value = effect.effect.value
        variable = self._index.find(effect_input(effect.number, "amount") if is_within else effect.path)
        if value is None or variable is None:
            return
        place = replace(variable, name=effect.path)
        self._name_items(place, value, is_sent=False)
        number = self.scope.study.names.constant(value)
        if number is None or variable.is_real:
            return
        if variable.type == "Boolean" and number not in (0, 1):
            raise InputError(f'the Boolean "{effect.path}" cannot be {number:g}', value.where, "Write true or false.")
        if number != round(number):
            raise InputError(f'the Integer "{effect.path}" cannot be {number:g}', value.where, "Write a whole number.")

    def _settable(self, name: str, where: Location) -> Variable:
        variable = self._index.find(name)
        if variable and variable.can_start:
            return variable
        error = self._index.refusal(name, "a settable parameter", self._index.names("parameter"), where)
        if variable:
            hint = f"Set what it is computed from, or change it in the model. {error.problems[0].hint}"
            raise InputError(f'"{name}" is calculated or built in, so setting it would do nothing', where, hint)
        raise error

    def _name_items(self, variable: Variable, value: Expression, is_sent: bool = True) -> None:
        """Lets the value name the items of its variable's enumeration, and refuses any other unknown name."""
        study = self.scope.study
        items = dict(variable.items)
        if is_sent:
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
        self._index.readable(name, value.where)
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
        variable = self._index.find(name)
        if variable and variable.variability in ("fixed", "constant"):
            self._name_items(variable, value)
            if not self.scope.sampled(value).constant:
                raise self._changing_parameter(name, value)
            self._parameter(name, value)
            return
        is_tunable = variable and variable.causality == "parameter" and variable.variability == "tunable"
        if variable is None or not (variable.causality == "input" or is_tunable):
            raise self._index.refusal(name, "an input", self._index.names("input"), value.where)
        self._index.readable(name, value.where)
        self._name_items(variable, value)
        node = self.scope.condition(value) if variable.type == "Boolean" else self.scope.located(value)
        self._send(variable, node, value)

    def _effect(self, effect: PlacedEffect) -> None:
        """Adds an effect on a ready-made FMU. It changes the value that is sent."""
        variable = input_effects.target_of(effect, self._index)
        amount = input_effects.amount_of(self.scope, effect)
        if amount is not None:
            self._name_items(variable, amount)
        normal = self.inputs.get(variable) or self.parameters.get(variable) or self.scope.graph.literal(variable.start)
        node = input_effects.with_effect(self.scope, effect, variable, normal)
        if amount is None:
            self.inputs[variable] = node
        else:
            self._send(variable, node, amount)

    def _send(self, variable: Variable, node: Node, value: Expression) -> None:
        is_held = variable.is_real and self.description.binary.is_co_simulation  # as every input of Co-Simulation is
        if node.continuous and not (variable.is_continuous or is_held):
            cause = f'"{variable.name}" changes only at events, but "{value}" changes all the time'
            raise InputError(cause, value.where, "Declare it `input Real`, or make steps of it with floor().")
        self.inputs[variable] = node
