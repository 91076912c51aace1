cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memcpy

from bridge.fmi.memory cimport Memory

cdef int _POINTS, _GRID, _PAST
cdef double _PHASE, _EXPONENT, _RATIO, _POWER, _ROUGHNESS, _MOST_GROWTH, _NEAR_END, _FINEST, _CALM_ROOM, _LONG_STEP

@cython.final
cdef class Resolution:
    cdef Memory memory
    cdef double* values
    cdef double* samples
    cdef double* lowest
    cdef double* highest
    cdef double* nodes
    cdef double* stage_nodes
    cdef double* even_nodes
    cdef double* coefficients
    cdef double* past
    cdef double* past_times
    cdef double* past_nodes
    cdef int* slots
    cdef int* powers
    cdef int* is_inexact
    cdef int end_switches, end_phases, end_exponents, end_bases, count
    cdef double finest, shortest, tolerance, quiet_until, longest_inferred, sampled_start, sampled_end
    cdef bint has_variables, knows_past, has_new_points, was_inferred
    cdef void reset(self) noexcept
    cdef void note(self, int point) noexcept
    cdef void go_on(self) noexcept
    cdef void restart(self) noexcept
    cdef bint may_infer(self, double length) noexcept
    cdef bint infer_samples(self, double start, double end) noexcept
    cdef bint _infer_row(self, int row) noexcept
    cdef void note_points(self, double start, double end, bint are_inferred) noexcept
    cdef void _remember_points(self) noexcept
    cdef double room(self, double start, double length) noexcept
    cdef bint is_calm(self) noexcept
    cdef double _room_of(self, int row) noexcept
    cdef bint _is_noise(self, int row, double low, double high) noexcept
    cdef double _room_of_base(self, int row, double power, double width, double distance) noexcept
    cdef bint _turns(self, int row, int direction) noexcept
    cdef double first_kink(self, double start, double length) noexcept
    cdef double _turning_point(self, double early, double late, double side) noexcept
    cdef double _derivative_at(self, double share) noexcept
    @cython.locals(was_falling=cython.bint, is_falling=cython.bint)
    cdef double _kink_of(self, int row, double earliest, double width) noexcept
    cdef double _root(self, double early, double late, double side) noexcept
    cdef void pass_kink(self, double time, double length) noexcept
    cdef void _fit(self, int row) noexcept
    cdef void _divide_differences(self) noexcept
    cdef double _at(self, double share) noexcept
