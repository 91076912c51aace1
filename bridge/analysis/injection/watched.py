"""Chooses the variables that an FMEA watches, and the times at which they are sampled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bridge.engine.plan import Vector
from bridge.fmi.description import Description
from bridge.study.expressions.expression import Expression
from bridge.study.plant import is_effect_variable
from bridge.study.study import Study

MOST_UNASKED = 12  # outputs or states of one model that are watched although the study does not read them
_EVEN_POINTS = 201
_POINTS_AFTER = 160  # of each injection, from a ten-millionth of the rest of the mission to all of it
_POINTS_BEFORE = 8


def watched_variables(study: Study, models: Mapping[str, Description]) -> list[str]:
    """Returns what the gates and measures read of the models, what the study records, and the models' outputs.

    Where that is nothing for a model, its states are taken.
    """
    conditions = [gate.when for gate in study.gates.values() if gate.when]
    measured = [measure.expression for measure in study.measures.values()]
    watched = [name for expression in (*conditions, *measured) for name in _physics_read(study, expression, set())]
    watched += map(str, study.record)
    for model, description in models.items():
        variables = [it for it in description.variables.values() if it.is_number and _can_be_written(it.name)]
        unasked = [it.name for it in variables if it.causality == "output"]
        if not unasked and not any(name.startswith(f"{model}.") for name in watched):
            unasked = [it.name for it in variables if it.state_index is not None and not is_effect_variable(it.name)]
        watched += [f"{model}.{name}" for name in unasked[:MOST_UNASKED]]
    return list(dict.fromkeys(watched))


def _physics_read(study: Study, expression: Expression, seen: set[str]) -> Iterator[str]:
    """Yields the models' variables in an expression, and the study's variables that are computed from them."""
    pending = [expression]
    while pending:
        reader = pending.pop()
        for symbol in study.names.symbols_in(reader):
            if symbol.kind == "model" and _can_be_written(symbol.attribute):
                yield f"{symbol.name}.{symbol.attribute}"
            elif symbol.kind == "model":
                quoted = symbol.attribute.replace("\\", "\\\\").replace('"', '\\"')
                yield f'{symbol.name}["{quoted}"]'
            elif symbol.kind == "variables" and symbol.name not in seen:
                seen.add(symbol.name)
                pending.append(study.variables[symbol.name])


def _can_be_written(name: str) -> bool:
    """Says whether a model's variable can stand in an expression as it is, and is not a compiler's own."""
    parts = (part.partition("[")[0] for part in name.split("."))
    return all(part.isidentifier() for part in parts) and not name.startswith("_D_")


def sampling_times(mission: float, injections: Sequence[float]) -> Vector:
    """Returns an even grid, with more points around each injection, where a response may be very fast."""
    times = [np.linspace(0, mission, _EVEN_POINTS), np.array(injections)]
    for injection in injections:
        times.append(injection + (mission - injection) * np.geomspace(1e-7, 1, _POINTS_AFTER)[:-1])
        times.append(injection * (1 - np.geomspace(1e-7, 0.1, _POINTS_BEFORE)))
    return np.unique(np.concatenate(times))
