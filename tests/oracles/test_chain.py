"""The oracle itself, against values that it did not produce."""

import math

import pytest

from bridge.study.study import Study
from tests.oracles.chain import Chain
from tests.oracles.random_trees import storm_tree
from tests.oracles.reference_trees import REFERENCES, tree


@pytest.mark.parametrize("name", REFERENCES)
def test_the_chain_gives_the_reference_values(name):
    reference = REFERENCES[name]
    chain = Chain(reference.keys)
    figures = chain.figures("top", 100)
    assert figures["unavailability"] == pytest.approx(reference.unavailability, rel=1e-7)
    assert figures["unreliability"] == pytest.approx(reference.unreliability, rel=1e-7)
    assert chain.figures("top", 3000)["unavailability"] == pytest.approx(reference.steady_unavailability, rel=1e-7)


def test_the_chain_gives_the_closed_forms_of_one_component():
    chain = Chain(tree({"top": {"or": ["A"]}}))
    share = 0.02 / 0.07 * (1 - (1 - math.exp(-7)) / 7)
    assert chain.figures("A", 100)["mean_unavailability"] == pytest.approx(share)
    assert chain.figures("A", 100)["failures"] == pytest.approx(0.02 * 100 * (1 - share))
    assert chain.time_to_first_failure("A", 100) == pytest.approx((1 - math.exp(-2)) / 0.02)


def test_the_chain_agrees_with_storm_on_written_files(tmp_path):
    from tests.oracles import storm

    for seed in range(12):
        keys = storm_tree(seed)
        figures = Chain(keys).figures(keys["top"], keys["mission"])
        assert figures["unreliability"] == pytest.approx(storm.unreliability(Study(keys), tmp_path), abs=1e-6), seed
