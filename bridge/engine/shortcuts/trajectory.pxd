cimport cython
from libc.math cimport INFINITY

from bridge.engine.fmus.tape cimport Tape
from bridge.fmi.memory cimport Memory

cdef int _NODES, _GRID, _REFINEMENTS

cdef double quartic(double* nodes, double share) noexcept
cdef double highest_of_quartic(double* nodes, double early, double late) noexcept

@cython.final
cdef class Trajectory:
    cdef Memory memory
    cdef Tape pieces, answers
    cdef int* column_slots
    cdef int* peak_slots
    cdef int* answer_slots
    cdef double* sizes
    cdef double* first_fall
    cdef double horizon
    cdef int first_timeline, first_peak, column_count, piece_width, first_variable, first_published, answer_width
    cdef double* piece(self, Py_ssize_t index) noexcept
    cdef double* answer(self, Py_ssize_t index) noexcept
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cdef Py_ssize_t piece_at(self, double time, bint is_after_instant) noexcept
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cdef Py_ssize_t answer_at(self, double time) noexcept
    cdef double time_of_answer(self, Py_ssize_t index) noexcept
    cdef double value(self, Py_ssize_t index, int column, double time) noexcept
    cdef double highest(self, int column, double start, double end) noexcept
    cdef bint has_reads(self, Py_ssize_t index, double* values) noexcept
    cdef bint has_published(self, Py_ssize_t index, double* values) noexcept
    cdef bint _agrees(self, Py_ssize_t index, double* values, int first, int end) noexcept
