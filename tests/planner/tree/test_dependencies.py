"""Common causes and constraints over gates, against closed forms and chains."""

from itertools import combinations
from math import exp

import pytest

from tests.helpers import simulate
from tests.oracles.chain import Chain
from tests.oracles.estimates import assert_figures, assert_probability

HISTORIES = 20_000
MEMBERS = ("A", "B", "C")
GATES = {"one": {"or": MEMBERS}, "two": {"atleast": 2, "of": MEMBERS}, "all": {"and": MEMBERS}}
# For three members: the share of a member's total that each cause of one, two and three members takes.
MODELS = {
    "beta": ([0.3], (0.7, 0, 0.3)),
    "mgl": ([0.4, 0.25], (0.6, 0.4 * 0.75 / 2, 0.4 * 0.25)),
    "alpha": ([0.6, 0.3, 0.1], (0.6 / 1.5, 0.3 / 1.5, 3 * 0.1 / 1.5)),
}


def group(model, member, share="hazard"):
    dependency = {"common_cause": "X", "members": MEMBERS, "model": model, "factors": MODELS[model][0], "share": share}
    components = dict.fromkeys(MEMBERS, member)
    return {"mission": 1, "components": components, "gates": GATES, "dependencies": [dependency], "top": "two"}


def causes(model):
    shares = MODELS[model][1]
    return [(subset, shares[size - 1]) for size in (1, 2, 3) for subset in combinations(MEMBERS, size)]


@pytest.mark.parametrize("model", MODELS)
def test_a_group_shares_its_hazard_and_each_member_is_repaired_alone(model):
    results = simulate(group(model, {"failure": {"rate": 1}, "repair": {"rate": 2}}), HISTORIES)
    keys = {"components": {name: {"repair": {"rate": 2}} for name in MEMBERS}, "gates": GATES, "top": "two"}
    chain = Chain(keys, shocks=causes(model))
    for event in ("A", *GATES):
        assert_figures(results, event, chain.figures(event, 1), HISTORIES)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("law", "share", "spared_by"),
    [
        ({"rate": "2 * t"}, "hazard", lambda part: exp(-part)),
        ({"weibull": {"shape": 2, "scale": 1}}, "probability", lambda part: 1 - part * (1 - exp(-1))),
        ({"probability": 0.5}, "probability", lambda part: 1 - part * 0.5),
    ],
)
def test_a_group_without_repair(model, law, share, spared_by):
    chances = {frozenset(): 1.0}
    for subset, part in causes(model):
        after = dict.fromkeys([*chances, *(down | set(subset) for down in chances)], 0.0)
        for down, chance in chances.items():
            after[down] += chance * spared_by(part)
            after[down | set(subset)] += chance * (1 - spared_by(part))
        chances = after
    events = simulate(group(model, {"failure": law}, share), HISTORIES).events
    for least, gate in enumerate(GATES, start=1):
        exact = sum(chance for down, chance in chances.items() if len(down) >= least)
        assert_probability(events[gate].unavailability, exact, HISTORIES, gate)


@pytest.mark.parametrize("constraint", [{"seq": ["C", "G"]}, {"seq": ["G", "C"]}, {"mutex": ["G", "C"]}], ids=str)
@pytest.mark.parametrize("kind", ["and", "or", "pand"])
def test_a_constraint_over_a_gate_vetoes_the_failure_that_would_break_it(constraint, kind):
    keys = {
        "mission": 3,
        "components": {
            name: {"failure": {"rate": 1 + at / 2}, "repair": {"rate": 1}} for at, name in enumerate(MEMBERS)
        },
        "gates": {"G": {kind: ["A", "B"]}, "top": {"or": ["G", "C"]}},
        "dependencies": [constraint],
        "top": "top",
    }
    results, chain = simulate(keys, HISTORIES), Chain(keys)
    for event in ("A", "C", "G"):
        assert_figures(results, event, chain.figures(event, 3), HISTORIES)


@pytest.mark.parametrize("constraint", [{"mutex": ["A", "B"]}, {"seq": ["C", "G"]}], ids=str)
def test_a_constraint_does_not_part_a_dependent_from_its_trigger(constraint):
    """T and A go down in one step, so they never differ."""
    keys = {
        "mission": 2,
        "components": {"T": {"failure": {"fixed": 1}}, "A": {}, "B": {}, "C": {}},
        "gates": {"G": {"or": ["B"]}, "differ": {"xor": ["T", "A"]}},
        "dependencies": [{"trigger": "T", "fails": ["A"]}, constraint],
        "top": "differ",
    }
    events = simulate(keys).events
    assert (events["A"].failures.value, events["differ"].failures.value) == (1, 0)


def test_of_two_exclusive_dependents_the_first_fails():
    keys = {
        "mission": 2,
        "components": {"T": {"failure": {"fixed": 1}}, "A": {}, "B": {}},
        "dependencies": [{"trigger": "T", "fails": ["B", "A"]}, {"mutex": ["A", "B"]}],
        "top": "T",
    }
    events = simulate(keys).events
    assert (events["B"].failures.value, events["A"].failures.value) == (1, 0)
