cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from bridge.engine.codes cimport LawKind
from bridge.engine.random.laws cimport Laws
from bridge.engine.discrete.machine cimport Machine
from bridge.engine.codes cimport ClockRow, TimelineRow
from bridge.engine.discrete.state cimport State
from bridge.fmi.memory cimport Memory

cdef struct Progress:
    double token, speed, remaining, due
    int place, blocked

cdef struct Entry:
    double due
    int clock

cdef double _ROUNDING, _WIDEST_RANGE, _CURVE_INTERVALS

cdef bint _before(double due, int clock, double other_due, int other_clock) noexcept

@cython.final
cdef class EventQueue:
    cdef Memory memory
    cdef Machine machine
    cdef State state
    cdef Laws laws
    cdef double* values
    cdef ClockRow* clocks
    cdef TimelineRow* timelines
    cdef Progress* progress
    cdef Entry* entries
    cdef int* heap_start
    cdef int* heap_size
    cdef int* is_rate
    cdef double* longest_waits
    cdef bint shortens_waits
    cdef int count, timeline_count, first_item, blocked_count
    cdef double mission, horizon, points_in_unit
    cdef tuple speed_names
    cdef void start(self) noexcept
    cdef double next_due(self, int timeline) noexcept
    cdef int first_due(self) noexcept
    cdef int fire(self, int clock) except -1
    cdef int reject(self, int clock) except -1
    cdef bint is_due(self, int clock) noexcept
    cdef bint is_drawn(self, int clock) noexcept
    cdef int _require_resolution(self, int clock) except -1
    cdef void replace(self, int clock, double remaining) noexcept
    cdef void release_blocked(self) noexcept
    cdef int refresh(self) except -1
    @cython.locals(is_alone=cython.bint, time=double, on_curve=double)
    cdef void _align_next_instant(self) noexcept
    cdef double _latest_within(self, int place, double limit) noexcept
    cdef int _first_apart(self, int place, double limit, double time) noexcept
    cdef double _token(self, int clock) noexcept
    cdef bint _is_idle(self, int clock) noexcept
    cdef int _update(self, int clock) except -1
    cdef double _changed_draw(self, int clock) except? -1
    cdef void _stop(self, int clock) noexcept
    cdef void _schedule(self, int clock, double due) noexcept
    cdef void _sift(self, Entry* heap, int size, int place, double due, int clock) noexcept
    cdef int _fill(self, Entry* heap, int vacant, int source) noexcept
