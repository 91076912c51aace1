"""This module holds what the histories of a pilot tell about the proposal that they need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from bridge.engine.plan import LEVELS, Indices, Vector

Mask = np.ndarray[Any, np.dtype[np.bool_]]


LOGGED_HISTORIES = 256  # the first ones of each round


@dataclass(frozen=True)
class HistoryLog:
    """This holds the changes of events in one history, and the nodes of the ways that were down at its end."""

    times: Vector
    events: Indices
    nodes_down: Mask


class PilotSample(NamedTuple):
    """This is what one history of a pilot did. It has an *entry* for each cell that it met."""

    weight: float
    level: float  # how near it came to its way; `LEVELS` if the way occurred
    failed_by: int  # the way by which the top event first occurred, or -1
    component: int  # of the mixture
    cells: Indices  # by entry
    firings: Vector  # by entry: how many waits ended
    exposures: Vector  # by entry: by how much the true cumulative hazard grew
    log: HistoryLog | None


@dataclass(frozen=True)
class PilotSamples:
    """This holds the samples of many histories as columns. `sizes` is the number of entries of each history."""

    weights: Vector
    levels: Vector
    failed_by: Indices
    components: Indices
    logs: np.ndarray[Any, np.dtype[np.object_]]
    sizes: Indices
    cells: Indices
    firings: Vector
    exposures: Vector

    @classmethod
    def of(cls, samples: Sequence[PilotSample]) -> PilotSamples:
        """Gathers the samples of single histories."""
        return cls(
            weights=np.array([sample.weight for sample in samples]),
            levels=np.array([sample.level for sample in samples]),
            failed_by=np.array([sample.failed_by for sample in samples]),
            components=np.array([sample.component for sample in samples]),
            logs=np.array([sample.log for sample in samples], object),
            sizes=np.array([len(sample.cells) for sample in samples]),
            cells=np.concatenate([sample.cells for sample in samples]),
            firings=np.concatenate([sample.firings for sample in samples]),
            exposures=np.concatenate([sample.exposures for sample in samples]),
        )

    @classmethod
    def joined(cls, parts: Sequence[PilotSamples]) -> PilotSamples:
        """Gathers the samples of several blocks or rounds."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def is_hit(self) -> Mask:
        """Marks the histories in which the way occurred."""
        return np.asarray(self.levels == LEVELS)

    def logged(self) -> PilotSamples:
        """Returns the samples of the histories that have a log."""
        return self.only(np.array([log is not None for log in self.logs], bool))

    def history_of_entries(self) -> Indices:
        """Returns the history that each entry belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def by_cell(self, amounts: Vector | float, weights: Vector, size: int) -> Vector:
        """Returns, for each cell, the sum of an amount of each entry times a weight of its history."""
        return np.bincount(self.cells, amounts * np.repeat(weights, self.sizes), size).astype(float)

    def only(self, chosen: Mask) -> PilotSamples:
        """Returns the samples of the chosen histories."""
        entries = np.repeat(chosen, self.sizes)
        return PilotSamples(
            weights=self.weights[chosen],
            levels=self.levels[chosen],
            failed_by=self.failed_by[chosen],
            components=self.components[chosen],
            logs=self.logs[chosen],
            sizes=self.sizes[chosen],
            cells=self.cells[entries],
            firings=self.firings[entries],
            exposures=self.exposures[entries],
        )

    def log_ratios(self, multipliers: Vector) -> Vector:
        """Returns the logarithm of how much likelier each history is under these multipliers than under none."""
        used = multipliers[self.cells]
        terms = self.firings * np.log(used) - (used - 1) * self.exposures
        return np.bincount(self.history_of_entries(), terms, len(self)).astype(float)
