"""The heated tank, exported by OpenModelica for Model Exchange."""

import subprocess
import sys
from math import hypot

import numpy as np
import pytest

import bridge
from bridge.common.resources import shipped
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

STUDY = shipped("examples") / "heated-tank" / "study.yaml"
# From 4e7 histories of an independent program with the flow in closed form; no standard error exceeds 8e-5.
TIMES = (100, 250, 500, 1000)
REFERENCE = {
    "dry_out": (0.02483, 0.06767, 0.09125, 0.09611),
    "overflow": (0.18807, 0.37142, 0.46143, 0.48765),
    "boiling": (0.08623, 0.15165, 0.16324, 0.16386),
}
PEAK_MEMORY = """
import resource, sys, bridge
results = bridge.run(bridge.load(sys.argv[1], compiler="openmodelica"), histories=int(sys.argv[2]), jobs=1)
print(results.histories - results.failed_histories, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)
"""


@pytest.fixture(scope="module")
def study():
    study = bridge.load(STUDY, compiler="openmodelica")
    assert bridge.check(study)["tank"].compiler.startswith("OpenModelica")
    return study


def test_the_twelve_probabilities(study):
    results = bridge.run(study, histories=100_000)
    assert results.failed_histories == 0
    for event, values in REFERENCE.items():
        curve = results.curves.events[event].unreliability
        for time, expected in zip(TIMES, values, strict=True):
            (at,) = np.flatnonzero(np.isclose(results.curves.t, time))
            assert curve.value[at] == pytest.approx(expected, abs=4 * hypot(curve.stderr[at], 8e-5)), (event, time)


@pytest.mark.parametrize(
    ("faults", "mission", "stopped_by", "end", "level", "temperature"),
    [
        ({"pump1.stuck_off": 10}, 51, None, 51, 6.5, 47.64719),
        ({"pump1.stuck_off": 10, "pump2.stuck_off": 21}, 1000, "boiling", 35.340318, 6, 100),
        ({"pump2.stuck_on": 10, "valve.stuck_off": 20}, 1000, "overflow", 21.333333, 10, 30.66664),
        ({"valve.stuck_on": 5, "pump1.stuck_off": 10, "pump2.stuck_off": 20}, 1000, "dry_out", 21.333333, 4, 37.62165),
    ],
)
def test_scripted_faults(study, faults, mission, stopped_by, end, level, temperature):
    trace = bridge.trace(study.changed(mission=mission), inject=faults)
    tops = [entry.name for entry in trace.log if entry.name in REFERENCE]
    assert tops == ([stopped_by] if stopped_by else [])
    found = (trace.end, trace.series["tank.level"][-1], trace.series["tank.temperature"][-1])
    assert found == pytest.approx((end, level, temperature), rel=1e-4)


@pytest.mark.skipif(sys.platform != "linux", reason="reads memory in Linux's unit")
@pytest.mark.usefixtures("study")  # so that the export is done, and omc's memory does not count
def test_a_worker_s_memory_stays_bounded():
    def peak_megabytes(histories):
        output = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, STUDY, str(histories)])
        finished, megabytes = map(int, output.split())
        assert finished == histories
        return megabytes

    few, many = peak_megabytes(5_000), peak_megabytes(100_000)
    # Freeing or terminating the instance between histories leaks 400 MB or more over this many.
    assert few > 10 and many < min(few + 100, 300)
