import math

import pytest

import bridge
from tests.helpers import assert_near, simulate


def tree(components, gates, mission=100):
    return {"mission": mission, "components": components, "gates": gates, "top": "top"}


def lasting(rate):
    return {"failure": {"rate": rate}}


def scripted(life, repair=1000):
    return {"failure": {"fixed": life}, "repair": {"fixed": repair}}


def shares(results):
    return {name: (it.failures.value, it.downtime and it.downtime.value) for name, it in results.importance.items()}


def test_competing_parts_share_by_their_rates():
    results = simulate(tree({"a": lasting(0.001), "b": lasting(0.003)}, {"top": {"or": ["a", "b"]}}), 40_000)
    assert list(results.importance) == ["b", "a"]
    share, outages = results.importance["a"], 40_000 * (1 - math.exp(-0.4))
    assert_near(share.failures, 0.25)
    assert_near(share.downtime, 0.25)
    assert share.failures.stderr == pytest.approx(math.sqrt(0.25 * 0.75 / outages), rel=0.03)
    assert share.failures.high - share.failures.low == pytest.approx(3.92 * share.failures.stderr, rel=0.03)


def test_downtime_goes_by_the_length_of_the_repairs():
    """Neither part fails while the top is down, so outages alternate with up times, and 1:3 meets 8 h:1 h."""
    parts = {
        "a": {"failure": {"rate": "0.01 * top.up"}, "repair": {"rate": 1 / 8}},
        "b": {"failure": {"rate": "0.03 * top.up"}, "repair": {"rate": 1}},
    }
    results = simulate(tree(parts, {"top": {"or": ["a", "b"]}}, mission=50_000), 200)
    assert_near(results.importance["a"].failures, 1 / 4)
    assert_near(results.importance["a"].downtime, 8 / 11)


def test_an_outage_is_charged_to_all_that_stood_behind_it_when_it_began():
    parts = {"a": scripted(10, 20), "b": scripted(20, 5), "c": scripted(60), "idle": scripted(1), "late": scripted(70)}
    gates = {
        "pair": {"and": ["a", "b"]},
        "never": {"and": ["idle", "sound"]},
        "top": {"or": ["pair", "never", "c", "late"]},
    }
    results = simulate(tree(parts | {"sound": {}}, gates))
    # The pair is down from 20 to 25 and from 45 to 50; c holds the top down from 60 to the end.
    expected = {
        "a": (2 / 3, 0.2),
        "b": (2 / 3, 0.2),
        "c": (1 / 3, 0.8),
        "idle": (0, 0),
        "late": (0, 0),
        "sound": (0, 0),
    }
    assert shares(results) == {name: pytest.approx(values) for name, values in expected.items()}


def test_a_trigger_and_a_condition_pass_their_contribution_on():
    keys = tree({"grid": scripted(10, 5), "pump": {}}, {"top": {"when": "flow < 1", "latch": True}})
    keys |= {"variables": {"flow": "2 * pump.up"}, "dependencies": [{"trigger": "grid", "fails": ["pump"]}]}
    assert shares(simulate(keys)) == {"grid": (1, 1), "pump": (1, 1)}


def test_a_component_has_the_share_of_its_modes():
    valve = {"modes": {"open": scripted(10), "shut": scripted(20)}}
    results = simulate(tree({"valve": valve}, {"top": {"or": ["valve.open", "valve.shut"]}}))
    assert shares(results) == {"valve": (1, 1), "valve.open": (1, 1), "valve.shut": (0, 0)}


def test_an_outage_of_no_length_has_its_cause():
    assert shares(simulate(tree({"a": scripted(60, 0)}, {"top": {"or": ["a"]}}))) == {"a": (1, None)}


def test_a_share_that_was_never_seen_keeps_an_upper_bound():
    results = simulate(tree({"a": scripted(1), "b": lasting(1e-12)}, {"top": {"or": ["a", "b"]}}), 100)
    assert results.importance["b"].failures.high == pytest.approx(1 - 0.025 ** (1 / 100))


def test_the_failing_history_is_the_first_in_which_the_top_fails(in_process):
    keys = tree({"a": lasting(1e-4)}, {"top": {"or": ["a"]}})
    number = bridge.run(bridge.Study(keys), histories=2000).failing_history
    before, through = simulate(keys, number), simulate(keys, number + 1)
    assert (before.events["top"].unreliability.value, before.importance, before.failing_history) == (0, {}, None)
    assert through.events["top"].unreliability.value > 0


@pytest.mark.parametrize("repair", [1000, 5])
def test_what_follows_at_the_same_instant_is_not_behind_the_outage(repair):
    gates = {"top": {"or": ["a", "echo"]}, "echo": {"when": "top.failures > 0"}}
    found = shares(simulate(tree({"a": scripted(10), "other": scripted(1, repair)}, gates)))
    assert found["a"] == (1, 1)
    assert found.get("echo", (0, 0)) == (0, 0)
