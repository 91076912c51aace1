cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from bridge.engine.discrete.event_queue cimport EventQueue
from bridge.engine.fmus.communication cimport Communication
from bridge.engine.ode.delays cimport Delays
from bridge.engine.fmus.event_iteration cimport EventIteration
from bridge.engine.hooks cimport Listener
from bridge.engine.discrete.machine cimport Machine
from bridge.engine.fmus.model_exchange cimport ModelExchangeFmu
from bridge.engine.tally.recorder cimport Recorder
from bridge.engine.ode.event_location cimport EventLocator
from bridge.engine.discrete.state cimport Now, State
from bridge.engine.ode.integrator cimport Integrator
from bridge.engine.ode.system cimport Route, System
from bridge.engine.tables.timeline cimport TabulatedTimeline
from bridge.engine.ode.valid_range cimport ValidRange
from bridge.fmi.memory cimport Memory

cdef double _SAME_TIME

@cython.final
cdef class Physics:
    cdef Memory memory
    cdef EventQueue event_queue
    cdef Machine machine
    cdef State state
    cdef System system
    cdef Integrator integrator
    cdef EventLocator locator
    cdef Recorder recorder
    cdef EventIteration iteration
    cdef Delays delays
    cdef ValidRange valid_range
    cdef Listener listener
    cdef object abort
    cdef list step_ends
    cdef list[ModelExchangeFmu] models
    cdef list[TabulatedTimeline] tabulated
    cdef Communication communication
    cdef Now* now
    cdef double* values
    cdef double* states
    cdef double* indicators
    cdef double latest_end
    cdef int publish
    cdef long long steps, writes_at_answer, writes_on_arrival
    cdef bint can_answer, may_step, has_tables, awaits_clocks, is_at_root
    cdef int start(self) except -1
    cdef int start_without_models(self) except -1
    cdef int take_over(self, bint has_begun) except -1
    cdef int _start_system(self) except -1
    cdef int _integrate(self, double next_clock) except -1
    cdef int _read_indicators(self, double time, Route route) except -1
    cdef double _next_time_event(self, double next_clock) noexcept
    cdef int _step_to(self, double limit) except -1
    cdef int _arrive(self, double next_clock) except -1
    cdef bint _try_step(self, double limit) except -1
    cdef int _go_back(self, double limit) except -1
    cdef int _react(self) except -1
    cdef bint answer(self) except -1
    cdef int look(self) except -1
    cdef int advance(self, double limit) except -1
    @cython.locals(goes_on=cython.bint, was_looked_at=cython.bint)
    cdef bint _step(self, double limit) except -1
    cdef bint _event_is_due(self) noexcept
    cdef int stopping_model(self) noexcept
