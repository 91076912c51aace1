"""The graph algorithms of structural analysis."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Generic, TypeVar

Row = TypeVar("Row", bound=Hashable)
Column = TypeVar("Column", bound=Hashable)
Node = TypeVar("Node", bound=Hashable)


class Matching(Generic[Row, Column]):
    """Pairs equations (rows) with the unknowns (columns) that they determine, one augmenting path at a time."""

    def __init__(self, columns_of: Callable[[Row], Sequence[Column]]) -> None:
        self._columns_of = columns_of
        self.row_of: dict[Column, Row] = {}
        self.visited: dict[Column, None] = {}  # after a failure: the columns that too many rows compete for

    def add(self, row: Row) -> bool:
        """Match one more row, moving others if need be. Whatever was matched stays matched."""
        self.visited = {}
        return self._augment(row)

    def _augment(self, row: Row) -> bool:
        columns = self._columns_of(row)
        for column in columns:
            if column not in self.row_of:
                self.row_of[column] = row
                return True
        for column in columns:
            if column not in self.visited:
                self.visited[column] = None
                if self._augment(self.row_of[column]):
                    self.row_of[column] = row
                    return True
        return False


def strong_components(nodes: Iterable[Node], needs: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """Tarjan's algorithm. Each component comes after those that it needs."""
    components: list[list[Node]] = []
    stack: list[Node] = []
    lowest: dict[Node, int] = {}  # the lowest position on the stack that a node reaches
    finished: set[Node] = set()

    def visit(node: Node) -> None:
        position = lowest[node] = len(stack)
        stack.append(node)
        for needed in needs(node):
            if needed not in lowest:
                visit(needed)
            if needed not in finished:
                lowest[node] = min(lowest[node], lowest[needed])
        if lowest[node] == position:
            components.append(stack[position:])
            finished.update(stack[position:])
            del stack[position:]

    for node in nodes:
        if node not in lowest:
            visit(node)
    return components


def reachable(starts: Iterable[Node], neighbours: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """The starts, and everything that they lead to."""
    found = set(starts)
    pending = list(found)
    while pending:
        for neighbour in neighbours(pending.pop()):
            if neighbour not in found:
                found.add(neighbour)
                pending.append(neighbour)
    return found


def minimum_degree_order(size: int, entries: Iterable[tuple[int, int]]) -> list[int]:
    """An order in which to eliminate the diagonal of a sparse matrix so that its factors stay sparse."""
    neighbours: dict[int, set[int]] = {index: set() for index in range(size)}
    for row, column in entries:
        if row != column:
            neighbours[row].add(column)
            neighbours[column].add(row)
    order = []
    while neighbours:
        pivot = min(neighbours, key=lambda index: len(neighbours[index]))
        order.append(pivot)
        clique = neighbours.pop(pivot)
        for index in clique:
            neighbours[index] = (neighbours[index] | clique) - {index, pivot}
    return order
