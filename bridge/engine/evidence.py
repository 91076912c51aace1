"""What the histories of a pilot tell about the bias that they need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from bridge.engine.plan import Indices, Vector

Report = tuple[float, int, int, Indices, Vector, Vector]
"""Of one history: its weight, rung and scheme; the cells that it met, with their firings and cumulative hazards."""


@dataclass(frozen=True)
class Evidence:
    weights: Vector  # by history
    rungs: Indices
    schemes: Indices
    sizes: Indices  # how many of the entries are its own
    cells: Indices  # by entry
    firings: Vector
    exposures: Vector

    @classmethod
    def of(cls, reports: Sequence[Report]) -> Evidence:
        weights, rungs, schemes, *entries = zip(*reports, strict=True)
        sizes = [len(cells) for cells in entries[0]]
        return cls(*map(np.array, (weights, rungs, schemes, sizes)), *map(np.concatenate, entries))

    @classmethod
    def joined(cls, parts: Sequence[Evidence]) -> Evidence:
        return cls(*(np.concatenate([getattr(part, it.name) for part in parts]) for it in fields(cls)))

    def __len__(self) -> int:
        return len(self.weights)

    def by_cell(self, amounts: Vector | float, weights: Vector, size: int) -> Vector:
        """The sums of an amount of each entry, times a weight of its history."""
        return np.bincount(self.cells, amounts * np.repeat(weights, self.sizes), size).astype(float)
