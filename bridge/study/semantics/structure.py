"""This module follows the links between the events and the definitions of a study."""

from __future__ import annotations

from collections.abc import Iterable

from bridge.common.graph_walks import inputs_first
from bridge.study.keys import StudyKeys


def beneath(study: StudyKeys, roots: Iterable[str]) -> list[str]:
    """Returns the roots and every event under them, each after its inputs."""
    return inputs_first(roots, lambda name: study.gates[name].inputs if name in study.gates else ())


def mode_of(study: StudyKeys, name: str) -> str | None:
    """Returns the failure mode that the name of a component or a mode stands for, or None if there are several."""
    if name in study.names.modes:
        return name
    modes = study.components[name].modes_of(name)
    return next(iter(modes)) if len(modes) == 1 else None


def with_planned_outages(study: StudyKeys) -> list[str]:
    """Returns the components that count as down during their maintenance."""
    outages = (task for task in study.maintenance if task.duration and task.downtime)
    return list(dict.fromkeys(name for task in outages for name in task.components))


def definition_order(study: StudyKeys, first: tuple[str, ...] = ()) -> list[str]:
    """Returns the parameters, variables, gates and measures, each after those that it reads.

    The order begins with what lies beneath the names in `first`. Raises `CycleError` if a definition reads itself.
    """
    definitions = {name: [expression] for name, expression in (study.parameters | study.variables).items()}
    definitions |= {name: [gate.when] for name, gate in study.gates.items() if gate.when}
    definitions |= {name: [measure.expression, measure.weight] for name, measure in study.measures.items()}

    def names_read_by(name: str) -> Iterable[str]:
        if name not in definitions:
            return study.gates[name].inputs if name in study.gates else ()
        symbols = [symbol for expression in definitions[name] for symbol in study.names.symbols_in(expression)]
        # `since` and `failures` belong to the past, so a gate may read its own.
        return [symbol.name for symbol in symbols if symbol.kind != "model" and symbol.attribute in ("", "down", "up")]

    order = inputs_first([*first, *study.gates, *definitions], names_read_by)
    return [name for name in order if name in definitions or name in study.gates]
