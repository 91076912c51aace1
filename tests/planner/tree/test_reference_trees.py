import pytest

from tests.helpers import simulate
from tests.oracles.estimates import allowance, assert_probability
from tests.oracles.reference_trees import REFERENCES

HISTORIES = 100_000


@pytest.mark.parametrize("name", REFERENCES)
def test_the_exact_values_are_met(name):
    reference = REFERENCES[name]
    top = simulate(reference.keys, HISTORIES).events["top"]
    assert_probability(top.unavailability, reference.unavailability, HISTORIES)
    assert_probability(top.unreliability, reference.unreliability, HISTORIES)
    if reference.misread:
        # An engine with the wrong rule would fall outside the allowance, even when four standard errors off.
        assert abs(reference.misread - reference.unavailability) > 2 * allowance(reference.misread, HISTORIES)


@pytest.mark.parametrize("name", REFERENCES)
def test_a_long_mission_reaches_the_steady_state(name):
    reference = REFERENCES[name]
    top = simulate({**reference.keys, "mission": 1500}, 10_000).events["top"]
    assert_probability(top.unavailability, reference.steady_unavailability, 10_000)
