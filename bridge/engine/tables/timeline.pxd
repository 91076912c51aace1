cimport cython
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY

from bridge.engine.discrete.event_queue cimport EventQueue
from bridge.engine.tables.curve cimport Ageing, Curve
from bridge.engine.codes cimport TimelineRow
from bridge.fmi.memory cimport Memory

@cython.final
cdef class TabulatedTimeline:
    cdef Memory memory
    cdef EventQueue event_queue
    cdef Curve curve
    cdef str name
    cdef double* values
    cdef TimelineRow* row
    cdef Ageing anchor
    cdef double mission, offset, position, due, firing_time
    cdef int index, pace_slot, offset_slot
    cdef bint is_moving, is_faulty
    cdef void start(self) noexcept
    cdef double next_stop(self, double now) except -1
    cdef void move_to(self, double now) noexcept
