cimport cython
from libc.math cimport INFINITY, fabs, pow
from libc.stdlib cimport free, realloc
from libc.string cimport memmove

cdef double _SLACK, _SAFETY, _MOST_GROWTH, _SHORTEST, _ROUNDING

cdef struct Piece:
    double start, length
    double values[5]

@cython.final
cdef class DelayLine:
    cdef Piece* pieces
    cdef Piece trial
    cdef Py_ssize_t first, count, room, horizon, arrived
    cdef double input, delay, longest_delay, size, next_step
    cdef void clear(self) noexcept
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cdef double output(self, double time) noexcept
    cdef double _value(self, Piece* piece, double time) noexcept
    cdef double _fourth_difference(self, Piece* piece) noexcept
    cdef double arrival(self) noexcept
    cdef bint is_due(self, double time) noexcept
    cdef void begin_event(self, double time) noexcept
    @cython.locals(is_first=cython.bint)
    cdef int end_event(self, double time, double tolerance) except -1
    cdef void note_point(self, int point) noexcept
    @cython.locals(is_good=cython.bint, was_cut_short=cython.bint, point=int)
    cdef bint judge_step(self, double start, double end, double tolerance) noexcept
    cdef int accept_step(self) except -1
    cdef int _append(self, bint is_jump) except -1
    cdef int _make_room(self) except -1
