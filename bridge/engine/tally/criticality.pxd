cimport cython

from bridge.engine.tally.event_log cimport EventLog
from bridge.fmi.memory cimport Memory

# A row of Tally.blame.
cdef struct CriticalitySums:
    double[3] outages, downtime

cdef void _add(double* sums, double part, double whole) noexcept

@cython.final
cdef class Criticality:
    cdef Memory memory
    cdef EventLog event_log
    cdef CriticalitySums* sums
    cdef double* outages
    cdef double* downtime
    cdef int* components
    cdef int* down
    cdef int* contributors
    cdef int* is_contributor
    cdef double mission
    cdef int named, contributor_count
    cdef void add_history(self, double weight) noexcept
    cdef void _attribute_only_outage(self) noexcept
    cdef void _attribute_each_outage(self) noexcept
    cdef void _find_contributors(self) noexcept
    cdef void _add_contributor(self, int event) noexcept
    @cython.locals(count=double, duration=double)
    cdef void _attribute_outage(self, double began, double ended) noexcept
