cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, pow
from libc.string cimport memcpy

from bridge.engine.ode.cvode cimport Cvode
from bridge.engine.ode.dormand_prince cimport DormandPrince
from bridge.engine.ode.resolution cimport Resolution
from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

cdef double _SAFETY, _MOST_GROWTH, _MOST_SHRINKING, _FIRST_STEP, _FIRST_WATCHED_STEP, _BOLDNESS, _STABILITY_EDGE
cdef int _STIFF_STEPS, _CALM_STEPS, _STEPS_AHEAD, _MOST_CUTS

@cython.final
cdef class Integrator:
    cdef System system
    cdef DormandPrince pair
    cdef Cvode cvode
    cdef Memory memory
    cdef Resolution resolution
    cdef double* states
    cdef double start, end, proposal, max_step, stride, after_jolt, last_ideal, resolved_length, uncut_length
    cdef int size, stiff_steps, calm_steps
    cdef bint may_switch, starts_stiff, is_stiff, is_implicit, is_jolted
    cdef void reset(self) noexcept
    cdef int restart(self, double time, double* states) except -1
    cdef void _heed_jolt(self) noexcept
    cdef int step(self, double limit, double next_event) except -1
    @cython.locals(cuts=int)
    cdef int _step_implicitly(self, double limit) except -1
    @cython.locals(cuts=int)
    cdef int _step_explicitly(self, double limit, double next_event) except -1
    cdef int _leave_cvode(self) except -1
    cdef double _room(self, double length) except -1
    @cython.locals(point=int)
    cdef int _sample_evenly(self) except -1
    cdef double _share_to_kink(self, int cuts) noexcept
    cdef void _propose(self, double ideal, double growth, bint was_cut) noexcept
    cdef void _watch_stiffness(self) noexcept
    cdef void interpolate(self, double time, double* states) noexcept
    cdef void interpolate_some(self, double time, double* states, int first, int end) noexcept
