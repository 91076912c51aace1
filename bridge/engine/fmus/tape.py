"""A growing list of numbers: what an FMU was told in this history, so that it can be told again after a reset."""

from typing import Any

import cython

from bridge.engine.errors import HistoryError

if not cython.compiled:
    from bridge.engine.c_library import free, memcpy, realloc


class Tape:
    """An array of numbers that grows as it is written."""

    def __init__(self) -> None:
        self.entries: Any = cython.NULL
        self.length = self.room = 0

    def write(self, values: Any, count: int) -> None:
        """Appends so many values."""
        if self.length + count > self.room:
            grown = cython.cast("double*", realloc(self.entries, 16 * (self.length + count)))
            if grown == cython.NULL:
                raise HistoryError("there is no memory for so many steps and events")
            self.entries = grown
            self.room = 2 * (self.length + count)
        memcpy(cython.address(self.entries[self.length]), values, 8 * count)
        self.length += count

    def write_one(self, value: float) -> None:
        """Appends one value."""
        self.write(cython.address(value), 1)

    def __dealloc__(self) -> None:
        free(self.entries)
