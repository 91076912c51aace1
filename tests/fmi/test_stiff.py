"""A lag of a millisecond follows one of a thousand hours."""

from math import exp, log

import numpy as np
import pytest
from pytest import approx

import bridge
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from tests.fmi.lag import model, study
from tests.helpers import simulate


def plant(solver, fast=3.6e6, hazard="1e-3 * lag.x"):
    lag = model(inputs={"u": "slow.x - part.down"}, more={"solver": solver}, rate=fast, target=0)
    measures = {"when": {"first": "part.down"}, "x": {"final": "lag.x"}, "half": {"first": "slow.x > 1"}}
    return study(None, measures, {"rate": hazard}, mission=1000, models={"lag": lag, "slow": model(rate=1e-3)})


@pytest.mark.parametrize("solver", ["auto", "cvode"])
def test_a_stiff_plant_meets_its_closed_form_and_the_failure_times_of_its_slow_part(solver):
    found = simulate(plant(solver), 20).values
    slow = simulate(plant("explicit", fast=0.01, hazard="1e-3 * slow.x"), 20).values
    assert 3 < np.sum(slow["when"] < 1000) < 20
    assert found["when"] == approx(slow["when"], rel=1e-5)
    assert found["x"] == approx(2 - 2 * exp(-1) - (found["when"] < 1000), abs=1e-5)
    assert found["half"] == approx(1000 * log(2), rel=1e-5)


@pytest.mark.parametrize("solver", ["auto", "cvode"])
def test_a_history_is_the_same_alone_as_after_others(solver, tmp_path):
    plan = compile_study(bridge.Study(plant(solver)), tmp_path).plan
    used = History(plan)
    for number in range(8):
        fresh = History(plan)
        for history in (used, fresh):
            history.retrace(1, number)
        assert used.samples().tolist() == fresh.samples().tolist()


def test_a_hazard_may_drop_to_zero_but_not_below():
    assert simulate(plant("cvode", hazard="1e-3 * max(0, 0.5 - lag.x)"), 5).failed_histories == 0
    with pytest.raises(bridge.RunError, match="negative"):
        simulate(plant("cvode", hazard="1e-6 * (0.5 - lag.x)"))


def test_two_models_cannot_ask_for_different_solvers():
    keys = plant("cvode")
    keys["models"]["slow"]["solver"] = "explicit"
    with pytest.raises(bridge.InputError, match="One solver"):
        simulate(keys)
