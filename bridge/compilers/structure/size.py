"""Counts a model's components and scalar variables without listing them, to refuse one that is too large."""

import math

from bridge.common.limits import DEEPEST_NESTING
from bridge.compilers.language.limits import MOST_ELEMENTS
from bridge.compilers.structure.constants import NotConstant, TooLarge
from bridge.compilers.structure.declarations import Class, Component
from bridge.compilers.structure.scopes import InstanceScope, Member


def largest_part(model: Member) -> Member | None:
    """The component with which the model passes the limit, if it does."""
    count = _Count()
    total = 0
    for member in _components(model.element(())):
        total += count.of(member)
        if total > MOST_ELEMENTS:
            return member
    return None


class _Count:
    """Counts the components and scalars within a member.

    An array's first element stands for all, and what cannot be worked out counts as one.
    """

    def __init__(self) -> None:
        self._unmodified: dict[Component | Class, int] = {}

    def of(self, member: Member, depth: int = 0) -> int:
        if depth > DEEPEST_NESTING:  # long before Python would say so, as each level costs more than the last
            raise RecursionError
        try:
            return 0 if member.is_absent() else math.prod(member.shape) * self._of_first_element(member, depth)
        except TooLarge:
            return MOST_ELEMENTS + 1
        except NotConstant:
            return 1

    def _of_first_element(self, member: Member, depth: int) -> int:
        is_modified = any(found.modifier.members for found in member.modifications)
        if not is_modified and member.type.declaration in self._unmodified:
            return self._unmodified[member.type.declaration]
        total = 1
        for part in _components(member.element((1,) * len(member.shape))):
            total += self.of(part, depth + 1) if total <= MOST_ELEMENTS else 0
        if not is_modified:
            self._unmodified[member.type.declaration] = total
        return total


def _components(scope: InstanceScope) -> list[Member]:
    return [member for member in scope.members.values() if isinstance(member.declaration, Component)]
