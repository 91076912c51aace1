cimport cython
from libc.math cimport fabs

from bridge.engine.fmus.model_exchange cimport ModelExchangeFmu
from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

cdef double _LONG_STEP

@cython.final
cdef class Screening:
    cdef Memory memory
    cdef System system
    cdef double* trends
    cdef int* may_be_a_sign
    cdef double longest
    cdef int count
    cdef bint knows_trends
    cdef void restart(self) noexcept
    cdef bint may_judge(self, double length) noexcept
    cdef bint rules_out_crossing(self, double* at_start, double* at_end, double length) noexcept
    cdef void note_trend(self, int index, double trend) noexcept
