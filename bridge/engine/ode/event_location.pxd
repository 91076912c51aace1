cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.string cimport memcpy

from bridge.engine.ode.integrator cimport Integrator
from bridge.engine.ode.screening cimport Screening
from bridge.engine.ode.system cimport Route, System
from bridge.engine.ode.thresholds cimport Thresholds
from bridge.fmi.memory cimport Memory

cdef int _SAMPLES, _PATIENCE
cdef double _CLOSER, _PRECISION, _BISECTED

@cython.final
cdef class EventLocator:
    cdef Memory memory
    cdef Integrator integrator
    cdef System system
    cdef Thresholds thresholds
    cdef Screening screening
    cdef double* states
    cdef double* at_early
    cdef double* at_late
    cdef double* at_trial
    cdef double* profile
    cdef double early, late
    cdef int* watched
    cdef int count, watched_count
    cdef bint rewinds, holds_states, is_opaque, is_blind
    cdef void restart(self, double* indicators) noexcept
    cdef bint search(self) except -1
    cdef int _read_at_end(self) except -1
    cdef bint _search_samples(self) except -1
    cdef double _sample_time(self, int sample) noexcept
    cdef void _keep(self, int sample) noexcept
    cdef bint _locate_first(self, int sample) except -1
    @cython.locals(is_near=cython.bint)
    cdef bint _finds_excursion(self, int sample, double start, double gap) except -1
    cdef bint _dips(self, int index, double start, double vertex, double end) except -1
    cdef bint _indicators_are_monotone(self) noexcept
    cdef bint _locate(self) except -1
    cdef bint _take_trial(self, double time) noexcept
    cdef double look_ahead(self, double* states, double start, double end) except -1
    cdef int confirm(self) except -1
    @cython.locals(is_near=cython.bint, is_whole=cython.bint, route=Route, first=int, end=int)
    cdef bint _narrow(self, double time) except -1
    cdef int _refine(self, double precision) except -1
    cdef double _first_crossing(self, double early_weight, double late_weight) noexcept
