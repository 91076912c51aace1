"""The reference values come from 4e7 histories of the closed-form flow, and the scripted ones are exact."""

import numpy as np
import pytest

import bridge
from bridge.common.resources import shipped
from tests.helpers import assert_near
from tests.shared import SHARED, needs_shared

STUDY = shipped("examples") / "heated-tank" / "study.yaml"
ENDINGS = ("dry_out", "overflow", "boiling")
REFERENCE = {
    100: (0.02483, 0.18807, 0.08623),
    250: (0.06767, 0.37142, 0.15165),
    500: (0.09125, 0.46143, 0.16324),
    1000: (0.09611, 0.48765, 0.16386),
}


def tank(**changes):
    return bridge.load(STUDY, compiler="embedded", **changes)


@pytest.fixture(scope="module")
def results():
    return bridge.run(tank(), histories=200_000)


@pytest.mark.parametrize("time", REFERENCE)
@pytest.mark.parametrize("ending", range(3), ids=ENDINGS)
def test_twelve_probabilities(results, time, ending):
    curve = results.curves.events[ENDINGS[ending]].unreliability
    (at,) = np.flatnonzero(results.curves.t == time)
    assert abs(curve.value[at] - REFERENCE[time][ending]) <= 4 * np.hypot(curve.stderr[at], 8e-5)


def test_mean_time_to_the_end(results):
    assert results.failed_histories == 0
    assert_near(results.first_failure.mean_time, 379.90, 0.06)


@pytest.mark.parametrize(
    ("script", "mission", "ending", "end", "level", "temperature"),
    [
        ({"pump1.stuck_off": 10}, 51, None, 51, 6.5, 47.64719),
        ({"pump1.stuck_off": 10, "pump2.stuck_off": 21}, 1000, "boiling", 35.340318, 6, 100),
        ({"pump2.stuck_on": 10, "valve.stuck_off": 20}, 1000, "overflow", 21.333333, 10, 30.66664),
        ({"valve.stuck_on": 5, "pump1.stuck_off": 10, "pump2.stuck_off": 20}, 1000, "dry_out", 21.333333, 4, 37.62165),
    ],
)
def test_scripted_histories(script, mission, ending, end, level, temperature):
    trace = bridge.trace(tank(mission=mission), inject=script)
    assert [entry.name for entry in trace.log if entry.name in ENDINGS] == ([ending] if ending else [])
    found = trace.end, trace.series["tank.level"][-1], trace.series["tank.temperature"][-1]
    assert found == pytest.approx((end, level, temperature), abs=1e-4)


def test_any_number_of_workers_gives_the_same_bits():
    first, *others = (bridge.run(tank(), histories=3000, jobs=jobs).to_json() for jobs in (1, 2, 3))
    for other in others:
        for key in ("events", "curves", "first_failure"):
            assert other[key] == first[key]


def test_a_trace_shows_the_history_that_the_run_counted():
    keys = tank().as_keys() | {"measures": {"end": {"first": "lost"}, "level": {"final": "tank.level"}}}
    study = bridge.Study(keys, tank().origin)
    values = bridge.run(study, histories=500, seed=7).values
    for history in (0, 123, 499):
        trace = bridge.trace(study, history=history, seed=7)
        assert (trace.end, trace.series["tank.level"][-1]) == (values["end"][history], values["level"][history])


@needs_shared
def test_the_shared_study_runs_as_it_stands():
    shared = bridge.load(SHARED / "studies" / "heated-tank.yaml", compiler="embedded")
    assert bridge.run(shared, histories=200).events == bridge.run(tank(), histories=200).events
