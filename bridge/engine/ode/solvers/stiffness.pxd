cimport cython

cdef double _STABILITY_EDGE
cdef int _STIFF_STEPS, _CALM_STEPS, _STEPS_AHEAD

@cython.final
cdef class StiffnessDetector:
    cdef int stiff_steps, calm_steps
    cdef bint is_stiff
    cdef void reset(self, bint is_stiff) noexcept
    cdef bint is_worth_watching(self, double length, double time_to_event) noexcept
    cdef void note_step(self, double time_constants) noexcept
