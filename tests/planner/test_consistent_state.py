"""Whatever an expression reads belongs to one state: nothing lags behind `down`."""

import pytest

from tests.helpers import simulate

CYCLE = {"A": {"failure": {"fixed": 10}, "repair": {"fixed": 1}}}


def grace(time):
    return {"mission": 100, "components": CYCLE, "gates": {"Late": {"when": f"A.down and t - A.since >= {time}"}}}


@pytest.mark.parametrize(("time", "failures"), [(2, 0), (0.5, 9)])
def test_a_grace_time_counts_from_the_present_failure(time, failures):
    assert simulate(grace(time) | {"top": "Late"}).events["Late"].failures.value == failures


def test_only_one_failure_is_the_first():
    measures = {"first_ones": {"count": "A.down and A.failures == 1"}}
    results = simulate({"mission": 100, "components": CYCLE, "measures": measures, "top": "A"})
    assert results.measures["first_ones"].value == 1


def test_a_gate_reads_its_own_last_settled_state():
    gates = {"Twice": {"when": "A.down and Twice.failures < 2"}}
    results = simulate({"mission": 100, "components": CYCLE, "gates": gates, "top": "Twice"})
    assert results.events["Twice"].failures.value == 2


REPAIRED = {"failure": {"rate": 0.3}, "repair": {"rate": 1}}
PLANT = {
    "mission": 40,
    "components": {
        "plain": REPAIRED,
        "worn": {"failure": {"erlang": {"phases": 3, "rate": 1}}, "repair": {"rate": 1}},
        "served": REPAIRED,
        "valve": {"modes": {"open": REPAIRED, "shut": REPAIRED}},
        "standby": REPAIRED | {"dormancy": 0},
        "dependent": {"repair": {"rate": 1}},
        "tripped": {"failure": {"when": "plain.down"}, "repair": {"rate": 1}},
    },
    "dependencies": [{"trigger": "plain", "fails": ["dependent"]}],
    "maintenance": [{"components": ["served"], "every": {"fixed": 3}, "duration": {"fixed": 0.5}, "restores": True}],
    "top": "any",
}
GATES = {
    "any": {"or": ["plain", "worn"]},
    "ordered": {"pand": ["plain", "worn"]},
    "pair": {"spare": ["plain", "standby"]},
    "sound": {"not": "plain"},
    "slow": {"when": "plain.down and sqrt(t - plain.since) > 0.5"},
}
EVENTS = [*(name for name in PLANT["components"] if name != "served"), "valve.open", *GATES]


def never(*conditions, **keys):
    """No condition may hold in any state that counts. Their gates come first, before all that they read."""
    gates = {f"wrong{at}": {"when": condition} for at, condition in enumerate(conditions)}
    results = simulate(PLANT | {"gates": gates | GATES} | keys, 30)
    assert [gate["when"] for name, gate in gates.items() if results.events[name].unreliability.value] == []
    return results


@pytest.mark.parametrize("event", EVENTS)
def test_since_and_failures_agree_with_rules_that_watch_the_event(event):
    """The rules keep their own record, from `down` alone."""
    notice = {"was": f"{event}.down", "changed": "t", "count": f"count + {event}.down"}
    results = never(
        f"{event}.since != changed",
        f"{event}.failures != count",
        states={"was": 0, "changed": 0, "count": 0},
        rules={"watch": [{"if": f"{event}.down != was", "set": notice}]},
        measures={
            "seen": {"count": f"{event}.down"},
            "began": {"first": f"{event}.down"},
            "peak": {"max": f"{event}.down"},
            "late": {"count": f"seen != count or {event}.down and (began > changed or peak < 1)"},
        },
    )
    assert results.events[event].failures.value > 1
    assert results.measures["late"].value == 0
    assert results.measures["seen"].value == pytest.approx(results.events[event].failures.value)


def test_the_attributes_of_a_component_agree_with_its_state():
    results = never(
        "worn.down != (worn.phase == 3)",
        "worn.up and worn.age > t - worn.since + 1e-9",
        "plain.in_use != plain.up",
        "standby.in_use != (plain.down and standby.up)",
        "served.up and served.overhauls < floor(served.since / 3)",
        "served.failures > 0 and served.since == 0",
    )
    assert results.events["served"].failures.value > 1


def test_a_planned_outage_is_no_failure_but_a_failure_counts_at_once():
    keys = {"mission": 10, "components": {"A": {"failure": {"when": "t >= 5.5"}}}, "top": "outage"}
    keys["maintenance"] = [{"components": ["A"], "every": {"fixed": 2}, "duration": {"fixed": 1}, "age_factor": 1}]
    results = simulate(keys | {"gates": {"outage": {"when": "A.down and A.failures == 0"}}})
    assert results.events["outage"].failures.value == 2


def test_a_when_law_and_a_demand_see_the_present_failure():
    components = CYCLE | {
        "B": {"failure": {"when": "A.down and t - A.since >= 2"}},
        "C": {"on_demand": {"when": "A.down", "probability": "A.failures == 1"}},
    }
    results = simulate({"mission": 100, "components": components, "top": "C"})
    assert results.events["B"].unreliability.value == 0
    assert results.first_failure.mean_time.value == pytest.approx(10)
