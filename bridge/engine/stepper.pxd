cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, pow
from libc.string cimport memcpy

from bridge.engine.cvode cimport Cvode
from bridge.engine.dormand_prince cimport DormandPrince
from bridge.engine.system cimport System

cdef double _SAFETY, _MOST_GROWTH, _MOST_SHRINKING, _FIRST_STEP, _BOLDNESS, _STABILITY_EDGE
cdef int _STIFF_STEPS, _CALM_STEPS, _STEPS_AHEAD

@cython.final
cdef class Stepper:
    cdef System system
    cdef DormandPrince pair
    cdef Cvode cvode
    cdef double start, end, proposal, max_step, stride, after_jolt, last_ideal
    cdef int size, stiff_steps, calm_steps
    cdef bint may_switch, starts_stiff, is_stiff, is_implicit, is_jolted
    cdef void reset(self) noexcept
    cdef int restart(self, double time, double* states) except -1
    cdef void _heed_jolt(self) noexcept
    cdef int step(self, double limit, double next_event) except -1
    cdef int _step_explicitly(self, double limit, double next_event) except -1
    cdef void _propose(self, double ideal, double growth, bint was_cut) noexcept
    cdef void _watch_stiffness(self) noexcept
    cdef void interpolate(self, double time, double* states) noexcept
    cdef void interpolate_some(self, double time, double* states, int first, int end) noexcept
