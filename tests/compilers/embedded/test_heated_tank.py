import numpy as np
import pytest

from tests.compilers.embedded.harness import export, simulate, validate_fmu
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    target = tmp_path_factory.mktemp("tank") / "tank.fmu"
    export(SHARED / "studies" / "HeatedTank.mo", None, target)
    assert validate_fmu(str(target)) == []
    return target


def faults_as_table(faults, stop):
    times = [0, *(time for time in faults.values() for _ in range(2)), stop]
    rows = [(time, *(row > 2 * k + 1 for k in range(len(faults)))) for row, time in enumerate(times)]
    return np.array(rows, dtype=[("time", float), *((name, bool) for name in faults)])


@pytest.mark.parametrize(
    ("faults", "end", "level", "temperature", "switches"),
    [
        ({"stuckOff[1]": 10}, 51, 6.5, 47.64719, 31),
        ({"stuckOff[1]": 10, "stuckOff[2]": 21}, 35.340318, 6, 100, 9),
        ({"stuckOn[2]": 10, "stuckOff[3]": 20}, 21.333333, 10, 30.66664, 1),
        ({"stuckOn[3]": 5, "stuckOff[1]": 10, "stuckOff[2]": 20}, 21.333333, 4, 37.62165, 1),
    ],
)
def test_scripted_history_meets_its_exact_values(tank, faults, end, level, temperature, switches):
    result = simulate(tank, end, ["level", "temperature", "command"], input=faults_as_table(faults, end))
    assert result["level"][-1] == pytest.approx(level, abs=1e-5)
    assert result["temperature"][-1] == pytest.approx(temperature, abs=2e-5)
    assert np.count_nonzero(np.diff(result["command"])) == switches
