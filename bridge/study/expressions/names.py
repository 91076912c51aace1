"""A study's one name space: what each name stands for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.common.units import SECONDS, convert
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.functions import BUILT_IN
from bridge.study.expressions.syntax import KEYWORDS, Number, Reference, Tree
from bridge.study.tree import Mode

if TYPE_CHECKING:
    from bridge.study.study import Study

RESERVED = KEYWORDS | {"t", "pi", "age", "event"}
VALUE_SECTIONS = ("parameters", "signals", "variables", "states", "measures")
EVENT_ATTRIBUTES = ("down", "up", "since", "failures")
COMPONENT_ATTRIBUTES = ("age", "in_use", "phase", "overhauls")


@dataclass(frozen=True)
class Symbol:
    """What a reference stands for: `t`, `pi`, an entry of a section, a model's variable or an event's attribute.

    An `item` is a name that a model's parameter or input is set to, and that the study does not declare. Only the model
    can tell whether it is an item of an enumeration.
    """

    kind: Literal["t", "pi", "parameters", "signals", "variables", "states", "measures", "model", "event", "item"]
    name: str = ""
    attribute: str = ""


def event_reference(name: str, attribute: str = "down") -> str:
    """An expression for an event's attribute, whatever characters its name holds."""
    if name.isidentifier() and name not in RESERVED:
        return f"{name}.{attribute}"
    escaped = name.replace("\\", "\\\\").replace('"', '\\"')
    return f'event["{escaped}"].{attribute}'


class Names:
    """Looks up a study's names, and evaluates what depends on parameters alone."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.modes: dict[str, Mode] = {}
        """Every way to fail, by its event's name. A component without `modes` is its own one mode."""
        self.component_of: dict[str, str] = {}
        """For each component and mode, its component."""
        for name, component in study.components.items():
            modes = component.modes_of(name)
            self.modes |= modes
            self.component_of |= dict.fromkeys((name, *modes), name)
        self.events: dict[str, None] = dict.fromkeys((*self.component_of, *study.gates))
        """The name of every component, mode and gate, in order."""
        self._values = {
            name: Symbol(section, name)  # type: ignore[arg-type]
            for section in VALUE_SECTIONS
            for name in getattr(study, section)
        } | {"t": Symbol("t"), "pi": Symbol("pi")}
        settings = [
            it for model in study.models.values() for it in (*model.parameters.values(), *model.inputs.values())
        ]
        self._items = {read.parts[0] for it in settings for read in it.references() if len(read.parts) == 1}
        self._constants: dict[str, float | None] = {"pi": math.pi}

    def resolve(self, reference: Reference, where: Location, owner: str | None = None) -> Symbol:
        """`owner` is the component in whose keys the reference stands, if any."""
        head, *rest = reference.parts
        if head in self._values and not rest:
            return self._values[head]
        if head == "age" and not rest:
            if owner is None:
                raise InputError("`age` stands only in a component's own keys", where, "Write `NAME.age`.")
            return Symbol("event", owner, "age")
        if head in self._study.models:
            if not rest:
                raise InputError(f'"{head}" is a model', where, f"Name one of its variables: {head}.NAME.")
            return Symbol("model", head, ".".join(rest))
        if head in self._items and head not in self.events and not rest:
            return Symbol("item", head)
        return self._event(rest if head == "event" and rest else [head, *rest], where)

    def _event(self, parts: list[str], where: Location) -> Symbol:
        whole, stem, attribute = ".".join(parts), ".".join(parts[:-1]), parts[-1]
        if stem in self.events and attribute in EVENT_ATTRIBUTES:
            return Symbol("event", stem, attribute)
        if whole in self.events:
            return Symbol("event", whole, "down")
        if stem in self._study.components and attribute in COMPONENT_ATTRIBUTES:
            return Symbol("event", stem, attribute)
        if stem in self.events:
            known = [*EVENT_ATTRIBUTES]
            if component := self._study.components.get(stem):
                known += [*COMPONENT_ATTRIBUTES, *(component.modes or ())]
            hint = did_you_mean(attribute, known, f"It has: {', '.join(known)}.")
            raise InputError(f'"{stem}" has no "{attribute}"', where, hint)
        raise self.unknown(parts, where)

    def unknown(self, parts: Sequence[str], where: Location) -> InputError:
        """The error for a name that stands for nothing."""
        whole, stem, attribute = ".".join(parts), ".".join(parts[:-1]), parts[-1]
        candidates = [*self._values, *self.events, *self._study.models]
        unknown = stem if stem and attribute in EVENT_ATTRIBUTES + COMPONENT_ATTRIBUTES else whole
        candidates += [".".join((model, *parts[1:])) for model in self._study.models]
        hint = did_you_mean(unknown, candidates, "Declare it under `parameters`, `variables` or `components`.")
        if whole in SECONDS:
            hint = f"A unit follows a number: write a rate as 2 / (1 {whole})."
        elif whole.lower() in ("nan", "inf", "infinity"):
            hint = "Every number must be finite. Write the one that is meant."
        return InputError(f'unknown name "{unknown}"', where, hint)

    def constant(self, expression: Expression) -> float | None:
        """The value of an expression that reads nothing but parameters; otherwise None."""
        try:
            return self._evaluate(expression.tree)
        except (ArithmeticError, ValueError) as error:
            cause = "division by zero" if isinstance(error, ZeroDivisionError) else "a function is out of its range"
            raise InputError(f'"{expression}" has no value: {cause}', expression.where, "Check its numbers.") from error

    def _evaluate(self, tree: Tree) -> float | None:
        if isinstance(tree, Number):
            return convert(tree.value, tree.unit, self._study.time_unit) if tree.unit else tree.value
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
        """The value of `pi`, a parameter, or a variable that reads nothing else; otherwise None."""
        if name not in self._constants:
            definition = self._study.parameters.get(name) or self._study.variables.get(name)
            self._constants[name] = self.constant(definition) if definition else None
        return self._constants[name]
