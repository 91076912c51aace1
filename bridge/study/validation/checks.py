"""This module checks a study's names, cycles and ranges."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain

from bridge.common.errors import InputError, Problem, did_you_mean
from bridge.common.graph_walks import CycleError
from bridge.common.units import ROUNDING
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.functions import BUILT_IN, FUNCTIONS
from bridge.study.expressions.names import RESERVED, VALUE_SECTIONS
from bridge.study.expressions.syntax import Call, Reference, walk
from bridge.study.keys import StudyKeys
from bridge.study.origin import KeyPath
from bridge.study.semantics.placed_effects import durations_as_values, misnamed_places
from bridge.study.semantics.structure import definition_order
from bridge.study.validation import tree_checks

Expressions = list[tuple[KeyPath, Expression]]


def check(study: StudyKeys, expressions: Expressions) -> None:
    """Raises the problems of the first stage that has any, because each stage relies on the one before.

    `expressions` are all those of the study. The module `diagnosis` goes on to the later stages.
    """
    _refuse(
        _name_clashes(study),
        _unknown_references(study, expressions),
        tree_checks.unknown_names(study),
        _assignments_to_non_states(study),
        misnamed_places(study),
    )
    _refuse(_cycles(study))
    _refuse(_uncertain_parameters(study), _values_out_of_range(study, expressions))
    _refuse(
        tree_checks.misuses(study), _branches_not_adding_up(study), _long_warm_up(study), durations_as_values(study)
    )


def _refuse(*stages: Iterator[Problem]) -> None:
    error = InputError.of(chain(*stages))
    if error.problems:
        raise error


def _name_clashes(study: StudyKeys) -> Iterator[Problem]:
    taken: dict[str, str] = {}
    for section in (*VALUE_SECTIONS, "models", "components", "gates"):
        for name in getattr(study, section):
            where = study.locate(section, name)
            if name in taken:
                yield Problem(f'"{name}" is also declared under `{taken[name]}`', where, "Rename one of them.")
            elif section in ("components", "gates"):
                pass  # any text names an event: expressions reach it as event["..."]
            elif name in RESERVED:
                yield Problem(f'"{name}" is a reserved word', where, "Choose another name.")
            elif not name.isidentifier():
                yield Problem(f'"{name}" cannot stand in an expression', where, "Use letters, digits and _ only.")
            taken[name] = section
    for name, component in study.components.items():
        for mode in component.modes or ():
            if f"{name}.{mode}" in taken:
                yield Problem(f'"{name}.{mode}" is declared twice', study.locate("components", name), "Rename one.")
            taken[f"{name}.{mode}"] = "components"
    for name in study.functions.keys() & BUILT_IN.keys():
        yield Problem(f'"{name}" is a built-in function', study.locate("functions", name), "Choose another name.")


def _unknown_references(study: StudyKeys, expressions: Expressions) -> Iterator[Problem]:
    for path, expression in expressions:
        owner = study.owners(path)[0]
        for part in walk(expression.tree):
            if isinstance(part, Call):
                yield from _misused_function(study, part, expression)
            elif isinstance(part, Reference):
                try:
                    symbol = study.names.resolve(part, expression.where, owner)
                except InputError as error:
                    yield from error.problems
                    continue
                if symbol.kind == "item" and not _may_name_an_item(path):
                    yield from study.names.unknown(part.parts, expression.where).problems
                if symbol.kind == "measures" and path[0] not in ("measures", "record"):
                    hint = "Only measures and `record` read measures; a state can keep a count."
                    yield Problem(f'the measure "{symbol.name}" cannot be read here', expression.where, hint)


def _may_name_an_item(path: KeyPath) -> bool:
    """Tells whether the key sets a variable of a model, which may be an enumeration."""
    is_effect_value = path[-1] == "value" and path[-4:-3] == ("effects",)
    return is_effect_value or (path[0] == "models" and path[2] in ("parameters", "inputs"))


def _misused_function(study: StudyKeys, call: Call, expression: Expression) -> Iterator[Problem]:
    if call.name in study.functions:
        return
    if call.name not in BUILT_IN:
        hint = did_you_mean(call.name, [*FUNCTIONS, *study.functions], f"The functions are: {', '.join(FUNCTIONS)}.")
        yield Problem(f'unknown function "{call.name}"', expression.where, hint, subjects=(call.name,))
        return
    needed = BUILT_IN[call.name].arguments
    count = len(call.arguments)
    is_wrong = count < 2 if needed is None else count != needed
    if is_wrong:
        wording = {None: "two or more arguments", 1: "one argument", 2: "two arguments"}[needed]
        yield Problem(f"{call.name}() cannot take {count}", expression.where, f"Give it {wording}.")


def _assignments_to_non_states(study: StudyKeys) -> Iterator[Problem]:
    transitions = study.transitions.values()
    sets = [
        *(transition.set or {} for transition in transitions),
        *(branch.set for transition in transitions for branch in transition.branches or ()),
        *(rule.set for rules in study.rules.values() for rule in rules),
    ]
    for assignments in sets:
        for name, value in assignments.items():
            if name not in study.states:
                hint = did_you_mean(name, study.states, "Declare it under `states`.")
                yield Problem(f'"{name}" is not a state, so it cannot be set', value.where, hint, subjects=(name,))


def _uncertain_parameters(study: StudyKeys) -> Iterator[Problem]:
    for name, law in study.uncertain.items():
        where = study.locate("uncertain", name)
        if name not in study.parameters:
            hint = did_you_mean(name, study.parameters, "Declare it under `parameters`, with its nominal value.")
            yield Problem(f'"{name}" is not a parameter', where, hint, subjects=(name,))
        if law.when:
            yield Problem("a parameter cannot be drawn from `when`", where, "Give a law such as lognormal or uniform.")


def _cycles(study: StudyKeys) -> Iterator[Problem]:
    try:
        order = definition_order(study)
    except CycleError as error:
        name = error.cycle[0]
        section = next(key for key in ("parameters", "variables", "gates", "measures") if name in getattr(study, key))
        cycle = error.cycle if len(error.cycle) < 12 else [*error.cycle[:10], "...", name]
        yield Problem(
            f'"{name}" depends on itself: {" -> ".join(cycle)}', study.locate(section, name), "Break the cycle."
        )
        return
    for name in order:  # in this order, no evaluation recurses through a long chain of definitions
        if name in study.parameters or name in study.variables:
            study.names.constant_named(name)


def _values_out_of_range(study: StudyKeys, expressions: Expressions) -> Iterator[Problem]:
    for path, expression in expressions:
        must_be_constant = expression.allowed.constant or path[0] == "uncertain"
        try:
            value = study.value(expression) if must_be_constant else study.names.constant(expression)
        except InputError as error:
            yield from error.problems
            continue
        if value is not None and not expression.allowed.admits(value):
            key = study.origin.name_of(path)
            yield Problem(f"{key} is {value:g}", expression.where, f"It must be {expression.allowed.wording}.")


def _branches_not_adding_up(study: StudyKeys) -> Iterator[Problem]:
    for name, transition in study.transitions.items():
        chances = [study.names.constant(branch.probability) for branch in transition.branches or ()]
        total = sum(chance or 0 for chance in chances)
        if chances and None not in chances and not math.isclose(total, 1):
            where = study.locate("transitions", name, "branches")
            yield Problem(f"the branches' probabilities add up to {total:g}", where, "They must add up to 1.")


def _long_warm_up(study: StudyKeys) -> Iterator[Problem]:
    if study.mission and study.warm_up_time() >= study.mission_time() * (1 - ROUNDING):
        unit = study.time_unit
        warm_up = f"{study.warm_up_time():g} {unit}"
        cause = f"`warm_up` ({warm_up}) is not shorter than the mission ({study.mission_time():g} {unit})"
        hint = "The mission includes the warm-up. Lengthen the mission, or shorten `warm_up`."
        yield Problem(cause, study.locate("warm_up"), hint)
