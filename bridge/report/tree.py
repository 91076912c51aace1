"""Draws the fault tree for a page. Of a large tree it shows the top event and its likeliest branches."""

from __future__ import annotations

import heapq
from collections.abc import Mapping

from bridge.formats.drawing import svg
from bridge.study.gate_kinds import GateKind
from bridge.study.study import Study
from bridge.study.tree import Component, Gate

MOST_FOR_WHOLE = 400  # boxes
MOST_FOR_PART = 120
MOST_INPUTS = 8  # of an `and` or an `or` in a part


def drawing(study: Study, probabilities: Mapping[str, float]) -> tuple[str, bool]:
    """Returns the SVG, and whether it shows the whole tree."""
    inputs = sum(len(gate.inputs) for gate in study.gates.values())
    is_whole = max(inputs, len(study.names.modes)) + 2 * len(study.dependencies) <= MOST_FOR_WHOLE
    return svg(study if is_whole else _upper_part(study, probabilities), probabilities), is_whole


def _upper_part(study: Study, probabilities: Mapping[str, float]) -> Study:
    """Returns a study for drawing only, in which what is left out appears as undeveloped events."""
    gates: dict[str, Gate] = {}
    components: dict[str, Component] = {}
    pending = [(0.0, 0, study.top)]
    boxes = 1
    while pending:
        _, depth, name = heapq.heappop(pending)
        if name in gates or name in components:
            continue
        gate = _narrowed(name, study.gates[name], probabilities) if name in study.gates else None
        if gate and boxes + len(gate.inputs) <= MOST_FOR_PART:
            gates[name] = gate
            boxes = boxes + len(gate.inputs)
            for source in gate.inputs:
                heapq.heappush(pending, (-probabilities.get(source, 0.0), depth + 1, source))
        elif name in study.components and not study.components[name].modes:
            components[name] = study.components[name]
        else:
            components[name] = Component(label="not developed here" if gate else None)
    keys = dict(study) | {"gates": gates, "components": components, "dependencies": ()}
    return Study.model_construct(None, **keys)


def _narrowed(name: str, gate: Gate, probabilities: Mapping[str, float]) -> Gate:
    if gate.kind not in (GateKind.AND, GateKind.OR) or len(gate.inputs) <= MOST_INPUTS + 1:
        return gate
    kept = heapq.nlargest(MOST_INPUTS, gate.inputs, key=lambda source: probabilities.get(source, 0.0))
    rest = f"{len(gate.inputs) - MOST_INPUTS:,} more inputs of {name}"
    return gate.model_copy(update={f"{gate.kind}_": (*kept, rest)})
