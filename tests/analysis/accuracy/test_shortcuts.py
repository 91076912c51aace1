"""Each run checks its shortcuts, says what they saved, and gives the same results on any workers."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import bridge
from tests.engine.shortcuts.plants import study
from tests.fmi import lag
from tests.fmi.lag import Habit


@pytest.fixture(scope="module")
def room():
    return bridge.Study(study("Room"))


@pytest.fixture(scope="module")
def shortened(room):
    return bridge.run(room, histories=40, jobs=1)


def test_the_result_says_what_was_used_and_saved(room, shortened):
    in_full = bridge.run(room, histories=40, jobs=1, shortcuts=False)
    assert (in_full.shortcuts.used, in_full.shortcuts.simulated_share) == ((), 1)
    assert shortened.shortcuts.used == ("fault_free_trajectory", "return")
    assert shortened.shortcuts.simulated_share < 0.25
    assert shortened.values["warmth"] == approx(in_full.values["warmth"], rel=1e-5)
    assert not shortened.warnings


def test_workers_and_a_resume_change_no_bit(room, shortened, tmp_path):
    bridge.run(room, histories=12, jobs=1, out=tmp_path)
    resumed = bridge.run(room, histories=40, jobs=2, out=tmp_path)
    assert np.array_equal(resumed.values["warmth"], shortened.values["warmth"])
    assert resumed.shortcuts == shortened.shortcuts


def test_a_run_in_full_does_not_take_over_histories_with_shortcuts(room, tmp_path):
    bridge.run(room, histories=12, jobs=1, out=tmp_path)
    with pytest.raises(bridge.InputError, match="other inputs: --no-shortcuts"):
        bridge.run(room, histories=40, jobs=1, out=tmp_path, shortcuts=False)


def test_a_trace_shows_the_history_that_the_run_counted(room, shortened):
    assert bridge.trace(room, history=7).measures["warmth"] == approx(shortened.values["warmth"][7], rel=1e-12)


def lag_study(habit, inputs, **parameters):
    model = lag.model(lag.fmu(2, copies=False), inputs=inputs, more={"max_step": 0.002}, habit=habit, **parameters)
    part = {"failure": {"rate": 1}, "repair": {"fixed": 0.005}}
    return bridge.Study(lag.study(model, components={"part": part}))


def test_a_hidden_counter_drops_the_return_with_a_note():
    """The third outage changes the FMU for good, and none of its variables shows the count."""
    hidden = lag_study(Habit.COUNT_OUTAGES, {"off": "part.down"}, rate=400)
    results = bridge.run(hidden, histories=60, jobs=1)
    assert results.values["x"] == approx(bridge.run(hidden, histories=60, jobs=1, shortcuts=False).values["x"], 1e-4)
    assert results.values["x"].min() < 1.5


def descendants():
    """The processes that run a worker's code, whoever their parent is now."""
    mine = f"PYTEST_CURRENT_TEST={os.environ['PYTEST_CURRENT_TEST']}".encode()
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            found += [folder.name] * (mine in (folder / "environ").read_bytes())
        except OSError:
            continue
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="snapshots need Linux")
def test_a_crash_in_a_branch_costs_that_history_alone_and_leaves_no_process():
    late_failure = {"failure": {"uniform": {"low": 0.7, "high": 2}}}
    inputs = {"trigger": "part.down and part.since > 0.9"}
    model = lag.model(lag.fmu(2, copies=False), inputs=inputs, more={"max_step": 2e-4}, habit=Habit.CRASH)
    keys = lag.study(model, components={"part": late_failure})
    results = bridge.run(bridge.Study(keys), histories=60, jobs=1)
    del keys["models"]
    keys["measures"] = {"triggered": {"max": inputs["trigger"]}}
    triggered = np.flatnonzero(bridge.run(bridge.Study(keys), histories=60, jobs=1).values["triggered"])
    assert [abort.history for abort in results.aborts] == triggered.tolist() != []
    assert "fault_free_trajectory" in results.shortcuts.used
    assert "SIGSEGV" in results.aborts[0].message
    assert descendants() == []
