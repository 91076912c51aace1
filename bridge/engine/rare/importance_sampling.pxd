cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from bridge.engine.discrete.event_queue cimport EventQueue
from bridge.engine.rare.distances cimport Distances
from bridge.engine.rare.likelihood_ratio cimport WeightedLaws
from bridge.engine.tally.event_log cimport EventLog
from bridge.fmi.memory cimport Memory

cdef int _DEPTHS, _LEVELS, _LONGEST_LOG

@cython.final
cdef class ImportanceSampler:
    cdef Memory memory
    cdef WeightedLaws laws
    cdef readonly object lineage, arrivals, approaches
    cdef readonly int level, way, failed_by
    cdef EventQueue event_queue
    cdef EventLog event_log
    cdef Distances distances
    cdef double* values
    cdef double* positions
    cdef double* arrival_times
    cdef double* approach_times
    cdef double last_instant
    cdef int* ways
    cdef int* has_levels
    cdef int* branches
    cdef int* precedence
    cdef int* first_lead
    cdef int* leads
    cdef double* lead_ends
    cdef int sampled_ways, lead_place
    cdef uint64_t seed, number
    cdef int level_slot, way_slot, first_remaining, fewest_remaining
    cdef bint has_news, is_pilot, is_over, is_hit
    cdef void start(self, uint64_t seed, uint64_t number) noexcept
    cdef void pass_time(self) noexcept
    cdef void note_firing(self, int clock) noexcept
    cdef void note_changes(self) noexcept
    cdef double next_change(self) noexcept
    cdef void _set_contexts(self) noexcept
    cdef int _first_way_down(self) noexcept
    cdef void _note_top_failure(self) noexcept
    cdef bint redraw(self) noexcept
    cdef bint _follow_level(self) noexcept
    cdef double finish(self) noexcept
