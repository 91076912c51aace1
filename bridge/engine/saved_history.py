"""A history's state as one value, which can be kept, sent to another process and resumed."""

import ctypes
from collections.abc import Iterable
from dataclasses import dataclass

Region = tuple[int, int]
"""An address, and a size in bytes."""


@dataclass(frozen=True)
class SavedHistory:
    """A history between two instants. It fits any `History` of the same plan.

    It holds all that the engine knows of the study. What lies within an FMU or the solver cannot be copied, so the
    physics is brought to `time` by a snapshot of the process, or by a replay of the first `instants`.
    """

    seed: int
    number: int
    time: float
    instants: int
    fields: bytes  # what the parts of the engine have marked as their state
    log: bytes


def read_regions(regions: Iterable[Region]) -> bytes:
    """Gives the contents of these regions of memory, one after another."""
    return b"".join([ctypes.string_at(address, size) for address, size in regions])


def write_regions(regions: list[Region], fields: bytes) -> None:
    """Puts back what `read_regions` gave."""
    if sum(size for _, size in regions) != len(fields):
        raise ValueError("this history was saved from another plan")
    start = 0
    for address, size in regions:
        ctypes.memmove(address, fields[start : start + size], size)
        start += size
