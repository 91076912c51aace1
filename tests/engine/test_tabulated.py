"""Hazards that time and an age alone drive. Each is checked history by history, against SciPy's quadrature.

A history's draws depend on the names of its laws alone, so a constant rate of 1 shows the targets of any other hazard.
"""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import bridge
from bridge.engine.tables import tabulation
from bridge.execution.compiled import compile_study
from tests.helpers import simulate

PLANTS = str(Path(__file__).with_name("plants.mo"))
HISTORIES = 30
WAVE = "(1.5 + sin(3 * t))"


def wave(t):
    return 1.5 + math.sin(3 * t)


def study(rate, mission=40, part=None, **keys):
    components = {"part": {"failure": {"rate": rate}, **(part or {})}}
    return {"mission": mission, "components": components, "top": "part", **keys}


def ramp(name="Ramp", **keys):
    return {"m": {"file": PLANTS, "class": name, "compiler": "embedded", "time_unit": "h", **keys}}


def plan_of(keys, folder):
    return compile_study(bridge.Study(keys), folder).plan


def failure_times(keys, failures=1):
    measures = {f"at{n}": {"first": f"part.failures >= {n + 1}"} for n in range(failures)}
    return np.array(list(simulate(keys | {"measures": measures}, HISTORIES).values.values()))


def targets(failures=1):
    ends = failure_times(study(1, 1000, {"repair": {"fixed": 1}}), failures)
    return np.diff(ends, axis=0, prepend=-1) - 1


def assert_integrals(hazard, times, mission=40, breaks=None, rel=2e-6):
    """`hazard(t)` must add up to each history's target by the time that it fails."""
    failed = times < mission
    assert failed.sum() > HISTORIES / 2
    found = [quad(hazard, 0, end, points=breaks, limit=500, epsabs=0, epsrel=1e-9)[0] for end in times[failed]]
    assert found == pytest.approx(targets()[0][failed], rel=rel)


@pytest.mark.parametrize(
    ("rate", "hazard"),
    [
        (f"0.1 * {WAVE}", lambda t: 0.1 * wave(t)),
        ("0.3 / sqrt(t)", lambda t: 0.3 / math.sqrt(t)),
        ("1e-30 * exp(4 * t)", lambda t: 1e-30 * math.exp(4 * t)),
        ("max(0, sin(t / 2)) / 2", lambda t: max(0, math.sin(t / 2)) / 2),
        ("-2 * (0.1 * cos(t) - 0.1)", lambda t: 0.2 - 0.2 * math.cos(t)),
    ],
)
def test_a_function_of_time(rate, hazard, tmp_path):
    assert len(plan_of(study(rate), tmp_path).physics.tabulated) == 1
    assert_integrals(hazard, failure_times(study(rate))[0], rel=1e-5)


@pytest.mark.parametrize("power", [-0.6, 0, 0.5, 1, 2, 3.7])
def test_a_power_of_the_age_in_every_life(power, tmp_path):
    part = {"repair": {"fixed": 1}, "ageing": 0.7, "age_after_repair": 0.1}
    keys = study(f"(age / 2)**(shape - 1) * {WAVE} / 3", 3000, part, parameters={"shape": power + 1})
    assert [own.power for own in plan_of(keys, tmp_path).physics.tabulated] == [pytest.approx(power)]
    for ends, wanted in zip(failure_times(keys, 3).T[:8], targets(3).T[:8], strict=True):
        start = age = 0.0
        for end, target in zip(ends, wanted, strict=True):

            def hazard(t, start=start, age=age):
                return ((age + 0.7 * (t - start)) / 2) ** power * wave(t) / 3

            assert quad(hazard, start, end, limit=500)[0] == pytest.approx(target, rel=3e-6)
            start, age = end + 1, 0.1 * (age + 0.7 * (end - start))


def test_a_young_part_keeps_its_digits_late_in_a_long_mission():
    """The hazard of its first age dwarfs that of a new part 1e24 times."""
    keys = study("4 * age**3 * (1 + t / 1e6)", 1e6 + 9, {"repair": {"fixed": 1e6}, "initial_age": 1e6})
    first, second = failure_times(keys, 2)
    life = second - first - 1e6
    assert 2 * life**4 + 0.8e-6 * life**5 == pytest.approx(targets(2)[1], rel=1e-7)


def test_a_hazard_that_has_decayed_is_accurate_relative_to_what_is_left():
    keys = study("1e18 * exp(-t) if armed else 0", 60, states={"armed": 0})
    keys["transitions"] = {"arming": {"if": "not armed", "after": {"fixed": 40}, "set": {"armed": 1}}}
    assert_integrals(lambda t: 1e18 * math.exp(-t) * (t > 40), failure_times(keys)[0], 60, [40])


@pytest.mark.parametrize("interpolate", ["step", "linear"])
def test_a_series_costs_a_history_nothing(interpolate, tmp_path):
    signals = {"load": {"table": [[0, 0.1], [1, 0.5], [2, 0]], "repeat": 3, "interpolate": interpolate}}
    keys = study("load", signals=signals)
    assert len(plan_of(keys, tmp_path).clocks) == 1

    def hazard(t):
        return np.interp(t % 3 if interpolate == "linear" else int(t % 3), range(4), [0.1, 0.5, 0, 0.1])

    assert_integrals(hazard, failure_times(keys)[0], breaks=range(40), rel=1e-9)


def test_a_model_that_no_failure_reaches_runs_once(tmp_path):
    keys = study("0.1 * (1 + m.x)", models=ramp("Bench", inputs={"push": "cos(t)"}))
    assert plan_of(keys, tmp_path).physics.models == ()
    assert_integrals(lambda t: 0.1 * (1 + math.sin(t)), failure_times(keys)[0], rel=1e-5)


def test_a_model_that_a_failure_reaches_is_integrated(tmp_path):
    keys = study("0.1 * (1 + m.x)", models=ramp("Bench", inputs={"push": "cos(t)", "pressed": "part"}))
    assert plan_of(keys, tmp_path).physics.tabulated == ()
    assert_integrals(lambda t: 0.1 * (1 + math.sin(t)), failure_times(keys)[0], rel=1e-5)


def test_a_life_that_ages_with_the_time(tmp_path):
    keys = study(0, part={"failure": {"fixed": 20}, "ageing": WAVE})
    assert len(plan_of(keys, tmp_path).physics.tabulated) == 1
    assert quad(wave, 0, failure_times(keys)[0, 0], limit=200)[0] == pytest.approx(20, rel=1e-6)


@pytest.mark.usefixtures("in_process")
def test_a_trace_shows_the_model_and_the_same_bits():
    keys = study(f"0.01 * m.x * age * {WAVE}", models=ramp())
    trace = bridge.trace(bridge.Study(keys), history=3)
    assert [entry.time for entry in trace.log] == [failure_times(keys)[0, 3]]
    assert trace.series["m.x"][-1] == pytest.approx(40)


@pytest.mark.parametrize("rate", ["1e-3 * (10 - t)", "1e-3 * sqrt(10 - t)"])
def test_a_rate_may_lose_its_meaning_once_it_is_switched_off(rate):
    keys = study(f"{rate} if running else 0", states={"running": 1})
    keys["transitions"] = {"stop": {"if": "running", "after": {"fixed": 10}, "set": {"running": 0}}}
    assert simulate(keys, 50).failed_histories == 0


def test_only_histories_that_reach_a_failure_of_the_background_fail():
    keys = study("0.5 * m.ramp", models=ramp("Bench", parameters={"limit": 2}))
    results = simulate(keys | {"tolerance": 1e-7, "max_step": 0.001}, HISTORIES, may_fail=True)
    assert results.failed_histories == (targets()[0] > 1).sum()
    with pytest.raises(bridge.RunError, match="the ramp is too long"):
        simulate(study("1e-9 * m.ramp", models=keys["models"]))


@pytest.mark.parametrize("rate", [WAVE, "steps"])
def test_a_table_that_would_be_too_long_serves_as_far_as_it_goes(rate, monkeypatch):
    monkeypatch.setattr(tabulation, "_MOST_PIECES", 2000)
    signals = {"steps": {"table": [[0, 1], [1, 2]], "repeat": 2}}
    assert simulate(study(rate, 5000, signals=signals), HISTORIES).events["part"].unreliability.value == 1
    with pytest.raises(bridge.RunError, match="more than 2,000 pieces"):
        simulate(study(f"1e-12 * {rate}", 5000, signals=signals))
