cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

from bridge.fmi.memory cimport Memory

cdef uint64_t _SCRAMBLER

@cython.final
cdef class Sequences:
    cdef Memory memory
    cdef object row_array, sum_array
    cdef int* rows
    cdef int* places
    cdef double* sums
    cdef int width, count, mask
    cdef void add(self, int* events, int length, double weight) noexcept
    @cython.locals(key=uint64_t)
    cdef Py_ssize_t _row_of(self, int* events, int length) noexcept
