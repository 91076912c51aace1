"""A transient that is shorter than the time has digits for must be left to CVODE."""

import pytest
from pytest import approx

import bridge

pytestmark = pytest.mark.usefixtures("in_process")  # as `make test-sanitized` needs

COIL = """
model Coil
  input Boolean open = false;
  Real current(start = 1, fixed = true), warmth(start = 0, fixed = true);
equation
  der(current) = 1 - (if open then 1e9 else 1) * current;
  der(warmth) = current - 1;
end Coil;
"""


@pytest.mark.parametrize("late", [1e5, 1e7])
def test_a_circuit_opens_late_in_a_long_mission(tmp_path, late):
    (tmp_path / "Coil.mo").write_text(COIL)
    study = bridge.Study(
        time_unit="s",
        mission=late + 5,
        models={"coil": {"file": str(tmp_path / "Coil.mo"), "inputs": {"open": "wire.down"}}},
        components={"wire": {"failure": {"fixed": late}}},
        measures={"current": {"final": "coil.current"}, "warmth": {"final": "coil.warmth"}},
        top="wire",
    )
    trace = bridge.trace(study)
    assert trace.failure is None
    assert trace.measures == approx({"current": 1e-9, "warmth": -5}, rel=1e-3)
