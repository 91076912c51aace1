"""The distinct failure sequences of a block, in a hash table."""

from typing import Any

import cython
import numpy as np

from bridge.engine.plan import Indices
from bridge.engine.tally.event_log import LONGEST_SEQUENCE
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import memcmp, memcpy

_SCRAMBLER = 0x9E3779B97F4A7C15


class Sequences:
    """Adds up the weights of equal failure sequences.

    `places` is the hash table: each entry is a row's number plus one, or 0. It is never more than half full.
    """

    def __init__(self, histories: int) -> None:
        self.memory = Memory()
        self.width = LONGEST_SEQUENCE + 1
        self.count = 0
        self.mask = 2 ** (histories.bit_length() + 1) - 1
        self.row_array = np.empty((histories, self.width), np.intc)
        self.sum_array = np.zeros((histories, 2))
        self.rows = cython.cast("int*", self.memory.keep(self.row_array))
        self.sums = cython.cast("double*", self.memory.keep(self.sum_array))
        self.places = cython.cast("int*", self.memory.keep(np.zeros(self.mask + 1, np.intc)))

    def add(self, events: Indices, length: int, weight: float) -> None:
        """Adds one history's sequence."""
        row = self._row_of(events, length)
        self.sums[2 * row] += weight
        self.sums[2 * row + 1] += weight * weight

    def _row_of(self, events: Indices, length: int) -> int:
        key = length
        for at in range(length):
            key = (key + events[at]) * _SCRAMBLER
        place = cython.cast("int", key >> 33) & self.mask
        while self.places[place]:
            row = cython.address(self.rows[(self.places[place] - 1) * self.width])
            if (length == self.width or row[length] < 0) and memcmp(row, events, 4 * length) == 0:
                return self.places[place] - 1  # type: ignore[no-any-return]
            place = (place + 1) & self.mask
        row = cython.address(self.rows[self.count * self.width])
        memcpy(row, events, 4 * length)
        for at in range(length, self.width):
            row[at] = -1
        self.count += 1
        self.places[place] = self.count
        return self.count - 1

    def arrays(self) -> tuple[Any, Any]:
        """Gives `Tally.sequences` and `Tally.sequence_sums`."""
        return self.row_array[: self.count].copy(), self.sum_array[: self.count].copy()
