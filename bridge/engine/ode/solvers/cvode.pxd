cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memcpy, memmove

from bridge.engine.ode.solvers.jacobian cimport SparseJacobian
from bridge.engine.ode.solvers.solver cimport Solver
from bridge.engine.ode.system cimport System

ctypedef double* (*Elements)(void*) noexcept
ctypedef int (*Restart)(void*, double, void*) noexcept
ctypedef int (*Setting)(void*, double) noexcept
ctypedef int (*Advance)(void*, double, void*, double*, int) noexcept
ctypedef int (*Interpolate)(void*, double, int, void*) noexcept
ctypedef int (*Count)(void*, long*) noexcept

cdef int _ONE_STEP, _MOST_TRIES
cdef double _CAUTION, _FLOOR, _FIRST_STEP, _SAFETY, _MOST_SHRINKING

cdef void* _pointer(size_t address) noexcept
cdef int _give_derivatives(double time, void* states, void* derivatives, void* owner) noexcept
cdef int _give_jacobian(
    double time, void* states, void* derivatives, void* matrix, void* owner, void* a, void* b, void* c
) noexcept
cdef int _give_weights(void* states, void* weights, void* owner) noexcept

cdef class Cvode(Solver):
    cdef object session, sparsity, error
    cdef SparseJacobian jacobian
    cdef int* order
    cdef int* offsets
    cdef double* earlier
    cdef double* own_states
    cdef double* own_derivatives
    cdef bint uses_sparsity
    cdef void* solver
    cdef void* vector
    cdef double* vector_values
    cdef double reached, resolved_length, earlier_length
    cdef long jacobians
    cdef int interpolation_status
    cdef Elements elements, matrix_elements
    cdef Restart reinitialize
    cdef Setting set_stop_time, set_first_step
    cdef Advance advance
    cdef Interpolate get_dense_output
    cdef Count count_jacobians
    cdef void reset(self) noexcept
    cdef int restart(self, double time, double* states) except -1
    cdef bint _trusts_sparsity(self) noexcept
    cdef bint needs_restart(self) noexcept
    @cython.locals(cuts=int)
    cdef int step(self, double limit, double next_event) except -1
    cdef int _advance(self, double limit) except -1
    cdef int _check(self, int status, str function) except -1
    cdef void interpolate(self, double time, double* states, int first, int end) noexcept
    cdef double bulge(self, int state) noexcept
    cdef void _from_cvode(self, double* values, double* states) noexcept
    cdef int jacobian_at(self, double time, double* states, double* derivatives, double* matrix) noexcept
    cdef int derivatives_at(self, double time, double* states, double* derivatives) noexcept
    cdef void weigh(self, double* states, double* weights) noexcept
