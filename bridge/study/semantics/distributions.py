"""This module turns a law with constant arguments into a distribution of SciPy."""

from __future__ import annotations

import math
from typing import Any

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.study.keys import StudyKeys
from bridge.study.laws import Law, SciPy

_LARGEST_EXPONENT = 700


def distribution(study: StudyKeys, law: Law) -> Any:
    """Returns the frozen distribution of any law but `fixed` and `when`. Validation has made sure that it exists."""
    from scipy import stats

    value = study.value
    if law.rate:
        return stats.expon(scale=1 / rate if (rate := value(law.rate)) else math.inf)
    if law.probability:
        return stats.bernoulli(value(law.probability))
    if law.weibull:
        return stats.weibull_min(value(law.weibull.shape), value(law.weibull.location), value(law.weibull.scale))
    if law.lognormal:
        median = math.exp(min(value(law.lognormal.mu), _LARGEST_EXPONENT))
        return stats.lognorm(value(law.lognormal.sigma), scale=median)
    if law.gamma:
        return stats.gamma(value(law.gamma.shape), scale=value(law.gamma.scale))
    if law.erlang:
        return stats.gamma(value(law.erlang.phases), scale=1 / value(law.erlang.rate))
    if law.normal:
        return stats.norm(value(law.normal.mean), value(law.normal.std))
    if law.uniform:
        return stats.uniform(value(law.uniform.low), value(law.uniform.high) - value(law.uniform.low))
    assert law.scipy
    return _frozen(study, law.scipy)


def check_scipy_law(study: StudyKeys, law: SciPy, where: Location, *, may_be_discrete: bool) -> None:
    """Refuses a name that SciPy does not know, and arguments that are not the distribution's."""
    import numpy as np
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete) if may_be_discrete else (stats.rv_continuous,)
    families: dict[str, Any] = {name: family for name, family in vars(stats).items() if isinstance(family, kinds)}
    if law.name not in families:
        noun = "distribution" if may_be_discrete else "continuous distribution"
        hint = did_you_mean(law.name, families, f"Name a {noun} of scipy.stats.")
        raise InputError(f'SciPy has no {noun} "{law.name}"', where, hint)
    family = families[law.name]
    keys = ", ".join(filter(None, [family.shapes, "loc, scale" if isinstance(family, stats.rv_continuous) else "loc"]))
    try:
        with np.errstate(all="ignore"):
            lowest, _ = _frozen(study, law).support()
    except (TypeError, ValueError) as error:
        raise InputError(f'these are not the arguments of "{law.name}"', where, f"It takes: {keys}.") from error
    if math.isnan(lowest):
        raise InputError(f'"{law.name}" has no quantiles for these arguments', where, f"Check the ranges of: {keys}.")


def _frozen(study: StudyKeys, law: SciPy) -> Any:
    from scipy import stats

    return getattr(stats, law.name)(**{key: study.value(argument) for key, argument in law.arguments.items()})
