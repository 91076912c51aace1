cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from bridge.engine.tally.criticality cimport Criticality
from bridge.engine.history cimport History
from bridge.engine.tally.event_log cimport EventLog
from bridge.engine.tally.recorder cimport Recorder
from bridge.engine.tally.sequences cimport Sequences
from bridge.fmi.memory cimport Memory

# A row of Tally.groups. The sums of the measures follow it.
cdef struct GroupSums:
    double histories, has_been_down, is_down, share_down, failures

# A row of Tally.sums.
cdef struct EventSums:
    double[2] has_been_down, is_down, share_down, failures, share_and_failures

cdef void _add(double* sums, double value) noexcept

@cython.final
cdef class Block:
    cdef Memory memory
    cdef History history
    cdef EventLog event_log
    cdef Recorder recorder
    cdef Criticality criticality
    cdef Sequences sequences
    cdef object tally, splitting, abort_log
    cdef list pilot_samples
    cdef double* groups
    cdef double* times
    cdef EventSums* sums
    cdef double* steps
    cdef double* squared_steps
    cdef double* weights
    cdef double* top_times
    cdef double* way_sums
    cdef double* sample_sums
    cdef double* sample_origin
    cdef double* measures
    cdef double* trajectories
    cdef int* seen
    cdef double mission, warm_up, end, split_weight
    cdef bint is_weighted, is_pilot
    cdef int named_events, point_count, measure_count, sample_count, group_count, group_width
    cdef long long counted, finished, kept, kept_count, top_failures, changes
    cdef double* _view(self, array) except NULL
    @cython.locals(weight=double)
    cdef double _simulate(self, uint64_t seed, long long number) except -1
    cdef int _require_finite_samples(self) except -1
    cdef int _add_pilot_sample(self, double weight) except -1
    cdef int _add_aborted(self, long long number, double weight) except -1
    cdef int _add_events(self, long long number, double weight) except -1
    cdef int _add_history(self, long long number, double weight, bint keep_samples) except -1
    @cython.locals(downtime=double, share=double)
    cdef double _share_down(self, int event) noexcept
    cdef GroupSums* _group_of(self, long long number) noexcept
    cdef void _add_top_to_group(self, long long number, double weight) noexcept
    cdef void _add_measures_to_group(self, long long number, double weight) noexcept
    cdef void _add_top_failure(self, double weight) noexcept
    cdef void _add_event_statistics(self, double weight) noexcept
    cdef void _add_curves(self, double weight) noexcept
    cdef void _add_samples(self, double weight, bint keep) noexcept
