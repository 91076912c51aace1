cimport cython

from bridge.engine.machine cimport Machine
from bridge.engine.model cimport Model
from bridge.engine.stepped cimport SteppedModel, SteppedPorts
from bridge.engine.system cimport System
from bridge.fmi.instance cimport Ports

cdef int _MOST_START_ROUNDS, _MOST_PUBLICATIONS

@cython.final
cdef class Source:
    cdef Model model
    cdef Ports ports
    cdef bint is_stepped

@cython.final
cdef class Feed:
    cdef Model model
    cdef SteppedModel stepped
    cdef list[Source] sources
    cdef int publish, program
    cdef bint is_plain

@cython.final
cdef class EventIteration:
    cdef System system
    cdef Machine machine
    cdef list[Feed] feeds
    cdef double* values
    cdef int early_nodes, passes
    cdef bint is_cyclic, inputs_caused_event
    cdef int start(self, double* states) except -1
    cdef void _agree_on_start(self) except *
    @cython.locals(has_reacted=cython.bint)
    cdef int react(self, double time, double* states) except -1
    cdef int _update_inputs(self, Feed feed, bint has_started) except -1
