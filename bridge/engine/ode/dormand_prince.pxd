cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

cdef double _FLOOR, _PAST_SHARE, _TIME_ROUNDING, _PURITY, _HELD_BACK

# A state within a step: before + s (a + (1 - s) (b + s (c + (1 - s) d))), when the share s of it has passed.
cdef struct Arc:
    double a, b, c, d

@cython.final
cdef class DormandPrince:
    cdef Memory memory
    cdef System system
    cdef double* before
    cdef double* after
    cdef double* trial
    cdef double* allowed
    cdef double* k1
    cdef double* k2
    cdef double* k3
    cdef double* k4
    cdef double* k5
    cdef double* k6
    cdef double* k7
    cdef Arc* arcs
    cdef int size
    cdef void go_on(self) noexcept
    cdef double attempt(self, double start, double end) except -1
    cdef bint _stages(self, double start, double end) except -1
    cdef void _note(self, int point) noexcept
    cdef double _error(self, double length) noexcept
    cdef double fastest_rate(self) noexcept
    @cython.locals(is_one_mode=cython.bint)
    cdef bint damp(self, double length) noexcept
    cdef void fit(self, double length) noexcept
    cdef bint is_monotone(self, int state) noexcept
    cdef void interpolate(self, double done, double* states, int first, int end) noexcept
