cimport cython

from bridge.engine.tally.event_log cimport Ledger
from bridge.fmi.memory cimport Memory

# A row of Tally.blame.
cdef struct BlameSums:
    double[3] outages, downtime

cdef void _add(double* sums, double part, double whole) noexcept

@cython.final
cdef class Blame:
    cdef Memory memory
    cdef Ledger ledger
    cdef BlameSums* sums
    cdef double* outages
    cdef double* downtime
    cdef int* components
    cdef int* down
    cdef int* behind
    cdef int* is_behind
    cdef double mission
    cdef int named, behind_count
    cdef void add_history(self, double weight) noexcept
    cdef void _charge_only_outage(self) noexcept
    cdef void _replay(self) noexcept
    cdef void _find_behind(self) noexcept
    cdef void _put_behind(self, int event) noexcept
    cdef void _charge(self, double duration) noexcept
