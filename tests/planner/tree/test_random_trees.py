"""Random trees against Storm and against the exact chain. The slow runs draw many more."""

import pytest

from bridge.study.study import Study
from tests.helpers import simulate
from tests.oracles.chain import Chain
from tests.oracles.estimates import assert_figures, assert_probability
from tests.oracles.random_trees import repairable_tree, storm_tree

HISTORIES = 20_000


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


@pytest.mark.parametrize("seed", seeds(20, 200))
def test_a_tree_without_repair_agrees_with_storm(seed, tmp_path):
    from tests.oracles import storm

    study = Study(storm_tree(seed))
    estimate = simulate(study, HISTORIES).events[study.top].unreliability
    assert_probability(estimate, storm.unreliability(study, tmp_path), HISTORIES)


@pytest.mark.parametrize("seed", seeds(20, 200))
def test_a_repairable_tree_agrees_with_its_chain(seed):
    keys = repairable_tree(seed)
    results, chain = simulate(keys, HISTORIES), Chain(keys)
    for event in (keys["top"], next(iter(keys["components"]))):
        assert_figures(results, event, chain.figures(event, keys["mission"]), HISTORIES)
