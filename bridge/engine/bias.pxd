cimport cython
from libc.math cimport INFINITY, exp, log, log1p
from libc.string cimport memset

from bridge.engine.codes cimport LawKind
from bridge.engine.hazards cimport Shape
from bridge.engine.laws cimport Laws

cdef struct Wait:
    Shape shape
    double age, hazard_before, target
    int cell, is_open

cdef class Bias(Laws):
    cdef Wait* waits
    cdef int* first_cell
    cdef int* contexts
    cdef int* phases
    cdef int* is_clock
    cdef int* touched
    cdef double* multipliers
    cdef double* logarithms
    cdef double* shares
    cdef double* log_ratios
    cdef double* firings
    cdef double* exposures
    cdef object touched_array, firing_array, exposure_array
    cdef int levels, scheme, scheme_count, touched_count
    cdef void begin(self) noexcept
    cdef double draw(self, int law) except? -1
    cdef double _toss(self, int law) noexcept
    cdef double _open(self, int law) noexcept
    cdef double _remaining(self, int law) noexcept
    cdef int _cell(self, int law) noexcept
    cdef bint is_stale(self, int law) noexcept
    cdef double _exposure(self, int law) noexcept
    cdef double draw_again(self, int law) noexcept
    cdef void close(self, int law, double exposure) noexcept
    cdef double weigh(self) noexcept
