cimport cython
from libc.math cimport INFINITY, NAN, fabs
from libc.string cimport memmove

from bridge.fmi.openmodelica.delay_line cimport DelayLine

ctypedef void (*InitializeData)(void*, void*) noexcept
ctypedef void (*StartClocks)(void*, void*, double) noexcept
# The flag is a char or an int, by the runtime's version. Its first byte serves for both.
ctypedef int (*FireClocks)(void*, void*, double, signed char*, double*) noexcept
ctypedef int (*PrepareIndicators)(void*, void*) noexcept
ctypedef int (*GetIndicators)(void*, void*, double*) noexcept
ctypedef signed char (*FindSample)(void*, double*) noexcept
ctypedef void (*StoreDelayed)(void*, void*, int, double, double, double) noexcept
ctypedef double (*ReadDelayed)(void*, void*, int, double, double, double) noexcept
ctypedef double (*DelayIndicator)(void*, void*, int, int, double) noexcept
ctypedef int (*SolveSystem)(void*, void*, void*) noexcept

# The first vectors that the nonlinear solver has copied in its present call, and the length of the last.
cdef struct Copies:
    double* sources[3]
    double* targets[3]
    long long count
    int length

cdef Copies _copies
cdef int _SOLVED, _COPIES_OF_A_GUESS
cdef dict _runtimes
cdef list _registering

@cython.final
cdef class Runtime:
    cdef object library, indicators_name
    cdef list[DelayLine] lines
    cdef double* time
    cdef double start_time, next_tick
    cdef bint has_delays, is_co_simulation, is_starting
    cdef InitializeData initialize_data
    cdef StartClocks start_clocks
    cdef FireClocks fire_clocks
    cdef PrepareIndicators prepare_indicators
    cdef GetIndicators get_indicators
    cdef SolveSystem solve_system
    cdef FindSample find_sample
    cdef StoreDelayed store_delayed
    cdef ReadDelayed read_delayed
    cdef DelayIndicator delay_indicator
    cdef int expect_instance(self) except -1
    cdef void restart(self, double start_time) noexcept
    cdef DelayLine line(self, int index)

cdef void* _pointer(size_t address) noexcept
cdef Runtime _runtime_of(void* data)
cdef void _register(void* data, void* thread) noexcept
cdef void _start_clocks(void* data, void* thread, double experiment_start) noexcept
@cython.locals(status=int)
cdef int _fire_clocks(void* data, void* thread, double time, signed char* is_announced, double* next_tick) noexcept
@cython.locals(status=int)
cdef int _get_indicators(void* data, void* thread, double* indicators) noexcept
@cython.locals(was_starting=cython.bint)
cdef int _find_sample(void* data, double* time) noexcept
cdef void _copy_vector(int count, double* source, double* target) noexcept
@cython.locals(is_first_guess=cython.bint)
cdef void _scale_residuals(int count, double* residuals, double* scales, double* scaled) noexcept
@cython.locals(status=int)
cdef int _solve_system(void* data, void* thread, void* system) noexcept
cdef void _store_delayed(void* data, void* thread, int index, double value, double delay, double longest) noexcept
cdef double _read_delayed(void* data, void* thread, int index, double value, double delay, double longest) noexcept
cdef double _delay_indicator(void* data, void* thread, int index, int relation, double delay) noexcept
