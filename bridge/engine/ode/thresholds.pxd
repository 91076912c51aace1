cimport cython
from libc.float cimport DBL_MIN

from bridge.engine.discrete.event_queue cimport EventQueue
from bridge.engine.ode.integrator cimport Integrator
from bridge.engine.codes cimport ThresholdRow
from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

# Its indicator is side * (state - level) - slack.
cdef struct Threshold:
    double level, side, slack

@cython.final
cdef class Thresholds:
    cdef Memory memory
    cdef Integrator integrator
    cdef System system
    cdef EventQueue event_queue
    cdef ThresholdRow* rows
    cdef Threshold* thresholds
    cdef int* states
    cdef int count, condition_count
    cdef void restart(self) noexcept
    cdef double _indicator(self, int index, double* states) noexcept
    cdef void read(self, double* states, double* indicators) noexcept
    cdef bint are_monotone(self) noexcept
    cdef bint are_near(self) noexcept
