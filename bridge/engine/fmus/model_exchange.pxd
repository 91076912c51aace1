cimport cython
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs

from bridge.engine.fmus.read_back cimport ReadBack
from bridge.engine.fmus.tape cimport Tape
from bridge.fmi.openmodelica.delay_line cimport DelayLine
from bridge.fmi.calls.instance cimport Array, Instance, Ports, SetTime
from bridge.fmi.memory cimport Memory

cdef int _MOST_ITERATIONS
cdef double _JUMP

# What it takes to evaluate a model between events. Its states are a slice of the system's, from `first_state`.
cdef struct ContinuousCalls:
    void* component
    SetTime set_time
    Array set_states, get_derivatives, get_indicators
    double scale  # the model's units of time in one of the study's
    double start_time  # the model's own time when the mission starts
    double before_event, own_event  # just short of its next time event, and that event in its own time
    double* time
    char* message
    int* is_above
    int first_state, state_count, indicator_count
    bint is_always_asked

@cython.final
cdef class ModelExchangeFmu:
    cdef Memory memory
    cdef readonly object plan
    cdef Instance fmu
    cdef ContinuousCalls calls
    cdef ReadBack parameters, inputs
    cdef Ports continuous_inputs, discrete_outputs, everything
    cdef Tape tape
    cdef list[DelayLine] delays
    cdef double* values
    cdef double* sent
    cdef double* indicators
    cdef int* parameter_slots
    cdef int* input_slots
    cdef double tolerance, next_event
    cdef int input_count, discrete_count
    cdef bint event_is_due, sides_are_known, has_discrete_outputs, has_delays, keeps_tape
    cdef Ports ports(self, tuple bindings)
    cdef int require(self, bint succeeded) except -1
    cdef int begin_start(self) except -1
    cdef int initialize(self) except -1
    cdef int start_again(self, double* inputs) except -1
    cdef int take_inputs(self) except -1
    cdef int send_inputs(self) except -1
    cdef void note_continuous_inputs(self) noexcept
    cdef bint discrete_inputs_changed(self) noexcept
    cdef bint continuous_inputs_jumped(self) noexcept
    cdef bint inputs_changed(self) noexcept
    cdef int exit_initialization(self) except -1
    cdef int _read_parameters_back(self) except -1
    cdef bint _is_used_as_start_value(self, int at) except -1
    cdef int end_start(self, double* states, double* nominals) except -1
    cdef bint react(self, double time, double* states) except -1
    cdef int _tick_clocks(self, double tick) except -1
    cdef int _iterate(self) except -1
    cdef double study_time(self, double own_time) noexcept
    cdef void schedule_event(self, double time) noexcept
    cdef int _read_after_event(self, double* states, bint has_news) except -1
    cdef int _note_delayed_values(self) except -1
    cdef void note_crossings(self, double* indicators) noexcept
    cdef bint complete_step(self) except -1
    cdef void recover(self) except *
    cdef int _repeat_event(self, double* inputs) except -1
