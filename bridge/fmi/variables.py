"""The variables of a model description, with each array spread into its elements."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

from bridge.fmi.description import ANY_INPUT, Variable

_RENAMED_STATE = "_D_outputAlias_"  # OpenModelica's prefix for a state that is an output; the output copies it
_REALS = ("Real", "Float32", "Float64")
_TEXTS = ("String", "Binary", "Clock")


def read_variables(model: Any) -> dict[str, Variable]:
    """Gives the variables of FMPy's model description, by name."""
    derivatives = [unknown.variable for unknown in model.derivatives]
    states = _first_indices(derivatives)
    inputs_read = {
        unknown.variable.name: frozenset(
            name
            for known in unknown.dependencies
            if known.causality == "input" or known.variability == "tunable"
            for name in _all_names(known)
        )
        for unknown in (*model.outputs, *model.derivatives)
        if unknown.dependencies is not None
    }
    states_read = {unknown.variable.name: _states_read(unknown, states) for unknown in model.outputs}
    renamed = {
        found.name.removeprefix(_RENAMED_STATE): found.valueReference
        for found in model.modelVariables
        if found.name.startswith(_RENAMED_STATE) and found.valueReference in states
    }
    variables = {}
    for found in model.modelVariables:
        first_state = states.get(renamed.get(found.name, found.valueReference)) if found.type in _REALS else None
        variability = found.variability or "continuous"
        names = _element_names(found.name, found.shape)
        starts = _starts(found)
        for element, name in enumerate(names):
            read = states_read.get((found.alias or found).name) if first_state is None else (first_state + element,)
            variables[name] = Variable(
                name=name,
                reference=found.valueReference,
                type=found.type,
                causality=found.causality,
                variability="discrete" if variability == "continuous" and found.type not in _REALS else variability,
                can_start=variability != "constant" and _can_start(found),
                start=starts[element % len(starts)],
                state_index=None if first_state is None else first_state + element,
                inputs_read=inputs_read.get((found.alias or found).name) if first_state is None else frozenset(),
                element=element,
                elements=len(names),
                items=_items(found),
                states_read=read and tuple(state for state in read if state != ANY_INPUT),
            )
    return variables


def read_dependencies(model: Any) -> tuple[tuple[int, ...] | None, ...]:
    """Gives for each derivative the states that it declares to read, or None where it may read all."""
    states = _first_indices([unknown.variable for unknown in model.derivatives])
    declared = [(_states_read(unknown, states), _size(unknown.variable)) for unknown in model.derivatives]
    return tuple(read for read, size in declared for _ in range(size))


def _states_read(unknown: Any, states: dict[int, int]) -> tuple[int, ...] | None:
    if unknown.dependencies is None:
        return None
    read: list[int] = []
    for known in unknown.dependencies:
        if known.causality == "input":
            read.append(ANY_INPUT)
        elif known.type in _REALS and (first := states.get(known.valueReference)) is not None:
            read += range(first, first + _size(known))
    return tuple(read)


def _size(variable: Any) -> int:
    return int(math.prod(variable.shape or ()))


def _first_indices(derivatives: list[Any]) -> dict[int, int]:
    """Gives by its reference where each state begins in the vector, which has the order of the derivatives."""
    starts = itertools.accumulate(map(_size, derivatives), initial=0)
    return {
        found.derivative.valueReference: at for found, at in zip(derivatives, starts, strict=False) if found.derivative
    }


def _element_names(name: str, shape: tuple[int, ...] | None) -> list[str]:
    """Names the elements from 1, as Modelica does, and in the standard's order: the last index runs fastest."""
    if not shape:
        return [name]
    indices = itertools.product(*(range(1, size + 1) for size in shape))
    return [f"{name}[{','.join(map(str, index))}]" for index in indices]


def _all_names(variable: Any) -> Iterator[str]:
    original = variable.alias or variable
    for named in (original, *original.aliases):
        yield from _element_names(named.name, original.shape)


def _items(variable: Any) -> tuple[tuple[str, int], ...]:
    items = getattr(variable.declaredType, "items", ()) if variable.type == "Enumeration" else ()
    return tuple((item.name, int(item.value or number)) for number, item in enumerate(items, start=1))


def _can_start(variable: Any) -> bool:
    if variable.causality == "structuralParameter" or (variable.type in _TEXTS and variable.shape):
        return False
    is_text_input = variable.type == "String" and variable.causality == "input"
    return bool(variable.causality == "parameter" or variable.initial == "exact" or is_text_input)


def _starts(variable: Any) -> list[float]:
    words = [] if variable.type in _TEXTS else (variable.start or "").split()
    return [float({"true": "1", "false": "0"}.get(word, word)) for word in words] or [0.0]
