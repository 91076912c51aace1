"""This module lists a study's effects in the order in which they apply, and drives each through inputs of its model.

The planner and the analyses therefore see an effect as they see any other input that reads an event.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from bridge.common.errors import Location, Problem, did_you_mean
from bridge.common.units import convert
from bridge.study.effects import Effect, Effects
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import event_reference
from bridge.study.expressions.syntax import Call, Number, Reference, Tree
from bridge.study.keys import StudyKeys
from bridge.study.origin import KeyPath
from bridge.study.plant import ModelSettings, effect_input


@dataclass(frozen=True)
class PlacedEffect:
    """This is an effect with its owner and its place. `number` counts the effects on `model` from 1.

    `path` is the place within the model, and `other` is the second connector of a short.
    """

    number: int
    owner: str
    model: str
    path: str
    other: str | None
    effect: Effect
    where: Location


def effects_on(study: StudyKeys, model: str) -> list[PlacedEffect]:
    """Returns the effects on one model, in the order in which they are written."""
    found = [
        (owner, place, effect, study.locate(*key, "effects", place, position))
        for owner, key, effects in _owners(study)
        for place, listed in effects.items()
        for position, effect in enumerate(listed)
        if _split(place)[0] == model
    ]
    # The sections of a file may stand in any order, which only the lines tell.
    if len({where.file for *_, where in found}) == 1 and all(where.line for *_, where in found):
        found.sort(key=lambda entry: entry[3].line or 0)
    return [
        PlacedEffect(number, owner, model, _split(place)[1], effect.short and _split(effect.short)[1], effect, where)
        for number, (owner, place, effect, where) in enumerate(found, start=1)
    ]


def misnamed_places(study: StudyKeys) -> Iterator[Problem]:
    """Yields a problem for each place that does not start with the name of the right model."""
    for _, key, effects in _owners(study):
        for place, listed in effects.items():
            where = study.locate(*key, "effects", place)
            model, path = _split(place)
            if model not in study.models or not path:
                first = next(iter(study.models), None)
                hint = f"Start it with the model's name, as in {first}.{place}." if first else "Add one under `models`."
                hint = did_you_mean(place, [f"{name}.{path}" for name in study.models if path], hint)
                yield Problem(f'"{place}" is not a place in a model', where, hint, subjects=(model,))
                continue
            for other in (effect.short for effect in listed if effect.short is not None):
                if _split(other)[0] != model or not _split(other)[1]:
                    hint = f"Write the other connector's full name, which starts with `{model}.`"
                    yield Problem(f'"{other}" is not a connector of the model "{model}"', where, hint)


def durations_as_values(study: StudyKeys) -> Iterator[Problem]:
    """Yields a problem for each value such as `5 min`, which would reach a model in the study's unit of time."""
    for name, model in study.models.items():
        for placed in effects_on(study, name) if model.time_unit != study.time_unit else ():
            value = placed.effect.value or placed.effect.offset
            if value and _power_of_time(study, value.tree, {}) == 1 and (number := study.names.constant(value)):
                cause = f'"{value}" is the number {number:g}, because the study counts time in {study.time_unit}'
                meant = convert(number, study.time_unit, model.time_unit)
                hint = f"Give the value in the model's unit, which is {model.time_unit}: write {meant:.12g}."
                yield Problem(cause, placed.where, hint)


def _power_of_time(study: StudyKeys, tree: Tree, known: dict[str, int]) -> int:
    """Returns 1 for a duration, -1 for its inverse, and 0 for a plain number, as far as written units tell."""
    if isinstance(tree, Number):
        return int(tree.unit is not None)
    if isinstance(tree, Reference):
        name = str(tree)
        if name in study.parameters and name not in known:
            known[name] = _power_of_time(study, study.parameters[name].tree, known)
        return known.get(name, 0)
    powers = [_power_of_time(study, argument, known) for argument in tree.arguments]
    if tree.name in ("*", "/"):
        return sum(powers) if tree.name == "*" else powers[0] - powers[1]
    return max(powers) if tree.name in ("+", "neg", "min", "max") else 0


def with_effect_inputs(study: StudyKeys, name: str) -> ModelSettings:
    """Returns the settings of a model with the inputs that switch its effects and carry their values."""
    model = study.models[name]
    inputs = dict(model.inputs)
    for placed in effects_on(study, name):
        is_down = _derived(event_reference(placed.owner), placed.where)
        inputs[effect_input(placed.number, "active")] = is_down
        for role, written in (("amount", placed.effect.amount), ("potential", placed.effect.to)):
            if written is None:
                continue
            tree = _with_own_age(written.tree, study.names.component_of.get(placed.owner))
            if placed.effect.kind == "drift":  # the model multiplies it by its own time
                tree = Call("*", (tree, Number(convert(1, model.time_unit, study.time_unit))))
            value = _derived(written.written, written.where, tree)
            if study.names.constant(value) is None:  # it may have no value while its owner is up; any type admits 1
                value.tree = Call("if", (is_down.tree, tree, Number(1)))
            inputs[effect_input(placed.number, role)] = value
    return model.model_copy(update={"inputs": inputs}) if len(inputs) > len(model.inputs) else model


def _owners(study: StudyKeys) -> Iterator[tuple[str, KeyPath, Effects]]:
    for name, component in study.components.items():
        yield name, ("components", name), component.effects
        for mode_name, mode in (component.modes or {}).items():
            yield f"{name}.{mode_name}", ("components", name, "modes", mode_name), mode.effects
    for name, gate in study.gates.items():
        yield name, ("gates", name), gate.effects


def _split(place: str) -> tuple[str, str]:
    """Splits a place into its model and its path, which loses any spaces that are not within a quoted name."""
    model, _, path = place.strip().partition(".")
    return model, path if "'" in path else "".join(path.split())


def _derived(written: float | str, where: Location, tree: Tree | None = None) -> Expression:
    expression = Expression(written)
    expression.where = where
    expression.tree = tree or expression.tree
    return expression


def _with_own_age(tree: Tree, component: str | None) -> Tree:
    """Spells out `age`, which has no meaning outside the keys of a component."""
    if isinstance(tree, Call):
        return Call(tree.name, tuple(_with_own_age(argument, component) for argument in tree.arguments), tree.depth)
    if component is not None and tree == Reference(("age",)):
        return Expression(event_reference(component, "age")).tree
    return tree
