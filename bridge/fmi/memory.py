"""C pointers into NumPy arrays."""

from typing import Any

import cython
import numpy as np


class Memory:
    """Hands out pointers, and keeps their arrays alive for as long as it lives.

    Its owner marks the fields and arrays that belong to a history's state. `state_regions` lists their addresses and
    sizes, so that they can be saved and restored.
    """

    def __init__(self) -> None:
        self._arrays: list[Any] = []
        self.state_regions: list[tuple[int, int]] = []

    def keep(self, array: Any) -> Any:
        """Gives a pointer to the array itself."""
        self._arrays.append(array)
        return cython.cast("void*", cython.cast("size_t", array.ctypes.data))

    def doubles(self, values: Any) -> Any:
        """Gives a copy of the values, with room for one more: some FMUs refuse a null pointer even for no values."""
        return cython.cast("double*", self.keep(np.append(np.asarray(values, np.float64), 0.0)))

    def ints(self, values: Any) -> Any:
        """Gives a copy of the values as C integers, with room for one more."""
        return cython.cast("int*", self.keep(np.append(np.asarray(values, np.intc), np.intc(0))))

    def zeros(self, count: int) -> Any:
        """Gives so many doubles, all zero."""
        return self.doubles(np.zeros(count))

    def rows(self, count: int, size: int) -> Any:
        """Gives room for so many structs of this size in bytes, all zero."""
        return self.zeros((count * size + 7) // 8)

    def mark(self, field: Any, size: int) -> None:
        """Makes the bytes at this address a part of the history's state."""
        self.state_regions.append((cython.cast("size_t", field), size))

    def mark_array(self, pointer: Any) -> None:
        """Makes a whole array of this memory a part of the history's state."""
        sizes = {array.ctypes.data: array.nbytes for array in self._arrays}
        self.mark(pointer, sizes[cython.cast("size_t", pointer)])
