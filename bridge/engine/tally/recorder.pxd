cimport cython
from libc.math cimport fabs

from bridge.engine.discrete.machine cimport Machine
from bridge.engine.ode.integrator cimport Integrator
from bridge.engine.ode.system cimport System
from bridge.engine.discrete.state cimport Now
from bridge.fmi.memory cimport Memory

@cython.final
cdef class Recorder:
    cdef Memory memory, table_memory
    cdef Integrator integrator
    cdef System system
    cdef Machine machine
    cdef readonly object table
    cdef Now* now
    cdef double* values
    cdef double* times
    cdef double* samples
    cdef double* profile
    cdef double* states
    cdef int* slots
    cdef int* peaks
    cdef int program, peak_program, width, count, peak_count, taken
    cdef void start(self) noexcept
    cdef int pass_time(self, double until, bint stepped) except -1
    cdef int finish(self) except -1
    cdef int note_peaks(self) except -1
    cdef int _visit(self, double time, bint stepped) except -1
    cdef int take_sample(self) except -1
    cdef int _seek_peaks(self, double start, double end) except -1
