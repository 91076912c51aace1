cimport cython
from libc.math cimport INFINITY

from bridge.engine.history cimport History
from bridge.engine.shortcuts.fault_free cimport FaultFreeHistory
from bridge.engine.shortcuts.following cimport Follower
from bridge.engine.shortcuts.plant_states cimport PlantStates
from bridge.engine.shortcuts.returning cimport ReturnDetector
from bridge.engine.shortcuts.trajectory cimport Trajectory

@cython.final
cdef class Shortcuts:
    cdef FaultFreeHistory fault_free
    cdef Trajectory trajectory
    cdef Follower follower
    cdef ReturnDetector detector
    cdef object plan, savings
    cdef readonly dict snapshots
    cdef int threads
    cdef bint is_recorded, has_trajectory, has_tried_snapshots
    cpdef int run(self, History history) except -1
    cdef int _record(self, History history) except -1
    cdef int _run_in_parts(self, History history) except -1
    cdef bint _follows_to_end(self, History history, returned) except -1
    cdef int _follow(self, History history, returned, double stop) except -1
    cdef bint _run_branch(self, History history, branch) except -1
    cdef int _take_snapshots(self, History history) except -1
    cpdef object _work_in_branch(self, History history, branch)
    cdef int _replay(self, History history, branch) except -1
    cdef int _hand_over(self, History history, branch) except -1
    cdef bint _simulate_here(self, History history, bint from_start, double left_at, bint may_return) except -1
