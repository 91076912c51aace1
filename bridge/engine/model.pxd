cimport cython
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY

from bridge.fmi.instance cimport Array, Instance, Ports, SetTime
from bridge.fmi.memory cimport Memory

cdef int _MOST_ITERATIONS

# What it takes to evaluate a model between events. Its states are a slice of the system's, from `first_state`.
cdef struct Motion:
    void* component
    SetTime set_time
    Array set_states, get_derivatives, get_indicators
    double scale  # the model's units of time in one of the study's
    double before_event, own_event  # just short of its next time event, and that event in its own unit
    int* is_above
    int first_state, state_count, indicator_count
    bint is_always_asked

@cython.final
cdef class Model:
    cdef Memory memory
    cdef readonly object plan
    cdef Instance fmu
    cdef Motion motion
    cdef Ports parameters, discrete_inputs, continuous_inputs, discrete_outputs
    cdef double* values
    cdef double* sent
    cdef int* input_slots
    cdef double tolerance, next_event
    cdef int input_count
    cdef bint event_is_due, sides_are_known, has_continuous_inputs, has_discrete_outputs
    cdef Ports ports(self, tuple bindings)
    cdef int require(self, bint succeeded) except -1
    cdef int initialize(self) except -1
    cdef int begin_start(self) except -1
    cdef int send_inputs(self) except -1
    cdef int end_start(self, double* states, double* nominals) except -1
    cdef bint inputs_changed(self) noexcept
    cdef bint react(self, double time, double* states) except -1
    cdef int _iterate(self, double* states) except -1
    cdef void note_crossings(self, double* margins) noexcept
    cdef bint complete_step(self) except -1
