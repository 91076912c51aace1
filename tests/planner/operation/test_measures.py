from math import exp, log, pi

import numpy as np
import pytest
from pytest import approx

from tests.planner.studies import assert_agrees, measured, run

CYCLING = {"a": {"failure": {"fixed": 8}, "repair": {"fixed": 2}}}
FAILING = {"a": {"failure": {"rate": 0.02}}}


@pytest.mark.parametrize(
    ("measure", "value"),
    [
        ({"integral": "a.down"}, 4),
        ({"integral": "t * a.down"}, 18 + 38),
        ({"final": "a.age"}, 5),
        ({"max": "a.age"}, 8),
        ({"max": "t * a.down"}, 20),
        ({"max": "sin(t / 10)"}, 1),
        ({"min": "(t - 13)**2 + 1"}, 1),
        ({"min": "5 - a.failures"}, 3),
        ({"max": "-1 - t"}, -1),
        ({"first": "a.failures == 2"}, 18),
        ({"first": "cos(t / 4) < 0"}, 2 * pi),
        ({"first": "a.up"}, 0),
        ({"first": "a.failures == 3"}, 25),
        ({"count": "a.down"}, 2),
        ({"count": "a.up"}, 3),
        ({"count": "a.down", "weight": "t"}, 8 + 18),
    ],
    ids=str,
)
def test_each_kind(measure, value):
    assert measured(mission=25, components=CYCLING, measures={"m": measure})["m"] == approx(value, rel=1e-5)


def test_measures_read_each_other_in_any_order():
    measures = {"net": {"final": "earned - 3"}, "paid": {"first": "earned >= 12"}, "earned": {"integral": "a.up"}}
    assert measured(mission=25, components=CYCLING, measures=measures) == approx({"net": 18, "paid": 14, "earned": 21})


@pytest.mark.parametrize(("time_unit", "year"), [("y", 1), ("h", 8760)])
def test_discounting_is_by_the_year(time_unit, year):
    measures = {
        "flow": {"integral": 1, "discount": 0.1},
        "bill": {"count": "t >= 2 y", "weight": 100, "discount": 0.1},
        "scrap": {"final": 100, "discount": 0.1},
    }
    expected = {"flow": year * (1 - 1.1**-5) / log(1.1), "bill": 100 / 1.1**2, "scrap": 100 / 1.1**5}
    assert measured(time_unit=time_unit, mission="5 y", measures=measures) == approx(expected, rel=1e-5)


def test_the_end_of_a_history_stops_integrals():
    measures = {"hours": {"integral": 1}, "never": {"first": "t > 20"}}
    assert measured(mission=25, components=CYCLING, stop_at="a", measures=measures) == approx({"hours": 8, "never": 25})


def test_the_mean_of_a_random_measure():
    results = run(mission=100, components=FAILING, measures={"life": {"integral": "a.up"}})
    assert_agrees(results.measures["life"], (1 - exp(-2)) / 0.02)


@pytest.fixture(scope="module")
def lives():
    measures = {"life": {"integral": "a.up", "threshold": 70}, "end": {"first": "a.down"}}
    return run(mission=100, components=FAILING, measures=measures, record=["t * a.up"])


def test_the_chance_of_passing_a_threshold(lives):
    assert_agrees(lives.distributions["life"].above_threshold, exp(-1.4))


@pytest.mark.parametrize("level", [0.05, 0.25, 0.5, 0.75])
def test_quantiles(lives, level):
    reached = 1 - exp(-0.02 * lives.distributions["life"].quantiles[str(level)])
    assert abs(reached - level) < 4 * (level * (1 - level) / lives.histories) ** 0.5


def test_each_history_keeps_its_values(lives):
    assert lives.values["life"].shape == (lives.histories,)
    assert lives.values["life"].mean() == approx(lives.measures["life"].value)
    assert lives.values["life"] == approx(lives.values["end"])


def test_a_measure_has_a_curve(lives):
    times, mean = lives.curves.t[10::10], lives.curves.measures["life"].mean
    assert np.all(abs(mean.value[10::10] - (1 - np.exp(-0.02 * times)) / 0.02) < np.minimum(4 * mean.stderr[10::10], 1))


def test_a_recorded_expression_has_a_mean_and_a_band(lives):
    times, band = lives.curves.t, lives.curves.recorded["t * a.up"]
    assert np.all(
        abs(band.mean.value - times * np.exp(-0.02 * times))[10::10] < np.minimum(4 * band.mean.stderr[10::10], 2)
    )
    assert [band.quantiles[level][20] for level in ("0.05", "0.5", "0.95")] == [0, 20, 20]
    assert [band.quantiles[level][60] for level in ("0.05", "0.5", "0.95")] == [0, 0, 60]
