"""The cumulative hazard of each law, and its inverse. Both keep their digits far into either tail."""

import cython
import numpy as np

from bridge.engine.plan import Plan, Rows, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, NAN, exp, expm1, lgamma, log, log1p, pow
    from bridge.engine.codes import LawKind

_FAR_TAIL = 600.0  # a cumulative hazard, a little before the survival function underflows


def _interpolate(known: Vector, sought: Vector, count: int, at: float) -> float:
    """Interpolates linearly in an increasing table, and holds its end values beyond it."""
    low = 0
    high = count - 1
    if at <= known[low] or at >= known[high]:
        return float(sought[low if at <= known[low] else high])
    while high - low > 1:
        middle = (low + high) >> 1
        if known[middle] <= at:
            low = middle
        else:
            high = middle
    share: float = (at - known[low]) / (known[high] - known[low])
    return float(sought[low] + share * (sought[high] - sought[low]))


def _gamma_tail(shape: float, x: float) -> float:
    """Gives the cumulative hazard far beyond the mean, where the hazard is 1 - (shape - 1) / x."""
    return x - (shape - 1) * log(x) + lgamma(shape) + log1p(-(shape - 1) / x)


class Hazards:
    """Converts between an age and a cumulative hazard, for each kind of law."""

    def __init__(self, plan: Plan) -> None:
        self.memory = Memory()
        self.tables = cython.cast("double*", self.memory.keep(plan.tables))
        if np.isin(plan.laws["kind"], [LawKind.NORMAL, LawKind.LOGNORMAL, LawKind.GAMMA]).any():
            self._link_special_functions()

    def _link_special_functions(self) -> None:
        from bridge.engine.random.special import address_of

        self.log_normal_cdf = cython.cast("OfOne", cython.cast("size_t", address_of("log_ndtr", 1)))
        self.normal_quantile_of_log = cython.cast("OfOne", cython.cast("size_t", address_of("ndtri_exp", 1)))
        self.gamma_cdf = cython.cast("OfTwo", cython.cast("size_t", address_of("gammainc", 2)))
        self.gamma_survival = cython.cast("OfTwo", cython.cast("size_t", address_of("gammaincc", 2)))
        self.gamma_quantile = cython.cast("OfTwo", cython.cast("size_t", address_of("gammaincinv", 2)))
        self.gamma_inverse_survival = cython.cast("OfTwo", cython.cast("size_t", address_of("gammainccinv", 2)))

    def is_valid(self, law: Rows) -> bool:
        """Tells whether the parameters lie in the law's range."""
        a: float = law.a
        b: float = law.b
        if law.kind == LawKind.EXPONENTIAL:
            return a >= 0
        if law.kind == LawKind.CHANCE:
            return 0 <= a <= 1
        if law.kind == LawKind.WEIBULL or law.kind == LawKind.GAMMA:
            return a > 0 and b > 0 and law.c == law.c
        if law.kind == LawKind.NORMAL or law.kind == LawKind.LOGNORMAL:
            return a == a and b > 0
        return a <= b if law.kind == LawKind.UNIFORM else a == a

    def by_age(self, law: Rows, age: float) -> float:
        """Gives the cumulative hazard at an age: minus the logarithm of the probability of living so long."""
        a: float = law.a
        b: float = law.b
        if law.kind == LawKind.EXPONENTIAL:
            return a * age if age > 0 else 0.0
        if law.kind == LawKind.WEIBULL:
            return pow((age - law.c) / b, a) if age > law.c else 0.0
        if law.kind == LawKind.NORMAL:
            return -float(self.log_normal_cdf((a - age) / b, 0))
        if law.kind == LawKind.LOGNORMAL:
            return -float(self.log_normal_cdf((a - log(age)) / b, 0)) if age > 0 else 0.0
        if law.kind == LawKind.GAMMA:
            return self._gamma_by_age(a, age / b) if age > 0 else 0.0
        if law.kind == LawKind.UNIFORM:
            return 0.0 if age <= a else -log1p(-(age - a) / (b - a)) if age < b else INFINITY
        quantiles = cython.address(self.tables[cython.cast("int", a)])
        count = cython.cast("int", b)
        if age <= quantiles[0]:
            return 0.0
        return exp(_interpolate(quantiles, cython.address(quantiles[count]), count, age))

    def age_at(self, law: Rows, hazard: float) -> float:
        """Gives the age at which the cumulative hazard has this value."""
        a: float = law.a
        b: float = law.b
        if law.kind == LawKind.EXPONENTIAL:
            return hazard / a
        if law.kind == LawKind.WEIBULL:
            return float(law.c + b * pow(hazard, 1 / a))
        if law.kind == LawKind.NORMAL:
            return float(a - b * self.normal_quantile_of_log(-hazard, 0))
        if law.kind == LawKind.LOGNORMAL:
            return exp(a - b * self.normal_quantile_of_log(-hazard, 0))
        if law.kind == LawKind.GAMMA:
            return b * self._gamma_age_at(a, hazard)
        if law.kind == LawKind.UNIFORM:
            return a - (b - a) * expm1(-hazard)
        if law.kind == LawKind.TABLE:
            quantiles = cython.address(self.tables[cython.cast("int", a)])
            count = cython.cast("int", b)
            return _interpolate(cython.address(quantiles[count]), quantiles, count, log(hazard))
        return NAN

    def _gamma_by_age(self, shape: float, x: float) -> float:
        if x < shape:
            return -log1p(-self.gamma_cdf(shape, x, 0))
        hazard = -log(self.gamma_survival(shape, x, 0))
        return hazard if hazard < _FAR_TAIL else _gamma_tail(shape, x)

    def _gamma_age_at(self, shape: float, hazard: float) -> float:
        if hazard < 0.5:
            return float(self.gamma_quantile(shape, -expm1(-hazard), 0))
        x: float = self.gamma_inverse_survival(shape, exp(-min(hazard, _FAR_TAIL)), 0)
        for _ in range(8 if hazard > _FAR_TAIL else 0):  # Newton's method, on a line that is nearly straight
            x += (hazard - _gamma_tail(shape, x)) / (1 - (shape - 1) / x)
        return x
