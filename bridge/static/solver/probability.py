"""Gives the probability of a static tree's top event, for callers that need nothing else of its solution."""

from bridge.common.errors import RunError
from bridge.static.solver import diagrams
from bridge.static.solver.importance import quantify
from bridge.static.solver.modules import modules, simplified
from bridge.static.tree import StaticTree

_MEGABYTES = 4000


def probability_of(tree: StaticTree) -> float:
    """Solves the tree. Raises `RunError` if its decision diagram is too large."""
    top = simplified(tree.with_causes(tree.groups))
    if isinstance(top, bool):
        return float(top)
    try:
        return quantify(diagrams.build(modules(top), _MEGABYTES))[0]
    except MemoryError:
        raise RunError(f'the decision diagram of "{tree.top}" does not fit in {_MEGABYTES} MB') from None
