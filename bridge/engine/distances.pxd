cimport cython
from libc.string cimport memcpy

from bridge.engine.ledger cimport Ledger
from bridge.fmi.memory cimport Memory

cdef int _FAR

@cython.final
cdef class Distances:
    cdef Memory memory
    cdef Ledger ledger
    cdef int* order
    cdef int* needed
    cdef int* inside
    cdef int* last_needed
    cdef int* outside
    cdef int* outside_at_first
    cdef int count, failed, levels
    cdef void measure(self) noexcept
    cdef void _sum_nearest_causes(self, int event) noexcept
    cdef int context(self, int event) noexcept
