cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport (
    INFINITY,
    acos, asin, atan, atan2, cos, cosh, erf, exp, fabs, floor, fmod, log, log2, log10, pow, sin, sinh, sqrt, tan, tanh,
)

from bridge.engine.codes cimport LawKind, Op
from bridge.engine.random.laws cimport Laws
from bridge.engine.codes cimport Instruction
from bridge.engine.discrete.state cimport State
from bridge.engine.discrete.tree_nodes cimport claim_spares, serve_jobs
from bridge.fmi.memory cimport Memory

cdef int _MOST_SWEEPS

cdef double _compute(Instruction* step, double* values, double* tables) noexcept
cdef double _compute_rare(int op, double a, double b) noexcept
cdef double _modulo(double a, double b) noexcept
@cython.locals(holds=cython.bint)
cdef double _margin(double excess, bint held, bint strict) noexcept

@cython.final
cdef class Machine:
    cdef Memory memory
    cdef State state
    cdef Laws laws
    cdef tuple messages, functions
    cdef double* values
    cdef double* tables
    cdef int* operands
    cdef Instruction* code
    cdef Instruction* nodes
    cdef int* triggers
    cdef int node_count, trigger_count
    cdef bint holds_triggers, is_fault_free
    cdef void release_triggers(self) noexcept
    cdef int propagate(self, int limit) except -1
    cdef long long _most_evaluations(self) noexcept
    @cython.locals(rises=cython.bint)
    cdef int _trigger(self, Instruction* step) except -1
    cdef int _evaluate(self, int node) except -1
    cdef int run(self, int program) except -1
    cdef double _draw(self, int law) except? -1
    cdef double _call(self, int at) except? -1
