"""This module bounds the probability of a way to the top event, from the failure laws of its components alone."""

from __future__ import annotations

import numpy as np

from bridge.planner.rare.way_graph import WayNode, nodes_beneath
from bridge.study.section import expressions_in
from bridge.study.semantics.distributions import distribution
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Functional


def bounds_of(study: Study, roots: list[WayNode]) -> list[float]:
    """Returns, for each root, an upper bound on the probability that it is down during the mission.

    Repairs and the order of failures are left out. Where nothing is known of a node, its bound is 1.
    """
    forced = {name for entry in study.maintenance for name in entry.components}
    for entry in study.dependencies:
        forced.update(entry.fails if isinstance(entry, Functional) else ())
        forced.update(entry.members if isinstance(entry, CommonCause) else ())
    bounds: dict[WayNode, float] = {}
    supports: dict[WayNode, int] = {}  # a bit for each mode on which the bound rests
    bits = {name: 1 << at for at, name in enumerate(study.names.modes)}
    for node in nodes_beneath(roots):
        name = node.event if isinstance(node.event, str) else ""
        owner = study.names.component_of.get(name)
        bounds[node] = 1.0
        supports[node] = 0
        if owner and (name in forced or owner in forced):
            continue
        if node.is_logical:
            for source in node.inputs:
                supports[node] |= supports[source]
            are_apart = supports[node].bit_count() == sum(supports[it].bit_count() for it in node.inputs)
            bounds[node] = _of_some(node.needed, [bounds[it] for it in node.inputs], are_apart)
        elif name in bits:
            bounds[node] = _of_mode(study, name)
            supports[node] = bits[name]
    return [bounds[root] for root in roots]


def _of_some(needed: int, bounds: list[float], are_independent: bool) -> float:
    """Returns a bound on the probability that so many of the inputs with these bounds are down."""
    if not are_independent:  # one of any so many inputs must be down
        return min(sum(sorted(bounds)[: len(bounds) - needed + 1]), 1.0)
    sums = np.zeros(needed + 1)  # over all sets of each size, of the product of their bounds
    sums[0] = 1
    for bound in bounds:
        sums[1:] = np.minimum(sums[1:] + bound * sums[:-1], 1)
    return float(sums[needed])


def _of_mode(study: Study, name: str) -> float:
    mode = study.names.modes[name]
    component = study.components[study.names.component_of[name]]
    law = mode.failure
    read = expressions_in((law, component.ageing, component.dormancy))
    if mode.standby or mode.on_demand or any(study.names.constant(it) is None for _, it in read):
        return 1.0
    if law is None:
        return 0.0
    if law.probability:
        return study.value(law.probability)
    longest = study.mission_time() * max(study.value(component.dormancy), 1) * max(study.value(component.ageing), 1)
    if law.rate:
        return min(study.value(law.rate) * longest, 1.0)
    if law.when or component.given("initial_age") or component.modes:
        return 1.0
    return float(study.value(law.fixed) <= longest if law.fixed else distribution(study, law).cdf(longest))
