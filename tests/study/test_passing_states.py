"""The warning about a `when` law's delay comes where a simulation shows a state that lasts no time."""

import pytest

from tests.helpers import simulate

CYCLE = {"failure": {"fixed": 2}, "repair": {"fixed": 1}}
FOLLOWS = {"failure": {"when": "A.down"}}
CASES = [
    (FOLLOWS, {"G": {"when": "A.down and B.up"}}, True),
    (FOLLOWS, {"G": {"xor": ["A", "B"]}}, True),
    (FOLLOWS, {"sound": {"not": "B"}, "G": {"and": ["A", "sound"]}}, True),
    (FOLLOWS, {"G": {"when": "A.down - B.down > 0"}}, True),
    ({"failure": {"when": "any.down"}}, {"any": {"or": ["A"]}, "G": {"when": "lost and not B"}}, True),
    ({"failure": {"when": "A.up and A.failures > 0"}}, {"G": {"or": ["A", "B"]}}, True),
    ({"failure": {"when": "t > 2.5"}}, {"G": {"when": "2.5 < t and B.up"}}, True),
    ({"failure": {"probability": 1}, "repair": {"when": "A.down"}}, {"G": {"and": ["A", "B"]}}, True),
    (FOLLOWS, {"G": {"and": ["A", "B"]}}, False),
    (FOLLOWS, {"G": {"or": ["A", "B"]}}, False),
    (FOLLOWS, {"G": {"when": "B.up"}}, False),
    ({"failure": {"when": "t > 1"}}, {"G": {"when": "t > 1.5 and B.up"}}, False),
    ({"failure": {"when": "A.down and t - A.since >= 0.5"}}, {"G": {"when": "A.down and B.up"}}, False),
]


@pytest.mark.parametrize(("follower", "gates", "passes"), CASES)
def test_the_warning_comes_where_a_state_of_no_length_counts(follower, gates, passes):
    keys = {"mission": 3.5, "components": {"A": CYCLE, "B": follower}, "gates": gates, "top": "G"}
    keys["variables"] = {"lost": "A.down"}
    keys["states"] = {"was": 0, "changed": -1, "blinks": 0}
    keys["measures"] = {"blinks_seen": {"final": "blinks"}}
    noted = {"was": "G.down", "changed": "t", "blinks": "blinks + (t == changed and t > 0)"}
    keys["rules"] = [{"if": "G.down != was", "set": noted}]
    results = simulate(keys)
    assert (results.measures["blinks_seen"].value > 0) == passes
    assert any('"G" may change for that step' in warning for warning in results.warnings) == passes


def test_a_count_is_warned_of_and_an_integral_is_not():
    keys = {"mission": 3, "components": {"A": CYCLE, "B": FOLLOWS}, "top": "B"}
    assert simulate(keys | {"measures": {"m": {"count": "A.down and B.up"}}}).warnings
    assert not simulate(keys | {"measures": {"m": {"integral": "A.down and B.up"}}}).warnings
