from math import exp, factorial

import pytest
from pytest import approx

from tests.planner.studies import assert_agrees, changes, run

DAY_SHIFT = {"from": 9, "to": 18}


def repaired_at(crew, **jobs):
    """When each component is first up again. `jobs` gives the time of failure, the work, and any priority."""
    components = {
        name: {
            "failure": {"when": f"t >= {fails_at} and {name}.failures == 0"},
            "repair": {"fixed": work},
            "crew": "c",
            "priority": priority[0] if priority else 0,
        }
        for name, (fails_at, work, *priority) in jobs.items()
    }
    return [changes(name, mission=400, crews={"c": crew}, components=components)[1] for name in jobs]


def test_first_come_is_first_served():
    assert repaired_at({}, a=(1, 10), b=(3, 5, 9), c=(2, 1)) == [11, 17, 12]


def test_a_larger_crew_works_side_by_side():
    assert repaired_at({"size": 2}, a=(1, 10), b=(2, 5), c=(3, 1)) == [11, 7, 8]


def test_priority_orders_the_queue_but_interrupts_nobody():
    assert repaired_at({"order": "priority"}, a=(1, 10), b=(2, 5), c=(4, 1, 9), d=(3, 2, 9)) == [11, 19, 14, 13]


def test_priority_decides_among_failures_of_one_instant():
    assert repaired_at({"order": "priority"}, a=(1, 10), b=(1, 5, 9)) == [16, 6]


def test_priority_decides_in_the_morning_among_the_failures_of_the_night():
    assert repaired_at({"order": "priority", "shift": DAY_SHIFT}, a=(1, 2), b=(5, 3, 9)) == [14, 12]


@pytest.mark.parametrize(
    ("crew", "fails_at", "work", "end"),
    [
        ({"shift": DAY_SHIFT}, 2, 4, 13),
        ({"shift": DAY_SHIFT}, 16, 4, 24 + 11),
        ({"shift": DAY_SHIFT}, 16, 2, 18),
        ({"shift": DAY_SHIFT}, 10, 20, 48 + 12),
        ({"shift": DAY_SHIFT, "overtime": True}, 16, 4, 20),
        ({"shift": DAY_SHIFT, "overtime": True}, 19, 4, 24 + 13),
        ({"shift": {"from": 22, "to": 6}}, 1, 2, 3),
        ({"shift": {"from": 22, "to": 6}}, 5, 4, 25),
        ({"shift": {"from": 0, "to": 24}}, 20, 10, 30),
        ({"shift": {"from": 0, "to": "1 d", "every": "7 d"}}, 20, 10, 168 + 6),
        ({"days": ["tue"]}, 1, 30, 168 + 24 + 6),
        ({"shift": DAY_SHIFT, "days": ["mon", "tue", "wed", "thu", "fri"]}, 96 + 17, 3, 168 + 11),
        ({"shift": {"from": 22, "to": 6}, "days": ["fri"]}, 1, 7, 120 + 5),
        ({"shift": {"from": 22, "to": 6}, "days": ["sun"]}, 1, 2, 3),
        ({"call_out": 3}, 1, 4, 8),
    ],
)
def test_work_is_done_only_in_working_time(crew, fails_at, work, end):
    assert repaired_at(crew, a=(fails_at, work)) == [end]


def test_overtime_begins_no_new_job():
    assert repaired_at({"shift": DAY_SHIFT, "overtime": True}, a=(16, 4), b=(17, 1)) == [20, 24 + 10]


def test_a_random_call_out_precedes_the_work():
    component = {"failure": {"probability": 1}, "repair": {"rate": 1}, "crew": "c"}
    results = run(mission=2, crews={"c": {"call_out": {"rate": 1}}}, components={"a": component})
    assert_agrees(results.events["a"].unavailability, 3 * exp(-2))


def machine_repair(machines, size, ratio):
    """The steady probability of each number of failed machines."""
    weights = [
        ratio**down * factorial(machines) / factorial(machines - down)
        / (factorial(min(down, size)) * size ** max(down - size, 0))
        for down in range(machines + 1)
    ]  # fmt: skip
    return [weight / sum(weights) for weight in weights]


@pytest.mark.parametrize("size", [1, 2])
def test_a_crew_is_the_machine_repair_queue(size):
    machine = {"failure": {"rate": 0.4}, "repair": {"rate": 1}, "crew": "c"}
    results = run(
        mission=15,
        crews={"c": {"size": size}},
        components=dict.fromkeys("abde", machine),
        measures={"down": {"final": "a + b + d + e"}},
        histories=4000,
    )
    chances = machine_repair(4, size, 0.4)
    assert_agrees(results.measures["down"], sum(down * chance for down, chance in enumerate(chances)))


def test_load_jobs_and_waiting_time():
    components = {
        name: {"failure": {"when": f"t >= {fails_at} and {name}.failures == 0"}, "repair": {"fixed": 3}, "crew": "c"}
        for name, fails_at in {"a": 5, "b": 10}.items()
    }
    crew = run(histories=2, mission=48, crews={"c": {"shift": DAY_SHIFT}}, components=components).crews["c"]
    assert (crew.load.value, crew.jobs.value, crew.waiting_time.value) == approx((6 / 18, 2, (4 + 2) / 2))


def test_load_and_waiting_time_of_the_machine_repair_queue():
    machine = {"failure": {"rate": 0.4}, "repair": {"rate": 1}, "crew": "c"}
    crew = run(histories=20, mission=5000, crews={"c": {}}, components=dict.fromkeys("abde", machine)).crews["c"]
    chances = machine_repair(4, 1, 0.4)
    busy, waiting = 1 - chances[0], sum(place * chance for place, chance in enumerate(chances[1:]))
    assert_agrees(crew.load, busy)
    assert_agrees(crew.waiting_time, waiting / busy)  # Little's law


@pytest.mark.parametrize("time_unit", ["s", "min", "d", "y"])
@pytest.mark.parametrize("shift", [None, {"from": 0, "to": "1 d"}], ids=["days", "shift"])
def test_working_days_are_the_same_in_every_unit(time_unit, shift):
    component = {"failure": {"probability": 1}, "repair": {"fixed": "100.5 d"}, "crew": "c"}
    crews = {"c": {"days": ["wed"], "shift": shift}}
    keys = {"time_unit": time_unit, "mission": "800 d", "crews": crews, "components": {"a": component}}
    results = run(histories=2, **keys)
    assert results.events["a"].mean_unavailability.value == approx(702.5 / 800)
