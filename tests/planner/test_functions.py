from math import exp

import pytest
from pytest import approx

import bridge
from tests.planner.studies import assert_agrees, measured, run, study


def test_a_function_serves_as_a_hazard():
    results = run(
        histories=4000,
        mission=80,
        functions={"wear": lambda age, scale: 2 * age / scale**2},
        components={"a": {"failure": {"rate": "wear(age, 100)"}}},
    )
    assert_agrees(results.events["a"].unreliability, 1 - exp(-0.64))


def test_a_function_serves_as_a_measure():
    prices = {0: 10, 1: 25, 2: 70}
    found = measured(
        mission=25,
        functions={"price": lambda failures: prices[failures]},
        components={"a": {"failure": {"fixed": 8}, "repair": {"fixed": 2}}},
        measures={"bill": {"final": "price(a.failures)"}, "rent": {"integral": "price(a.failures)"}},
    )
    assert found == approx({"bill": 70, "rent": 80 + 250 + 490})


def test_a_closure_reaches_the_workers():
    price = 7
    keys = {"mission": 3, "functions": {"cost": lambda hours: price * hours}, "measures": {"m": {"final": "cost(t)"}}}
    assert bridge.run(study(**keys), histories=3, jobs=1).values["m"].tolist() == [21, 21, 21]


def test_an_exception_is_reported_with_its_arguments():
    with pytest.raises(bridge.RunError, match=r"inverse\(0.0,?\) raised ZeroDivisionError"):
        measured(mission=1, functions={"inverse": lambda x: 1 / x}, measures={"m": {"max": "inverse(t)"}})
