cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from bridge.engine.ode.integrator cimport Integrator
from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

cdef int _MOST_REFUSALS
cdef double _HARDLY, _BEYOND

@cython.final
cdef class ValidRange:
    cdef Memory memory
    cdef Integrator integrator
    cdef System system
    cdef double* earlier_outputs
    cdef double* earlier_states
    cdef double* derivatives
    cdef int* output_slots
    cdef int output_count
    cdef double barrier, last_event, counted_since
    cdef void restart(self, double time) noexcept
    cdef double latest_end(self, double now) noexcept
    cdef bint is_stuck(self, double time) noexcept
    cdef bint _is_driven(self, int state) noexcept
    @cython.locals(has_room=cython.bint)
    cdef bint note_refusal(self, double start, double refused_at) noexcept
    cdef void look_beyond(self, double time, double* states) except *
