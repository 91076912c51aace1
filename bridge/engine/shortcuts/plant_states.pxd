cimport cython
from libc.math cimport floor

from bridge.engine.physics cimport Physics
from bridge.fmi.calls.instance cimport Ports
from bridge.fmi.memory cimport Memory

cdef double _OFFSET

@cython.final
cdef class PlantStates:
    cdef Memory memory
    cdef Physics physics
    cdef list[Ports] discrete_ports
    cdef object table
    cdef double* rows
    cdef double gap
    cdef int state_count, first_time_event, width, point_count
    cdef int last_point_by(self, double time) noexcept
    cdef double time_of(self, int point) noexcept
    cdef double* row(self, int point) noexcept
    cdef int read_discrete(self, double* row) except -1
