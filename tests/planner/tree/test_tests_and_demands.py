from math import exp

import pytest

from tests.planner.studies import assert_agrees, changes, run


def hidden(failure, repair=0, **test):
    return {"a": {"failure": failure, "repair": {"fixed": repair}, "test": test}}


def test_a_repair_waits_for_the_test():
    assert changes("a", mission=70, components=hidden({"fixed": 12}, 3, every=30)) == [12, 33, 45, 63]


def test_the_first_test_may_be_staggered():
    assert changes("a", mission=50, components=hidden({"fixed": 12}, every=30, first=15)) == [12, 15, 27, 45]


def test_mean_unavailability_between_perfect_tests():
    results = run(mission=500, components=hidden({"rate": 0.004}, every=100))
    assert_agrees(results.events["a"].mean_unavailability, 1 - (1 - exp(-0.4)) / 0.4)


def test_each_test_finds_the_failure_with_its_coverage():
    results = run(mission=35, components=hidden({"probability": 1}, every=10, coverage=0.3))
    assert_agrees(results.events["a"].unavailability, 0.7**3)


def test_a_hidden_failure_does_not_hold_the_crew():
    components = hidden({"fixed": 1}, 2, every=30) | {"b": {"failure": {"fixed": 20}, "repair": {"fixed": 11}}}
    keys = {"components": {name: {**it, "crew": "c"} for name, it in components.items()}, "crews": {"c": {}}}
    assert [changes(name, mission=33.5, **keys) for name in "ab"] == [[1, 33], [20, 31]]


def test_only_the_tested_mode_is_hidden():
    modes = {"hidden": {"failure": {"fixed": 50}, "test": {"every": 100}}, "plain": {"failure": {"fixed": 10}}}
    assert changes("a", mission=20, components={"a": {"modes": modes, "repair": {"fixed": 1}}}) == [10, 11]


@pytest.mark.parametrize("spares", [1, 2])
def test_a_spare_may_fail_to_start(spares):
    names = ["first", "second"][:spares]
    components = {"main": {"failure": {"rate": 0.01}}} | {name: {"on_demand": 0.4} for name in names}
    results = run(mission=100, components=components, gates={"all": {"spare": ["main", *names]}})
    assert_agrees(results.events["all"].unreliability, (1 - exp(-1)) * 0.4**spares)


def test_every_start_is_a_new_demand():
    components = {"main": {"failure": {"fixed": 9}, "repair": {"fixed": 1}}, "spare": {"on_demand": 0.2}}
    results = run(mission=35, components=components, gates={"all": {"spare": ["main", "spare"]}})
    assert_agrees(results.events["all"].unreliability, 1 - 0.8**3)


def test_a_condition_demands_each_time_it_comes_true():
    valve = {"on_demand": {"probability": 0.2, "when": "t % 10 > 5"}, "repair": {"fixed": 1}}
    assert_agrees(run(mission=40, components={"valve": valve}).events["valve"].failures, 4 * 0.2)


def test_a_demand_on_a_failed_component_is_not_kept_for_later():
    valve = {"on_demand": {"probability": 1, "when": "t % 10 > 5"}, "repair": {"fixed": 12}}
    assert changes("valve", mission=30, components={"valve": valve}) == [5, 17, 25]
