"""A life that is drawn at an age far into its law's tail."""

import math

import pytest
from scipy import integrate, stats

from tests.helpers import assert_near, simulate

OLD = {
    "gamma, past the underflow of its survival": ({"gamma": {"shape": 30, "scale": 1}}, stats.gamma(30), 900),
    "normal": ({"normal": {"mean": 10, "std": 1}}, stats.norm(10, 1), 60),
    "lognormal": ({"lognormal": {"mu": 0, "sigma": 0.1}}, stats.lognorm(0.1), 100),
}


@pytest.mark.parametrize("case", OLD)
def test_the_mean_of_what_is_left(case):
    law, life, age = OLD[case]

    def density(left):
        return math.exp(life.logpdf(age + left) - life.logpdf(age))

    whole, moment = (integrate.quad(lambda x, n=n: x**n * density(x), 0, 40, points=[0.1, 1])[0] for n in (0, 1))
    keys = {"mission": 50, "components": {"part": {"failure": law, "initial_age": age}}, "top": "part"}
    results = simulate(keys | {"measures": {"left": {"first": "part.down"}}}, 40_000)
    assert_near(results.measures["left"], moment / whole)
