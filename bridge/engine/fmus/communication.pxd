cimport cython

from bridge.engine.discrete.state cimport Now, State
from bridge.engine.fmus.co_simulation cimport CoSimulationFmu

cdef double _PRECISION

@cython.final
cdef class Communication:
    cdef list[CoSimulationFmu] models, rewindable
    cdef Now* now
    cdef int count
    cdef double precision
    cdef double step_ahead(self, double limit) except -1
    cdef int cut(self, double time) except -1
    cdef int close(self) except -1
    cdef void look_beyond(self) noexcept
    cdef double _farthest(self, double end) except -1
    cdef double _first_news(self, double end) except -1
    cdef bint _has_news(self) noexcept
