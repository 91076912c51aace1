"""This module says what each name stands for. A study has one name space."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.common.units import SECONDS, TimeUnit, convert
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.functions import BUILT_IN
from bridge.study.expressions.syntax import KEYWORDS, Number, Reference, Tree
from bridge.study.plant import ModelSettings
from bridge.study.tree import Component, Gate, Mode

RESERVED = KEYWORDS | {"t", "pi", "age", "event"}
ValueSection = Literal["parameters", "signals", "variables", "states", "measures"]
VALUE_SECTIONS: tuple[ValueSection, ...] = get_args(ValueSection)
EVENT_ATTRIBUTES = ("down", "up", "since", "failures")
COMPONENT_ATTRIBUTES = ("age", "in_use", "phase", "overhauls")


@dataclass(frozen=True)
class Symbol:
    """A symbol is what a name stands for: `t`, `pi`, a section's entry, a model's variable or an event's attribute.

    An `item` is a name that a model's parameter or input is set to, and that the study does not declare. Only the model
    can tell whether it is an item of an enumeration.
    """

    kind: ValueSection | Literal["t", "pi", "model", "event", "item"]
    name: str = ""
    attribute: str = ""


def event_reference(name: str, attribute: str = "down") -> str:
    """Returns an expression for an event's attribute, whatever characters the event's name holds."""
    if name.isidentifier() and name not in RESERVED:
        return f"{name}.{attribute}"
    escaped = name.replace("\\", "\\\\").replace('"', '\\"')
    return f'event["{escaped}"].{attribute}'


def variable_reference(model: str, variable: str) -> str:
    """Returns an expression for a variable of a model, whatever characters its name holds."""
    parts = [re.sub(r"\[[0-9]+(,[0-9]+)*\]$", "", part) for part in variable.split(".")]
    if all(part.isidentifier() and part not in KEYWORDS for part in parts):
        return f"{model}.{variable}"
    escaped = variable.replace("\\", "\\\\").replace('"', '\\"')
    return f'{model}["{escaped}"]'


class Names:
    """This table looks up a study's names, and evaluates what depends on parameters alone."""

    def __init__(
        self,
        time_unit: TimeUnit,
        values: Mapping[ValueSection, Mapping[str, Any]],
        components: Mapping[str, Component],
        gates: Mapping[str, Gate],
        models: Mapping[str, ModelSettings],
    ) -> None:
        self._time_unit = time_unit
        self._components = components
        self._models = models
        self.modes: dict[str, Mode] = {}
        """This holds every failure mode by its event's name. A component without `modes` is its own one mode."""
        self.component_of: dict[str, str] = {}
        """This gives the component that each component or mode belongs to."""
        for name, component in components.items():
            modes = component.modes_of(name)
            self.modes |= modes
            self.component_of |= dict.fromkeys((name, *modes), name)
        self.events: dict[str, None] = dict.fromkeys((*self.component_of, *gates))
        """These are the names of all components, modes and gates, in order."""
        self._values = {name: Symbol(section, name) for section, entries in values.items() for name in entries}
        self._values |= {"t": Symbol("t"), "pi": Symbol("pi")}
        owners: list[Mode | Gate] = [*components.values(), *self.modes.values(), *gates.values()]
        settings = [it for model in models.values() for it in (*model.parameters.values(), *model.inputs.values())]
        settings += [it.value for owner in owners for listed in owner.effects.values() for it in listed if it.value]
        self._possible_items = {
            reference.parts[0]
            for setting in settings
            for reference in setting.references()
            if len(reference.parts) == 1
        }
        self._definitions: dict[str, Expression] = {**values["variables"], **values["parameters"]}
        self._constants: dict[str, float | None] = {"pi": math.pi}

    def resolve(self, reference: Reference, where: Location, owner: str | None = None) -> Symbol:
        """Returns what a name stands for. `owner` is the component in whose keys the name stands, if any."""
        head, *rest = reference.parts
        if head in self._values and not rest:
            return self._values[head]
        if head == "age" and not rest:
            if owner is None:
                raise InputError("`age` stands only in a component's own keys", where, "Write `NAME.age`.")
            return Symbol("event", owner, "age")
        if head in self._models:
            if not rest:
                raise InputError(f'"{head}" is a model', where, f"Name one of its variables: {head}.NAME.")
            return Symbol("model", head, ".".join(rest))
        if head in self._possible_items and head not in self.events and not rest:
            return Symbol("item", head)
        return self._event(rest if head == "event" and rest else [head, *rest], where)

    def symbols_in(self, expression: Expression, owner: str | None = None) -> list[Symbol]:
        """Returns what each name in an expression stands for. `owner` is as for `resolve`."""
        return [self.resolve(reference, expression.where, owner) for reference in expression.references()]

    def _event(self, parts: list[str], where: Location) -> Symbol:
        whole = ".".join(parts)
        stem = ".".join(parts[:-1])
        attribute = parts[-1]
        if stem in self.events and attribute in EVENT_ATTRIBUTES:
            return Symbol("event", stem, attribute)
        if whole in self.events:
            return Symbol("event", whole, "down")
        if stem in self._components and attribute in COMPONENT_ATTRIBUTES:
            return Symbol("event", stem, attribute)
        if stem in self.events:
            known = [*EVENT_ATTRIBUTES]
            if component := self._components.get(stem):
                known += [*COMPONENT_ATTRIBUTES, *(component.modes or ())]
            hint = did_you_mean(attribute, known, f"It has: {', '.join(known)}.")
            raise InputError.of([Problem(f'"{stem}" has no "{attribute}"', where, hint, subjects=(whole,))])
        raise self.unknown(parts, where)

    def unknown(self, parts: Sequence[str], where: Location) -> InputError:
        """Returns the error for a name that stands for nothing."""
        whole = ".".join(parts)
        stem = ".".join(parts[:-1])
        attribute = parts[-1]
        candidates = [*self._values, *self.events, *self._models]
        unknown = stem if stem and attribute in EVENT_ATTRIBUTES + COMPONENT_ATTRIBUTES else whole
        candidates += [".".join((model, *parts[1:])) for model in self._models]
        advice = "Declare it under `parameters`, `variables` or `components`."
        if self._models and not stem:
            advice += f" A model's variable is written as {next(iter(self._models))}.{whole}."
        hint = did_you_mean(unknown, candidates, advice)
        if whole in SECONDS:
            hint = f"A unit follows a number: write a rate as 2 / (1 {whole})."
        elif whole.lower() in ("nan", "inf", "infinity"):
            hint = "Every number must be finite. Write the one that is meant."
        return InputError.of([Problem(f'unknown name "{unknown}"', where, hint, subjects=(unknown,))])

    def constant(self, expression: Expression) -> float | None:
        """Returns the value of an expression that reads nothing but parameters, and otherwise None."""
        try:
            return self._evaluate(expression.tree)
        except (ArithmeticError, ValueError) as error:
            cause = "division by zero" if isinstance(error, ZeroDivisionError) else "a function is out of its range"
            raise InputError(f'"{expression}" has no value: {cause}', expression.where, "Check its numbers.") from error

    def _evaluate(self, tree: Tree) -> float | None:
        if isinstance(tree, Number):
            return convert(tree.value, tree.unit, self._time_unit) if tree.unit else tree.value
        if isinstance(tree, Reference):
            return self.constant_named(str(tree))
        if tree.name == "if":  # the other branch may have no value
            condition = self._evaluate(tree.arguments[0])
            return None if condition is None else self._evaluate(tree.arguments[1 if condition else 2])
        arguments = [self._evaluate(argument) for argument in tree.arguments]
        if None in arguments or tree.name not in BUILT_IN:
            return None
        return float(BUILT_IN[tree.name].apply(*arguments))

    def constant_named(self, name: str) -> float | None:
        """Returns the value of `pi`, a parameter, or a variable that reads only those, and otherwise None."""
        if name not in self._constants:
            definition = self._definitions.get(name)
            self._constants[name] = self.constant(definition) if definition else None
        return self._constants[name]
