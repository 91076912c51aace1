cimport cython
from libc.math cimport INFINITY, exp, expm1, log, log1p
from libc.string cimport memset

from bridge.engine.codes cimport LawKind
from bridge.engine.random.hazards cimport Shape
from bridge.engine.random.laws cimport Laws

cdef int _DEPTHS, _MIDDLE_BAND, _BOTH_TAILS

# A draw that has not been entered in the likelihood ratio yet.
cdef struct Wait:
    Shape shape
    double age, hazard_before, target
    int cell, is_open

# A `WaySampling`, with its multipliers by cell and component.
cdef struct MixtureRow:
    double share
    double* shares
    double* multipliers
    double* logarithms
    double* dampings
    int* first_cells
    int* tails
    int* subjects
    int component_count

cdef class WeightedLaws(Laws):
    cdef Wait* waits
    cdef MixtureRow* mixtures
    cdef MixtureRow mixture
    cdef int* band_offsets
    cdef int* contexts
    cdef int* phases
    cdef int* is_clock
    cdef int* touched
    cdef double* band_ends
    cdef double* log_ratios
    cdef double* firings
    cdef double* exposures
    cdef object touched_array, firing_array, exposure_array
    cdef int component, mixture_number, mixture_count, touched_count
    cdef double credit
    cdef void choose_component(self) noexcept
    cdef void select_mixture(self) noexcept
    cdef double draw(self, int law) except? -1
    cdef double _toss(self, int law) noexcept
    cdef double _open(self, int law) noexcept
    cdef double _multiplier(self, int cell) noexcept
    cdef int _first_band(self, int law) noexcept
    cdef int _cell_in_band(self, int law, int band) noexcept
    cdef double _target_in_bands(self, int law, double multiplied) noexcept
    cdef double _damped_target(self, double multiplier, double unit_target) noexcept
    cdef void _enter(self, int cell, double firings, double exposure, bint may_be_damped) noexcept
    cdef double _remaining(self, int law) noexcept
    cdef int _cell(self, int law) noexcept
    cdef bint is_stale(self, int law) noexcept
    cdef double _exposure(self, int law) noexcept
    cdef double draw_again(self, int law) noexcept
    cdef void close(self, int law, double exposure) noexcept
    cdef double weigh(self) noexcept
