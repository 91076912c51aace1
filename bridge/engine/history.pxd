cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from bridge.engine.discrete.event_queue cimport EventQueue
from bridge.engine.codes cimport LawKind, Op, Turn
from bridge.engine.rare.importance_sampling cimport ImportanceSampler
from bridge.engine.random.laws cimport Laws
from bridge.engine.tally.event_log cimport EventLog
from bridge.engine.discrete.machine cimport Machine
from bridge.engine.hooks cimport Listener, StandIn
from bridge.engine.physics cimport Physics
from bridge.engine.tally.recorder cimport Recorder
from bridge.engine.discrete.state cimport Now, State
from bridge.fmi.memory cimport Memory

cdef int _MOST_ROUNDS, _BURST, _OBSERVED
cdef double _BURST_SHARE

@cython.final
cdef class History:
    cdef Memory memory
    cdef State state
    cdef Laws laws
    cdef Machine machine
    cdef EventQueue event_queue
    cdef EventLog event_log
    cdef Physics physics
    cdef Recorder recorder
    cdef readonly ImportanceSampler sampler
    cdef object observer
    cdef readonly object shortcuts
    cdef StandIn stand_in
    cdef Listener listener
    cdef Now* now
    cdef double* values
    cdef int* opening
    cdef double mission, latest_instant, known_until
    cdef object abort_after_top
    cdef bint is_split, is_advancing, is_answering
    cdef readonly double weight
    cdef int stop, veto, early_nodes, all_nodes, most_rounds, rounds, opening_count, chance_count
    cdef uint64_t seed, number
    cdef long long instants, work
    cdef readonly bint stopped
    cdef int run(self, uint64_t seed, uint64_t number) except -1
    cpdef bint proceed(self, bint from_start, double pause) except -1
    cdef bint proceed_to(self, bint from_start, double time) except -1
    cdef int abort_here(self) except -1
    cdef int listen(self, Listener listener) except -1
    cdef bint _ask_physics(self) except -1
    cdef bint _simulate(self, double pause) except -1
    cdef bint _has_ended(self) noexcept
    cdef int _enter_last_state(self) except -1
    cdef int _catch_up(self) except -1
    cdef int _weigh(self) except -1
    cdef int _start(self) except -1
    cdef int _open(self) except -1
    cdef int _fire_opening_clocks(self, int count) except -1
    cdef int _come_to_rest(self) except -1
    cdef int _advance(self) except -1
    @cython.locals(has_models=cython.bint)
    cdef int _process_instant(self) except -1
    cdef bint _fire_due_clocks(self) except -1
    cdef int _fire(self, int clock) except -1
    cdef int _fire_unless_vetoed(self, int clock) except -1
    cdef int _settle(self) except -1
    cdef int _count_round(self) except -1
