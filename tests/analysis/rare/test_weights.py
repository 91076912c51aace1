"""Whatever the multipliers, weighted histories give the true figures. No pilot runs here."""

import math

import numpy as np
import pytest
from scipy import stats

from bridge.engine.plan import CONTEXTS
from bridge.engine.rare.splitting import Splitting
from bridge.planner.rare.proposal import Mixture
from tests.compilers.openmodelica.marks import needs_omc
from tests.fmi import lag
from tests.helpers import assert_near, simulate
from tests.oracles.rare_cases import gusts, overheating, redundant, walk


def everywhere(*multipliers, paths=1):
    """A multiplier for each law, which grows a little from one context to the next so that clocks are drawn again."""
    multiplied = np.outer(multipliers, 1 + np.arange(CONTEXTS) % 3 / 4).ravel()
    return Mixture(np.array([0.1, 0.9]), np.stack([np.ones_like(multiplied), multiplied]), paths)


def assert_close_and_tight(estimate, expected, share=0.02):
    assert_near(estimate, expected)
    assert estimate.stderr < share * expected


LIVES = {
    "rate": ({"rate": 1e-9}, stats.expon(scale=1e9)),
    "weibull": ({"weibull": {"shape": 3, "scale": 900, "location": 0.2}}, stats.weibull_min(3, 0.2, 900)),
    "lognormal": ({"lognormal": {"mu": 7, "sigma": 1}}, stats.lognorm(1, scale=math.exp(7))),
    "normal": ({"normal": {"mean": 8, "std": 1}}, stats.norm(8, 1)),
    "gamma": ({"gamma": {"shape": 4.5, "scale": 70}}, stats.gamma(4.5, scale=70)),
    "erlang": ({"erlang": {"phases": 3, "rate": 1e-3}}, stats.gamma(3, scale=1e3)),
    "uniform": ({"uniform": {"low": 1, "high": 1e9}}, stats.uniform(1, 1e9 - 1)),
    "scipy": ({"scipy": {"name": "fisk", "c": 3, "scale": 1000}}, stats.fisk(3, scale=1000)),
}


@pytest.mark.parametrize("kind", LIVES)
def test_each_life_is_weighed_exactly_at_any_age_and_speed(kind):
    law, life = LIVES[kind]
    worn = {"failure": law, "initial_age": 0.5, "ageing": "2 if switch.down else 1"}
    keys = {"mission": 1, "components": {"worn": worn, "switch": {"failure": {"fixed": 0.4}}}}
    keys |= {"gates": {"top": {"and": ["worn", "switch"]}}, "top": "top"}
    expected = life.cdf(1) if kind == "rate" else (life.cdf(0.5 + 0.4 + 2 * 0.6) - life.cdf(0.5)) / life.sf(0.5)
    results = simulate(keys, 10_000, proposal=everywhere(1 / expected))
    assert_close_and_tight(results.events["top"].unreliability, expected)


@pytest.mark.parametrize("chance", [1e-8, 1 - 1e-8])
def test_the_rare_side_of_a_coin_is_made_likely(chance):
    keys = {"mission": 1, "components": {"part": {"failure": {"probability": chance}}}, "top": "top"}
    keys["gates"] = {"top": {"when": f"t > 0.5 and part.{'down' if chance < 0.5 else 'up'}"}}
    results = simulate(keys, 10_000, proposal=everywhere(1e8))
    assert_close_and_tight(results.events["top"].unreliability, 1e-8)


def test_a_rare_branch_between_likely_ones():
    branches = [{"probability": chance, "set": {"way": way}} for way, chance in enumerate([0.3, 1e-7, 0.7 - 1e-7], 1)]
    keys = {"mission": 1, "states": {"way": 0}, "transitions": {"choose": {"if": "way == 0", "branches": branches}}}
    keys |= {"gates": {"top": {"when": "way == 2"}}, "top": "top"}
    assert_close_and_tight(simulate(keys, 20_000, proposal=everywhere(1, 1e7)).events["top"].unreliability, 1e-7)


def test_a_hazard_that_reads_the_physics(tmp_path):
    study, expected = overheating(tmp_path)
    results = simulate(study, 6000, proposal=everywhere(4e5, 0.2))
    assert_close_and_tight(results.events["too_hot"].unreliability, expected, 0.04)


def test_a_tiny_hazard_is_integrated_to_its_own_size():
    keys = {"mission": 40, "components": {"part": {"failure": {"rate": "exp(-30 + 3 * sin(t))"}}}, "top": "part"}
    times = np.linspace(0, 40, 100_001)
    expected = np.trapezoid(np.exp(-30 + 3 * np.sin(times)), times)
    assert_close_and_tight(
        simulate(keys, 5000, proposal=everywhere(1 / expected)).events["part"].unreliability, expected
    )


@pytest.fixture(scope="module")
def one_repairable():
    keys = {"mission": 10, "top": "part", "record": ["other.down"]}
    keys["components"] = {
        "part": {"failure": {"rate": 1e-8}, "repair": {"rate": 1}},
        "other": {"failure": {"rate": 0.1}},
    }
    keys["measures"] = {"cost": {"integral": "5 * part.down", "threshold": 1}, "life": {"first": "other.down"}}
    return simulate(keys, 40_000, proposal=everywhere(1e7, 1, 2))


def test_every_figure_of_a_rare_top(one_repairable):
    part, downtime = one_repairable.events["part"], 1e-8 * (10 + math.expm1(-10))
    assert_close_and_tight(part.failures, 1e-7)
    assert_close_and_tight(part.unavailability, -1e-8 * math.expm1(-10), 0.05)
    assert_close_and_tight(part.mean_unavailability, downtime / 10)
    assert_close_and_tight(part.mean_down_time, downtime / 1e-7)
    assert_close_and_tight(one_repairable.first_failure.mean_time_if_failed, 5)
    assert_close_and_tight(one_repairable.first_failure.sequences[0].probability, 1e-7)
    assert_close_and_tight(one_repairable.measures["cost"], 5 * downtime)
    assert_close_and_tight(one_repairable.distributions["cost"].above_threshold, 9.8e-8 * math.exp(-0.2))
    for figure in (part.failures, part.unavailability, part.mean_unavailability, part.mean_down_time):
        assert figure.high - figure.low < 4.2 * figure.stderr
    halfway = one_repairable.curves.events["part"].unreliability
    assert abs(halfway.value[50] - 5e-8) < 4 * halfway.stderr[50] < 5e-9


def test_what_is_not_rare_stays_right_beside_it(one_repairable):
    assert_close_and_tight(one_repairable.events["other"].unreliability, -math.expm1(-1))
    assert_close_and_tight(one_repairable.measures["life"], -10 * math.expm1(-1))
    median = one_repairable.distributions["life"].quantiles["0.5"]
    assert median == pytest.approx(10 * math.log(2), abs=0.6)  # four standard errors; without weights it is near 3
    assert one_repairable.weights.max() <= 10


def test_an_event_that_was_never_seen_keeps_an_honest_bound():
    components = {"part": {"failure": {"rate": 1e-8}}, "unseen": {"failure": {"rate": 1e-6}}}
    unseen = simulate(
        {"mission": 1, "components": components, "top": "part"}, 2000, proposal=everywhere(1e8, 1)
    ).events["unseen"]
    assert unseen.unreliability.value == 0
    assert min(unseen.unreliability.high, unseen.mean_unavailability.high, unseen.failures.high) > 1e-6


def test_repairs_may_have_multipliers_too():
    study, expected = redundant(2, 2, 0.02, 1, 3)
    assert_close_and_tight(
        simulate(study, 40_000, proposal=everywhere(10, 0.5, 10, 0.5)).events["lost"].unreliability, expected
    )


def driven_by_load(file, step=None):
    return lag.model(file, step, {"u": "load"}, rate=1, target=0)


PLANTS = {
    "embedded": lambda plant: plant | {"compiler": "embedded"},
    "openmodelica": lambda plant: plant | {"compiler": "openmodelica"},
    "no copies": lambda _: driven_by_load(lag.fmu(copies=False)),
    "stepped, no copies": lambda _: driven_by_load(lag.fmu(copies=False), step=0.125),
}


@pytest.mark.parametrize("kind", [pytest.param(it, marks=[needs_omc] * (it == "openmodelica")) for it in PLANTS])
def test_splitting_replays_the_model_up_to_each_level(tmp_path, kind):
    study, expected = gusts(tmp_path, limit=0.65, mission=2)
    keys = study.as_keys()
    study = keys | {"models": {"plant": PLANTS[kind](keys["models"]["plant"])}}
    results = simulate(study, 400, proposal=everywhere(1, paths=8).with_true_laws())
    assert_close_and_tight(results.events["too_high"].unreliability, expected, 0.35)


@pytest.mark.parametrize("multipliers", [(1, 1), (1.5, 0.7)])
def test_splitting_is_unbiased_with_and_without_multipliers(multipliers):
    study, expected = walk(7)
    results = simulate(study, 2500, proposal=everywhere(*multipliers, paths=8))
    assert_close_and_tight(results.events["top"].unreliability, expected, 0.07)


def test_splitting_admits_that_it_hardly_sees_what_does_not_come_with_the_top():
    """Each hit passes the lower mark, but nearly all that pass it never reach the top."""
    (study, _), (_, lower) = walk(14), walk(8)
    keys = study.as_keys()
    keys["gates"] |= {"lower": {"when": "height >= 8"}}
    keys["measures"] = {"passed": {"max": "lower.down"}}
    results = simulate(keys, 300, proposal=everywhere(1, 1, paths=32).with_true_laws())
    assert results.events["top"].unreliability.high < lower / 100
    assert min(results.events["lower"].unreliability.high, results.measures["passed"].high) > lower


def test_the_importance_function_follows_a_long_chain_of_variables():
    study, _ = walk(3)
    keys = study.as_keys()
    direct = simulate(keys, 50, proposal=everywhere(1, 1, paths=4))
    keys["variables"] = {"link0": "height >= 3"} | {f"link{at + 1}": f"not link{at}" for at in range(2000)}
    keys["gates"] = {"top": {"when": "link2000"}}
    assert simulate(keys, 50, proposal=everywhere(1, 1, paths=4)).events["top"] == direct.events["top"]


@pytest.mark.parametrize("multipliers", [(1, 1), (1.5, 0.7)])
def test_paths_that_start_from_saved_states_are_those_of_a_replay(monkeypatch, multipliers):
    study, _ = walk(9, 10)
    saves = []
    state_before = Splitting._state_before
    monkeypatch.setattr(Splitting, "_state_before", lambda *it: saves.append(state_before(*it)) or saves[-1])
    replayed = simulate(study, 12, proposal=everywhere(*multipliers, paths=8))
    assert not any(saves)
    monkeypatch.setattr("bridge.engine.rare.splitting._WORTH_SAVING", 1)
    restored = simulate(study, 12, proposal=everywhere(*multipliers, paths=8))
    assert sum(map(bool, saves)) > 20
    assert restored.events["top"] == replayed.events["top"]
    assert restored.events["top"].unreliability.value > 0
