from math import exp

import pytest
from pytest import approx
from scipy.integrate import quad

from bridge.common.errors import InputError
from tests.planner.studies import assert_agrees, changes, measured, run

WEARING = {"failure": {"weibull": {"shape": 2, "scale": 100}}}
WEARING_BY_HAZARD = {"failure": {"rate": "2 * age / 100**2"}}
COUNTS = {"overhauls": {"final": "a.overhauls"}, "failures": {"final": "a.failures"}, "last_age": {"final": "a.age"}}


def upkeep(component, mission, **task):
    return {"mission": mission, "components": {"a": component}, "maintenance": [{"components": ["a"], **task}]}


@pytest.mark.parametrize("component", [WEARING, WEARING_BY_HAZARD], ids=["life", "hazard"])
@pytest.mark.parametrize(
    ("age_factor", "ages"),
    [(0, [(0, 40), (0, 40), (0, 20)]), (0.5, [(0, 40), (20, 60), (30, 50)]), (1, [(0, 100)])],
)
def test_an_overhaul_scales_the_age(component, age_factor, ages):
    results = run(**upkeep(component, 100, every=40, age_factor=age_factor))
    hazard = sum(end**2 - start**2 for start, end in ages) / 100**2
    assert_agrees(results.events["a"].unreliability, 1 - exp(-hazard))


def test_minimal_repair_gives_a_poisson_process():
    component = {**WEARING, "repair": {"fixed": 0}, "age_after_repair": 1}
    assert_agrees(run(**upkeep(component, 450, every=200)).events["a"].failures, 4 + 4 + 0.25)


def test_the_calendar_may_begin_at_another_time():
    found = measured(**upkeep({}, 100, every=40, first=5), measures=COUNTS)
    assert found == approx({"overhauls": 3, "failures": 0, "last_age": 15})


def test_the_interval_may_be_random():
    assert_agrees(run(**upkeep({}, 100, every={"rate": 0.05}), measures=COUNTS).measures["overhauls"], 5)


def test_a_planned_outage_is_down_time_but_no_failure():
    keys = upkeep({}, 100, every=40, duration=5)
    assert changes("a", **keys) == [40, 45, 80, 85]
    results = run(histories=2, **keys, measures=COUNTS)
    assert results.events["a"].mean_unavailability.value == approx(0.1)
    assert results.events["a"].failures.value == 0
    assert [it.value for it in results.measures.values()] == approx([2, 0, 15])


def test_nothing_fails_during_an_outage():
    results = run(**upkeep({"failure": {"rate": 0.01}}, 100, every=40, duration=15))
    assert_agrees(results.events["a"].failures, 1 - exp(-0.7))


def test_work_without_downtime_takes_effect_at_its_end():
    keys = upkeep({}, 50, every=40, duration=5, downtime=False)
    assert changes("a", **keys) == []
    assert measured(**keys, measures=COUNTS) == approx({"overhauls": 1, "failures": 0, "last_age": 5})


def test_a_failed_component_is_skipped():
    keys = upkeep({"failure": {"fixed": 30}, "repair": {"fixed": 20}}, 75, every=40)
    assert changes("a", **keys) == [30, 50]
    assert measured(**keys, measures=COUNTS)["overhauls"] == 0


def test_restoring_work_mends_a_failed_component():
    assert changes("a", **upkeep({"failure": {"fixed": 30}}, 100, every=40, restores=True)) == [30, 40, 70, 80]


def test_restoring_work_mends_at_its_end():
    assert changes("a", **upkeep({"failure": {"fixed": 30}}, 60, every=40, restores=True, duration=5)) == [30, 45]


def test_age_replacement_is_put_off_by_a_repair():
    component = {**WEARING, "repair": {"fixed": 0}}
    results = run(histories=20, **upkeep(component, 200_000, at_age=60), measures=COUNTS)
    cycles = 200_000 / quad(lambda age: exp(-((age / 100) ** 2)), 0, 60)[0]  # renewal-reward; the bias is under 1
    assert_agrees(results.measures["failures"], cycles * (1 - exp(-0.36)))
    assert_agrees(results.measures["overhauls"], cycles * exp(-0.36))


def test_age_is_counted_at_the_speed_of_ageing():
    keys = upkeep({"ageing": 2}, 50, at_age=40, age_factor=0.5, duration=1)
    assert changes("a", **keys) == [20, 21, 31, 32, 42, 43]


def test_a_condition_calls_for_work_each_time_it_comes_true():
    keys = upkeep({}, 25, when="t % 10 > 6", duration=1)
    assert changes("a", **keys) == [6, 7, 16, 17]


def test_an_inspection_acts_only_if_its_condition_holds():
    keys = upkeep({}, 100, every=15, duration=1, **{"if": "age > 40"})
    assert changes("a", **keys) == [45, 46, 90, 91]


def test_work_waits_for_its_crew_while_the_component_runs():
    keys = upkeep({}, 40, every=24, duration=2, crew="c")
    assert changes("a", **keys, crews={"c": {"shift": {"from": 9, "to": 18}}}) == [33, 35]


def test_one_fitter_overhauls_one_component_after_another_and_repairs_too():
    keys = {
        "mission": 19,
        "components": {"a": {}, "b": {}, "d": {"failure": {"fixed": 11}, "repair": {"fixed": 1}, "crew": "c"}},
        "crews": {"c": {}},
        "maintenance": [{"components": ["a", "b"], "every": 10, "duration": 2, "crew": "c"}],
    }
    assert [changes(name, **keys) for name in "abd"] == [[10, 12], [12, 14], [11, 15]]


def test_a_spare_covers_an_outage():
    keys = {
        "mission": 100,
        "components": {"a": {}, "b": {"failure": {"rate": 0.1}, "dormancy": 0}},
        "gates": {"both": {"spare": ["a", "b"]}},
        "maintenance": [{"components": ["a"], "every": 40, "duration": 5}],
    }
    assert_agrees(run(**keys).events["both"].unreliability, 1 - exp(-1))


def test_an_outage_lasts_through_the_night():
    keys = upkeep({}, 40, every=100, first=16, duration=4, crew="c")
    assert changes("a", **keys, crews={"c": {"shift": {"from": 9, "to": 18}}}) == [16, 35]


def test_a_failure_cancels_work_in_progress():
    component = {"failure": {"fixed": 42}, "repair": {"fixed": 1}, "crew": "c"}
    keys = upkeep(component, 60, every=40, duration=5, downtime=False, crew="c") | {"crews": {"c": {}}}
    assert changes("a", **keys) == [42, 43]
    assert measured(**keys, measures=COUNTS) == approx({"overhauls": 0, "failures": 1, "last_age": 17})


def test_a_dependent_that_fails_during_its_outage_has_failed():
    keys = upkeep({"repair": {"fixed": 10}}, 70, every=40, duration=5)
    keys["components"]["b"] = {"failure": {"fixed": 42}, "repair": {"fixed": 6}}
    keys["dependencies"] = [{"trigger": "b", "fails": ["a"]}]
    assert changes("a", **keys) == [40, 58]
    assert measured(**keys, measures=COUNTS)["failures"] == 1


def test_work_by_age_must_lower_the_age():
    with pytest.raises(InputError, match="age_factor"):
        measured(**upkeep({}, 100, at_age=40, age_factor=1))


def test_a_condition_on_the_age_is_armed_again_by_the_work():
    assert measured(**upkeep({}, 100, when="age > 30"), measures=COUNTS) == approx(
        {"overhauls": 3, "failures": 0, "last_age": 10}
    )


def test_work_by_age_waits_for_its_condition():
    assert changes("a", **upkeep({}, 60, at_age=10, duration=1, **{"if": "t % 24 > 22"})) == [22, 23, 46, 47]
