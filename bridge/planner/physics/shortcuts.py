"""This module finds what the continuous part of a plan depends on, so that histories can share their physics."""

from __future__ import annotations

from collections.abc import Sequence

from bridge.common.graph_walks import inputs_first
from bridge.engine.plan import ShortcutPlan
from bridge.planner.ir.graph import Node
from bridge.planner.ir.scope import PlanScope


def plan_shortcuts(scope: PlanScope, model_values: Sequence[Node], peaks: Sequence[Node]) -> ShortcutPlan:
    """Gives the plan with both shortcuts off. `model_values` are the inputs and the parameters of all models."""
    g = scope.graph
    published = scope.flow.published
    derivatives = [timeline.derivative for timeline in g.timelines]
    roots = [*model_values, *scope.flow.indicators, *derivatives, *(peak for peak in peaks if peak.continuous)]
    reached = inputs_first(roots, lambda node: node.inputs if node.continuous else ())
    reads = [node for node in reached if not (node.continuous or node.constant or node in published)]
    read_positions = {node for node in reached if node.continuous}
    coupled = {index: it for index, it in enumerate(g.timelines) if it.position in read_positions}
    reads += [timeline.users for timeline in coupled.values()]
    return ShortcutPlan(
        reads=tuple(map(g.need, reads)),
        published=tuple(map(g.need, published)),
        coupled_timelines=frozenset(coupled),
        varying_peaks=tuple(index for index, peak in enumerate(peaks) if peak.continuous),
    )
