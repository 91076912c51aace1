cimport cython
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memcmp, memcpy

from bridge.engine.hooks cimport Listener
from bridge.engine.physics cimport Physics
from bridge.engine.shortcuts.plant_states cimport PlantStates
from bridge.engine.shortcuts.trajectory cimport Trajectory, highest_of_quartic, quartic
from bridge.fmi.memory cimport Memory

cdef int _NODES, _MOST_VALUES, _MOST_HALVINGS
cdef double _TEST_SHARE, _SLACK

cdef class TrajectoryRecorder(Listener):
    cdef Memory memory
    cdef Physics physics
    cdef Trajectory trajectory
    cdef PlantStates plant_states
    cdef double* values
    cdef double* states
    cdef double* piece
    cdef double* answer
    cdef double tolerance
    cdef Py_ssize_t length_before_instant
    cdef bint asks_models, needs_test, is_full
    cdef int after_start(self) except -1
    cdef int before_answer(self) except -1
    cdef int after_answer(self) except -1
    cdef int _add_answer(self) except -1
    @cython.locals(is_seen=cython.bint)
    cdef int before_advance(self) except -1
    cdef bint _differs_from_last(self, Py_ssize_t index) noexcept
    cdef bint after_step(self, double time) except -1
    cdef bint wants_pause(self) except -1
    cdef int _add_pieces(self, double start, double end, int halvings) except -1
    cdef int _look(self, double time) except -1
    @cython.locals(is_timeline=cython.bint)
    cdef bint _fits(self, double start, double end) except -1
    cdef double* _nodes(self, int column) noexcept
    cdef int _add_piece(self, double start, double end) except -1
    cdef int _add_plant_states(self, PlantStates table, double start, double end) except -1
