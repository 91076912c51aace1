cimport cython
from libc.string cimport memset

from bridge.engine.calendar cimport Calendar
from bridge.engine.cosimulation cimport Cosimulation
from bridge.engine.machine cimport Machine
from bridge.engine.model cimport Model
from bridge.engine.recorder cimport Recorder
from bridge.engine.roots cimport Roots
from bridge.engine.state cimport Now, State
from bridge.engine.stepper cimport Stepper
from bridge.engine.system cimport System
from bridge.engine.tabulated cimport TabulatedTimeline
from bridge.fmi.memory cimport Memory

@cython.final
cdef class Physics:
    cdef Memory memory
    cdef Machine machine
    cdef State state
    cdef System system
    cdef Stepper stepper
    cdef Roots roots
    cdef Recorder recorder
    cdef list[Model] models
    cdef list[TabulatedTimeline] tabulated
    cdef Cosimulation cosimulation
    cdef Now* now
    cdef double* values
    cdef double* states
    cdef double* margins
    cdef int publish, early_nodes, start_rounds
    cdef long long steps, writes_at_answer
    cdef bint can_answer, may_step, has_tables
    cdef int start(self) except -1
    cdef int _start_system(self) except -1
    cdef int _integrate(self, double limit) except -1
    cdef int _agree_on_start(self) except -1
    cdef bint answer(self) except -1
    cdef int look(self) except -1
    cdef int advance(self, double limit) except -1
    @cython.locals(goes_on=cython.bint)
    cdef bint _step(self, double limit) except -1
    cdef bint _event_is_due(self) noexcept
    cdef int stopping_model(self) noexcept
