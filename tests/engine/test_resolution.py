"""No part of a hazard, an ageing, a measure or a condition is stepped over. The oracle is a sum over a fine grid."""

import math
from functools import lru_cache

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import cumulative_trapezoid
from scipy.special import erf

from tests.engine.test_tabulated import failure_times, plan_of, ramp, study, targets
from tests.helpers import assert_near, simulate

YEAR = 8760
FUNCTIONS = {"max": np.maximum, "min": np.minimum, "erf": erf, "pi": np.pi}
FUNCTIONS |= {name: getattr(np, name) for name in ("abs", "sin", "cos", "exp", "log", "sqrt", "tanh", "atan")}

# Each is near zero for most of the time. `w` is the length of a feature, `c` its place, and `p` its period.
SHAPES = [
    "max(0, sin(2*pi*(X - {c})/{p}) - cos(pi*{w}/{p}))",
    "max(0, 1 - abs(X - {c})/{w})",
    "min(1, max(0, 3 - abs(X - {c})/{w}))",
    "exp(-((X - {c})/{w})**2)",
    "1/(1 + ((X - {c})/{w})**2)",
    "(X/{w})*exp(-X/{w})",
    "exp(-(log((X + 1e-3)/{w}))**2)",
    "2 + tanh((X - {c})/{w}) - tanh((X - {c})/{w} - 3) - 2",
    "abs(cos(pi*(X - {c})/{p}))**(({p}/{w})**2/10)",
    "sqrt((1 - ((X - {c})/{w})**2)**2 + 0.01) + (1 - ((X - {c})/{w})**2)",
    "max(0, sin(2*pi*X/{p}) + 0.6*sin(2*pi*X/{w}) - 1.3)",
    "exp(({p}/{w})*(cos(2*pi*(X - {c})/{p}) - 1))",
]


@lru_cache(maxsize=1)
def drawn(seed):
    """A shape, its mission, and its integral over a grid."""
    random = np.random.default_rng(seed)
    width = math.exp(random.uniform(math.log(2), math.log(2 * YEAR)))
    period = width * random.uniform(4, 40)
    mission = min(period * random.uniform(3, 60), 1000 * width, 40 * YEAR)
    text = SHAPES[seed % len(SHAPES)].format(w=width, p=period, c=mission * random.uniform(0.1, 0.9))
    grid = np.linspace(0, mission, int(500 * mission / width) + 20_000)
    values = eval(text, FUNCTIONS | {"X": grid})  # the study's expressions are Python's too
    return text, mission, grid, values, cumulative_trapezoid(values, grid, initial=0)


def variant(text, kind):
    """The same function of time, as a table, as an integral, or as read from a model's state."""
    if kind in ("tabulated", "integrated"):
        return text.replace("X", "t"), {}
    return text.replace("X", "m.x"), {"models": ramp(solver=kind)}


def check_hazard(seed, kind, tmp_path):
    text, mission, grid, _, integral = drawn(seed)
    text, keys = variant(text, kind)
    scale, base = 2 / integral[-1], 0.1 / mission
    # A term that reads the age, however small, keeps the hazard out of the tables.
    rate = f"{base} + {scale} * ({text})" + ("" if kind == "tabulated" else " + 1e-40 * age")
    keys = study(rate, mission, **keys)
    assert bool(plan_of(keys, tmp_path).physics.tabulated) == (kind == "tabulated")
    times, wanted = failure_times(keys)[0], targets()[0]
    fails = wanted < 2.1
    assert 20 < fails.sum() < len(fails)
    assert list(times < mission) == list(fails)
    assert base * times[fails] + scale * np.interp(times[fails], grid, integral) == approx(wanted[fails], abs=1e-4)


KINDS = ("tabulated", "integrated", "explicit", "cvode")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_a_drawn_hazard_meets_its_quadrature(seed, kind, tmp_path):
    check_hazard(seed, kind, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(len(SHAPES), 10 * len(SHAPES)))
def test_many_more_hazards_do(seed, kind, tmp_path):
    check_hazard(seed, kind, tmp_path)


@pytest.mark.parametrize("kind", KINDS[1:])
@pytest.mark.parametrize("seed", range(1200, 1200 + len(SHAPES)))
def test_measures_conditions_and_ageing_meet_the_grid_too(seed, kind):
    text, mission, grid, values, integral = drawn(seed)
    text, keys = variant(text, kind)
    level, spacing = 0.6 * values.max(), grid[1]
    above = values > level
    measures = {
        "area": {"integral": text},
        "peak": {"max": text},
        "time_above": {"integral": f"{text} > {level}"},
        "worn": {"final": "part.age"},
    }
    wanted = {
        "area": approx(integral[-1], rel=1e-4),
        "peak": approx(values.max(), rel=3e-3 if "abs(X" in SHAPES[seed % len(SHAPES)] else 1e-3),
        "time_above": approx(above.sum() * spacing, abs=spacing * np.sum(above[1:] != above[:-1])),
        "worn": approx(integral[-1] + 1e-6 * mission, rel=1e-4),
    }
    # One at a time, so that none is resolved by the steps that another asks for.
    for name, measure in measures.items():
        part = {"ageing": f"1e-6 + {text}"} if name == "worn" else {}
        assert simulate(study(0, mission, part, measures={name: measure}, **keys)).values[name][0] == wanted[name], name


def test_daily_weather_above_a_limit():
    weather = "15 + 10*sin(2*pi*t/(1 y)) + 6*sin(2*pi*t/24)"
    results = simulate(study("1e-6 + 1e-3*max(0, T - 28)", "1 y", variables={"T": weather}), 40_000)
    assert_near(results.events["part"].unreliability, 0.5716)


def test_a_season_of_ten_weeks():
    results = simulate(study("1e-7 + 1e-12*age + 1e-4*max(0, sin(2*pi*t/(1 y)) - 0.8)", "40 y"), 4000)
    assert_near(results.events["part"].unreliability, 0.6489)


def test_running_in_after_each_overhaul():
    keys = study("1e-7 + 1e-3*(age/24)*exp(-age/24)", "20 y", maintenance=[{"components": ["part"], "every": "2 y"}])
    assert_near(simulate(keys, 4000).events["part"].unreliability, -math.expm1(-10 * 0.024 - 1e-7 * 20 * YEAR))


@pytest.mark.parametrize("solver", ["explicit", "cvode"])
def test_a_variable_that_is_no_state_is_followed(solver):
    measures = {"area": {"integral": "max(0, m.daily - 0.9)"}, "days": {"count": "m.daily > 0.999"}}
    half = math.acos(0.9)
    wanted = {"area": 100 * 24 / math.pi * (math.sin(half) - 0.9 * half), "days": 100}
    for name, measure in measures.items():
        results = simulate(study(0, 2400, models=ramp("Weather", solver=solver), measures={name: measure}))
        assert results.values[name][0] == approx(wanted[name], rel=1e-4)


@pytest.mark.parametrize("solver", ["explicit", "cvode"])
@pytest.mark.parametrize("height", ["m.x", "2 * m.x / 2"])
def test_a_state_that_passes_its_limit_only_between_two_samples(solver, height):
    measures = {"above": {"integral": f"{height} > 0.9999"}}
    results = simulate(study(0, 1234, models=ramp("Throw", solver=solver), measures=measures))
    assert results.values["above"][0] == approx(0.02, rel=1e-2)


DOMES = {
    "max(0, 1 - (({x} - 3210.3)/{w})**2)": 4 / 3,
    "max(0, 1 - (({x} - 3210.3)/{w})**4)": 8 / 5,
    "sqrt(max(0, 1 - (({x} - 3210.3)/{w})**2))": math.pi / 2,
}


@pytest.mark.parametrize("kind", ["integrated", "explicit", "cvode"])
@pytest.mark.parametrize("width", [0.05, 10])
@pytest.mark.parametrize("dome", DOMES)
def test_a_dome_between_two_kinks_is_integrated(dome, width, kind):
    text, keys = variant(dome.format(x="X", w=width), kind)
    keys = study("0", YEAR, **keys) | {"measures": {"area": {"integral": text}, "height": {"max": text}}}
    measures = simulate(keys).measures
    assert measures["area"].value == approx(DOMES[dome] * width, rel=1e-3)
    assert measures["height"].value == approx(1, rel=1e-3)


@pytest.mark.parametrize("kind", ["integrated", "explicit", "cvode"])
@pytest.mark.parametrize("power", [2, 4, 10])
def test_a_condition_that_holds_only_under_a_short_dome(power, kind):
    text, keys = variant(f"1 - ((X - 3210.3)/0.05)**{power} > 0", kind)
    keys = study("0", YEAR, **keys) | {"measures": {"length": {"integral": text}}}
    assert simulate(keys).measures["length"].value == approx(0.1, rel=1e-4)
