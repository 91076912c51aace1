"""The start of a history, and the ways in which one is refused."""

import math

import pytest

import bridge
from tests.helpers import assert_near, simulate

CHANCE = {"failure": {"probability": 0.9}}


def tree(first, **keys):
    return {"mission": 1, "components": {"a": first, "b": {}}, "gates": {"top": {"not": ["a"]}}, "top": "top"} | keys


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"gates": {"top": {"not": ["a"], "latch": True}}},
        {"stop_at": ["top"]},
        {"gates": {"top": {"when": "a.up"}}},
        {"gates": {"top": {"xor": ["a", "always"]}, "always": {"not": ["b"]}}},
        {"dependencies": [{"trigger": "top", "fails": ["b"]}], "top": "b"},
    ],
)
def test_a_chance_is_down_in_the_first_state_that_counts(keys):
    results = simulate(tree(CHANCE, **keys), 4000)
    top = results.events[keys.get("top", "top")]
    assert_near(top.unreliability, 0.1)
    assert top.unreliability.value == top.unavailability.value == top.failures.value


@pytest.mark.parametrize("law", [{"fixed": 0}, {"when": "b.up"}, {"probability": 1}])
def test_what_fails_at_time_zero_was_never_up(law):
    events = simulate(tree({"failure": law})).events
    assert [events[name].failures.value for name in ("a", "top")] == [1, 0]


def test_a_law_at_once_sees_what_chance_has_brought_down():
    keys = tree({"failure": {"probability": 1}})
    keys["components"]["b"] = {"failure": {"when": "a.up"}}
    assert simulate(keys).events["b"].failures.value == 0


def test_a_failure_at_the_start_counts_even_if_its_repair_takes_no_time():
    events = simulate(tree({"failure": {"probability": 1}, "repair": {"fixed": 0}})).events
    assert (events["a"].failures.value, events["a"].unavailability.value) == (1, 0)


@pytest.mark.parametrize(
    ("line", "what"),
    [
        ("failure: {rate: 1e-9 * (5 - t)}", "rate"),
        ("failure: {rate: 1e-9 * (5 - a.age)}", "rate"),
        ("failure: {rate: 1e-9 - b.down}", "rate"),
        ("ageing: 5 - t\n    failure: {fixed: 99}", "ageing"),
        ("ageing: 0.5 - b.down\n    failure: {fixed: 99}", "ageing"),
        ("ageing: 0.5 - b.down\n    failure: {fixed: 99}\n    initial_age: 1", "ageing"),
    ],
)
def test_a_speed_that_turns_negative_is_told_with_its_line_and_remedy(line, what, tmp_path):
    file = tmp_path / "plant.yaml"
    file.write_text(f"mission: 10\ntop: a\ncomponents:\n  b: {{failure: {{fixed: 5}}}}\n  a:\n    {line}\n")
    with pytest.raises(bridge.RunError, match=rf"plant.yaml:6: the {what} of a turns negative. Bound it, as in max"):
        simulate(file)


def test_a_history_of_too_many_changes_is_refused():
    busy = {"failure": {"fixed": 1}, "repair": {"fixed": 1}}
    gates = {f"g{at}": {"or": ["a"]} for at in range(99)}
    keys = {"components": {"a": busy}, "gates": gates, "top": "a"}
    with pytest.raises(bridge.RunError, match="changed more than 8,000,000 times"):
        simulate(keys | {"mission": 90_000})


def test_a_chance_is_spent_before_a_demand_at_the_start():
    part = {"failure": {"probability": 0.3}, "on_demand": {"probability": 0.3, "when": True}, "repair": {"rate": 2}}
    assert_near(simulate(tree(part), 20_000).events["a"].unavailability, 0.51 * math.exp(-2))
