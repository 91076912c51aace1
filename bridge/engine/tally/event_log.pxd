cimport cython
from libc.math cimport INFINITY

from bridge.engine.codes cimport EventRow
from bridge.engine.discrete.state cimport Now, State
from bridge.fmi.memory cimport Memory

cdef struct EventStatistics:
    double since, downtime, failures, counted_failures
    int down, failed, order

cdef struct Change:
    double time
    int event
    short down, is_last  # `is_last` marks the last change of a settled state

@cython.final
cdef class EventLog:
    cdef Memory memory
    cdef State state
    cdef Now* now
    cdef double* values
    cdef EventRow* events
    cdef EventStatistics* statistics
    cdef object log_array
    cdef Change* log
    cdef int log_room
    cdef int* first_cause
    cdef int* causes
    cdef int* touched
    cdef int* queue
    cdef int* queued
    cdef int* sequence
    cdef int count, top, touched_count, length, sequence_length, longest_sequence
    cdef double top_failed_at, warm_up, counted_after
    cdef void start(self) noexcept
    cdef bint commit(self) except -1
    cdef int _enter(self, int event) except -1
    cdef int _count_failure(self, int event) except -1
    cdef void _publish(self, int slot, double value) noexcept
    cdef int _grow_log(self) except -1
    cdef void _find_sequence(self) noexcept
    cdef bint _precedes(self, int event, int other) noexcept
    cdef void _insert_in_sequence(self, int event) noexcept
