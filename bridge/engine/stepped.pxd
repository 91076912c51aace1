cimport cython
from libc.math cimport floor
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy

from bridge.engine.model cimport Model
from bridge.engine.state cimport Now
from bridge.fmi.instance cimport Instance, Ports
from bridge.fmi.memory cimport Memory

cdef double _SLIVER, _INPUTS

@cython.final
cdef class Tape:
    cdef double* entries
    cdef Py_ssize_t length, room
    cdef double* extend(self, int count) except NULL

@cython.final
cdef class SteppedModel:
    cdef Memory memory
    cdef Model model
    cdef Instance fmu
    cdef Tape tape
    cdef Ports inputs, outputs
    cdef Now* now
    cdef double* values
    cdef double* sent
    cdef double* first
    cdef double* last
    cdef int* input_slots
    cdef int* output_slots
    cdef int input_count, continuous_count, output_count
    cdef Py_ssize_t taped_at_start
    cdef double step, scale, start, end, own_time, own_start
    cdef bint is_ahead, can_vary_step, copies_state
    cdef int end_start(self) except -1
    cdef void react(self) except *
    cdef double next_point(self) noexcept
    cdef int open(self) except -1
    cdef bint reach(self, double time) except -1
    cdef bint has_news(self) noexcept
    cdef void interpolate(self) noexcept
    cdef int _send(self, bint always) except -1
    cdef double _sliver(self) noexcept
    cdef bint _do_step(self, double length) except -1
    cdef int _rewind(self) except -1
    cdef bint _restore(self) noexcept
    cdef int _replay(self) except -1

cdef class SteppedPorts(Ports):
    cdef SteppedModel owner
    cdef Ports direct
    cdef bint get(self, double* values) noexcept
    cdef bint set(self, double* values) noexcept
