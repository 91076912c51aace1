"""Finds the least solution of monotone Boolean equations, in which nothing is its own cause.

Expanding a loop along each path, as backward chaining does, is exponential on a mesh. Here each loop of n unknowns
costs at most n times its own size (iteration), or n cubed and on sparse networks far less (elimination).
"""

import heapq
from collections.abc import Iterator, Mapping

from figaro_like.fault_trees.circuit import FALSE, TRUE, Circuit, Wire

Linear = dict[Wire, Wire]
"""An OR of terms, each an unknown AND its coefficient. The term that has no unknown stands under TRUE."""


def least_solution(circuit: Circuit, equations: Mapping[Wire, Wire]) -> dict[Wire, Wire]:
    """Solves `equations`, which give each unknown as a function that reads unknowns without negating them."""
    solved: dict[Wire, Wire] = {}
    for loop in _loops({unknown: circuit.unknowns_in(side) for unknown, side in equations.items()}):
        sides = {unknown: circuit.substitute(equations[unknown], solved) for unknown in loop}
        rows = {unknown: row for unknown, side in sides.items() if (row := _linear(circuit, side)) is not None}
        solved |= _eliminate(circuit, rows) if len(rows) == len(sides) else _iterate(circuit, sides)
    return solved


def _iterate(circuit: Circuit, sides: dict[Wire, Wire]) -> dict[Wire, Wire]:
    """From all false, each round that changes anything makes one more unknown true: n rounds are enough."""
    values = dict.fromkeys(sides, FALSE)
    for _ in sides:
        for unknown, side in sides.items():
            values[unknown] = circuit.substitute(side, values)
    return values


def _linear(circuit: Circuit, side: Wire) -> Linear | None:
    """Returns the function as a linear form, or None if it needs two unknowns at once."""
    forms: dict[Wire, Linear] = {}
    for wire in circuit.cone(side, circuit.is_open):
        vote = circuit.vote(wire)
        forms[wire] = form = {}
        if vote is None:
            form[wire] = TRUE
        elif vote.least == 1:
            for inner in vote.inputs:
                _add(circuit, form, TRUE, forms.get(inner, {TRUE: inner}))
        elif vote.least == len(vote.inputs) and len(opened := [inner for inner in vote.inputs if inner in forms]) == 1:
            _add(circuit, form, circuit.all_of(inner for inner in vote.inputs if inner not in forms), forms[opened[0]])
        else:
            return None
    return forms.get(side, {TRUE: side})


def _add(circuit: Circuit, row: Linear, factor: Wire, other: Linear) -> None:
    """Changes `row` to `row OR (factor AND other)`."""
    for unknown, coefficient in other.items():
        row[unknown] = circuit.any_of((row.get(unknown, FALSE), circuit.all_of((factor, coefficient))))


def _eliminate(circuit: Circuit, rows: dict[Wire, Linear]) -> dict[Wire, Wire]:
    """Solves by Gaussian elimination, sparsest unknown first. x = a OR (b AND x) is least at x = a."""
    readers: dict[Wire, set[Wire]] = {unknown: set() for unknown in (TRUE, *rows)}
    for unknown, row in rows.items():
        row.pop(unknown, None)
        for read in row:
            readers[read].add(unknown)

    def cost(unknown: Wire) -> tuple[int, Wire]:
        return len(rows[unknown]) * len(readers[unknown]), unknown

    queue = sorted(map(cost, rows))
    eliminated: dict[Wire, Linear] = {}
    while queue:
        entry = heapq.heappop(queue)
        pivot = entry[1]
        if pivot in eliminated or entry != cost(pivot):
            continue
        row = eliminated[pivot] = rows[pivot]
        for reader in sorted(readers[pivot]):
            others = {read: coefficient for read, coefficient in row.items() if read != reader}
            _add(circuit, rows[reader], rows[reader].pop(pivot), others)
            for read in others:
                readers[read].add(reader)
        for read in row:
            readers[read].discard(pivot)
        for neighbour in (readers[pivot] | row.keys()) - {TRUE}:
            heapq.heappush(queue, cost(neighbour))
    values = {TRUE: TRUE}
    for unknown, row in reversed(eliminated.items()):
        values[unknown] = circuit.any_of(circuit.all_of((factor, values[read])) for read, factor in row.items())
    return {unknown: values[unknown] for unknown in rows}


def _loops(reads: Mapping[Wire, list[Wire]]) -> Iterator[list[Wire]]:
    """Yields the strongly connected components, each after those that it reads (Kosaraju's two searches)."""
    readers: dict[Wire, list[Wire]] = {unknown: [] for unknown in reads}
    for unknown, others in reads.items():
        for other in others:
            readers[other].append(unknown)
    seen: set[Wire] = set()
    finished = [unknown for root in reads for unknown in _depth_first(root, readers, seen)]
    seen.clear()
    for root in reversed(finished):
        if loop := _depth_first(root, reads, seen):
            yield loop


def _depth_first(root: Wire, edges: Mapping[Wire, list[Wire]], seen: set[Wire]) -> list[Wire]:
    """Lists what the root reaches and was not yet seen, in the order in which the search leaves it."""
    finished = []
    path = [] if root in seen else [(root, iter(edges[root]))]
    seen.add(root)
    while path:
        following = next((wire for wire in path[-1][1] if wire not in seen), None)
        if following is None:
            finished.append(path.pop()[0])
        else:
            seen.add(following)
            path.append((following, iter(edges[following])))
    return finished
