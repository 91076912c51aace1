"""What the histories of a pilot tell about the bias that they need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from bridge.engine.plan import Indices, Vector

Mask = np.ndarray[Any, np.dtype[np.bool_]]
Report = tuple[float, float, bool, int, Indices, Vector, Vector]
"""Of one history: the first four fields of `PilotSamples`; the cells that it met, their firings and their exposures."""


@dataclass(frozen=True)
class PilotSamples:
    weights: Vector  # by history
    rungs: Vector  # how near it came to its way; `LEVELS` if the way occurred
    are_first: Mask  # whether the top event first failed by that way
    schemes: Indices
    sizes: Indices  # how many of the entries are its own
    cells: Indices  # by entry
    firings: Vector
    exposures: Vector

    @classmethod
    def of(cls, reports: Sequence[Report]) -> PilotSamples:
        weights, rungs, are_first, schemes, *entries = zip(*reports, strict=True)
        sizes = [len(cells) for cells in entries[0]]
        return cls(*map(np.array, (weights, rungs, are_first, schemes, sizes)), *map(np.concatenate, entries))

    @classmethod
    def joined(cls, parts: Sequence[PilotSamples]) -> PilotSamples:
        return cls(*(np.concatenate([getattr(part, it.name) for part in parts]) for it in fields(cls)))

    def __len__(self) -> int:
        return len(self.weights)

    def by_cell(self, amounts: Vector | float, weights: Vector, size: int) -> Vector:
        """The sums of an amount of each entry, times a weight of its history."""
        return np.bincount(self.cells, amounts * np.repeat(weights, self.sizes), size).astype(float)

    def only(self, chosen: Mask) -> PilotSamples:
        entries = np.repeat(chosen, self.sizes)
        by_history = (self.weights[chosen], self.rungs[chosen], self.are_first[chosen], self.schemes[chosen])
        by_entry = (self.cells[entries], self.firings[entries], self.exposures[entries])
        return PilotSamples(*by_history, self.sizes[chosen], *by_entry)

    def log_ratios(self, multipliers: Vector) -> Vector:
        """By history: how much likelier it is under these multipliers than under none."""
        used = multipliers[self.cells]
        terms = self.firings * np.log(used) - (used - 1) * self.exposures
        return np.bincount(np.repeat(np.arange(len(self)), self.sizes), terms, len(self)).astype(float)
