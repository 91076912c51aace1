"""This module walks graphs without recursion, since trees may be 10,000 gates deep."""

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)


class CycleError(Exception, Generic[Key]):
    """A graph that must have no cycle has this one. Its first node is also its last."""

    def __init__(self, cycle: list[Key]) -> None:
        super().__init__(cycle)
        self.cycle = cycle


def inputs_first(roots: Iterable[Key], inputs: Callable[[Key], Iterable[Key]], *, cyclic: bool = False) -> list[Key]:
    """Gives everything that the roots reach, left to right, each after its inputs.

    With `cyclic`, a link that would close a cycle is passed over; otherwise it raises `CycleError`.
    """
    done: dict[Key, None] = {}
    for root in roots:
        walking = {} if root in done else {root: iter(inputs(root))}
        path = list(walking)
        while path:
            for child in walking[path[-1]]:
                if child in walking and not cyclic:
                    raise CycleError([*path[path.index(child) :], child])
                if child not in done and child not in walking:
                    walking[child] = iter(inputs(child))
                    path.append(child)
                    break
            else:
                del walking[path[-1]]
                done[path.pop()] = None
    return list(done)
