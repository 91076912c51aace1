cimport cython
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

@cython.final
cdef class Tape:
    cdef double* entries
    cdef Py_ssize_t length, room
    cdef int write(self, double* values, int count) except -1
    cdef int write_one(self, double value) except -1
