"""Makes effects act on parameters, and on inputs of the whole model.

These keep their names, so that a study can still set them. The equations read a variable `NAME.acting` in their place,
and likewise in place of each parameter that is computed from them. Start values keep the normal ones.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from bridge.common.graph_walks import inputs_first
from bridge.compilers.effects.flat_model import FlatModel, Statement, calls_of, names_in, quoted, with_names
from bridge.compilers.effects.requests import Controls, EffectRequest
from bridge.compilers.effects.values import ValueEffects, pre
from bridge.study.plant import acting_name

_TAKE_PARAMETERS = "sample|Clock|subSample|superSample|shiftSample|backSample|delay"
_USE_A_SIGNAL = "Put the effect on a signal, such as the output of its component."


def inject(
    model: FlatModel, controls: Controls, effects: Mapping[str, Sequence[EffectRequest]], clocked: set[Statement | str]
) -> None:
    """Adds the effects, which are given by the path of their place."""
    reads = {path: names_in(it.binding) for path, it in model.declarations.items() if it.binding}
    readers = defaultdict(list)
    for path, read in reads.items():
        for name in read:
            readers[name].append(path)
    in_equations = {path for statement in model.statements if not statement.is_initial for path in statement.names}
    needed = set(inputs_first([*in_equations, *effects], lambda path: reads.get(path, []), cyclic=True))
    following: set[str] = set()
    for path, listed in effects.items():
        reached = set(inputs_first([path], readers.__getitem__, cyclic=True))
        _refuse_what_cannot_follow(model, listed[0], reached, reached & needed)
        following |= reached & needed

    acting = {path: quoted(acting_name(path)) for path in following}
    for declared in [it for it in model.declarations.values() if it.path in following]:
        path = declared.path
        is_computed = declared.is_parameter and not following.isdisjoint(reads.get(path, ()))
        normal = f"({with_names(declared.binding, acting.get)})" if is_computed else quoted(path)
        if path in effects:
            if is_computed:
                model.add(f"{model.declare(f'{path}.normal', declared.type_name)} = {normal}")
                normal = quoted(f"{path}.normal")
            before_event = pre(f"{path}.normal") if is_computed else normal if declared.is_parameter else pre(path)
            normal = ValueEffects(model, controls, declared.type_name).applied(effects[path], normal, before_event)
        unit = {key: value for key, value in declared.attributes.items() if key == "unit"}
        model.add(
            f"{model.declare(acting_name(path), declared.type_name, '', f'{path} with the effects', **unit)} = {normal}"
        )

    for statement in model.statements:
        for path in following.intersection(statement.names):
            is_parameter = model.declarations[path].is_parameter
            if not (statement.is_initial and is_parameter):
                needs_sampling = is_parameter and statement in clocked
                statement.replacements[path] = f"sample({acting[path]})" if needs_sampling else acting[path]


def _refuse_what_cannot_follow(model: FlatModel, effect: EffectRequest, reached: set[str], needed: set[str]) -> None:
    """`reached` is all that is computed from the place, and `needed` is the part of it that the equations read."""
    for path in sorted(needed):
        type_name = model.declarations[path].type_name
        if type_name == "String" or re.search(
            rf"class {re.escape(type_name)}\s+extends ExternalObject", model.definitions
        ):
            cause = f'the parameter "{effect.path}" goes into {path}, which is made once, at the start'
            raise effect.refusal(cause, _USE_A_SIGNAL)
    if not model.declarations[effect.path].is_parameter:
        return
    for statement in (statement for statement in model.statements if not reached.isdisjoint(statement.names)):
        if statement.is_initial:
            left_sides = (line.partition("= ")[0] for line in statement.written.split("\n") if "= " in line)
            for path in (path for side in left_sides for path in names_in(side) if path not in reached):
                if (
                    path in model.declarations
                    and model.declarations[path].attributes.get("fixed") == "false"
                    and model.declarations[path].is_parameter
                ):
                    cause = f'the parameter "{effect.path}" decides {path}, which is computed only at the start'
                    raise effect.refusal(cause, _USE_A_SIGNAL)
            continue
        for extent, arguments in calls_of(_TAKE_PARAMETERS, statement.written):
            function = statement.written[extent.start : extent.stop].partition("(")[0]
            timing = (
                arguments[-1:]
                if function == "delay"
                else arguments
                if function in ("sample", "Clock")
                else arguments[1:]
            )
            if not needed.isdisjoint(names_in(" ".join(timing))):
                cause = f'the parameter "{effect.path}" fixes the structure: it sets the timing of {function}()'
                raise effect.refusal(cause, _USE_A_SIGNAL)
