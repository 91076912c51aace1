"""The pattern of a system's Jacobian, as the model descriptions declare it, and how to make use of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from bridge.engine.plan import ModelPlan, PhysicsPlan
from bridge.fmi.description import ANY_INPUT

_FEWEST_STATES = 12  # with fewer, a dense Jacobian is as cheap
_MOST_ENTRIES = 200  # in a mean row


@dataclass(frozen=True)
class Sparsity:
    """Which derivatives each state of the models acts on, and an order of all states that keeps those in a band.

    The timelines have no entries. They are integrals of the other states, so Newton's method converges without.
    """

    rows: list[list[int]]  # by state: the derivatives that depend on it, with its own
    colours: list[list[int]]  # groups of states that share no row, so that one derivative call serves each group
    order: list[int]  # the state at each place of the matrix


def sparsity_of(plan: PhysicsPlan, size: int) -> Sparsity | None:
    """Gives the sparsity of a system of `size` states. It is None if nothing is gained by it."""
    models = [model for model in plan.models if not model.step]
    if sum(model.binary.states for model in models) < _FEWEST_STATES:
        return None
    columns = _columns(models, plan.for_inputs.reads)
    if sum(map(len, columns)) > _MOST_ENTRIES * len(columns):
        return None
    rows: list[list[int]] = [[] for _ in columns]
    for row, states in enumerate(columns):
        for state in states:
            rows[state].append(row)
    colours = _colours(rows, columns)
    order = _banded_order(rows, columns) + list(range(len(rows), size))
    place = {state: at for at, state in enumerate(order)}
    offsets = [place[row] - place[state] for state, found in enumerate(rows) for row in found]
    is_worthwhile = min(len(colours), max(offsets) - min(offsets)) < 0.7 * len(rows)
    return Sparsity(rows, colours, order) if is_worthwhile else None


def _columns(models: Sequence[ModelPlan], read_by_inputs: Collection[int]) -> list[Collection[int]]:
    """Gives the states on which each derivative depends. One that reads an input depends on all that feed any."""
    firsts = [sum(model.binary.states for model in models[:at]) for at in range(len(models))]
    feeding: set[int] = set()
    for model, first in zip(models, firsts, strict=True):
        for variable, slot in model.continuous_outputs:
            if slot in read_by_inputs:
                states = range(model.binary.states) if variable.states_read is None else variable.states_read
                feeding.update(first + state for state in states)
    columns: list[Collection[int]] = []
    for model, first in zip(models, firsts, strict=True):
        for state, declared in enumerate(model.binary.dependencies or [None] * model.binary.states):
            if declared is None:
                columns.append(range(sum(model.binary.states for model in models)))
                continue
            found = {first + other for other in (state, *declared) if other != ANY_INPUT}
            columns.append(found | feeding if ANY_INPUT in declared and model.continuous_inputs else found)
    return columns


def _colours(rows: list[list[int]], columns: list[Collection[int]]) -> list[list[int]]:
    """Colours the states greedily (Curtis, Powell and Reid, 1974)."""
    taken = [0] * len(columns)  # by row: a bit for each colour that has an entry in it
    groups = defaultdict(list)
    for state, found in enumerate(rows):
        used = 0
        for row in found:
            used |= taken[row]
        free = ~used & (used + 1)
        groups[free].append(state)
        for row in found:
            taken[row] |= free
    return list(groups.values())


def _banded_order(rows: list[list[int]], columns: list[Collection[int]]) -> list[int]:
    """Orders the states by Cuthill and McKee's method. SciPy has it too, but its import would delay each worker."""
    neighbours = [{*found, *others} for found, others in zip(rows, columns, strict=True)]

    def degree(state: int) -> tuple[int, int]:
        return len(neighbours[state]), state

    def breadth_first(start: int) -> list[int]:
        visited, seen = [start], {start}
        for state in visited:
            fresh = sorted(neighbours[state] - seen, key=degree)
            seen.update(fresh)
            visited += fresh
        return visited

    order: dict[int, None] = {}
    for state in sorted(range(len(rows)), key=degree):
        if state not in order:  # the last state of a first search lies at the rim, which is the best start
            order |= dict.fromkeys(breadth_first(breadth_first(state)[-1]))
    return list(order)
