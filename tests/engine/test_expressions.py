"""Compiled expressions against Python's own arithmetic, and conditions on time against their roots."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bridge
from bridge.study.expressions.functions import FUNCTIONS
from tests.helpers import simulate

STATES = {"a": 0.75, "b": -2.5, "c": 0.0}
PYTHON = {name: getattr(math, name) for name in FUNCTIONS if hasattr(math, name)} | {
    "sign": lambda x: (x > 0) - (x < 0)
}


def measure(mission=10, **measures):
    study = {"mission": mission, "states": STATES, "components": {"x": {}}, "top": "x", "measures": measures}
    return {name: estimate.value for name, estimate in simulate(study).measures.items()}


def combine(inner):
    pairs = st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "%", "//", "<", "<=", ">", ">=", "==", "!="]), inner)
    return st.one_of(
        pairs.map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        inner.map("(not {})".format),
        inner.map("({}) ** 2".format),
        st.builds("({} if {} else {})".format, inner, inner, inner),
        st.builds("({} > 0 and {} < 1 or {} > 2)".format, inner, inner, inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from([*STATES, "2", "0.5", "1e1"]), combine, max_leaves=8))
def test_random_expressions_mean_what_they_mean_in_python(text):
    try:
        expected = float(eval(text, {}, dict(STATES)))
    except ZeroDivisionError:
        assume(False)
    assume("//" not in text or expected == round(expected, 6))
    assert measure(m={"final": text})["m"] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function(name):
    text = f"{name}(a)" if FUNCTIONS[name].arguments == 1 else f"{name}(a, b)"
    assert measure(m={"final": text})["m"] == pytest.approx(eval(text, dict(PYTHON), dict(STATES)), rel=1e-14)


@pytest.mark.parametrize(
    ("condition", "first", "share", "count"),
    [
        ("t >= 2.5", 2.5, 7.5, 1),
        ("t < 30 min", 0, 0.5, 1),
        ("b * t < -5", 2, 8, 1),
        ("t / b < -2", 5, 5, 1),
        ("1 <= t % 3 < 1.5", 1, 1.5, 4),
        ("floor(-t / 4) == -2", 4, 4, 1),
        ("ceil(t) == 3", 2, 1, 1),
        ("t > 10", 10, 0, 0),
        ("t * t > 16", 4, 6, 1),
        ("floor(t * t / 20) == 1", math.sqrt(20), math.sqrt(40) - math.sqrt(20), 1),
        ("sin(3 * t) > 0.5", math.pi / 18, 5 * 2 * math.pi / 9, 5),
    ],
)
def test_conditions_on_time_are_located(condition, first, share, count):
    found = measure(first={"first": condition}, share={"integral": condition}, count={"count": condition})
    assert found == pytest.approx({"first": first, "share": share, "count": count}, abs=1e-8)


def test_a_daily_peak_is_seen_on_every_day_of_a_year():
    assert measure(8760, days={"count": "sin(2 * pi * t / 24) > 0.9"}) == {"days": 365}


def test_a_period_that_binary_cannot_hold_loses_no_tick():
    assert measure(99.99, ticks={"count": "t % 0.1 < 0.05"}) == {"ticks": 1000}


def test_a_long_integral_keeps_its_accuracy():
    found = measure(175_200, area={"integral": "1 + sin(2 * pi * t / 24)"})
    assert found["area"] == pytest.approx(175_200, rel=1e-5)


def test_equality_with_the_time_is_refused():
    with pytest.raises(bridge.InputError, match="Compare with >="):
        measure(m={"count": "t == 3"})
