"""Reduces a static tree to gates and numbers, for solvers that read nothing else."""

from __future__ import annotations

from dataclasses import replace

from bridge.static.export.portable import portable
from bridge.static.terms import Term
from bridge.static.tree import BooleanGate, StaticTree, add_node, without_house_events
from bridge.study.gate_kinds import GateKind


def plain_tree(tree: StaticTree) -> StaticTree:
    """Returns the tree without house events, common-cause groups, parameters and formulas.

    Each basic event holds its probability at the mission time. The common causes are basic events, since some solvers
    read a group and then leave it out of the result. A top that house events decide gets one event of probability 0
    or 1.
    """
    tree = portable(tree.with_causes(tree.groups))  # this comes first, since it can make a gate constant
    nodes = without_house_events(tree.nodes, tree.root)
    nodes |= {name: Term(node.value) for name, node in nodes.items() if isinstance(node, Term)}
    if isinstance(top := nodes[tree.root], bool):
        event = add_node(nodes, "always" if top else "never", Term(float(top)))
        nodes[tree.root] = BooleanGate(GateKind.OR, (event,))
    warnings = tree.warnings
    if tree.uncertain:
        warnings += ("A plain file holds no uncertainty: the uncertain parameters have their nominal values.",)
    return replace(tree, nodes=nodes, parameters={}, uncertain=(), warnings=warnings)
