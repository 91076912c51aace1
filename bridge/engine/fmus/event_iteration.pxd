cimport cython
from libc.string cimport memcmp, memcpy

from bridge.engine.discrete.machine cimport Machine
from bridge.engine.fmus.model_exchange cimport ModelExchangeFmu
from bridge.engine.fmus.co_simulation cimport CoSimulationFmu, CoSimulationPorts
from bridge.engine.ode.system cimport System
from bridge.fmi.calls.instance cimport Ports

cdef int _MOST_START_ROUNDS, _MOST_PUBLICATIONS

@cython.final
cdef class Source:
    cdef ModelExchangeFmu model
    cdef Ports ports
    cdef bint is_co_simulation

@cython.final
cdef class Feed:
    cdef ModelExchangeFmu model
    cdef CoSimulationFmu stepped
    cdef list[Source] sources
    cdef int publish, program
    cdef bint is_plain, is_read

@cython.final
cdef class EventIteration:
    cdef System system
    cdef Machine machine
    cdef list[Feed] feeds
    cdef double* values
    cdef double* earlier_states
    cdef double jumped_at
    cdef int early_nodes, passes, jumps
    cdef bint is_cyclic, inputs_caused_event
    cdef int start(self, double* states) except -1
    cdef void _agree_on_start(self) except *
    @cython.locals(has_reacted=cython.bint, has_jumped=cython.bint)
    cdef int react(self, double time, double* states) except -1
    cdef bint _hide_jump(self, ModelExchangeFmu model, double* states) except -1
    cdef int _show_jumps(self, double time, double* states) except -1
    cdef int _update_inputs(self, Feed feed, bint has_started) except -1
