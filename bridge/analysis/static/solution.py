"""Solves a static tree, and holds the result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from bridge.common.errors import RunError
from bridge.formats.results.notebook import Tabular
from bridge.formats.results.tables import Data, ResultTable, solution_tables
from bridge.static.solver import diagrams
from bridge.static.solver.cut_sets import CutSets, cut_sets
from bridge.static.solver.importance import Importance, quantify
from bridge.static.solver.modules import modules, simplified
from bridge.static.tree import StaticTree


@dataclass(frozen=True)
class Solution(Tabular):
    """The probability, minimal cut sets and importance factors of a static tree.

    `importance` covers the basic events that can change the top, the most critical first. `tree.measure`,
    `tree.relation` and `tree.approximations` say what `probability` means for the study.
    """

    probability: float
    cut_sets: CutSets
    importance: Mapping[str, Importance]
    tree: StaticTree = field(repr=False)

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        return solution_tables(data)

    def _headline(self) -> str:
        meaning = f"{self.tree.measure}, {self.tree.relation}"
        return f"The static tree gives {self.probability:.6g} for {self.tree.top} ({meaning})"

    def to_json(self) -> dict[str, Any]:
        """Returns the solution as plain data. An infinite ratio is "Infinity", and an undefined one is null."""
        sets = self.cut_sets
        return {
            "format": 1,
            **self.tree.to_json(),
            "probability": self.probability,
            "cut_sets": {
                "count": sets.count,
                "by_order": list(sets.by_order),
                "listed": [list(names) for names in sets.listed],
                "probabilities": list(sets.probabilities),
                "truncated": sets.truncated,
            },
            "importance": {
                name: {key: _in_json(value) for key, value in asdict(factors).items()}
                for name, factors in self.importance.items()
            },
        }


def _in_json(number: float) -> float | str | None:
    if math.isnan(number):
        return None
    return "Infinity" if math.isinf(number) else number


def solve(tree: StaticTree, listed: int, megabytes: float) -> Solution:
    """Solves the tree within a limit on memory, and lists its `listed` most probable cut sets."""
    top = simplified(tree.with_causes(tree.groups))
    if isinstance(top, bool):  # a top that is always down has one cut set: the empty one
        shown = int(top and listed > 0)
        return Solution(float(top), CutSets(int(top), (), ((),) * shown, (1.0,) * shown), {}, tree)
    try:
        solved = diagrams.build(modules(top), megabytes)
        probability, importance = quantify(solved)
        sets = cut_sets(solved, listed)
    except MemoryError:
        raise RunError(
            f'the decision diagram of "{tree.top}" does not fit in {megabytes:g} MB\n'
            "  Allow more with --memory, solve a part with --top, or simulate with `shyfta run`."
        ) from None
    ranked = sorted(importance.items(), key=lambda entry: (-entry[1].probability * entry[1].birnbaum, entry[0]))
    return Solution(probability, sets, dict(ranked), tree)
