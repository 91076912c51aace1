"""With and without shortcuts, the same seed gives the same events and measures, within the tolerance."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import bridge
from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.shortcuts import shortcuts
from bridge.execution.compiled import compile_study
from bridge.execution.numerics import ShortcutChoice
from tests.engine.shortcuts.plants import study

BOTH = ShortcutChoice(follows=True, returns=True)
COMPILERS = ["embedded", pytest.param("openmodelica", marks=pytest.mark.openmodelica)]


def outcome(history, number):
    try:
        history.retrace(3, number)
    except HistoryError as error:
        return history.changes(), str(error)
    return history.changes(), history.samples().copy()


def compare(keys, folder, histories=25, choice=BOTH):
    """Runs each history both ways, and gives what the shortcuts saved."""
    plan = compile_study(bridge.Study(keys), folder).plan
    in_full, shortened = History(plan), shortcuts.new_history(choice.applied_to(plan))
    for number in range(histories):
        (changes, samples), (found_changes, found_samples) = outcome(in_full, number), outcome(shortened, number)
        assert [change[1:] for change in found_changes] == [change[1:] for change in changes]
        assert [change[0] for change in found_changes] == approx([change[0] for change in changes], abs=0.02)
        assert found_samples == (samples if isinstance(samples, str) else approx(samples, rel=3e-4, abs=0.03))
    return shortened.take_savings()


@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_plant_that_settles_is_simulated_only_around_its_faults(compiler, tmp_path):
    savings = compare(study("Room", compiler), tmp_path)
    assert savings.returns > 20
    assert savings.simulated_time < 0.25 * savings.covered_time


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("name", ["Counter", "Cycle", "Switch", "Leak"])
def test_a_plant_that_remembers_a_fault_is_simulated_on(name, compiler, tmp_path):
    assert compare(study(name, compiler), tmp_path).branches > 15


@pytest.mark.parametrize("drift", [0, 1e-6])
def test_losses_below_the_tolerance_of_a_large_state_add_up(drift, tmp_path):
    """The heater is off for 1 s at 100, 201, ... 908 s, and each outage loses 5e-4 of a mass of 1000."""
    keys = study("Inventory", measures={"mass": {"final": "plant.mass"}})
    keys["models"]["plant"]["parameters"] = {"drift": drift}
    keys["components"]["heater"] = {"failure": {"uniform": {"low": 99.99, "high": 100.01}}, "repair": {"fixed": 1}}
    history = shortcuts.new_history(BOTH.applied_to(compile_study(bridge.Study(keys), tmp_path).plan))
    history.retrace(3, 0)
    lost = 1000 * np.exp(-1000 * drift) - history.samples()[-1, 0]
    assert lost == approx(9 * 5e-4, rel=0.01)


@pytest.mark.openmodelica
def test_a_fault_that_is_still_in_a_delay_line_is_not_lost(tmp_path):
    assert compare(study("Pipe", "openmodelica"), tmp_path, 10).returns > 5


def test_failures_that_do_not_reach_the_plant_cost_no_physics(tmp_path):
    keys = study("Room")
    keys["components"]["heater"] = {}
    savings = compare(keys, tmp_path)
    assert (savings.histories_without_branch, savings.simulated_time) == (25, 0)


def room(inputs=None, **keys):
    base = study("Room")
    base["models"]["plant"]["inputs"] = inputs or {"off": "heater.down"}
    return base | {key: base.get(key, {}) | new if isinstance(new, dict) else new for key, new in keys.items()}


FEATURES = {
    "a planned outage": room(maintenance=[{"components": ["heater"], "every": 250, "duration": 4}]),
    "a rule on a discrete output": room({"off": "heater.down or (plant.isDay and t > 500)"}),
    "a condition that feeds back": room(
        {"off": "heater.down or tripped.down"}, gates={"tripped": {"when": "plant.loss > 7", "latch": True}}
    ),
    "a variable that no step resolves": room(measures={"sun": {"final": "plant.sun"}}, record=["plant.sun"]),
    "a hazard that reads an age": room(
        components={"belt": {"failure": {"rate": "1e-6 * belt.age * plant.T"}, "repair": {"fixed": 5}}}
    ),
    "ageing that reads the plant": room(
        components={"fan": {"failure": {"weibull": {"shape": 2, "scale": 400}}, "ageing": "plant.T / 20"}}
    ),
    "a tabulated hazard": room(components={"roof": {"failure": {"rate": "0.002 * (1 + sin(t / 40))"}}}),
    "a stop": room(stop_at=["cold"]),
    "a failure at time 0": room(components={"heater": {"failure": {"probability": 0.5}, "repair": {"fixed": 3}}}),
    "a drawn signal": room(
        {"off": "heater.down or dice > 0.8"},
        signals={"dice": {"draw": {"uniform": {"low": 0, "high": 1}}, "every": 200}},
    ),
    "a hazard that turns negative": room(components={"odd": {"failure": {"rate": "1e-4 * (plant.T - 14)"}}}),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_of_a_study(feature, tmp_path):
    savings = compare(FEATURES[feature], tmp_path, 12)
    assert savings.simulated_time < savings.covered_time


@pytest.mark.skipif(sys.platform != "linux", reason="snapshots need Linux")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_snapshot_and_a_replay_give_the_same_bits(compiler, tmp_path, monkeypatch):
    plan = BOTH.applied_to(compile_study(bridge.Study(study("Room", compiler)), tmp_path).plan)
    outcomes = []
    for seconds in (0.0, np.inf):
        monkeypatch.setattr(shortcuts, "SNAPSHOT_SECONDS", seconds)
        history = shortcuts.new_history(replace(plan))
        outcomes.append([(changes, samples.tobytes()) for changes, samples in map(outcome, [history] * 8, range(8))])
        assert bool(history.shortcuts.snapshots) == (seconds == 0)
    assert outcomes[0] == outcomes[1]
