cimport cython
from libc.math cimport floor
from libc.string cimport memcmp, memcpy, memset

from bridge.engine.fmus.model_exchange cimport ModelExchangeFmu
from bridge.engine.discrete.state cimport Now
from bridge.engine.fmus.tape cimport Tape
from bridge.fmi.calls.instance cimport Instance, Ports
from bridge.fmi.memory cimport Memory

cdef double _SLIVER, _INPUTS
cdef int _MOST_CHANGES, _MOST_ANSWERS

@cython.final
cdef class CoSimulationFmu:
    cdef Memory memory
    cdef ModelExchangeFmu model
    cdef Instance fmu
    cdef Tape tape
    cdef Ports outputs
    cdef Now* now
    cdef double* values
    cdef double* first
    cdef double* last
    cdef double* trend
    cdef int* output_slots
    cdef int* changes
    cdef int continuous_count, output_count, answers
    cdef Py_ssize_t taped_at_start
    cdef double step, scale, start, end, own_time, own_start, counted_until
    cdef bint is_ahead, is_starting, has_unsent_inputs, can_vary_step, copies_state, feeds_through
    cdef int begin_start(self) except -1
    cdef int end_start(self) except -1
    cdef bint react(self) except -1
    cdef void give_outputs(self) noexcept
    cdef double next_point(self) noexcept
    cdef int open(self) except -1
    cdef bint reach(self, double time) except -1
    @cython.locals(is_at_point=cython.bint, has_changed=cython.bint)
    cdef int _note_step(self) except -1
    cdef int close(self) except -1
    cdef bint has_news(self) noexcept
    cdef void interpolate(self) noexcept
    cdef void extrapolate(self, double length) noexcept
    cdef int _take_inputs(self) except -1
    @cython.locals(is_readable=cython.bint)
    cdef int _read_inputs_back(self) except -1
    cdef bint _responds_to(self, int at) except -1
    cdef double _sliver(self) noexcept
    cdef bint _do_step(self, double length) except -1
    cdef int _rewind(self) except -1
    cdef bint _restore(self) noexcept
    cdef int _replay(self) except -1

cdef class CoSimulationPorts(Ports):
    cdef CoSimulationFmu owner
    cdef Ports direct
    cdef bint get(self, double* values) noexcept
    cdef bint set(self, double* values) noexcept
