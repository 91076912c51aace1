"""This module makes effects act on a ready-made FMU, by changing the values that are sent to it."""

from __future__ import annotations

from bridge.common.errors import InputError
from bridge.common.units import convert
from bridge.fmi.description import Description, Variable
from bridge.planner.ir.graph import Node
from bridge.planner.ir.model_variables import VariableIndex
from bridge.planner.ir.scope import PlanScope
from bridge.study.effects import effects_for_type, fitting_hint
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import event_reference
from bridge.study.plant import effect_input
from bridge.study.semantics.placed_effects import PlacedEffect


def has_effects_within(description: Description) -> bool:
    """Tells whether a compiler has built a study's effects into the FMU."""
    return effect_input(1, "active") in description.variables


def target_of(effect: PlacedEffect, index: VariableIndex) -> Variable:
    """Returns the input or tunable parameter on which an effect acts, or raises `InputError`."""
    variable = index.find(effect.path)
    if variable is None:
        tunable = [
            name for name in index.names("parameter") if (it := index.find(name)) and it.variability == "tunable"
        ]
        known = [*index.names("input"), *tunable]
        raise index.refusal(effect.path, "an input or a tunable parameter, so not a place", known, effect.where)
    if variable.causality != "input" and (variable.causality, variable.variability) != ("parameter", "tunable"):
        cause = (
            f'"{effect.path}" is neither an input nor a tunable parameter, and nothing else in an FMU can be changed'
        )
        raise InputError(cause, effect.where, "Give the study the Modelica model in place of its FMU.")
    fitting = effects_for_type("Real" if variable.is_real else variable.type) if variable.is_number else ()
    if effect.effect.kind not in fitting:
        cause = f'`{effect.effect.kind}` does not fit "{effect.path}", which is of the type {variable.type}'
        raise InputError(cause, effect.where, fitting_hint(fitting))
    return variable


def amount_of(scope: PlanScope, effect: PlacedEffect) -> Expression | None:
    """Returns the effect's X. That of a drift is per unit of the model's time."""
    return scope.study.models[effect.model].inputs.get(effect_input(effect.number, "amount"))


def with_effect(scope: PlanScope, effect: PlacedEffect, variable: Variable, normal: Node) -> Node:
    """Returns the value that is sent to the FMU, given the one that would be sent without this effect."""
    g = scope.graph
    is_active = scope.condition(scope.study.models[effect.model].inputs[effect_input(effect.number, "active")])
    written = amount_of(scope, effect)
    if written is None:  # it is stuck
        faulty = g.cell(variable.start, boolean=normal.boolean)
        g.trigger(is_active, {faulty: normal})
    elif effect.effect.kind == "value":
        faulty = scope.condition(written) if variable.type == "Boolean" else scope.located(written)
    elif effect.effect.kind == "drift":
        elapsed = scope.located(Expression(f"t - {event_reference(effect.owner, 'since')}"))
        model_time = g.literal(convert(1, scope.study.time_unit, scope.study.models[effect.model].time_unit))
        faulty = g.add(normal, g.multiply(scope.located(written), g.multiply(elapsed, model_time)))
    else:
        faulty = (g.multiply if effect.effect.kind == "scale" else g.add)(normal, scope.located(written))
    return g.select(is_active, faulty, normal)
