"""A sample of `python -m benchmarks.validation`, with fewer histories."""

import numpy as np
import pytest

import bridge
from benchmarks.validation import read_cases
from bridge.common.resources import shipped
from tests.helpers import simulate

SAMPLE = {
    "Motor, static, 8760 h": 50_000,
    "Motor at 5 °C": 2000,
    "Motor, busy crew, 720 h": 5000,
    "AND, no overhaul, 8760 h": 30_000,
    "AND, age halved, 8760 h": 30_000,
    "AND, as good as new, 8760 h": 30_000,
    "Turbine, as good as new": 50_000,
    "Turbine with OR gates, age halved": 20_000,
    "Column, 0.3 m³": 30,
    "Column, 0.9 m³, steady feed": 500,
    "PV with battery, no faults": 2,
    "Gas, case 1": 2000,
    "Gas, case 2": 200,
    "Gas, case 3": 200,
}
CASES = read_cases()


@pytest.mark.parametrize("name", SAMPLE)
def test_an_example_meets_its_references(name):
    case = CASES[name]
    comparisons = list(case.compare(simulate(case.load(), SAMPLE[name])))
    assert [it for it in comparisons if not it.holds] == []


@pytest.mark.parametrize(("mission", "unreliability"), [(2000, 0.005077613), (7000, 0.01702852), (8760, 0.07334639)])
def test_the_motors_hazards_add_up_to_its_exact_unreliability(mission, unreliability):
    study = bridge.load(shipped("examples") / "electric-motor/study.yaml", mission=mission)
    hazard = "2 * t**2 / motor.bearingLife**3 + 1 / motor.windingLife + 1e-6"
    keys = study.as_keys() | {"measures": {"hazard": {"integral": hazard}}}
    total = simulate(bridge.Study(keys, study.origin)).measures["hazard"].value
    assert 1 - np.exp(-total) == pytest.approx(unreliability, rel=1e-3)


def test_a_wrong_policy_misses_the_reference():
    results = simulate(CASES["AND, age halved, 8760 h"].load(), 30_000)
    assert not any(it.holds for it in CASES["AND, as good as new, 8760 h"].compare(results))


@pytest.mark.parametrize("study", sorted({case.study for case in CASES.values()}))
def test_an_example_gives_no_warning(study):
    assert bridge.load(shipped("examples") / study).warnings == ()


def test_the_pv_plants_year_has_the_stated_totals():
    _, irradiance, load = np.loadtxt(shipped("examples") / "pv-plant/year.csv", delimiter=",", skiprows=1).T
    assert (len(load), irradiance.sum() / 1000, load.sum()) == pytest.approx((8760, 1633.38, 3881.13), abs=0.005)
