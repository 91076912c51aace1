"""Analyses which equation determines which variable, and how often each is differentiated.

This is Pryce's signature method ("A simple structural analysis method for DAEs", 2001), on the continuous equations.
It tells whether an added resistance would hide a constraint that the compiler must see.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bridge.compilers.effects.flat_model import (
    QUOTED,
    FlatModel,
    Statement,
    calls_of,
    closing,
    masked,
    names_in,
    unquoted,
)

_CONDITION = re.compile(r"\b(?:else)?if\b(?:(?!\bif\b).)*?\bthen\b")
_FACTOR = re.compile(rf"({QUOTED}) \* \(")
_WHEN = re.compile(r"^( *)when .*?^\1end when;", re.MULTILINE | re.DOTALL)


class Dependencies:
    """The structure of a model's equations as they are now. With `drops_zero_terms`, `0 * (x)` does not read x."""

    def __init__(self, model: FlatModel, drops_zero_terms: bool = False) -> None:
        statements = [it for it in (*model.statements, *model.added) if it.section in ("equation", "algorithm")]
        texts = {statement: str(statement) for statement in statements}
        at_events = {path for text in texts.values() for it in _WHEN.finditer(text) for path in _assigned(it[0])}
        unknowns = [
            path
            for path, declared in model.declarations.items()
            if declared.type_name == "Real" and not declared.is_parameter and path not in at_events
            if not {"input", "discrete"} & set(declared.prefixes)
        ]
        self._column = {path: column for column, path in enumerate(unknowns)}
        self._statement_of_row: list[Statement] = []
        entries: dict[tuple[int, int], int] = {}
        for statement, text in texts.items():
            text = _without_zero_terms(text, model) if drops_zero_terms else text
            for orders in self._rows(statement, _WHEN.sub("", text)):
                entries |= {(len(self._statement_of_row), column): order for column, order in orders.items()}
                self._statement_of_row.append(statement)
        self._solve(entries)

    def order(self, path: str) -> float:
        """Returns the highest derivative of a variable that the equations need. A known one has all derivatives."""
        column = self._column.get(path)
        return np.inf if column is None or self._row_of[column] < 0 else int(self._orders[column])

    def statement_for(self, path: str) -> Statement | None:
        """Returns the statement that determines a variable."""
        row = self._row_of[self._column[path]] if path in self._column else -1
        return self._statement_of_row[row] if row >= 0 else None

    def may_determine(self, statement: Statement, path: str) -> bool:
        """Says whether a statement determines a variable, alone or in an algebraic loop. Discrete ones always do."""
        if path not in self._column:
            return True
        is_immediate = self._graph.copy()
        is_immediate.data = is_immediate.data < 0.5
        is_immediate.eliminate_zeros()
        loops = csgraph.connected_components(is_immediate, connection="strong")[1]
        members = np.flatnonzero((loops == loops[self._column[path]]) & (self._row_of >= 0))
        return any(self._statement_of_row[row] is statement for row in self._row_of[members])

    def is_solved_for_another(self, statement: Statement, path: str) -> bool:
        """Says whether a statement is known to determine another variable, in no algebraic loop with this one."""
        is_used = any(self._statement_of_row[row] is statement for row in np.flatnonzero(self._column_of >= 0))
        return is_used and self.statement_for(path) is not None and not self.may_determine(statement, path)

    def responds(self, response: str, cause: str) -> bool:
        """Says whether a variable follows another at once or through one integration, as in any passive network."""
        if np.inf in (self.order(response), self.order(cause)):
            return True
        distance = csgraph.dijkstra(self._graph, indices=[self._column[response]])[0, self._column[cause]]
        return bool(distance + self.order(response) - self.order(cause) < 1.5)

    @cached_property
    def _graph(self) -> Any:
        """An edge leads from a variable to each that its equation reads. Its length counts the integrations."""
        rows, columns, orders = self._entries
        lengths = self._orders[columns] - self._differentiations[rows] - orders + 1e-9  # SciPy drops a length of 0
        return sparse.csr_matrix((lengths, (self._column_of[rows], columns)), shape=(len(self._column),) * 2)

    def _rows(self, statement: Statement, text: str) -> Iterator[dict[int, int]]:
        """Yields, for each scalar equation, the order of derivative with which it reads each unknown."""
        lines = text.split("\n")
        if statement.section == "algorithm":
            assigned = [self._column[path] for path in dict.fromkeys(_assigned(text)) if path in self._column]
            yield from (self._orders_in(text) for _ in assigned)
        elif len(lines) > 1:  # an `if`, whose branches have equally many equations
            first_branch = text.partition("\nelse")[0].split("\n")
            inner_else = sum(line.lstrip().startswith("else") for line in first_branch)
            equations = [line for line in first_branch if " = " in masked(line) and self._is_continuous(line)]
            yield from (self._orders_in(text) for _ in range(len(equations) - inner_else))
        elif self._is_continuous(text):
            mask = masked(text)
            is_tuple = re.match(r"\([^()]*,[^()]*\) = |\{", mask) is not None
            count = sum(path in self._column for path in _assigned(text)) if is_tuple else 1
            yield from (self._orders_in(text) for _ in range(count))

    def _is_continuous(self, line: str) -> bool:
        """A Boolean or an Integer is defined by an equation that has it on the left, and reads no unknown unguarded."""
        mask = masked(line)
        if " = " not in mask or re.match(r"\s*(assert|terminate)\(", mask):
            return False
        has_relation = re.search(r"[<>]|\b(integer|and|or|not)\b", _blanked_conditions(mask))
        target = re.match(rf"\s*({QUOTED}) = ", line)
        is_discrete = bool(has_relation and target and unquoted(target[1]) not in self._column)
        return not is_discrete and bool(self._orders_in(line))

    def _orders_in(self, text: str) -> dict[int, int]:
        blanked = _blanked_conditions(masked(text))
        text = "".join(" " if kept == " " else character for character, kept in zip(text, blanked, strict=True))
        orders = dict.fromkeys(names_in(text), 0)
        for _, arguments in calls_of("der", text):
            orders |= dict.fromkeys(names_in(arguments[0]), 1 + arguments[0].startswith("der("))
        return {self._column[path]: order for path, order in orders.items() if path in self._column}

    def _solve(self, entries: dict[tuple[int, int], int]) -> None:
        """Matches equations and unknowns, and finds the offsets. What this rough reading leaves over is ignored."""
        shape = (len(self._statement_of_row), len(self._column))
        rows, columns = np.array(list(entries), int).reshape(-1, 2).T
        orders = np.array(list(entries.values()), int)
        costs = sparse.csr_matrix((orders.max(initial=0) + 1 - orders, (rows, columns)), shape=shape)
        any_matching = csgraph.maximum_bipartite_matching(costs, perm_type="column")
        kept_rows = np.flatnonzero(any_matching >= 0)
        kept_columns = any_matching[kept_rows]
        best_rows, best_columns = csgraph.min_weight_full_bipartite_matching(costs[kept_rows][:, kept_columns])
        self._column_of = np.full(shape[0], -1)
        self._column_of[kept_rows[best_rows]] = kept_columns[best_columns]
        self._row_of = np.full(shape[1], -1)
        self._row_of[kept_columns[best_columns]] = kept_rows[best_rows]

        is_kept = (self._column_of[rows] >= 0) & (self._row_of[columns] >= 0)
        rows, columns, orders = self._entries = (rows[is_kept], columns[is_kept], orders[is_kept])
        is_matched = self._column_of[rows] == columns
        self._differentiations = np.zeros(shape[0], int)
        self._orders = np.zeros(shape[1], int)
        while True:
            np.maximum.at(self._orders, columns, orders + self._differentiations[rows])
            needed = self._orders[columns[is_matched]] - orders[is_matched]
            if np.array_equal(needed, self._differentiations[rows[is_matched]]):
                return
            self._differentiations[rows[is_matched]] = needed


def _assigned(text: str) -> list[str]:
    """Returns the variables on the left of the equations or assignments in a text."""
    ends = ((line, re.search(" :?= ", masked(line))) for line in text.split("\n"))
    return [path for line, end in ends if end for path in names_in(line[: end.start()])]


def _blanked_conditions(mask: str) -> str:
    """A condition changes only at events, so no equation is solved for what it reads."""
    return _CONDITION.sub(lambda found: " " * len(found[0]), mask)


def _without_zero_terms(text: str, model: FlatModel) -> str:
    for factor in reversed(list(_FACTOR.finditer(text))):
        declared = model.declarations.get(unquoted(factor[1]))
        if declared and declared.is_parameter and declared.binding == "0.0":
            text = text[: factor.end()] + text[closing(masked(text), factor.end() - 1) :]
    return text
