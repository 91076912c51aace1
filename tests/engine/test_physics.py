"""The master algorithm on Model Exchange, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest

import bridge
from bridge.engine.block import Block
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from tests.helpers import assert_near, simulate

PLANTS = str(Path(__file__).with_name("plants.mo"))


def plant(name, **keys):
    return {"file": PLANTS, "class": name, "compiler": "embedded", "time_unit": "h", **keys}


def bench(mission=10, model=None, **keys):
    keys.setdefault("components", {"part": {}})
    return {"mission": mission, "top": "part", "models": {"m": plant("Bench", **(model or {}))}, **keys}


def measured(study):
    return {name: estimate.value for name, estimate in simulate(study).measures.items()}


def test_a_circuit_in_seconds_under_a_study_in_hours():
    """After the breaker opens, the voltage falls from 5 towards 0.1 with a time constant of 0.99 h for each 3600 F."""
    delay = 2 * 0.99 * math.log(4.9 / 1.9)
    circuit = plant("Backup", time_unit="s", parameters={"capacity": "2 * 3600"}, inputs={"failed": "breaker"})
    study = {
        "mission": 5,
        "models": {"circuit": circuit},
        "components": {"breaker": {"failure": {"rate": 0.2}}},
        "gates": {"dark": {"when": "circuit.store.v < 2"}},
        "measures": {"delay": {"final": "dark.since - breaker.since if dark else 0"}},
        "top": "dark",
    }
    results = simulate(study, 20_000)
    assert_near(results.events["dark"].unreliability, 1 - math.exp(-0.2 * (5 - delay)))
    assert results.values["delay"][results.values["delay"] > 0] == pytest.approx(delay, abs=2e-5)


def test_a_hazard_is_integrated_with_the_physics():
    study = bench(2, components={"part": {"failure": {"rate": "0.3 * m.ramp**2"}}})
    assert_near(simulate(study, 20_000).events["part"].unreliability, 1 - math.exp(-0.1 * 8))


def test_inputs_of_each_type_act_at_their_instant_and_fire_their_when():
    inputs = {"pressed": "t % 2 >= 1", "gear": "floor(t) % 3", "push": "cos(t) if t < 4 else 2"}
    measures = {name: {"final": f"m.{name}"} for name in ("presses", "shifts", "ticks", "x")}
    found = measured(bench(9.9, {"inputs": inputs}, measures=measures))
    assert found == pytest.approx({"presses": 5, "shifts": 3, "ticks": 20, "x": math.sin(4) + 2 * 5.9}, abs=1e-5)


def test_a_state_is_not_settled_until_the_physics_has_answered():
    """At the repair, the part is up while the flow still reads 0: that must not count."""
    study = bench(
        model={"inputs": {"pressed": "part"}},
        components={"part": {"failure": {"fixed": 2}, "repair": {"fixed": 1}}, "victim": {}},
        gates={"odd": {"when": "part.up and m.outflow < 0.5", "latch": True}, "dry": {"when": "m.outflow < 0.5"}},
        dependencies=[{"trigger": "odd", "fails": ["victim"]}],
    )
    events = simulate(study).events
    assert [events[name].failures.value for name in ("odd", "victim", "dry")] == [0, 0, 3]
    assert events["dry"].mean_unavailability.value == pytest.approx(0.3)


@pytest.mark.parametrize("centre", [3.3, 41.7, 77.01])
@pytest.mark.parametrize(("width", "settings"), [(2.6, {}), (0.03, {"max_step": 0.1})])
def test_an_excursion_of_a_quarter_of_a_step_is_seen(centre, width, settings):
    study = {
        "mission": 100,
        "models": {"m": plant("Ramp", **settings)},
        "gates": {"near": {"when": f"abs(m.x - {centre}) < {width / 2}"}},
        "measures": {"enters": {"first": "near"}, "stays": {"integral": "near"}},
        "top": "near",
    }
    assert measured(study) == pytest.approx({"enters": centre - width / 2, "stays": width}, abs=1e-7)


def test_a_trial_step_outside_the_domain_is_only_rejected():
    """The level is (1 - t/2)**2, and has no slope below zero."""
    study = bench(1000, {"inputs": {"drains": True}}, gates={"low": {"when": "m.level < 1e-4"}}, stop_at=["low"])
    assert measured(study | {"measures": {"end": {"first": "low"}}})["end"] == pytest.approx(1.98, abs=1e-4)


def test_the_greatest_value_between_steps():
    study = bench(5, {"inputs": {"push": "cos(t)"}}, measures={"high": {"max": "m.x"}, "low": {"min": "m.x"}})
    assert measured(study) == pytest.approx({"high": 1, "low": -1}, abs=1e-5)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (bench(model={"inputs": {"chatters": True}}), r"chatter.*m\.above"),
        (bench(model={"inputs": {"push": "1 if m.x < 1 else -1"}}), r"chatter.*m\.x < 1"),
        (bench(model={"inputs": {"pressed": "m.outflow > 0.5"}}), r"for ever.*m\.outflow"),
        (bench(model={"parameters": {"limit": 3}}), "the ramp is too long"),
        (bench(components={"part": {"failure": {"rate": "1e-6 * (2 - m.ramp)"}}}), "rate of part turns negative"),
        (bench(components={"part": {"failure": {"rate": "1e-6 * sqrt(2 - m.ramp)"}}}), "rate of part is -?nan"),
    ],
)
def test_a_history_that_cannot_go_on_says_why(study, message):
    with pytest.raises(bridge.RunError, match=message):
        simulate(study)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"inputs": {"presed": 1}}, 'not an input of Bench\n.*did you mean "pressed"'),
        ({"inputs": {"push": "m.rampe"}}, 'not a variable of Bench\n.*did you mean "ramp"'),
        ({"inputs": {"limit": "part"}}, "declare it `input`"),
        ({"inputs": {"gear": "t"}}, "changes only at events"),
        ({"parameters": {"twice": 1}}, "setting it would do nothing"),
    ],
)
def test_a_binding_that_would_do_nothing_is_refused(model, message):
    with pytest.raises(bridge.InputError, match=message):
        simulate(bench(model=model))


def test_a_plant_at_rest_takes_long_steps_and_stays_right(tmp_path):
    """Stability alone would hold it to 300 steps."""
    model = plant("Backup", parameters={"capacity": 2, "store.v": 1}, max_step=100)
    study = {"mission": 1000, "models": {"m": model}, "components": {"part": {}}, "top": "part"}
    study["measures"] = {"v": {"final": "m.store.v"}, "area": {"integral": "m.store.v"}}
    assert measured(study) == pytest.approx({"v": 5, "area": 5000 - 4}, rel=1e-7)
    plan = compile_study(bridge.Study(study), tmp_path).plan
    assert Block(plan, History(plan), 0, 1).run(1, (), np.zeros(1, np.int64), str).work < 80


@pytest.mark.parametrize("condition", ["m.x > 0.9995", "0.9995 < m.x", "not m.x <= 0.9995", "m.high"])
def test_a_state_that_turns_back_within_a_step_is_seen_beyond_its_threshold(condition):
    study = {"mission": 3, "models": {"m": plant("Throw", max_step=0.2)}, "components": {"part": {}}, "top": "part"}
    found = measured(study | {"measures": {"enters": {"first": condition}, "stays": {"integral": condition}}})
    assert found == pytest.approx({"enters": 1 - 0.0005**0.5, "stays": 2 * 0.0005**0.5}, abs=1e-7)


@pytest.mark.parametrize(("condition", "share"), [("m.x > 0", 0), ("m.x >= 0", 1), ("m.x < 0", 0), ("-m.x >= 0", 1)])
def test_a_state_that_rests_on_its_threshold(condition, share):
    assert measured(bench(measures={"time": {"integral": condition}})) == {"time": 10 * share}


def test_an_excursion_within_a_step_is_seen_through_a_chain_of_models_beside_others():
    """The condition reads the second model only, whose output is its input: the first one's state."""
    models = {"idle": plant("Bench"), "throw": plant("Throw", max_step=0.2), "echo": plant("Echo")}
    models["echo"]["inputs"] = {"u": "throw.x"}
    models["idle"]["inputs"] = {"push": "echo.y"}
    measures = {"stays": {"integral": "echo.y > 0.999"}, "area": {"final": "idle.x"}}
    found = measured(bench(3, models=models, measures=measures))
    assert found == pytest.approx({"stays": 2 * 0.001**0.5, "area": 0}, abs=1e-7)


def test_a_drift_far_below_the_tolerance_of_a_step_is_not_taken_for_rest():
    study = bench(1000, models={"m": plant("Creep")}, measures={"drift": {"final": "m.slow - 1"}})
    assert measured(study) == pytest.approx({"drift": 1e-5}, rel=1e-5)
