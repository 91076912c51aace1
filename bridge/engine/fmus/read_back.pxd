cimport cython
from libc.math cimport fabs

from bridge.fmi.calls.instance cimport Ports
from bridge.fmi.memory cimport Memory

cdef double _ROUNDING

@cython.final
cdef class ReadBack:
    cdef Memory memory
    cdef object plan
    cdef list variables
    cdef Ports ports
    cdef double* wanted
    cdef double* found
    cdef int* is_exempt
    cdef int count
    cdef bint has_enumerations
    cdef int take(self, double* values, int* slots) except -1
    cdef int first_mismatch(self) except -2
    cdef bint _differs(self, int at) except -1
