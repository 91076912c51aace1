"""C pointers into NumPy arrays."""

from typing import Any

import cython
import numpy as np


class Memory:
    """Hands out pointers, and keeps their arrays alive for as long as it lives."""

    def __init__(self) -> None:
        self._arrays: list[Any] = []

    def keep(self, array: Any) -> Any:
        """Gives the address of an array, and keeps the array alive."""
        self._arrays.append(array)
        return cython.cast("void*", cython.cast("size_t", array.ctypes.data))

    def doubles(self, values: Any) -> Any:
        """Copies the values, with room for one more: some FMUs refuse a null pointer even for no values."""
        return cython.cast("double*", self.keep(np.append(np.asarray(values, np.float64), 0.0)))

    def ints(self, values: Any) -> Any:
        """Copies the values as C integers, with room for one more."""
        return cython.cast("int*", self.keep(np.append(np.asarray(values, np.intc), np.intc(0))))

    def zeros(self, count: int) -> Any:
        """Gives a new array of so many doubles."""
        return self.doubles(np.zeros(count))
