"""Components, states, transitions and rules, against closed forms."""

import math
import sys

import numpy as np
import pytest
from scipy import stats

import bridge
from bridge.common.resources import shipped
from bridge.engine.block import Block
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from tests.helpers import assert_near, simulate

IDLE = {"components": {"x": {}}, "top": "x"}


def finals(study, histories=1):
    measures = {f"last_{name}": {"final": name} for name in study["states"]}
    results = simulate(IDLE | study | {"measures": measures}, histories)
    return {name: results.measures[f"last_{name}"] for name in study["states"]}


def test_competing_modes_exclude_each_other():
    modes = {"a": {"failure": {"rate": 0.1}}, "b": {"failure": {"rate": 0.3}}}
    events = simulate({"mission": 3, "top": "x", "components": {"x": {"modes": modes}}}, 100_000).events
    assert_near(events["x.a"].unreliability, 0.25 * (1 - math.exp(-1.2)))
    assert events["x"].failures.value == pytest.approx(events["x.a"].failures.value + events["x.b"].failures.value)


def test_modes_that_are_due_together_give_one_failure():
    modes = {"a": {"failure": {"fixed": 1}}, "b": {"failure": {"fixed": 1}}}
    events = simulate({"mission": 3, "top": "x", "components": {"x": {"modes": modes}}}).events
    assert [events[name].failures.value for name in ("x", "x.a", "x.b")] == [1, 1, 0]


def test_repair():
    part = {"failure": {"rate": 0.2}, "repair": {"rate": 0.3}}
    results = simulate({"mission": 4, "top": "x", "components": {"x": part}}, 100_000)
    mean = 0.4 * (1 - (1 - math.exp(-2)) / 2)
    assert_near(results.events["x"].unavailability, 0.4 * (1 - math.exp(-2)))
    assert_near(results.events["x"].mean_unavailability, mean)
    assert_near(results.events["x"].failures, 0.2 * 4 * (1 - mean))
    curve = results.curves.events["x"].unavailability
    assert np.all(np.abs(curve.value - 0.4 * (1 - np.exp(-0.5 * results.curves.t))) <= 4 * curve.stderr)


def test_a_when_law_acts_at_the_start_and_just_after_a_repair():
    part = {"failure": {"when": "t < 2.5"}, "repair": {"fixed": 1}}
    found = simulate({"mission": 10, "top": "x", "components": {"x": part}}).events["x"]
    assert (found.failures.value, found.mean_unavailability.value) == (3, pytest.approx(0.3))


def test_states_hold_and_integrals_stop_at_stop_at():
    study = {
        "mission": 10,
        "components": {"x": {"failure": {"fixed": 4}, "repair": {"fixed": 1}}, "y": {"failure": {"fixed": 6}}},
        "measures": {"ran": {"integral": 1}},
        "top": "x",
        "stop_at": "x",
    }
    results = simulate(study)
    assert results.events["x"].mean_unavailability.value == pytest.approx(0.6)
    assert (results.events["y"].failures.value, results.measures["ran"].value) == (0, 4)


def test_random_numbers_are_uniform_independent_and_keyed_by_name():
    def lives(names, seed=1):
        components = {name: {"failure": {"rate": 1}} for name in names}
        measures = {f"life_{name}": {"first": name} for name in names}
        study = {"mission": 99, "top": "a", "components": components, "measures": measures}
        return simulate(study, 100_000, seed).values

    a, b = lives("ab").values()
    assert stats.kstest(a, "expon").pvalue > 1e-4
    for other in (b, np.roll(a, 1), lives("a", seed=2)["life_a"]):
        assert abs(np.corrcoef(a, other)[0, 1]) < 4 / math.sqrt(len(a))
    assert np.array_equal(lives("zca")["life_a"], a)


def test_a_queue_of_transitions_meets_its_steady_state():
    transitions = {
        "arrival": {"if": "n < 2", "after": {"rate": 1}, "set": {"n": "n + 1"}},
        "service": {"after": {"rate": "2 * n"}, "set": {"n": "n - 1"}},
    }
    found = finals({"mission": 10, "states": {"n": 0}, "transitions": transitions}, 30_000)
    assert_near(found["n"], (0.5 + 2 * 0.125) / (1 + 0.5 + 0.125))


def test_a_clock_is_dropped_when_its_guard_fails_and_assignments_are_simultaneous():
    transitions = {
        "never": {"if": "t % 2 < 1.5", "after": 1.75, "set": {"fired": 1}},
        "swap": {"after": 3, "set": {"a": "b", "b": "a"}},
    }
    found = finals({"mission": 10, "states": {"fired": 0, "a": 1, "b": 2}, "transitions": transitions})
    assert [estimate.value for estimate in found.values()] == [0, 2, 1]


def test_of_two_transitions_at_one_instant_the_first_can_disable_the_second():
    transitions = {name: {"if": "stock > 0", "after": 1, "set": {"stock": "stock - 1", name: 1}} for name in "ab"}
    found = finals({"mission": 2, "states": {"stock": 1, "a": 0, "b": 0}, "transitions": transitions})
    assert [estimate.value for estimate in found.values()] == [0, 1, 0]


def test_branches():
    branches = [{"probability": 0.2, "set": {"a": 1, "go": 0}}, {"probability": 0.5, "set": {"b": 1, "go": 0}}]
    transitions = {"toss": {"if": "go", "branches": [*branches, {"probability": 0.3, "set": {"go": 0}}]}}
    found = finals({"mission": 1, "states": {"go": 1, "a": 0, "b": 0}, "transitions": transitions}, 50_000)
    assert_near(found["a"], 0.2)
    assert_near(found["b"], 0.5)


def test_rules_reach_the_least_fixed_point_and_the_tree_sees_only_that():
    spread = [{"if": "b", "set": {"a": 1}}, {"if": "a", "set": {"b": 1}}, {"if": "x.up", "set": {"a": 1}}]
    study = {
        "mission": 10,
        "components": {"x": {"failure": {"fixed": 4}, "repair": {"fixed": 2}}},
        "states": {"a": 0, "b": 0},
        "rules": {"reset": [{"set": {"a": 0, "b": 0}}], "spread": spread},
        "gates": {"unfed": {"when": "not b"}},
        "top": "unfed",
    }
    found = simulate(study | {"mission": 9}).events["unfed"]
    assert (found.failures.value, found.mean_unavailability.value) == (1, pytest.approx(2 / 9))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"transitions": {"flip": {"if": "n >= 0", "set": {"n": "1 - n"}}}}, "for ever.* n "),
        ({"components": {"x": {"failure": {"when": True}, "repair": {"fixed": 0}}}}, "for ever.* x "),
        ({"rules": [{"set": {"n": "n + 1"}}]}, "never settle.* n"),
        ({"components": {"x": {"failure": {"rate": "n - 1"}}}}, "the rate of x turns negative. Bound it"),
        ({"measures": {"bad": {"final": "1 / n"}}}, "bad is inf"),
    ],
)
def test_a_history_that_cannot_go_on_says_why(keys, message):
    with pytest.raises(bridge.RunError, match=message):
        simulate(IDLE | {"mission": 1, "states": {"n": 0}} | keys)


def test_a_history_never_enters_the_interpreter(tmp_path):
    study = bridge.load(shipped("examples") / "heated-tank" / "study.yaml", compiler="embedded")
    plan = compile_study(study, tmp_path).plan
    history = History(plan)

    def calls(histories):
        block, seen = Block(plan, history, 0, histories), []
        sys.setprofile(lambda *_: seen.append(None))
        try:
            block.run(1, (), np.zeros(1, np.int64), str)
        finally:
            sys.setprofile(None)
        return len(seen)

    calls(100)
    assert 0 < calls(100) == calls(2000)
