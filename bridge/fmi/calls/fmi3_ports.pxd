cimport cython
from libc.math cimport round as nearest

from bridge.fmi.calls.instance cimport Instance, Ports
from bridge.fmi.memory cimport Memory

ctypedef int (*Access)(void*, void*, size_t, void*, size_t) noexcept

cdef union Buffer:
    void* address
    double* float64
    float* float32
    signed char* int8
    unsigned char* uint8
    short* int16
    unsigned short* uint16
    int* int32
    unsigned int* uint32
    long long* int64
    unsigned long long* uint64

@cython.final
cdef class Batch:
    cdef Memory memory
    cdef Instance fmu
    cdef Access getter, setter
    cdef str type_name
    cdef Buffer buffer
    cdef void* references
    cdef int* slots
    cdef int* positions
    cdef int width, count, reference_count, value_count
    cdef double lowest, highest
    cdef bint is_real, is_boolean, is_partial
    cdef bint get(self, double* values) noexcept
    cdef bint set(self, double* values) noexcept
    cdef bint fetch(self) noexcept
    cdef double _load(self, int at) noexcept
    cdef void _store(self, int at, double value) noexcept

cdef class Fmi3Ports(Ports):
    cdef list[Batch] batches
    cdef bint get(self, double* values) noexcept
    cdef bint set(self, double* values) noexcept
