"""What happened before an abort counts, and only what the abort leaves undecided widens an interval."""

import json
import math

import numpy as np
import pytest

import bridge
from bridge.analysis.statistics.totals import Totals
from bridge.engine.plan import CONTEXTS
from bridge.planner.planner import make_plan
from bridge.planner.rare.proposal import Mixture
from bridge.planner.rare.way_layout import random_laws
from tests.analysis.studies import bits, start, write_study
from tests.fmi import lag
from tests.helpers import assert_near, simulate

TANK = """model Tank
  input Boolean stuck(start = false);
  Real level(start = 5, fixed = true);
equation
  der(level) = if stuck then 5 else 0;
  assert(level <= 10, "the tank overflows");
end Tank;
"""


def aborting(cause="valve", delay=1, rate=0.1, **changes):
    """Gives a study that aborts a delay after the cause goes down, because a rate then turns negative."""
    components = {
        "valve": {"failure": {"rate": rate}},
        "other": {"failure": {"rate": 0.05}},
        "fuse": {"failure": {"rate": "-1 * blown"}},
    }
    keys = {
        "mission": 10,
        "states": {"blown": 0},
        "components": components,
        "transitions": {"blow": {"if": f"{cause}.down", "after": {"fixed": delay}, "set": {"blown": 1}}},
        "top": "valve",
    }
    return keys | changes


def width(estimate):
    return estimate.high - estimate.low


def test_a_plant_that_leaves_its_range_after_the_top_has_had_its_top(tmp_path):
    (tmp_path / "Tank.mo").write_text(TANK)
    tank = {"file": str(tmp_path / "Tank.mo"), "inputs": {"stuck": "valve.down"}, "compiler": "embedded"}
    keys = {"time_unit": "s", "mission": 10, "models": {"tank": tank}, "top": "high"}
    keys |= {"components": {"valve": {"failure": {"rate": 0.1}}}, "gates": {"high": {"when": "tank.level > 9"}}}
    results = simulate(keys, 2000, may_fail=True)
    assert results.aborted_histories > 1000
    assert_near(results.events["high"].unreliability, 1 - math.exp(-0.92))
    assert "`stop_at: [high]`" in results.warnings[-1]


def test_an_abort_after_the_top_changes_nothing_about_its_first_failure():
    aborted, stopped = (simulate(aborting(**it), 2000, may_fail=True) for it in ({}, {"stop_at": ["valve"]}))
    assert aborted.aborted_histories > 1000 and not stopped.aborted_histories
    assert aborted.events["valve"].unreliability == stopped.events["valve"].unreliability
    assert aborted.first_failure.sequences == stopped.first_failure.sequences
    assert aborted.failing_history == stopped.failing_history
    for key in ("mean_time", "mean_time_if_failed"):
        assert vars(getattr(aborted.first_failure, key)) == pytest.approx(vars(getattr(stopped.first_failure, key)))
    for key, values in vars(aborted.curves.events["valve"].unreliability).items():
        assert values == pytest.approx(getattr(stopped.curves.events["valve"].unreliability, key))
    assert_near(aborted.events["valve"].mean_up_time, 10)
    assert aborted.importance["valve"].failures.value == 1
    data = aborted.to_json()
    assert (data["aborted_histories"], data["aborts"]) == (data["failed_histories"], data["failures"])


def test_the_intervals_span_exactly_what_the_aborts_leave_open():
    """With the abort at a = valve + 1, `other` has occurred if it failed before min(a, 10)."""
    results = simulate(aborting(top="other"), 10_000, may_fail=True)
    times = np.linspace(0, 10, 10_001)
    alive, survives = np.exp(-0.1 * np.maximum(times - 1, 0)), np.exp(-0.05 * times)
    occurred = np.cumsum(0.05 * survives * alive) * 1e-3
    for point in (5, 50, 100):
        at = 100 * point
        bounds = {
            "unreliability": (occurred[at], 1 - survives[at] * alive[at]),
            "unavailability": ((1 - survives[at]) * alive[at], 1 - survives[at] * alive[at]),
        }
        for key, (least, most) in bounds.items():
            curve = getattr(results.curves.events["other"], key)
            assert least - 0.03 < curve.low[point] < least + 0.01 and most - 0.01 < curve.high[point] < most + 0.03
            assert curve.high[-1] == pytest.approx(getattr(results.events["other"], key).high)
    share, mean_time = results.events["other"].mean_unavailability, results.first_failure.mean_time
    assert (share.low, share.high) == pytest.approx(
        (np.mean((1 - survives) * alive), 1 - np.mean(survives * alive)), abs=0.02
    )
    assert (mean_time.low, mean_time.high) == pytest.approx(
        (10 * np.mean(survives * alive), 10 * (1 - np.mean(occurred))), abs=0.2
    )
    assert_near(results.events["other"].mean_up_time, 20)


def biased(keys, multiplier):
    cells = CONTEXTS * len(random_laws(make_plan(bridge.Study(keys), {})[0]))
    return Mixture(np.array([0.2, 0.8]), np.outer([1, multiplier], np.ones(cells)))


@pytest.mark.parametrize("top", ["valve", "other"])
def test_an_aborted_history_carries_its_weight_at_the_abort(top):
    keys = aborting(rate=1e-2, top=top)
    keys["components"]["other"] = {"failure": {"rate": 1e-2}}
    results = simulate(keys, 20_000, may_fail=True, proposal=biased(keys, 10))
    assert results.aborted_histories > 5000
    assert_near(results.events["valve"].unreliability, 1 - math.exp(-0.1))
    assert width(results.events["valve"].unreliability) < 0.01
    assert results.events["other"].unreliability.high == pytest.approx(1 - math.exp(-0.1 - 0.09), abs=0.012)
    if top == "other":  # at worst it fails at the abort
        least = (1 - math.exp(-0.01)) / 0.01 + math.exp(-0.01) * (1 - math.exp(-0.18)) / 0.02
        assert results.first_failure.mean_time.low == pytest.approx(least, abs=0.06)


def test_a_crash_may_have_had_the_greatest_weight_in_the_bound_on_the_mean_time(monkeypatch):
    keys = aborting(rate=1e-3, stop_at=["valve"])
    whole = simulate(keys, 2000, proposal=biased(keys, 50)).first_failure.mean_time
    monkeypatch.setattr(Totals, "unobserved", 20)
    crashed = simulate(keys, 2000, proposal=biased(keys, 50)).first_failure.mean_time
    assert whole.low - crashed.low == pytest.approx(10 * 20 * 5 / 2000, rel=0.1)  # no weight exceeds 1 / 0.2


@pytest.mark.parametrize("stop_at", [[], ["part"]])
def test_a_failure_that_a_model_cannot_answer_has_occurred(stop_at):
    model = lag.model(inputs={"trigger": "part.down"}, habit=lag.Habit.ASSERT)
    results = simulate(lag.study(model, fails={"fixed": 0.5}) | {"top": "part", "stop_at": stop_at}, 3, may_fail=True)
    assert results.aborted_histories == (0 if stop_at else 3)
    assert results.events["part"].unreliability.value == 1
    assert results.first_failure.mean_time.value == pytest.approx(0.5)


def test_a_run_in_which_every_history_aborts_after_the_top_has_results(tmp_path):
    keys = aborting(rate=5, measures={"loss": {"integral": "valve.down", "threshold": 1}}, record=["blown"])
    keys["crews"] = {"team": {"size": 1}}
    run = start("run", write_study(tmp_path, keys), "-n", 100, "-j", 1, "--out", tmp_path / "out")
    printed, warned = run.communicate()
    assert run.returncode == 3, warned
    assert "100 of 100 histories aborted" in warned and "stop_at: [valve]" in warned
    assert "Warning:" not in warned and "failed" not in printed + warned
    data = json.loads((tmp_path / "out" / "results.json").read_text())
    assert data["events"]["valve"]["unreliability"]["value"] == 1 and data["measures"]["loss"]["value"] is None
    assert "Aborted histories" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_run_that_learns_nothing_of_its_figure_ends_with_advice(in_process):
    keys = aborting(rate=5, top="fuse")
    with pytest.raises(bridge.RunError, match=r"(?s)first 32 histories aborted.*stop_at: \[valve\]"):
        bridge.run(bridge.Study(keys), histories=1000)


def test_aborted_histories_count_towards_a_precision_and_survive_a_resume(in_process, tmp_path):
    study = bridge.Study(aborting(rate=0.5))
    assert bridge.run(study, precision=0.02).histories < 500
    bridge.run(study, histories=100, out=tmp_path)
    assert bits(bridge.run(study, histories=400, out=tmp_path)) == bits(bridge.run(study, histories=400))


def test_a_sweep_tells_cases_apart_whose_histories_abort_after_the_top(in_process):
    study = bridge.Study(aborting(rate="rate", parameters={"rate": 0.1}))
    swept = bridge.sweep(study, vary={"rate": [0.1, 0.2]}, histories=1000)
    difference = swept.cases[1].differences["valve.unreliability"]
    assert_near(difference, math.exp(-1) - math.exp(-2))
    assert swept.best == 0 and width(difference) < 0.07


def test_a_resume_refuses_signal_files_that_have_changed_places(in_process, tmp_path):
    def write(*values):
        for name, value in zip("ab", values, strict=True):
            (tmp_path / f"{name}.csv").write_text(f"t,x\n0,{value}\n10,{value}\n")

    keys = {"mission": 10, "signals": {name: {"file": f"{name}.csv"} for name in "ab"}, "top": "part"}
    path = write_study(tmp_path, keys | {"components": {"part": {"failure": {"rate": "a / b"}}}})
    manifest = tmp_path / "out" / "checkpoint" / "manifest.json"
    for values in ((1, 20), (20, 1)):  # the digests of one of the two are not in sorted order
        write(*values)
        bridge.run(path, histories=32, out=tmp_path / "out", overwrite=True)
        stored = json.loads(manifest.read_text())
        stored["inputs"]["data files"].sort()  # as version 0.1.0 wrote them
        manifest.write_text(json.dumps(stored))
        assert bridge.run(path, histories=64, out=tmp_path / "out").histories == 64
        write(*reversed(values))
        with pytest.raises(bridge.InputError, match="data files"):
            bridge.run(path, histories=128, out=tmp_path / "out")
