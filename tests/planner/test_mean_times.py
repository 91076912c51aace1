"""Mean up and down times, the time to the first failure, and the sequences that led to it."""

import math

import pytest

from tests.helpers import simulate
from tests.oracles.chain import Chain
from tests.oracles.estimates import assert_figures, assert_mean, assert_probability
from tests.oracles.reference_trees import REFERENCES

HISTORIES = 40_000


@pytest.mark.parametrize("name", ["spare_shared", "pand_gate_input", "seq", "fdep_gate"])
def test_every_figure_of_every_event(name):
    keys = REFERENCES[name].keys
    results, chain = simulate(keys, HISTORIES), Chain(keys)
    assert results.events.keys() == {*keys["components"], *keys["gates"]}
    for event, found in results.events.items():
        exact = chain.figures(event, 100)
        assert_figures(results, event, exact, HISTORIES)
        assert_mean(found.mean_down_time, 100 * exact["mean_unavailability"] / exact["failures"], event)
        assert_mean(found.mean_up_time, 100 * (1 - exact["mean_unavailability"]) / exact["failures"], event)
    first, lasted = results.first_failure, chain.time_to_first_failure("top", 100)
    failed = chain.figures("top", 100)["unreliability"]
    assert_mean(first.mean_time, lasted)
    assert_mean(first.mean_time_if_failed, (lasted - 100 * (1 - failed)) / failed)


def test_over_a_long_mission_the_mean_times_are_those_of_the_laws():
    component = {"failure": {"weibull": {"shape": 2, "scale": 10}}, "repair": {"uniform": {"low": 1, "high": 4}}}
    found = simulate({"mission": 1e5, "components": {"A": component}, "top": "A"}, 20).events["A"]
    assert_mean(found.mean_up_time, 10 * math.gamma(1.5))
    assert_mean(found.mean_down_time, 2.5)


def test_an_event_that_never_fails_has_no_mean_times():
    results = simulate({"mission": 10, "components": {"A": {}}, "top": "A"}, 10)
    assert (results.events["A"].mean_up_time, results.events["A"].mean_down_time) == (None, None)
    assert (results.first_failure.mean_time.value, results.first_failure.sequences) == (10, ())


def sequences_of(components, gates, dependencies=(), histories=1, mission=100):
    keys = {"mission": mission, "components": components, "gates": gates, "dependencies": dependencies, "top": "top"}
    return {it.events: it.probability for it in simulate(keys, histories).first_failure.sequences}


def test_sequences_are_ranked_by_their_probability():
    """In the end the top fails: each sequence is a product of races among the rates 1, 3 and 0.5."""
    components = {name: {"failure": {"rate": rate}} for name, rate in {"A": 1, "B": 3, "C": 0.5}.items()}
    found = sequences_of(components, {"top": {"or": ["G", "C"]}, "G": {"and": ["A", "B"]}}, histories=HISTORIES)
    exact = {("B", "A"): 3 / 4.5 * 1 / 1.5, ("A", "B"): 1 / 4.5 * 3 / 3.5}
    exact["C",] = 1 - sum(exact.values())
    assert list(found) == sorted(exact, key=exact.get, reverse=True)
    for events, probability in exact.items():
        assert_probability(found[events], probability, HISTORIES, events)


def fails_at(**times):
    return {name: {"failure": {"fixed": time}} for name, time in times.items()}


def test_a_sequence_leaves_out_what_was_repaired_or_played_no_part():
    components = fails_at(A=3, B=2, C=1) | {"D": {"failure": {"when": "0.5 < t < 1"}, "repair": {"fixed": 1}}}
    assert list(sequences_of(components, {"top": {"atleast": 2, "of": ["A", "B", "D"]}})) == [("B", "A")]


@pytest.mark.parametrize("order", ["tied", "after"])
def test_a_sequence_names_the_trigger_before_its_dependent(order):
    dependency = {"trigger": "T", "fails": ["A"], "order": order}
    assert list(sequences_of(fails_at(A=9, B=1, T=2), {"top": {"and": ["A", "B"]}}, [dependency])) == [("B", "T", "A")]


def test_a_sequence_names_the_rival_that_took_the_spare():
    gates = {"top": {"spare": ["A", "C"]}, "rival": {"spare": ["B", "C"]}}
    assert list(sequences_of(fails_at(A=2, B=1, C=9), gates)) == [("B", "A")]


def test_a_sequence_names_what_a_when_law_reads():
    components = {"A": {"failure": {"when": "T.down"}}} | fails_at(T=2)
    assert list(sequences_of(components, {"top": {"or": ["A"]}})) == [("T", "A")]
