"""Keeps a tree with simulated events from understating the simulation that they came from.

A static tree takes its basic events for independent. Simulated events often are not: where the first of them ends a
history they exclude each other, and their `or` is their sum. Others come together, and their `and` exceeds the product.
"""

from __future__ import annotations

import math
from dataclasses import replace

from bridge.common.errors import RunError
from bridge.static.solver.probability import probability_of
from bridge.static.terms import Term
from bridge.static.tree import Approximation, BooleanGate, StaticTree, add_node
from bridge.study.gate_kinds import GateKind

_MARGIN = 1 + 2e-6  # so that a solver that prints six digits does not round below the simulation
_ROUNDING = 1e-9
_GREATEST_FACTOR = 1e6


def not_below_simulation(tree: StaticTree) -> StaticTree:
    """Returns the tree with its simulated events raised, if that is needed to reach the simulated top event.

    Their cumulative hazards are multiplied by one factor, which keeps their ranks and the cut sets. If no factor is
    enough, as under a negation, one more basic event under the top makes up the difference.
    """
    if not (tree.simulation and tree.estimated):
        return tree
    simulated = tree.simulation.estimates[tree.top, tree.measure]
    try:
        probability = probability_of(tree)
    except RunError:
        unchecked = Approximation(tree.root, "too large to compare with the simulation, so it may lie below it")
        return replace(tree, approximations=(*tree.approximations, unchecked))
    if probability >= simulated.value * (1 - _ROUNDING):
        return tree
    target = min(simulated.value * _MARGIN, 1.0)
    # Within the interval, a gap may be the sampling error of an event whose formula is exact. Then only as much is
    # made up as exclusion can explain: the end of a history hides at most the top's share of any event.
    is_significant = probability < simulated.low
    greatest = _GREATEST_FACTOR if is_significant or target == 1 else 1 / (1 - target)
    most = probability_of(_raised(tree, greatest))
    if most > target:
        return _with_note(tree, _least_factor(tree, target, greatest))
    if is_significant:
        return _with_remainder(tree, (target - probability) / (1 - probability))
    return _with_note(tree, greatest) if most > probability else tree


def _least_factor(tree: StaticTree, target: float, greatest: float) -> float:
    from scipy.optimize import brentq

    def excess(logarithm: float) -> float:
        return probability_of(_raised(tree, math.exp(logarithm))) - target

    return math.exp(brentq(excess, 0, math.log(greatest), xtol=1e-8))


def _raisable(tree: StaticTree) -> dict[str, float]:
    """Returns the simulated events with their probabilities. A common-cause group states those of its members."""
    grouped = {member for group in tree.groups for member in group.members}
    nodes = ((name, tree.nodes[name]) for name in tree.estimated if name not in grouped)
    return {name: node.value for name, node in nodes if isinstance(node, Term) and node.value < 1}


def _raised(tree: StaticTree, factor: float) -> StaticTree:
    raised = {name: Term(-math.expm1(factor * math.log1p(-value))) for name, value in _raisable(tree).items()}
    return replace(tree, nodes={**tree.nodes, **raised})


def _with_note(tree: StaticTree, factor: float) -> StaticTree:
    reason = f"not independent after all: the hazard is multiplied by {factor:.4g}, to match the simulation"
    notes = (Approximation(name, reason) for name in _raisable(tree))
    return replace(_raised(tree, factor), approximations=(*tree.approximations, *notes))


def _with_remainder(tree: StaticTree, probability: float) -> StaticTree:
    nodes = dict(tree.nodes)
    remainder = add_node(nodes, f"{tree.top} remainder", Term(probability))
    root = add_node(nodes, f"{tree.top} or its remainder", BooleanGate(GateKind.OR, (tree.root, remainder)))
    note = Approximation(remainder, "added because independent events cannot reach the simulated top event")
    return replace(tree, nodes=nodes, root=root, approximations=(*tree.approximations, note))
