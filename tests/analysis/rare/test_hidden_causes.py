"""`--rare` finds what does not show in the fault tree: causes that act through laws, schedules and negations."""

from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge.analysis.rare import pilot
from bridge.analysis.rare.lead_times import find_lead_times
from bridge.engine.rare.pilot_samples import HistoryLog
from bridge.planner.rare.proposal import proposal_from_json
from bridge.planner.rare.ways import Ways
from tests.oracles import hidden_shapes
from tests.oracles.rare_shapes import YEAR, Mechanism, any_of, as_study, merged, single

SHAPES = hidden_shapes.hidden_shapes()
QUICK = [
    "a rate under a shock that doubles the risk, or a vessel",
    "a rate only in a state, or a vessel",
    "a rate under an extreme value, or a vessel",
    "ageing under a shock, or a vessel",
    "a demand under a shock, or a vessel",
    "a transition under a shock, or a vessel",
    "two shocks together, or a vessel",
    "a planned outage, or a vessel",
    "a time window, or a vessel",
    "a timer or a vessel, by De Morgan's law",
]


@pytest.mark.parametrize("name", [it if it in QUICK else pytest.param(it, marks=pytest.mark.slow) for it in SHAPES])
def test_a_shape_meets_its_exact_value(in_process, name):
    study, exact = SHAPES[name]
    results = bridge.run(study, rare=True, histories=6000 if name in QUICK else 30_000)
    if any("Run more histories" in warning for warning in results.warnings) and name not in QUICK:
        results = bridge.run(study, rare=True, histories=300_000)  # One heavy history is enough for that advice.
    found = results.events[results.top].unreliability
    assert results.rare.is_trusted
    assert abs(found.value - exact) <= 4 * found.stderr <= 0.3 * exact


def names_of(mechanism):
    return [way.name for way in Ways(as_study(mechanism)[0]).listed]


def valve_of_rate(rate, **keys):
    parts = single("shock", 1e-8).keys, single("valve", 1).keys | {"components": {"valve": {"failure": {"rate": rate}}}}
    return Mechanism(merged(*parts, keys), "valve", 0)


@pytest.mark.parametrize("rate", ["1e-9 * (2 if shock.down else 1)", "1e-9 if shock.down else 0", "1e-9 * age"])
def test_a_rate_that_changes_little_or_stops_has_no_further_way(rate):
    assert names_of(valve_of_rate(rate)) == ["valve"]


@pytest.mark.parametrize("rate", ["1e-9 * (1 + 99 * shock.down)", "1e-9 * 100 ** shock.failures", "1e-9 + t * shock"])
def test_a_rate_that_may_change_greatly_has_a_way_after_its_cause(rate):
    assert names_of(valve_of_rate(rate)) == ["valve", "valve, after shock"]


@pytest.mark.parametrize("factor", [2, 1000])
def test_the_ways_do_not_depend_on_the_value_of_an_uncertain_parameter(factor):
    keys = {"parameters": {"factor": factor}, "uncertain": {"factor": {"uniform": {"low": 1, "high": 2000}}}}
    assert names_of(valve_of_rate("1e-9 * (factor if shock.down else 1)", **keys)) == ["valve", "valve, after shock"]


def test_load_sharing_within_an_and_has_no_further_way():
    units = {name: {"failure": {"rate": f"1e-3 if {twin}.down else 1e-8"}} for name, twin in ("ab", "ba")}
    assert names_of(Mechanism({"components": units, "gates": {"pair": {"and": ["a", "b"]}}}, "pair", 0)) == ["pair"]


def test_a_cause_that_is_never_reached_is_named(in_process):
    signals = {"load": {"draw": {"uniform": {"low": 0, "high": 1}}}}
    results = bridge.run(as_study(valve_of_rate("1 if load > 2 else 1e-9", signals=signals))[0], rare=True)
    assert not results.rare.is_trusted
    assert any('"valve, after load > 2"' in warning for warning in results.warnings)


def test_causes_beyond_the_limit_are_not_trusted(in_process, monkeypatch):
    monkeypatch.setattr("bridge.planner.rare.ways.MOST_CAUSES", 0)
    results = bridge.run(as_study(hidden_shapes.rate_under_a_shock())[0], rare=True, histories=2000)
    assert not results.rare.is_trusted
    assert any("not sampled one by one" in warning for warning in results.warnings)


def test_a_result_that_its_pilot_contradicts_is_not_trusted(in_process, monkeypatch):
    """With the wrong precedence, the failures after the shock count only in histories that never meet it."""
    find = pilot.find_proposal

    def reversed_precedence(*arguments, **options):
        proposal = find(*arguments, **options)
        return replace(proposal, precedence=proposal.precedence[::-1])

    monkeypatch.setattr("bridge.analysis.rare.choice.find_proposal", reversed_precedence)
    results = bridge.run(as_study(hidden_shapes.rate_under_a_shock())[0], rare=True, histories=6000)
    assert not results.rare.is_trusted
    assert any('likelier than the result: "valve, after shock"' in warning for warning in results.warnings)


@pytest.mark.slow
def test_each_draw_finds_its_own_lead_time(in_process):
    window = hidden_shapes.time_window()
    keys = merged(window.keys, {"gates": {"lift": {"when": "t > date and t < date + 0.5"}}})
    keys |= {"parameters": {"date": 5000}, "uncertain": {"date": {"uniform": {"low": 1000, "high": 8000}}}}
    study, exact = as_study(replace(window, keys=keys))
    found = bridge.run(study, rare=True, histories=3000, draws=10).uncertainty.figures["uncovered.unreliability"]
    assert exact / 2 < found.values.min() < found.values.max() < 2 * exact  # Without lead times, most have a fifth.
    assert abs(found.mean.value - exact) <= 4 * found.mean.stderr


def test_a_history_with_lead_times_is_traced_from_the_stored_proposal(in_process):
    study, _ = as_study(any_of(hidden_shapes.time_window(), single("vessel", 1e-16)))
    results = bridge.run(study, rare=True, histories=500)
    stored = proposal_from_json(results.rare.tuning)
    assert stored.to_json() == results.rare.tuning
    assert any(
        start < 4990 and end >= 5000 for way in stored.ways for it in way.mixture.lead_times for start, end in it
    )
    assert "lost" in [entry.name for entry in bridge.trace(study, history=results.failing_history, rare=True).log]


def test_lead_times_come_before_what_is_scheduled_and_not_before_what_is_random():
    def log(random_time):
        return HistoryLog(np.array([3000, 3001, random_time, random_time + 4]), np.array([0, 0, 1, 1]), np.zeros(0))

    logs = list(map(log, np.random.default_rng(1).uniform(0, YEAR, 200)))
    (intervals,) = find_lead_times(logs, {0, 1}, {1}, YEAR)
    assert intervals.tolist() == [[pytest.approx(2992), 3000]]
    assert find_lead_times(logs, {1}, {1}, YEAR) == ()


def test_a_time_that_only_two_histories_share_is_scheduled():
    times = [*np.random.default_rng(1).uniform(0, YEAR, 200), 3000, 3000]
    logs = [HistoryLog(np.array([time, time + 1]), np.array([0, 0]), np.zeros(0)) for time in times]
    (intervals,) = find_lead_times(logs, {0}, {0}, YEAR)
    assert intervals.tolist() == [[pytest.approx(2998), 3000]]


@pytest.mark.parametrize("seed", [53005, 53007])  # With these, single rounds of the pilot miss one of the dates.
def test_every_scheduled_demand_gets_its_lead_times(in_process, seed):
    study, _ = SHAPES["demands on a schedule, or a vessel"]
    proposal = proposal_from_json(bridge.run(study, rare=True, histories=100, seed=seed).rare.tuning)
    dates = 700 + 730 * np.arange(12)
    for intervals in proposal.ways[0].mixture.lead_times:
        assert all(any(start < date - 1 < end for start, end in intervals) for date in dates)
    assert len(proposal.ways[0].mixture.lead_times) == 2


def test_an_inspection_of_phases_adds_no_ways():
    worn = {"failure": {"erlang": {"phases": 2, "rate": 1e-5}}}
    inspection = {"components": ["a", "b"], "every": 100, "if": "a.phase >= 1 or b.phase >= 1"}
    keys = {"components": {"a": worn, "b": worn}, "gates": {"both": {"and": ["a", "b"]}}, "maintenance": [inspection]}
    assert [way.name for way in Ways(bridge.Study(keys, mission=YEAR, top="both")).listed] == ["both"]
