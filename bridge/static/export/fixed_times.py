"""Finds the events that change with time, but that an Open-PSA file can hold only at the mission time."""

from __future__ import annotations

from dataclasses import replace

from bridge.static.terms import MISSION_TIME, Term
from bridge.static.tree import StaticTree, descendants

_MOST_NAMES = 6


def fixed_in_time(tree: StaticTree) -> list[str]:
    """Returns the events and common-cause groups in whose expression a number stands for a function of time."""
    changing: set[str] = set()
    fixed: set[str] = set()

    def changes(term: Term) -> bool:
        return any(part.tag == MISSION_TIME or part.name in changing for part in term.parts())

    def is_fixed(term: Term) -> bool:
        return any(it.name in fixed or (it.tag == "float" and changes(it)) for it in term.parts(written=True))

    for name, definition in tree.parameters.items():
        if changes(definition):
            changing.add(name)
        if is_fixed(definition):
            fixed.add(name)
    members = {member for group in tree.groups for member in group.members}
    events = (name for name in descendants(tree.nodes, [tree.root]) if name not in members)
    names = [name for name in events if isinstance(node := tree.nodes[name], Term) and is_fixed(node)]
    return names + [group.name for group in tree.groups if any(map(is_fixed, group.terms()))]


def with_warning_of_fixed_times(tree: StaticTree) -> StaticTree:
    """Returns the tree, with a warning if its file is right at the mission time only."""
    if not (names := fixed_in_time(tree)):
        return tree
    listed = ", ".join(f'"{name}"' for name in names[:_MOST_NAMES]) + (" and more" if len(names) > _MOST_NAMES else "")
    warning = (
        f"Open-PSA has no formula for {listed}, so the file is right at the mission time only. "
        "Do not use it for another time, or for a mean such as that of SCRAM's --sil."
    )
    return replace(tree, warnings=(*tree.warnings, warning))
