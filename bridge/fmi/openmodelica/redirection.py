"""Sends a loaded library's calls of one of its own functions to another function. It works on Linux.

A shared library calls what it exports through a table of addresses, so only that table is changed, and only in memory.
"""

import bisect
import ctypes
import mmap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_MAPS = Path("/proc/self/maps")


def address_of(library: ctypes.CDLL, name: str) -> int:
    """Gives the address of a function that the library exports, or 0."""
    function = getattr(library, name, None)
    return (function and ctypes.cast(function, ctypes.c_void_p).value) or 0


def references_to(function: int) -> list[int]:
    """Gives the places in the function's own library that hold its address: none, if nothing there calls it."""
    places = []
    for start, end in _data_segments(function) if function and _MAPS.exists() else ():
        count = (end - start) // ctypes.sizeof(ctypes.c_size_t)
        words = np.ctypeslib.as_array((ctypes.c_size_t * count).from_address(start))
        places += [start + words.itemsize * int(at) for at in np.flatnonzero(words == function)]
    return places


def redirect(places: list[int], replacement: int) -> None:
    """Writes another function's address into the places that `references_to` found."""
    for place in places:
        page = ctypes.c_void_p(place - place % mmap.PAGESIZE)
        if ctypes.CDLL(None).mprotect(page, ctypes.c_size_t(mmap.PAGESIZE), mmap.PROT_READ | mmap.PROT_WRITE):
            raise OSError("its table of functions cannot be written")
        ctypes.c_size_t.from_address(place).value = replacement


def _data_segments(address: int) -> Iterator[tuple[int, int]]:
    """Gives the readable segments that follow the code of the library in which this address lies."""
    lines = _MAPS.read_bytes().splitlines()
    at = bisect.bisect(lines, address, key=lambda line: int(line.partition(b"-")[0], 16))
    library = lines[at - 1].split()[3:5]  # its device and inode
    for line in lines[at:]:
        if library[1] in line and (fields := line.split())[3:5] == library:
            span, rights = fields[:2]
            if rights.startswith(b"r") and b"x" not in rights:
                start, end = span.split(b"-")
                yield int(start, 16), int(end, 16)
