from libc.math cimport INFINITY, floor, log
from libc.stdint cimport uint64_t
from libc.string cimport memset

from bridge.engine.codes cimport LawKind
from bridge.engine.random.hazards cimport Hazards, Shape
from bridge.engine.codes cimport LawRow
from bridge.engine.discrete.state cimport State
from bridge.fmi.memory cimport Memory

cdef uint64_t _GOLDEN, _FIRST_MULTIPLIER, _SECOND_MULTIPLIER
cdef int _FEW_PHASES

cdef uint64_t _mix(uint64_t bits) noexcept
cdef double _uniform(uint64_t bits) noexcept
cdef double _begin_draw(Laws laws, int law) noexcept

cdef class Laws:
    cdef Memory memory
    cdef Hazards hazards
    cdef tuple names
    cdef double* values
    cdef double* tables
    cdef LawRow* rows
    cdef uint64_t* keys
    cdef uint64_t* draws
    cdef uint64_t history_key, bits
    cdef int count
    cdef Shape shape
    cdef void start(self, uint64_t seed, uint64_t history, uint64_t branch) noexcept
    cdef double draw(self, int law) except? -1
    cdef double first_uniform(self, int law) noexcept
    cdef double uniform(self) noexcept
    cdef int read_shape(self, int law, Shape* shape) except -1
    cdef double _new_erlang_life(self, double uniform) noexcept
    cdef double _draw_shaped(self, int law, double uniform) except? -1
