"""Uncertain parameters under `--rare`: each draw gets a proposal of its own."""

import numpy as np
import pytest
from scipy import stats

import bridge
from bridge.analysis.uncertainty.draws import draw_parameter
from tests.oracles.rare_shapes import YEAR, any_of, flood, single

RATE = stats.lognorm(1.4, scale=1e-6)
THREE = {
    "mission": 1000,
    "parameters": {"lam": 1e-6},
    "uncertain": {"lam": {"lognormal": {"mu": "log(1e-6)", "sigma": 1.4}}},
    "components": {name: {"failure": {"rate": "lam"}} for name in "ABC"},
    "gates": {"G": {"and": ["A", "B", "C"]}},
    "top": "G",
}


def test_each_draw_and_the_quantiles_are_right_over_ten_decades(in_process):
    found = bridge.run(bridge.Study(THREE), rare=True, draws=100).uncertainty
    spread = found.figures["G.unreliability"]
    ratios = spread.values / stats.expon.cdf(1000 * found.parameters["lam"]) ** 3
    assert 0.6 < ratios.min() < ratios.max() < 1.4
    for level, value in spread.quantiles.items():  # to within a stratum and the sampling error of a draw
        low, high = stats.expon.cdf(1000 * RATE.ppf(float(level) + np.array([-0.015, 0.015]))) ** 3
        assert 0.85 * low < value < 1.15 * high


@pytest.mark.slow
def test_the_way_that_dominates_changes_from_draw_to_draw(in_process):
    vessel = single("vessel", 1e-12)
    keys = any_of(flood(), vessel).keys | {"mission": YEAR, "top": "lost", "parameters": {"dike": 17}}
    keys["gates"] |= {"flood": {"when": f"flood_level > dike and t < {YEAR}"}}
    keys["uncertain"] = {"dike": {"uniform": {"low": 14, "high": 18}}}
    found = bridge.run(bridge.Study(keys), rare=True, histories=40_000, draws=20).uncertainty
    exact = 12 * stats.norm.sf(found.parameters["dike"] - 10) + vessel.probability
    assert found.figures["lost.unreliability"].values == pytest.approx(exact, rel=0.4)


def test_stratified_draws_fill_each_stratum_and_a_further_draw_moves_no_other():
    drawn = draw_parameter(bridge.Study(THREE), "lam", 1, 200, stratified=True)
    assert np.bincount((100 * RATE.cdf(drawn)).astype(int)).tolist() == [2] * 100
    assert draw_parameter(bridge.Study(THREE), "lam", 1, 130, stratified=True).tolist() == drawn[:130].tolist()


@pytest.mark.parametrize("rare", [False, True])
def test_draws_without_a_hit_give_no_interval_of_zero_width(in_process, rare):
    keys = THREE | {"dependencies": [{"mutex": ["A", "B"]}]}
    results = bridge.run(bridge.Study(keys), rare=rare, histories=400, draws=10)
    spread = results.uncertainty.figures["G.unreliability"]
    assert spread.mean.value == 0
    assert spread.mean.high >= 3 / (10 * results.uncertainty.histories_per_draw)
    assert spread.std.high > 0
    assert any("10 of the 10 draws" in warning for warning in results.warnings) == rare
