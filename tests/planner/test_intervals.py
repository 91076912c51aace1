"""Over many seeds, 95% intervals hold the exact value about 95% of the time."""

import math

import pytest
from scipy import stats

from tests.helpers import simulate
from tests.oracles.chain import Chain
from tests.oracles.reference_trees import REFERENCES

FOUR_SIGMA = stats.norm.sf(4)


def covered(keys, histories, seeds):
    """For each figure of the top, the number of seeds whose interval holds the exact value."""
    exact = Chain(keys).figures(keys["top"], keys["mission"])
    counts = dict.fromkeys(exact, 0)
    for seed in range(seeds):
        top = simulate(keys, histories, seed).events[keys["top"]]
        for figure, value in exact.items():
            counts[figure] += getattr(top, figure).low <= value <= getattr(top, figure).high
    return counts


@pytest.mark.parametrize("seeds", [200, pytest.param(2000, marks=pytest.mark.slow)])
def test_intervals_are_neither_too_narrow_nor_too_wide(seeds):
    # An exact interval errs a little on the wide side.
    least, most = stats.binom.ppf([FOUR_SIGMA, 1 - FOUR_SIGMA], seeds, [0.95, 0.96])
    for figure, count in covered(REFERENCES["pand_gate_input"].keys, 1000, seeds).items():
        assert least <= count <= most, figure


@pytest.mark.parametrize("seeds", [150, pytest.param(2000, marks=pytest.mark.slow)])
def test_intervals_hold_at_one_expected_hit(seeds):
    component = {"failure": {"rate": -math.log1p(-1e-4)}, "repair": {"rate": 2}}
    for figure, count in covered({"mission": 1, "components": {"A": component}, "top": "A"}, 10_000, seeds).items():
        assert count >= 0.95 * seeds, figure
