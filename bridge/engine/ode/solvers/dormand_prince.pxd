cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, pow, sqrt
from libc.string cimport memcpy, memset

from bridge.engine.ode.solvers.solver cimport Solver
from bridge.engine.ode.solvers.stiffness cimport StiffnessDetector
from bridge.engine.ode.system cimport System

cdef double _SAFETY, _MOST_GROWTH, _MOST_SHRINKING, _FIRST_STEP, _FIRST_WATCHED_STEP, _STEP_FACTOR
cdef double _FLOOR, _PAST_SHARE, _TIME_ROUNDING, _PURITY, _HELD_BACK

# The dense output of a state is before + s (a + (1 - s) (b + s (c + (1 - s) d))), at the share s of the step.
cdef struct Coefficients:
    double a, b, c, d

cdef class DormandPrince(Solver):
    cdef StiffnessDetector stiffness
    cdef double* trial
    cdef double* allowed
    cdef double* k1
    cdef double* k2
    cdef double* k3
    cdef double* k4
    cdef double* k5
    cdef double* k6
    cdef double* k7
    cdef Coefficients* coefficients
    cdef double proposal, last_ideal, largest_move, after_discontinuity
    cdef bint follows_discontinuity
    cdef void reset(self) noexcept
    cdef int restart(self, double time, double* states) except -1
    cdef void adapt_to_event(self) noexcept
    @cython.locals(cuts=int)
    cdef int step(self, double limit, double next_event) except -1
    cdef int _accept(self, double length, double error, double longest, double limit) except -1
    cdef double _room(self, double length) except -1
    cdef void _propose(self, double ideal, double longest, bint was_cut) noexcept
    cdef bint _stages(self) except -1
    cdef void _note_watched(self, int point) noexcept
    cdef double _error(self, double length) noexcept
    cdef double _fastest_rate(self) noexcept
    @cython.locals(is_one_mode=cython.bint)
    cdef bint _damp(self, double length) noexcept
    cdef void _fit_dense_output(self, double length) noexcept
    cdef double start_derivative(self, int state) noexcept
    cdef void interpolate(self, double time, double* states, int first, int end) noexcept
    cdef double bulge(self, int state) noexcept
    cdef bint is_monotone(self, int state) noexcept
