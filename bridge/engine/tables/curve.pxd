cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, floor, pow

from bridge.engine.discrete.state cimport lowest_bit
from bridge.fmi.memory cimport Memory

cdef int _TERMS, _SERIES_TERMS, _MOST_ROUNDS
cdef double _SLOW_AGEING

# An age that grows at a steady pace from its value at a time.
cdef struct Ageing:
    double time, age, pace

@cython.final
cdef class Curve:
    cdef Memory memory
    cdef readonly object table
    cdef double* edges
    cdef double* polynomials
    cdef double* moments
    cdef double* binomials
    cdef double* shifted
    cdef double* own_moments
    cdef double power, gained
    cdef int count, width, levels, moment_count
    cdef bint is_whole, is_faulty
    cdef double reach(self, Ageing* ageing, double amount, double end) noexcept
    cdef int _piece_at(self, double time) noexcept
    cdef int _leap(self, Ageing* ageing, int piece, double amount, double end) noexcept
    cdef double _weighted(self, double* moments, double age, double growth) noexcept
    cdef double _within(self, Ageing* ageing, int piece, double start, double end) noexcept
    cdef void _shift(self, int piece, double start, double end) noexcept
    cdef double _solve(self, Ageing* ageing, int piece, double start, double end, double amount) noexcept
