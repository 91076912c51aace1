cimport cython
from libc.math cimport INFINITY

from bridge.engine.history cimport History
from bridge.engine.shortcuts.plant_states cimport PlantStates
from bridge.engine.shortcuts.recording cimport TrajectoryRecorder
from bridge.engine.shortcuts.trajectory cimport Trajectory

@cython.final
cdef class FaultFreeHistory:
    cdef object plan, start_values, users, own_values, own_observer, own_sampler, own_work, own_seed, own_number
    cdef list stops
    cdef int stops_passed
    cdef bint was_fault_free
    cdef int enter(self, History history) except -1
    cdef int leave(self, History history) except -1
    cdef int rewind(self) except -1
    cdef int _move_all_timelines(self, History history, bint is_forced) except -1
    cdef bint record(self, History history, Trajectory trajectory, PlantStates plant_states) except -1
    cdef int advance_to(self, History history, double time) except -1
    cdef bint _go_to(self, History history, double stop) except -1
