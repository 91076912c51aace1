cimport cython
from libc.math cimport INFINITY

from bridge.engine.fmus.model_exchange cimport ModelExchangeFmu
from bridge.engine.ode.integrator cimport Integrator
from bridge.engine.ode.system cimport System
from bridge.fmi.memory cimport Memory

@cython.final
cdef class Delays:
    cdef Memory memory
    cdef Integrator integrator
    cdef System system
    cdef list[ModelExchangeFmu] models
    cdef double* states
    cdef bint are_present
    cdef int start(self) except -1
    cdef double latest_end(self, double now) noexcept
    @cython.locals(is_good=cython.bint, point=int)
    cdef bint are_resolved(self, double end) except -1
    @cython.locals(goes_on=cython.bint)
    cdef bint accept_step(self) except -1
