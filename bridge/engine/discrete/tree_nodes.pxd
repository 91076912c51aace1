from bridge.engine.discrete.state cimport State

cdef bint claim_spares(State state, int* operands, int gate) noexcept
cdef int _release_spares(State state, int* operands, int gate) noexcept
cdef double serve_jobs(State state, int* operands, int crew, double tickets) noexcept
cdef int _first_waiting(State state, int* operands, int crew) noexcept
