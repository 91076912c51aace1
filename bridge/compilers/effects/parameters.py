"""Makes effects act on parameters, and on inputs of the whole model.

These keep their names, so that a study can still set them. The equations read a variable `NAME.acting` in their place,
and likewise in place of each parameter that is computed from them. Start values keep the normal ones.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from bridge.common.graph_walks import inputs_first
from bridge.compilers.effects.flat_model import (
    QUOTED,
    FlatModel,
    Statement,
    calls_of,
    names_in,
    quoted,
    unquoted,
    with_names,
)
from bridge.compilers.effects.requests import Controls, EffectRequest
from bridge.compilers.effects.values import ValueEffects, pre
from bridge.study.plant import acting_name

_TIMING_ARGUMENTS = {
    **dict.fromkeys(("sample", "Clock"), slice(None)),
    **dict.fromkeys(("subSample", "superSample", "shiftSample", "backSample"), slice(1, None)),
    "delay": slice(-1, None),
}
_PLAIN_FORMULA = re.compile(rf"^({QUOTED}) :?= (.*);$", re.MULTILINE)
_USE_A_SIGNAL = "Put the effect on a signal, such as the output of its component."


def inject(
    model: FlatModel, controls: Controls, effects: Mapping[str, Sequence[EffectRequest]], clocked: set[Statement | str]
) -> None:
    """Adds the effects, which are given by the path of their place."""
    formulas = {path: it.binding for path, it in model.declarations.items() if it.binding} | _initial_formulas(model)
    reads = {path: names_in(formula) for path, formula in formulas.items()}
    readers = defaultdict(list)
    for path, read in reads.items():
        for name in read:
            readers[name].append(path)
    in_equations = {path for statement in model.statements if not statement.is_initial for path in statement.names}
    needed = set(inputs_first([*in_equations, *effects], lambda path: reads.get(path, []), cyclic=True))
    following: set[str] = set()
    for path, listed in effects.items():
        reached = set(inputs_first([path], readers.__getitem__, cyclic=True))
        _refuse_what_cannot_follow(model, listed[0], reached, needed)
        following |= reached & needed

    acting = {path: quoted(acting_name(path)) for path in following}
    for declared in [it for it in model.declarations.values() if it.path in following]:
        path = declared.path
        is_computed = declared.is_parameter and not following.isdisjoint(reads.get(path, ()))
        normal = f"({with_names(formulas[path], acting.get)})" if is_computed else quoted(path)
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


def _initial_formulas(model: FlatModel) -> dict[str, str]:
    """Returns the formula of each parameter that one plain initial equation or assignment computes from parameters."""
    times_set = Counter(path for statement in model.statements for path in _parameters_set_by(statement, model))
    formulas = {}
    for statement in (statement for statement in model.statements if statement.is_initial):
        for name, formula in _PLAIN_FORMULA.findall(statement.written):
            read = [model.declarations.get(path) for path in names_in(formula)]
            is_of_parameters = all(it and it.is_parameter and times_set[it.path] <= 1 for it in read)
            if times_set[unquoted(name)] == 1 and is_of_parameters and name not in formula:
                formulas[unquoted(name)] = formula
    return formulas


def _refuse_what_cannot_follow(model: FlatModel, effect: EffectRequest, reached: set[str], needed: set[str]) -> None:
    """`reached` is all that is computed from the place, and `needed` is all that the equations read."""
    for path in sorted(reached & needed):
        type_name = model.declarations[path].type_name
        if type_name == "String" or f"class {type_name}\n" in model.definitions:  # that is an external object
            cause = f'the parameter "{effect.path}" goes into {path}, which is made once, at the start'
            raise effect.refusal(cause, _USE_A_SIGNAL)
    if not model.declarations[effect.path].is_parameter:
        return
    for path in sorted(_decided_at_the_start(model, reached) & needed):
        cause = f'the parameter "{effect.path}" decides {path}, which is computed only at the start'
        raise effect.refusal(cause, _USE_A_SIGNAL)
    for statement in (statement for statement in model.statements if not reached.isdisjoint(statement.names)):
        for function, timing in _timings_in(statement):
            if not reached.isdisjoint(names_in(timing)):
                cause = f'the parameter "{effect.path}" fixes the structure: it sets the timing of {function}()'
                raise effect.refusal(cause, _USE_A_SIGNAL)


def _decided_at_the_start(model: FlatModel, reached: set[str]) -> set[str]:
    """Returns the other parameters that initial equations work out from those `reached`, also through each other."""
    parameters = {path for path, declared in model.declarations.items() if declared.is_parameter}
    free = {path for path in parameters if model.declarations[path].attributes.get("fixed") == "false"}
    decides: dict[str, list[str]] = defaultdict(list)
    for statement in (statement for statement in model.statements if statement.is_initial):
        unknowns = set(_parameters_set_by(statement, model))
        is_implicit = unknowns.isdisjoint(reached) and parameters.issuperset(statement.names)
        if is_implicit and not statement.written.startswith("assert("):  # the unknown may be on the right: a = 2*b
            unknowns = free.intersection(statement.names)
        for path in statement.names:
            decides[path] += unknowns
    for path, declared in model.declarations.items():
        for name in names_in(declared.binding) if path in parameters and declared.binding else ():
            decides[name].append(path)
    return set(inputs_first(sorted(reached), decides.__getitem__, cyclic=True)) - reached


def _parameters_set_by(statement: Statement, model: FlatModel) -> Iterator[str]:
    """Yields the parameters on the left of an initial equation that are left to it."""
    for line in statement.written.split("\n") if statement.is_initial else ():
        for path in names_in(line.partition("= ")[0]) if "= " in line else ():
            declared = model.declarations.get(path)
            if declared and declared.is_parameter and declared.attributes.get("fixed") == "false":
                yield path


def _timings_in(statement: Statement) -> Iterator[tuple[str, str]]:
    """Yields each operator that takes only parameters for its timing, with those arguments."""
    for function, timing in _TIMING_ARGUMENTS.items():
        for _, arguments in calls_of(function, statement.written):
            if function != "sample" or (len(arguments) > 1 and "Clock" not in arguments[1]):
                yield function, " ".join(arguments[timing])
