cimport cython
from libc.math cimport fabs

# From version 6 on, `CVodeCreate` takes a context. An older one ignores that argument.
ctypedef void* (*Create)(int, void*) noexcept
ctypedef int (*Advance)(void*, double, void*, double*, int) noexcept
ctypedef int (*Restart)(void*, double, void*) noexcept
ctypedef int (*SetStopTime)(void*, double) noexcept
ctypedef char* (*DataOf)(void*) noexcept
ctypedef int (*LengthOf)(void*) noexcept

cdef double _ROUNDING

@cython.final
cdef class InnerSolver:
    cdef Create create
    cdef Advance advance
    cdef Restart restart
    cdef SetStopTime set_stop_time
    cdef DataOf data_of
    cdef LengthOf length_of
    cdef double last_time
    cdef bytes last_states
    cdef bytes contents(self, void* vector)

cdef void* _create(int method, void* context) noexcept
cdef int _advance(void* memory, double end, void* states, double* time, int task) noexcept
