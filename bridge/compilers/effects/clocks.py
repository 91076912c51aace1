"""Finds the clocked part of a flat model, in which a continuous value must be sampled before it is read."""

from __future__ import annotations

import re

from bridge.common.graph_walks import inputs_first
from bridge.compilers.effects.flat_model import FlatModel, Statement, calls_of, masked, names_in

_CLOCKED = re.compile(r"\b(Clock|previous|interval|firstTick|subSample|superSample|shiftSample|backSample|noClock)\(")


def clocked_part(model: FlatModel) -> set[Statement | str]:
    """Returns the clocked statements and the paths of the clocked variables."""
    clocks = {path for path, declared in model.declarations.items() if declared.type_name == "Clock"}
    if not clocks and not any("Clock(" in statement.written for statement in model.statements):
        return set()
    seeds: list[Statement | str] = list(clocks)
    neighbours: dict[Statement | str, list[Statement | str]] = {path: [] for path in model.declarations}
    for statement in model.statements:
        text = statement.written
        for extent, (held, *_) in list(calls_of("hold", text)):
            seeds += [path for path in names_in(held) if _is_variable(model, path)]
            text = _blanked(text, extent)
        for extent, (_, *clock) in list(calls_of("sample", text)):
            if not clock or _CLOCKED.search(clock[0]) or clocks & set(names_in(clock[0])):
                seeds.append(statement)
                text = _blanked(text, extent)
        if _CLOCKED.search(masked(text)):
            seeds.append(statement)
        variables = [path for path in names_in(text) if _is_variable(model, path)]
        neighbours[statement] = [*variables]
        for path in variables:
            neighbours[path].append(statement)
    return set(inputs_first(seeds, neighbours.__getitem__, cyclic=True))


def _is_variable(model: FlatModel, path: str) -> bool:
    return path in model.declarations and not model.declarations[path].is_parameter


def _blanked(text: str, extent: range) -> str:
    return text[: extent.start] + " " * len(extent) + text[extent.stop :]
