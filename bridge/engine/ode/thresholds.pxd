cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport fabs

from bridge.engine.discrete.event_queue cimport Calendar
from bridge.engine.ode.dormand_prince cimport DormandPrince
from bridge.engine.tally.rows cimport ThresholdRow
from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

# Its indicator is side * (state - level) - slack.
cdef struct Wall:
    double level, side, slack

@cython.final
cdef class Thresholds:
    cdef Memory memory
    cdef System system
    cdef Calendar calendar
    cdef ThresholdRow* rows
    cdef Wall* walls
    cdef int* states
    cdef int count, condition_count
    cdef void restart(self) noexcept
    cdef double _indicator(self, int index, double* states) noexcept
    cdef void read(self, double* states, double* indicators) noexcept
    cdef bint are_monotone(self, DormandPrince step) noexcept
    cdef bint are_near(self, DormandPrince step) noexcept
