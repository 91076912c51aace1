"""Values that an FMU accepts and ignores, and the reasons that it gives for an error."""

import re
from math import exp

import pytest
from pytest import approx

import bridge
from tests.fmi.lag import Habit, fmu, model, study
from tests.helpers import simulate

every_kind = pytest.mark.parametrize(("version", "step"), [(2, None), (2, 0.25), (3, None), (3, 0.25)])
AT_03 = {"fixed": 0.3}


@every_kind
def test_an_ignored_parameter_is_refused(version, step):
    with pytest.raises(bridge.InputError, match=r'ignores the value of "gain": it was set to 3, and the FMU has 0'):
        simulate(study(model(fmu(version), step, gain=3, habit=Habit.FORGET_GAIN)))


@every_kind
@pytest.mark.parametrize(
    ("habit", "name", "value"),
    [
        (Habit.IGNORE_INPUTS, "u", "2"),
        (Habit.IGNORE_INPUTS, "u", "1 + t"),
        (Habit.IGNORE_INPUTS, "u", "t"),
        (Habit.IGNORE_INPUTS, "u", "2 * part.down"),
        (Habit.IGNORE_INPUTS, "off", "part.up"),
        (Habit.IGNORE_INPUTS, "off", "part.down"),
        (Habit.IGNORE_LATER_INPUTS, "u", "1 + t"),
        (Habit.IGNORE_LATER_INPUTS, "off", "part.down"),
    ],
)
def test_an_ignored_input_is_refused(version, step, habit, name, value):
    with pytest.raises(bridge.InputError, match=f'ignores the value of "{name}"'):
        simulate(study(model(fmu(version, copies=False), step, {name: value}, habit=habit), fails=AT_03))


@pytest.mark.parametrize("step", [None, 0.25])
@pytest.mark.parametrize(
    ("habit", "value", "time"),
    [
        (Habit.CLAMP_INPUT, "0.5 + 2 * part.down", 0.3),
        (Habit.CLAMP_INPUT, "3", 0.3),
        (Habit.IGNORE_LATER_INPUTS, "2 * part.down", 0),
    ],
)
def test_an_input_that_acts_only_in_part_is_refused(step, habit, value, time):
    with pytest.raises(bridge.InputError, match='ignores the value of "u"'):
        simulate(study(model(fmu(2, copies=False), step, {"u": value}, habit=habit), fails={"fixed": time}))


@every_kind
def test_values_kept_in_single_precision_are_not_refused(version, step):
    lag = model(fmu(version, copies=False), step, {"u": "0.1 * part.up"}, gain=0.1, habit=Habit.SINGLE_PRECISION)
    assert simulate(study(lag)).measures["x"].value == approx(2.1 - 2.1 * exp(-4))


@pytest.mark.parametrize("version", [2, 3])
def test_inputs_that_act_but_cannot_be_read_are_not_refused(version):
    lag = model(fmu(version, copies=False), 0.25, {"u": 1, "off": "part.down"}, habit=Habit.HIDE_INPUTS)
    assert simulate(study(lag, fails=AT_03), 2).values["x"] == approx([3 - 3 * exp(-1.2)] * 2)


@every_kind
@pytest.mark.parametrize("time", [0, 0.3])
def test_an_error_shows_no_older_message(version, step, time):
    lag = model(fmu(version, copies=False), step, {"trigger": "part.down"}, habit=Habit.GOSSIP)
    message = bridge.trace(bridge.Study(study(lag, fails={"fixed": time}))).failure
    assert re.search(r"an error in fmi\w+\nfresh print$", message)


def test_state_that_only_a_late_failure_leaves_behind_does_not_reach_other_histories():
    """No trial history fails so late. Without a failure, x rises to 2 - 2 exp(-4)."""
    lag = model(fmu(2, copies=False), inputs={"off": "part.down"}, habit=Habit.KEEP_DAMAGE)
    keys = study(lag, fails={"uniform": {"low": 0.91, "high": 3}})
    keys["measures"]["early"] = {"max": "lag.x"}
    results = bridge.run(bridge.Study(keys), histories=200, jobs=1)
    assert results.events["part"].unreliability.value > 0
    assert results.values["early"].min() > 2 - 2 * exp(-4 * 0.9)
    assert any("leave state behind" in warning for warning in results.warnings)
