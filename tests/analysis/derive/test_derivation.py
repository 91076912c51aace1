"""Derived trees against closed forms. Without cooling, the pool goes from 28 to 70 degrees in 21 hours."""

import json
import math

import pytest
from click.testing import CliRunner
from scipy.optimize import brentq

import bridge
from benchmarks.derived import row
from bridge.cli import main
from tests.oracles.repairable_plants import LIBRARY_PLANTS, PLANTS, plant, pumps
from tests.oracles.scram import needs_scram, scram

YEAR = 8760


def assert_cautiously_near(value, exact):
    """The tree takes the upper end of a 3% interval, so four standard errors reach from -3% to 9%."""
    assert 0.97 * exact <= value <= 1.1 * exact


@needs_scram
def test_only_an_outage_of_over_21_hours_boils_the_pool(tmp_path, in_process):
    bridge.export(PLANTS["one cooler"](tmp_path), tmp_path / "pool.yaml")
    words = ["export", str(tmp_path / "pool.yaml"), "--derive", "-o", str(tmp_path / "pool.xml"), "-n", "2000"]
    shown = CliRunner().invoke(main, words, catch_exceptions=False).stdout
    assert all(part in shown for part in ("21 h", "Derived tree", "Simulated"))
    assert_cautiously_near(scram(tmp_path / "pool.xml", YEAR).probability, 0.01258)
    assert "longer than the grace time of 21 h" in (tmp_path / "pool.xml").read_text()


def test_a_rare_pair_and_a_repair_that_is_always_in_time(tmp_path, in_process):
    components = pumps(1e-5) | pumps(1e-3, {"fixed": 8}, "c")
    study = plant(tmp_path, components, inputs={"cooled": "(a.up or b.up) and c.up"})
    derived = bridge.derive(study, histories=10)
    assert [(it.events, it.non_recovery == 0) for it in derived.cut_sets] == [(("c",), True), (("a", "b"), False)]
    assert_cautiously_near(derived.probability, 2 * 1e-5 * (1e-5 * 8) * YEAR * math.exp(-2 * 21 / 8))
    assert "too seldom to check" in derived.warnings[-1]
    assert json.loads(json.dumps(derived.to_json(), allow_nan=False))["cut_sets"][1]["grace"] == pytest.approx(21)


def test_the_grace_time_follows_the_seasons(tmp_path, in_process):
    """The heating varies by 60%. The exact value integrates over the time of the failure."""
    derived = bridge.derive(PLANTS["seasons"](tmp_path), histories=10)
    (cut_set,) = derived.cut_sets
    assert (cut_set.grace, cut_set.longest_grace) == pytest.approx((21 / 1.6, 21 / 0.4), rel=0.01)
    outlasting = [math.exp(-21 / 8 / (1 + 0.6 * math.sin(2 * math.pi * day / 365))) for day in range(365)]
    exact = -math.expm1(-1e-4 * 24 * sum(outlasting))
    assert exact <= derived.probability <= 1.2 * exact


def test_a_plant_that_remembers_gets_a_remainder_and_a_warning(tmp_path, in_process):
    """Its outages add up, so it boils once a Poisson number of exponential repair times exceeds 21 hours."""
    from scipy import stats

    derived = bridge.derive(PLANTS["a plant that remembers"](tmp_path), histories=3000)
    exact = sum(stats.poisson.pmf(count, 1e-4 * YEAR) * stats.gamma.sf(21, count, scale=8) for count in range(1, 30))
    assert derived.remainder > 0 and "less than the simulation" in derived.warnings[-1]
    assert 0.9 * exact <= bridge.solve(derived.study).probability <= 1.35 * exact


@pytest.mark.slow
def test_the_tree_keeps_components_labels_and_common_causes(tmp_path, in_process):
    study = PLANTS["common cause, 2 of 3"](tmp_path)
    tree = bridge.export(bridge.derive(study, histories=10).study, tmp_path / "tree.xml")
    assert [(group.name, group.members) for group in tree.groups] == [("pumps", ("a", "b", "c"))]
    assert tree.labels["a"] == "Pump a" and tree.relation == "no bound"


@pytest.mark.slow
def test_a_superset_that_leaves_less_time_is_kept(tmp_path, in_process):
    """With one pump, the basin nears 20 + 2 / 0.036 degrees from half that rise."""
    derived = bridge.derive(PLANTS["one pump is not quite enough"](tmp_path), histories=10)
    rise = 2 / 0.036
    assert derived.cut_sets[0].grace == pytest.approx(math.log(rise / 2 / (rise - 50)) / 0.036, rel=1e-3)
    assert [it.events for it in derived.faster_sets] == [("a", "b")]


@pytest.mark.slow
def test_the_grace_time_allows_for_an_overshoot_after_the_repair(tmp_path, in_process):
    from scipy.integrate import solve_ivp

    def peak(outage):
        def slopes(time, state):
            flow, temperature = state
            return [(1 - flow) / 40 if time > outage else -2 * flow, 2 - 0.25 * flow * (temperature - 20)]

        return solve_ivp(slopes, (0, 60), [1, 28], max_step=0.05).y[1].max()

    latest = brentq(lambda outage: peak(outage) - 70, 1, 21, xtol=1e-3)
    (cut_set,) = bridge.derive(PLANTS["overshoot after the repair"](tmp_path), histories=10).cut_sets
    assert latest - 0.15 <= cut_set.grace <= latest + 0.01


@pytest.mark.slow
def test_a_grace_time_that_changes_by_the_hour_is_called_a_cautious_bound(tmp_path, in_process):
    """The pool can boil only in every third day, and a repair takes four hours."""
    signals = {"heated": {"table": [[0, 1], [24, 0]], "repeat": 72}}
    study = plant(
        tmp_path,
        pumps(1e-4, {"fixed": 4}, "a"),
        inputs={"cooled": "a.up or heated == 0"},
        model_parameters={"heating": 42},
        signals=signals,
    )
    derived = bridge.derive(study)
    exact = -math.expm1(-1e-4 * YEAR * 26 / 72)  # from 3 hours before such a day to 1 hour before its end
    assert derived.probability > 1.25 * exact and "only a cautious bound" in derived.warnings[-1]


@pytest.mark.slow
def test_a_demand_that_reads_the_plant_is_simulated_with_the_models(tmp_path, in_process):
    """The spare starts at 40 degrees, and fails to in one demand of five. The pump's repair takes 30 hours."""
    spare = {"on_demand": {"probability": 0.2, "when": "pool.T > 39"}, "repair": {"fixed": 100}}
    components = pumps(2e-5, {"fixed": 30}, "a") | {"b": spare}
    keys = {"states": {"called": False}, "rules": [{"if": "pool.T > 40", "set": {"called": True}}]}
    keys["rules"].append({"if": "a.up and pool.T <= 40", "set": {"called": False}})
    derived = bridge.derive(plant(tmp_path, components, inputs={"cooled": "a.up or (called and b.up)"}, **keys))
    exact = -math.expm1(-2e-5 * YEAR * 0.2)
    assert derived.probability >= 0.97 * exact
    assert any("estimated with the models" in warning for warning in derived.warnings)


@pytest.mark.slow
@needs_scram
@pytest.mark.parametrize("name", PLANTS)
def test_scram_agrees_with_the_simulation(name, tmp_path):
    assert row(name, PLANTS[name](tmp_path), tmp_path)


@pytest.mark.slow
@pytest.mark.openmodelica
@needs_scram
@pytest.mark.parametrize("name", LIBRARY_PLANTS)
def test_scram_agrees_with_the_simulation_of_a_library_plant(name, tmp_path):
    assert row(name, LIBRARY_PLANTS[name](tmp_path), tmp_path)


def test_a_failure_that_matters_only_at_the_start_is_found(tmp_path, in_process):
    """The pump is needed in the first 30 hours only, so it must fail in the first 9."""
    study = plant(tmp_path, pumps(1e-6, {"fixed": 48}, "a"), inputs={"cooled": "a.up or t > 30"})
    derived = bridge.derive(study, histories=10)
    assert [it.events for it in derived.cut_sets] == [("a",)] and derived.probability >= 9e-6
    assert any("far too high" in warning for warning in derived.warnings)


def test_a_tree_that_gives_zero_says_what_it_may_have_missed(tmp_path, in_process):
    derived = bridge.derive(plant(tmp_path, pumps(1e-5, None)), order=1, histories=10)
    assert derived.probability == 0
    assert "does not show" in derived.warnings[0] and "--order" in derived.warnings[0]


@pytest.mark.parametrize("repair", [{"fixed": 48}, None])
def test_a_pair_counts_in_the_season_in_which_one_pump_is_enough(tmp_path, in_process, repair):
    """Both pumps are needed for 2500 hours. After that, the common cause is what boils the pool."""
    cooled = {"cooled": "(a.up and b.up) or (t > 2500 and (a.up or b.up))"}
    cause = {"common_cause": "pumps", "members": ["a", "b"], "factors": 0.3}
    derived = bridge.derive(plant(tmp_path, pumps(1e-7, repair), inputs=cooled, dependencies=[cause]), histories=10)
    exact = 0.3e-7 * (YEAR - 21) + 2 * 0.7e-7 * (2500 - 21)
    assert [it.events for it in derived.faster_sets] == [("a", "b")]
    assert 0.97 * exact <= derived.probability <= 1.6 * exact


def test_a_dependency_with_a_probability_and_an_effect(tmp_path, in_process):
    """Three in ten surges fail the pump, whose effect stops the cooling."""
    components = pumps(1e-6, names="a", effects={"pool.cooled": {"value": False}}) | pumps(1e-5, {"fixed": 1}, "s")
    surge = {"trigger": "s", "fails": ["a"], "probability": 0.3, "block_repair": False}
    derived = bridge.derive(plant(tmp_path, components, inputs={"cooled": True}, dependencies=[surge]), histories=10)
    assert_cautiously_near(derived.probability, 4e-6 * YEAR * math.exp(-21 / 8))


def test_an_estimate_that_a_time_limit_ended_is_named(tmp_path, in_process, monkeypatch):
    monkeypatch.setattr("bridge.analysis.derive.non_recovery._SECONDS", {0.1: 0.0, 0.03: 0.0})
    derived = bridge.derive(PLANTS["one cooler"](tmp_path), histories=10)
    assert any("A time limit ended" in warning for warning in derived.warnings)
