"""A rate that was huge earlier must not swallow its later, ordinary values in rounding."""

import math

import pytest
from pytest import approx

import bridge
from tests.helpers import assert_near

pytestmark = pytest.mark.usefixtures("in_process")  # as `make test-sanitized` needs

KILN = """
model Kiln
  Real heat(start = 1, fixed = true), ripple(start = 0, fixed = true);
equation
  der(heat) = -heat / 2;
  der(ripple) = sin(20 * time) - ripple;
end Kiln;
"""
# The door fails at some s > 40, with density 0.01 exp(-0.01 s), and then the probe at the rate 0.01 before 100.
EXACT = math.exp(-0.4) - math.exp(-1) - 0.6 * math.exp(-1)


def keys(stress):
    return {
        "mission": 100,
        "variables": {"stress": stress},
        "components": {"door": {"failure": {"rate": 0.01}}, "probe": {"failure": {"rate": "0.01 * stress * exposed"}}},
        "gates": {"exposed": {"when": "door.down and door.since > 40"}},
        "measures": {
            "dose": {"integral": "stress * exposed"},
            "exposure": {"integral": "exposed"},
            "all": {"integral": "stress"},
        },
        "top": "probe",
    }


def assert_right(results):
    assert_near(results.events["probe"].unreliability, EXACT)
    assert results.values["dose"] == approx(results.values["exposure"], rel=1e-5)


@pytest.mark.parametrize("exponent", [35, 45, 70])
def test_a_measure_does_not_spoil_a_rate_or_another_measure(exponent):
    stress = f"exp({exponent} * exp(-(t + 1e-30 * door.age) / 2))"  # the age keeps it from being tabulated
    assert_right(bridge.run(bridge.Study(keys(stress)), histories=2000, jobs=1))


@pytest.mark.parametrize("exponent", [38, 70])
def test_the_fault_free_trajectory_is_left_where_it_has_lost_its_digits(tmp_path, exponent):
    (tmp_path / "Kiln.mo").write_text(KILN)
    study = keys(f"exp({exponent} * kiln.heat)")
    study["models"] = {"kiln": {"file": str(tmp_path / "Kiln.mo"), "time_unit": "h"}}
    results = bridge.run(bridge.Study(study), histories=1000, jobs=1)
    assert "fault_free_trajectory" in results.shortcuts.used
    assert_right(results)


def test_a_rate_that_another_has_spoilt_aborts_the_history():
    study = keys("exp(70 * exp(-t / 2))")
    study["components"]["lining"] = {"failure": {"rate": "1e-35 * stress"}}
    results = bridge.run(bridge.Study(study), histories=100, jobs=1)
    assert results.aborted_histories and "has lost its precision" in results.aborts[0].message
