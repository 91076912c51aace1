"""Scripted histories of x' = -4 (x - 2), which starts at 0, and of an FMU that crashes."""

import math

import pytest

import bridge
from bridge.analysis.injection.scripted import Script, ScriptedHistories
from bridge.execution.executor import Executor, Resources
from tests.fmi.lag import Habit, model, study


def outcomes(keys, scripts, jobs=1, **options):
    with Executor(bridge.Study(keys), Resources(jobs)) as executor:
        return list(ScriptedHistories(executor, **options).run(scripts))


def test_a_crash_costs_only_its_own_script_and_the_order_is_kept():
    keys = study(model(inputs={"trigger": "part.down"}, habit=Habit.CRASH))
    keys["components"]["other"] = {"failure": {"rate": 1}}
    scripts = [[("part" if at == 7 else "other", at / 40)] for at in range(30)]
    found = outcomes(keys, scripts, jobs=2)
    assert [at for at, it in enumerate(found) if it.abort] == [7] and "SIGSEGV" in found[7].abort
    assert [it.reached.get("other") for it in found] == [None if at == 7 else at / 40 for at in range(30)]


def test_extremes_series_and_repairs(in_process):
    keys = study(model())
    keys["components"]["part"]["repair"] = {"fixed": 0.25}
    (repaired,) = outcomes(keys, [[("part", 0.5)]], repair=True, watched=["lag.x"])
    assert repaired.changes["part"] == [0.5, 0.75]
    assert repaired.extremes["lag.x"] == pytest.approx((0, 2 - 2 * math.exp(-4)), abs=1e-5)
    assert repaired.series["lag.x"][50] == pytest.approx(2 - 2 * math.exp(-2), abs=1e-5)
    scripts = [[("part", 0.5)], Script([("part", 0.5)], repairs=[("part", 0.6)]), ()]
    found = outcomes(keys, scripts, scripted_repairs=True)
    assert [it.changes.get("part") for it in found] == [[0.5], [0.5, 0.6], None]
