cimport cython
from libc.math cimport INFINITY, NAN, exp, expm1, lgamma, log, log1p, pow

from bridge.engine.codes cimport LawKind
from bridge.fmi.memory cimport Memory

ctypedef double (*OfOne)(double, int) noexcept
ctypedef double (*OfTwo)(double, double, int) noexcept

# A law, with the values that its parameters had when it was drawn.
cdef struct Shape:
    int kind
    double a, b, c

cdef double _FAR_TAIL

cdef double _interpolate(double* known, double* sought, int count, double at) noexcept
cdef double _gamma_tail(double shape, double x) noexcept

@cython.final
cdef class Hazards:
    cdef Memory memory
    cdef double* tables
    cdef OfOne log_normal_cdf, normal_quantile_of_log
    cdef OfTwo gamma_cdf, gamma_survival, gamma_quantile, gamma_inverse_survival
    cdef bint is_valid(self, Shape* law) noexcept
    cdef double by_age(self, Shape* law, double age) noexcept
    cdef double age_at(self, Shape* law, double hazard) noexcept
    cdef double _gamma_by_age(self, double shape, double x) noexcept
    cdef double _gamma_age_at(self, double shape, double hazard) noexcept
