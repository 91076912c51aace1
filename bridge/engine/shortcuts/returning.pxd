cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from bridge.engine.hooks cimport Listener
from bridge.engine.physics cimport Physics
from bridge.engine.shortcuts.plant_states cimport PlantStates
from bridge.engine.shortcuts.trajectory cimport Trajectory
from bridge.fmi.memory cimport Memory

cdef int _FEWEST_POINTS
cdef double _SHARE_OF_ABSENCE, _SMALL, _ROUNDING, _ERROR_PER_BEND, _OUTPUT_SLACK

cdef class ReturnDetector(Listener):
    cdef Memory memory
    cdef Physics physics
    cdef Trajectory trajectory
    cdef PlantStates table
    cdef double* values
    cdef double* present
    cdef double* greatest_deviations
    cdef double* sizes
    cdef double* solver_errors
    cdef int* is_compared
    cdef double tolerance, left_at, agreeing_since
    cdef Py_ssize_t agreed_answer
    cdef int agreeing_points
    cdef bint has_returned
    cdef void begin(self, double left_at) noexcept
    cdef void _note_disagreement(self) noexcept
    cdef int before_advance(self) except -1
    cdef bint after_step(self, double time) except -1
    cdef bint wants_pause(self) except -1
    cdef bint _has_answer(self, Py_ssize_t index) noexcept
    cdef bint _agrees_at(self, int point, double time) except -1
    @cython.locals(agrees=cython.bint)
    cdef bint _agrees_in(self, double* row, int first, int end) noexcept
    cdef double _longest_delay(self) noexcept
