"""Both versions and both interfaces, against closed forms: x = 2 (1 - exp(-4 t)) unless something interferes."""

from math import exp, log

import numpy as np
import pytest
from pytest import approx

import bridge
from tests.fmi.lag import TYPES, Habit, fmu, model, study
from tests.helpers import simulate

every_kind = pytest.mark.parametrize(("version", "step"), [(2, None), (2, 0.25), (3, None), (3, 0.25)])
HALF_WAY = log(2) / 4
FIRST_HIGH = {"high": {"first": "lag.high"}}


def measured(keys):
    return {name: estimate.value for name, estimate in simulate(keys).measures.items()}


@every_kind
def test_crossings_are_located_within_a_step(version, step):
    measures = {"real": {"first": "lag.x > 1.5"}, "discrete": {"first": "lag.high"}, "x": {"final": "lag.x"}}
    found = measured(study(model(fmu(version), step, level=1), measures))
    assert found == approx({"real": 2 * HALF_WAY, "discrete": HALF_WAY, "x": 2 - 2 * exp(-4)}, abs=3e-6)


@every_kind
def test_inputs_of_each_type_act_at_their_instant(version, step):
    inputs = {"off": "part.down", "u": "3 * part.down", "'a b'": "5 * part.down"}
    measures = {
        "edge": {"first": "lag.edges == 1"},
        "real": {"first": "lag.y > 3"},
        "integer": {"first": "lag[\"'a b'\"] == 5"},
        "x": {"final": "lag.x"},
    }
    found = measured(study(model(fmu(version), step, inputs, gain=1), measures, {"fixed": 0.3}))
    assert found == approx({"edge": 0.3, "real": 0.3, "integer": 0.3, "x": 2 - 2 * exp(-1.2)}, abs=3e-6)


@every_kind
def test_strings_survive_a_reset_and_so_does_an_fmu_without_one(version, step):
    lag = model(fmu(version), step, more={"strings": {"text": "four"}}, habit=Habit.NO_RESET)
    values = simulate(study(lag, {"n": {"final": "lag.letters + lag.x"}}), 3).values["n"]
    assert values == approx([6 - 2 * exp(-4)] * 3, abs=3e-6)


@every_kind
def test_terminate_fails_a_history_unless_the_study_stops_there(version, step):
    keys = study(model(fmu(version), step, level=1, habit=Habit.STOP_WHEN_HIGH), gates={"full": {"when": "lag.high"}})
    assert measured(keys | {"stop_at": ["full"]})["x"] == approx(1, abs=1e-5)
    with pytest.raises(bridge.RunError, match=r"called terminate\(\)"):
        simulate(keys)


def test_a_step_that_leaves_the_domain_is_shortened():
    keys = study(model(step=1, ceiling=1.01), gates={"full": {"when": "lag.x > 1"}})
    assert measured(keys | {"stop_at": ["full"]})["x"] == approx(1, abs=1e-5)
    with pytest.raises(bridge.RunError, match="fmi2DoStep: above the ceiling"):
        simulate(keys)


def _with_a_hazard(lag):
    measures = {"when": {"first": "part.down"}, "x": {"final": "lag.x"}, "half": {"first": "lag.x > 1"}}
    return simulate(study(lag, measures, {"rate": "lag.x"}), 20).values


def test_a_hazard_follows_the_outputs_between_points():
    stepped, exact = (_with_a_hazard(model(step=step, inputs={"off": "part.down"})) for step in (0.002, None))
    assert 5 < np.sum(exact["when"] < 1) < 20
    for name in exact:
        assert stepped[name] == approx(exact[name], abs=1e-4)


@pytest.mark.parametrize("habit", [Habit.NONE, *(habit for habit in Habit if habit.name.startswith("RESTORE"))])
def test_a_lie_about_rollback_changes_nothing(habit):
    replayed = _with_a_hazard(model(fmu(copies=False), 0.1, {"off": "part.down"}))
    claimed = _with_a_hazard(model(fmu(), 0.1, {"off": "part.down"}, habit=habit))
    assert {name: list(values) for name, values in claimed.items()} == {k: list(v) for k, v in replayed.items()}


@pytest.mark.parametrize("version", [2, 3])
def test_honest_copies_spare_the_replays(version, capfd):
    resets = []
    for copies in (True, False):
        simulate(study(model(fmu(version, copies=copies), 0.25, level=1, habit=Habit.TELL_RESETS), FIRST_HIGH))
        resets.append(capfd.readouterr().out.count("reset"))
    assert resets[0] <= 1 < 10 < resets[1]  # the probe resets once


def test_a_model_of_fixed_steps_learns_of_an_event_at_its_next_point():
    lag = model(fmu(varies=False), 0.25, {"off": "part.down"}, habit=Habit.FIXED_STEP)
    assert measured(study(lag, fails={"fixed": 0.3}))["x"] == approx(2 - 2 * exp(-2))


@pytest.mark.parametrize(("first", "second"), [(None, None), (0.005, None), (0.005, 0.005), (None, 0.005)])
def test_in_a_chain_a_stepped_model_follows_half_a_step_behind(first, second):
    models = {"lag": model(fmu(3), second, {"u": "source.y"}, target=0), "source": model(step=first)}
    time = 1 - (second or 0) / 2
    assert measured(study(None, models=models))["x"] == approx(2 - (2 + 8 * time) * exp(-4 * time), abs=5e-5)


@pytest.mark.parametrize("step", [None, 0.1])
def test_an_algebraic_loop_is_refused_with_its_variables_but_one_through_a_state_runs(step):
    def loop(variable):
        models = {"lag": model(step=step, inputs={"u": "-other.y"}), "other": model(inputs={"u": f"lag.{variable}"})}
        return study(None, models=models)

    with pytest.raises(bridge.InputError, match="algebraic loop") as refusal:
        simulate(loop("y"))
    assert all(name in str(refusal.value) for name in ("lag.u", "lag.y", "other.u", "other.y"))
    assert measured(loop("x"))["x"] == approx(2 * exp(-4) * np.sin(4), abs=0.05 if step else 1e-5)


@pytest.mark.parametrize("step", [None, 0.5])
def test_every_type_of_fmi_3_and_elements_of_arrays(step):
    values = [0.5, -128, 255, -32768, 65535, -(2**31), 2**32 - 1, -(2**53), 2**63, 1, 3]
    inputs = {f"in{kind}": float(value) for kind, value in zip(TYPES, values, strict=True)}
    inputs |= {"matrix[1,2]": "10 * part.down", "matrix[2,2]": "t"}
    read = [f"out{kind}" for kind in TYPES] + [f"doubled[{row},{column}]" for row in (1, 2) for column in (1, 2)]
    measures = {f"m{at}": {"final": f"lag.{name}"} for at, name in enumerate(read)}
    found = measured(study(model(fmu(3), step, inputs), measures, {"fixed": 0.3}))
    assert list(found.values()) == [*values, 2, 20, 6, 2]


def test_an_integer_out_of_range_does_not_wrap():
    with pytest.raises(bridge.RunError, match="outside its type's range"):
        simulate(study(model(fmu(3), inputs={"inUInt8": 256})))


@pytest.mark.parametrize(
    ("offers", "keys", "message"),
    [
        (("me",), {"interface": "cs", "step": 1}, 'fmuType="cs"'),
        (("cs",), {"interface": "me"}, 'fmuType="me"'),
        (("cs",), {}, "needs a communication step"),
        (("cs",), {"step": 1e-12}, "1e.12 steps"),
        (("cs",), {"step": 1, "solver": "cvode"}, "brings its own solver"),
        (("me", "cs"), {"step": 1}, "`step` is for Co-Simulation"),
        (("me",), {"parameters": {"letters": 1}}, "would do nothing(?s:.*)rate, target"),
    ],
)
def test_keys_that_would_do_nothing_are_refused(offers, keys, message):
    with pytest.raises(bridge.InputError, match=message):
        simulate(study(model(fmu(offers=offers), more=keys)))


@pytest.mark.parametrize("version", [2, 3])
def test_a_long_message_is_cut_at_2047_bytes_even_within_a_letter(version):
    with pytest.raises(bridge.RunError, match=f"fmi{version}DoStep: é{{1023}}\ufffd$"):
        simulate(study(model(fmu(version, copies=False), 1, habit=Habit.RAMBLE)))
