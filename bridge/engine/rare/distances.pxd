cimport cython
from libc.string cimport memset

from bridge.engine.tally.event_log cimport EventLog
from bridge.fmi.memory cimport Memory

cdef int _FAR, _DEPTHS

@cython.final
cdef class Distances:
    cdef Memory memory
    cdef EventLog event_log
    cdef int* events
    cdef int* is_derived
    cdef int* latches
    cdef int* is_one_step
    cdef int* first_input
    cdef int* inputs
    cdef int* roots
    cdef int* down
    cdef int* order
    cdef int* needed
    cdef int* inside
    cdef int* last_needed
    cdef int* outside
    cdef int* outside_at_first
    cdef int* beside
    cdef int* beside_at_first
    cdef int count, failed, way, way_count
    cdef bint fits_depths
    cdef void start(self, int way) noexcept
    cdef void measure(self) noexcept
    cdef void _measure_inside(self) noexcept
    cdef void _measure_outside(self) noexcept
    cdef bint _is_down(self, int node) noexcept
    cdef bint has_occurred(self, int way) noexcept
    cdef int remaining(self) noexcept
    cdef void _sum_nearest_inputs(self, int node) noexcept
    cdef int context(self, int node) noexcept
    cpdef int period(self, int way, int node) noexcept
    cdef int _depth(self, int node, int progress) noexcept
