cimport cython
from libc.math cimport INFINITY, fabs

from bridge.engine.discrete.event_queue cimport EventQueue
from bridge.engine.discrete.state cimport Now, State
from bridge.engine.hooks cimport StandIn
from bridge.engine.physics cimport Physics
from bridge.engine.shortcuts.trajectory cimport Trajectory
from bridge.fmi.memory cimport Memory

cdef double _WIDEST_RANGE

cdef struct Anchor:
    double in_history, on_trajectory
    double due, firing_time  # the position and the time at which the timeline's next clock fires
    bint is_moving

cdef class Follower(StandIn):
    cdef Memory memory
    cdef Physics physics
    cdef Trajectory trajectory
    cdef State state
    cdef EventQueue event_queue
    cdef double* values
    cdef Now* now
    cdef Anchor* anchors
    cdef Py_ssize_t current
    cdef long long writes_on_arrival
    cdef int early_nodes, timeline_count
    cdef bint awaits_clocks
    cdef int start(self) except -1
    cdef int join(self) except -1
    cdef bint answer(self) except -1
    @cython.locals(is_now=cython.bint)
    cdef bint _next_answer_is_due(self) noexcept
    cdef int _require_same_reads(self) except -1
    cdef void _take_answer(self, Py_ssize_t index) noexcept
    cdef int advance(self, double limit) except -1
    cdef int _set_anchor(self, int index, Py_ssize_t piece, double end) except -1
    cdef bint _is_lost_in_rounding(self, int index, double end) noexcept
    @cython.locals(middle=double)
    cdef double _time_of(self, int column, double position, double end) noexcept
    cdef void _move_to(self, double time, bint is_after_instant) noexcept
    cdef void _load_variables(self, Py_ssize_t piece, double time) noexcept
