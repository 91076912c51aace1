cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from bridge.fmi.memory cimport Memory

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned long long word) { unsigned long at; _BitScanForward64(&at, word); return at; }
    #else
    #define lowest_bit __builtin_ctzll
    #endif
    """
    int lowest_bit(uint64_t word) noexcept

# The first slots of every state vector.
cdef struct Now:
    double time, stamp

# A slot's place among the listeners. Its counters end where the next slot's listeners begin.
cdef struct ListenerRange:
    int first, first_counter

cdef struct Overwritten:
    double value
    int slot

@cython.final
cdef class State:
    cdef Memory memory
    cdef readonly object vector, start_vector
    cdef dict slot_names
    cdef Now* now
    cdef double* values
    cdef double* saved
    cdef ListenerRange* listener_ranges
    cdef int* listeners
    cdef int* drained
    cdef uint64_t* words
    cdef uint64_t* summary
    cdef int size, first_event, first_clock, end, agenda_size
    cdef long long writes
    cdef Py_ssize_t journal_length, journal_room
    cdef object journal_array
    cdef Overwritten* journal
    cdef void write(self, int slot, double value) noexcept
    cdef void _set(self, int slot, double value) noexcept
    cdef void wake(self, int item) noexcept
    cdef void dismiss(self, int item) noexcept
    cdef int take(self, int limit) noexcept
    @cython.locals(count=int, marks=uint64_t, bits=uint64_t)
    cdef int drain(self, int first, int end) noexcept
    cdef void save(self) noexcept
    cdef void restore(self) noexcept
    cdef void open_journal(self) noexcept
    cdef void close_journal(self, bint undo) noexcept
    cdef void _make_room(self, Py_ssize_t room) noexcept
    cdef void _note(self, int slot, double old) noexcept
    cdef void _note_with_counters(self, int slot, double old) noexcept
