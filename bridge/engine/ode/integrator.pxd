cimport cython
from libc.float cimport DBL_EPSILON

from bridge.engine.ode.resolution cimport Resolution
from bridge.engine.ode.solvers.cvode cimport Cvode
from bridge.engine.ode.solvers.dormand_prince cimport DormandPrince
from bridge.engine.ode.solvers.solver cimport Solver
from bridge.engine.ode.solvers.stiffness cimport StiffnessDetector
from bridge.engine.ode.system cimport System

@cython.final
cdef class Integrator:
    cdef System system
    cdef Resolution resolution
    cdef StiffnessDetector stiffness
    cdef DormandPrince explicit
    cdef Cvode implicit
    cdef void* active
    cdef double* before
    cdef double* after
    cdef double start, end, max_step
    cdef bint starts_stiff
    cdef void reset(self) noexcept
    cdef int restart(self, double time, double* states) except -1
    cdef int step(self, double limit, double next_event) except -1
    cdef bint _step_explicitly(self, double limit, double next_event) except -1
    cdef bint _step_implicitly(self, double limit, double next_event) except -1
    cdef int _switch_to(self, Solver solver) except -1
    cdef bint is_implicit(self) noexcept
    cdef void prefer_explicit(self) noexcept
    cdef void interpolate(self, double time, double* states) noexcept
    cdef void interpolate_some(self, double time, double* states, int first, int end) noexcept
    cdef double bulge(self, int state) noexcept
    cdef bint is_monotone(self, int state) noexcept
    cdef bint may_overshoot(self) noexcept
