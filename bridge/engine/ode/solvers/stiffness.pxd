cimport cython

cdef double _STIFF_STEP, _CALM_SHARE, _PATIENCE, _LEAST_PATIENCE, _STEPS_AHEAD, _EXPLICIT_COST, _OVERHEAD, _MOST_LOSS

@cython.final
cdef class StiffnessDetector:
    cdef double evidence, patience, explicit_length, saving, best_saving
    cdef bint is_stiff, is_fixed
    cdef void reset(self, bint is_fixed) noexcept
    cdef bint is_worth_watching(self, double length, double time_to_event) noexcept
    cdef void note_explicit_step(self, double length, double fastest_rate) noexcept
    cdef void note_stall(self, double length) noexcept
    cdef void note_implicit_step(self, double length, long long derivative_calls) noexcept
    cdef void give_up(self) noexcept
