cimport cython
from libc.math cimport fabs, isfinite
from libc.string cimport memcpy

from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

cdef double _INCREMENT, _FLOOR, _ROUNDING, _MISFIT, _GOLDEN

@cython.final
cdef class SparseJacobian:
    cdef Memory memory
    cdef System system
    cdef int* first_entry
    cdef int* rows
    cdef int* first_of_colour
    cdef int* coloured
    cdef int* is_declared
    cdef double* entries
    cdef double* increments
    cdef double* moved
    cdef double* moved_derivatives
    cdef double* expected
    cdef double* magnitudes
    cdef int size, colour_count, entry_count, evaluations, next_test
    cdef bint is_refuted
    cdef void reset(self) noexcept
    cdef bint evaluate(self, double time, double* states, double* derivatives) except -1
    cdef bint _evaluate_moved(self, double time) except -1
    cdef bint _fits_a_direction(self, double time, double* states, double* derivatives) except -1
    cdef bint _has_undeclared_entry(self, double time, double* states, double* derivatives) except -1
    cdef double _noise(self, int row, double* derivatives) noexcept
