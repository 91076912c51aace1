cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, isfinite
from libc.string cimport memcpy

from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

ctypedef double* (*Elements)(void*) noexcept
ctypedef int (*Restart)(void*, double, void*) noexcept
ctypedef int (*Setting)(void*, double) noexcept
ctypedef int (*Advance)(void*, double, void*, double*, int) noexcept
ctypedef int (*Interpolate)(void*, double, int, void*) noexcept

cdef int _ONE_STEP, _MOST_TRIES
cdef double _CAUTION, _FLOOR, _FIRST_STEP

cdef void* _function(str name) except NULL
cdef int _give_derivatives(double time, void* states, void* derivatives, void* owner) noexcept
cdef int _give_weights(void* states, void* weights, void* owner) noexcept

@cython.final
cdef class Cvode:
    cdef Memory memory
    cdef System system
    cdef object error
    cdef void* solver
    cdef void* vector
    cdef double* states
    cdef double max_step, reached
    cdef Elements elements
    cdef Restart reinitialize
    cdef Setting set_stop_time, set_first_step
    cdef Advance advance
    cdef Interpolate get_derivative
    cdef void restart(self, double time, double* states) noexcept
    cdef double step(self, double limit, double* states) except? -1
    cdef void interpolate(self, double time, double* states) noexcept
    cdef int derivatives_at(self, double time, double* states, double* derivatives) noexcept
    cdef void weigh(self, double* states, double* weights) noexcept
