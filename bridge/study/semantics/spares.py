"""This module decides which components wait as spares.

The simulation, the static tree and the warnings all follow this one rule.

A *module* is an input of a spare gate with, if the gate's subtrees are dormant, all beneath it down to spare gates.
One that the top also reaches past every spare gate is active from the start.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from bridge.common.graph_walks import inputs_first
from bridge.study.keys import StudyKeys


class SpareModules:
    """This finds the modules of a study's spare gates."""

    def __init__(self, study: StudyKeys) -> None:
        self._study = study
        self.gates = {name: gate for name, gate in study.gates.items() if gate.spare}
        self.primaries = {name for gate in self.gates.values() for name in gate.inputs[: gate.primaries]}
        self.users: defaultdict[str, list[str]] = defaultdict(list)
        """This gives the spare gates that list each input."""
        for name, gate in self.gates.items():
            for source in gate.inputs:
                self.users[source].append(name)
        always_active = set(self._down_to_spare_gates(study.top)) if self.gates else set()
        self._all_members = {root: self._members_of(root) for root in self.users}
        self.members = {
            root: members for root, members in self._all_members.items() if always_active.isdisjoint(members)
        }
        """This gives the members of each module that is active only while a gate uses it, by the module's root."""

    def _down_to_spare_gates(self, root: str) -> list[str]:
        gates = self._study.gates
        return inputs_first([root], lambda name: gates[name].inputs if name in gates and name not in self.gates else ())

    def _members_of(self, root: str) -> list[str]:
        if any(self.gates[user].subtrees == "dormant" for user in self.users[root]):
            return self._down_to_spare_gates(root)
        return [] if root in self._study.gates else [root]

    def _components(self, names: Iterable[str]) -> list[str]:
        component_of = self._study.names.component_of
        return list(dict.fromkeys(component_of[name] for name in names if name in component_of))

    def may_wait(self) -> set[str]:
        """Returns the components that are ever a waiting spare, or lie beneath one."""
        inside = {member for members in self.members.values() for member in members}
        roots = [root for root in self.members if root not in self.primaries or not inside.isdisjoint(self.users[root])]
        return set(self._components(member for root in roots for member in self.members[root]))

    def feeding_the_top(self) -> list[str]:
        """Returns the components that would wait, if they had no other way to the top event."""
        roots = [root for root in self.users if root not in self.members and root not in self.primaries]
        return self._components(member for root in roots for member in self._all_members[root])
