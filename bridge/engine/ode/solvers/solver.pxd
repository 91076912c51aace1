cimport cython
from libc.math cimport INFINITY

from bridge.engine.ode.resolution cimport Resolution
from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

cdef int _MOST_CUTS

cdef class Solver:
    cdef Memory memory
    cdef System system
    cdef Resolution resolution
    cdef double* before
    cdef double* after
    cdef double* sampled_states
    cdef double start, end, max_step, uncut_length
    cdef int size
    cdef bint may_overshoot
    cdef void reset(self) noexcept
    cdef int restart(self, double time, double* states) except -1
    cdef int step(self, double limit, double next_event) except -1
    cdef void interpolate(self, double time, double* states, int first, int end) noexcept
    cdef double bulge(self, int state) noexcept
    cdef bint is_monotone(self, int state) noexcept
    @cython.locals(point=int, is_inferred=cython.bint)
    cdef int sample_watched(self) except -1
    cdef double share_to_kink(self, int cuts) noexcept
