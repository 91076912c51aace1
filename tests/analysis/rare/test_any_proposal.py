"""Random multipliers must change no mean, whatever a study is made of."""

import numpy as np
import pytest

import bridge
from bridge.engine.plan import CONTEXTS
from bridge.planner.planner import make_plan
from bridge.planner.rare.proposal import Mixture
from bridge.planner.rare.way_layout import random_laws
from tests.helpers import assert_near, simulate
from tests.oracles.chain import Chain
from tests.oracles.random_trees import repairable_tree

HISTORIES = 20_000

WORKSHOP = {
    "mission": 30,
    "signals": {
        "load": {"draw": {"lognormal": {"mu": 0, "sigma": 0.5}}, "every": 10},
        "season": {"table": [[0, 0.5], [12, 2], [30, 1]], "interpolate": "linear"},
    },
    "components": {
        "worn": {
            "failure": {"weibull": {"shape": 2.5, "scale": 25}},
            "ageing": "season",
            "age_after_repair": 0.5,
            "repair": {"normal": {"mean": 2, "std": 1.5}},
            "crew": "fitters",
        },
        "reserve": {
            "failure": {"gamma": {"shape": 1.5, "scale": 8}},
            "dormancy": 0.3,
            "on_demand": {"probability": 0.2},
            "repair": {"uniform": {"low": 1, "high": 5}},
            "crew": "fitters",
        },
        "loaded": {
            "failure": {"rate": "0.002 * load * age"},
            "test": {"every": 4, "coverage": 0.7},
            "repair": {"rate": 1},
        },
        "first": {"failure": {"probability": 0.1}, "repair": {"lognormal": {"mu": 1, "sigma": 1}}},
    },
    "crews": {"fitters": {"size": 1, "shift": {"from": 1, "to": 4, "every": 5}}},
    "maintenance": [{"components": ["worn", "loaded"], "every": 11, "age_factor": 0.4}],
    "dependencies": [{"trigger": "loaded", "fails": ["first"], "probability": 0.4}, {"mutex": ["first", "reserve"]}],
    "gates": {"pumps": {"spare": ["worn", "reserve"]}, "top": {"atleast": 2, "of": ["pumps", "loaded", "first"]}},
    "top": "top",
}


def at_random(keys, seed):
    laws = len(random_laws(make_plan(bridge.Study(keys), {})[0]))
    multipliers = np.exp(np.random.default_rng(seed).normal(0.1, 0.4, (2, laws * CONTEXTS)))
    return Mixture(np.array([0.1, 0.5, 0.4]), np.vstack([np.ones(laws * CONTEXTS), multipliers]))


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(it, marks=pytest.mark.slow) for it in range(8, 100))])
def test_a_repairable_tree_agrees_with_its_chain(seed):
    keys = repairable_tree(seed)
    found = simulate(keys, HISTORIES, proposal=at_random(keys, seed)).events[keys["top"]]
    for figure, exact in Chain(keys).figures(keys["top"], keys["mission"]).items():
        estimate = getattr(found, figure)
        # No weight exceeds 10, so a value from 0 to 1 has a variance of at most 10 times its mean. A count is larger.
        most = 10 * exact * (1 + 2 * exact if figure == "failures" else 1)
        error = min(max(estimate.stderr, 10 / HISTORIES), (max(most, 0) / HISTORIES) ** 0.5)
        assert abs(estimate.value - exact) <= 4 * error + 1e-9


def test_lives_crews_tests_signals_and_vetoes_agree_with_plain_sampling():
    plain, weighted = simulate(WORKSHOP, 100_000, seed=2), simulate(WORKSHOP, 50_000, proposal=at_random(WORKSHOP, 1))
    assert weighted.weights.std() > 0.5
    assert abs(weighted.weights.mean() - 1) < 4 * weighted.weights.std() / len(weighted.weights) ** 0.5
    for name, event in plain.events.items():
        for figure in ("unreliability", "mean_unavailability", "failures"):
            expected = getattr(event, figure)
            assert_near(getattr(weighted.events[name], figure), expected.value, expected.stderr)
