"""Checks that each effect fits its place, and writes the flat model with all its effects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bridge.common.errors import InputError, Problem, did_you_mean
from bridge.compilers.effects import parameters, round_trip
from bridge.compilers.effects.connectors import Connector, component_of, physical_connectors
from bridge.compilers.effects.flat_model import FlatModel
from bridge.compilers.effects.networks import Networks
from bridge.compilers.effects.places import effects_for_connector, places_in
from bridge.compilers.effects.requests import Controls, EffectRequest
from bridge.compilers.effects.signals import Signals
from bridge.compilers.language.syntax import parts_of, plain_name, wholes_of
from bridge.compilers.structure import Structure
from bridge.study.effects import EffectKind, effects_for_type, fitting_hint

_MOST_LISTED = 8


@dataclass(frozen=True)
class ChangedModel:
    """The Modelica text of a model with effects. `offered` gives its variable for each input of an effect."""

    name: str
    text: str
    offered: Mapping[str, str]


def refuse_misfits(structure: Structure, effects: Sequence[EffectRequest]) -> None:
    """Raises `InputError` for every effect whose place does not exist, or does not take it."""
    connectors = physical_connectors(structure)
    problems: list[Problem] = []
    for effect in effects:
        try:
            _check(structure, connectors, effect)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError.of(problems)


def with_effects(structure: Structure, base_modelica: str, effects: Sequence[EffectRequest]) -> ChangedModel:
    """Adds effects that fit their places to a flat model. Raises `UnreadableFlatModel` if its text cannot be read."""
    model = FlatModel.parse(base_modelica)
    round_trip.mend(model)
    model.move_bindings(lambda type_name: f"class {type_name}" not in model.definitions)
    for path, declared in model.declarations.items():
        known = structure.variables.get(path)
        if known and "parameter" in declared.prefixes and ("final" in known.prefixes or known.use == "structure"):
            declared.prefixes.insert(0, "final")  # or a study could set it, to no effect

    controls = Controls(model)
    connectors = physical_connectors(structure)
    on_values = defaultdict(list)
    for effect in effects:
        if effect.path not in connectors:
            if effect.path not in model.declarations:
                raise effect.refusal(
                    f'"{effect.path}" is not among the equations of the model', "Choose another place."
                )
            if "constant" in model.declarations[effect.path].prefixes:
                raise _structural(effect)
            on_values[effect.path].append(effect)
    given = {path for path in on_values if {"parameter", "input"} & set(model.declarations[path].prefixes)}
    signals = Signals(model, structure, controls)
    for path, listed in on_values.items():
        if path not in given:
            signals.inject(listed)
    signals.refuse_reversed()
    parameters.inject(model, controls, {path: on_values[path] for path in on_values if path in given}, signals.clocked)
    if on_connectors := [effect for effect in effects if effect.path in connectors]:
        Networks(model, structure, connectors, controls).inject(on_connectors)

    package = f"{plain_name(parts_of(structure.class_name)[-1].name)}_with_effects"
    text = round_trip.printed(model, package, f"{structure.class_name}, flattened, with the effects of a study")
    return ChangedModel(f"{package}.{package}", text, controls.offered)


def _check(structure: Structure, connectors: Mapping[str, Connector], effect: EffectRequest) -> None:
    if effect.path in connectors:
        connector = _usable(connectors[effect.path], effect)
        _require_fit(effect, f"a connector ({connector.domain})", effects_for_connector(connector))
        if effect.other is not None:
            _check_other_end(connector, connectors, effect)
        return
    variable = structure.variables.get(effect.path)
    if variable is None:
        raise _unknown_place(structure, effect)
    owner = next((path for path in wholes_of(effect.path) if path in connectors), None)
    if owner and not variable.is_parameter and not variable.prefixes & {"input", "output"}:
        hint = f"Put the effect on {owner}. {fitting_hint(effects_for_connector(connectors[owner]))}"
        raise effect.refusal(f'"{effect.path}" is part of a physical connector', hint)
    if "constant" in variable.prefixes:
        raise effect.refusal(f'"{effect.path}" is a constant', "Put the effect on a parameter or a signal.")
    if variable.use == "structure":
        raise _structural(effect)
    kind = "an enumeration" if "." in variable.type_name else f"of the type {variable.type_name}"
    noun = "a parameter" if variable.is_parameter else "a signal"
    _require_fit(effect, noun if variable.type_name == "Real" else kind, effects_for_type(variable.type_name))


def _structural(effect: EffectRequest) -> InputError:
    cause = f'the parameter "{effect.path}" fixes the structure of the model, so it cannot change during a history'
    hint = "It decides a size or a choice of equations, or the compiler evaluates it. Put the effect on a signal."
    return effect.refusal(cause, hint)


def _require_fit(effect: EffectRequest, what: str, fitting: Sequence[EffectKind]) -> None:
    if effect.kind not in fitting:
        raise effect.refusal(f'`{effect.kind}` does not fit "{effect.path}", which is {what}', fitting_hint(fitting))


def _usable(connector: Connector, effect: EffectRequest) -> Connector:
    if connector.obstacle:
        cause = f'no effect can act on the connector "{connector.path}": {connector.obstacle}'
        raise effect.refusal(cause, "Put the effect on a parameter or a signal of its component.")
    if not connector.component:
        cause = f'"{connector.path}" is a connector of the whole model, with nothing on its other side'
        raise effect.refusal(cause, "Put the effect on the connector of a component that it leads to.")
    return connector


def _check_other_end(connector: Connector, connectors: Mapping[str, Connector], effect: EffectRequest) -> None:
    def shape(it: Connector) -> object:
        return [channel.domain for channel in it.channels], len(it.carried), len(it.streams)

    fitting = [path for path, it in connectors.items() if it is not connector and shape(it) == shape(connector)]
    other = str(effect.other)
    if other in fitting:
        _usable(connectors[other], effect)
        return
    around = set(wholes_of(connector.path))
    nearest = sorted(fitting, key=lambda path: -len(around.intersection(wholes_of(path))))[:_MOST_LISTED]
    hint = f"It can be tied to: {', '.join(nearest) or 'nothing'}."
    hint = hint if other in connectors else did_you_mean(other, fitting, hint)
    what = "another connector of the same kind" if other in connectors else "a physical connector of the model"
    raise effect.refusal(f'"{effect.path}" cannot be tied to "{other}", which is not {what}', hint)


def _unknown_place(structure: Structure, effect: EffectRequest) -> InputError:
    places = [place.name for place in places_in(structure)]
    within = [name for name in places if effect.path in wholes_of(name)]
    if within:
        cause = f'"{effect.path}" is not one place, but a component or an array'
        return effect.refusal(cause, f"Choose among: {_listed(within)}.")
    component = component_of(structure, effect.path)
    beside = [name for name in places if component_of(structure, name) == component] if component else []
    hint = f"The places of {component} are: {_listed(beside)}." if beside else "`shyfta new` lists the model's places."
    return effect.refusal(
        f'"{effect.path}" is not a place in {structure.class_name}', did_you_mean(effect.path, places, hint)
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
