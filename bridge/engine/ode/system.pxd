cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport NAN, isfinite

from bridge.engine.discrete.event_queue cimport EventQueue
from bridge.engine.fmus.communication cimport Communication
from bridge.engine.discrete.machine cimport Machine
from bridge.engine.fmus.model_exchange cimport ModelExchangeFmu, ContinuousCalls
from bridge.engine.ode.resolution cimport Resolution
from bridge.engine.codes cimport TimelineRow
from bridge.engine.discrete.state cimport Now
from bridge.fmi.calls.instance cimport Ports
from bridge.fmi.memory cimport Memory

cdef double _LOCAL_SHARE
cdef int _WARNING

# The fields of SolverStatistics.
cdef struct Counts:
    long long explicit_steps, implicit_steps, derivative_calls, indicator_calls, jacobians, state_events, restarts

# A state that the study reads, and its slot.
cdef struct Copy:
    int state, slot

@cython.final
cdef class Exchange:
    cdef int program
    cdef bint sends, fetches
    cdef Ports inputs, outputs

@cython.final
cdef class Route:
    cdef Memory memory
    cdef list[Exchange] exchanges
    cdef list[ModelExchangeFmu] models
    cdef ContinuousCalls** model_calls
    cdef Copy* copies
    cdef int model_count, copy_count, program, first_state, end_state
    cdef bint has_exchanges
    cdef void copy(self, double* states, double* values) noexcept

@cython.final
cdef class System:
    cdef Memory memory
    cdef EventQueue event_queue
    cdef Machine machine
    cdef list[ModelExchangeFmu] models, all_models
    cdef ContinuousCalls** model_calls
    cdef Communication communication
    cdef Route for_inputs, for_derivatives, for_resolution, for_indicators, for_samples, for_events
    cdef Resolution resolution
    cdef list declared
    cdef object counted
    cdef Counts* counts
    cdef tuple timeline_names
    cdef dict state_of_slot
    cdef TimelineRow* timelines
    cdef Now* now
    cdef double* values
    cdef double* tolerances
    cdef double* nominals
    cdef int* conditions
    cdef int size, model_count, model_states, timeline_count, condition_count, indicator_count, bad_timeline, refusals
    cdef double bad_derivative, evaluated_at
    cdef bint timelines_feed_back, timelines_move, needs_steps, must_recover, stages_are_watched, resolves_curves
    cdef bint restart(self) noexcept
    cdef bint move(self, double time, double* states, Route route) except -1
    cdef bint _exchange(self, Route route) except -1
    cdef bint _refused(self, Route route, int model, int status, const char* call) noexcept
    cdef bint note_refusal(self) noexcept
    cdef int _recover(self) except -1
    cdef bint look(self, double time, double* states) except -1
    cdef int note_watched(self, double time, double* states, int point) except -1
    cdef bint get_derivatives(self, double time, double* states, double* derivatives, bint of_timelines) except -1
    cdef bint _read_timeline_derivatives(self, double* derivatives, bint are_known) noexcept
    cdef bint get_indicators(self, double time, double* states, double* indicators, Route route) except -1
    cdef bint get_indicators_here(self, double* states, double* indicators) except -1
    cdef bint read_indicators(self, double* indicators, bint have_all_moved) noexcept
    cdef void note_crossings(self, double* indicators) noexcept
    cdef int refuse_negative_hazards(self, double* before, double* after, bint may_overshoot) except -1
    cdef int require(self, bint succeeded) except -1
