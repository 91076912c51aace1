"""`--rare` as a user meets it: no settings, and the same promises as any run."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import bridge
from bridge.analysis.runner import Runner
from bridge.cli import main
from bridge.engine.block import Block
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from bridge.planner.rare.proposal import proposal_from_json
from tests.analysis.studies import ONE_PART, bits, study, write_study
from tests.helpers import assert_near
from tests.oracles.rare_cases import SLOW_TANK, gusts, overheating, redundant, slow_tank, walk
from tests.shared import SHARED, needs_shared

PAIR = {
    "mission": 1,
    "parameters": {"rate": 1e-4},
    "components": {name: {"failure": {"rate": "rate"}} for name in "ab"},
    "gates": {"top": {"and": ["a", "b"]}},
    "top": "top",
}
CAP = 1_000_000  # so that a wrong proposal fails a test, and does not hang it
RARE_TREES = ["qcomp_ftpp.1-1-true", "qcomp_cabinets.2-3-false", "qcomp_vgs.4", "rwth_sap_sc10"]
SLOWER_TREES = ["qcomp_cabinets.2-2-true", "rwth_repair-and15"]


def top_of(results):
    return results.events[results.top].unreliability


def assert_reached(results, expected, method="importance sampling"):
    assert (results.rare.method, results.rare.is_trusted, results.stopping.reason) == (method, True, "precision")
    assert_near(top_of(results), expected)


def test_fast_repair_over_a_long_mission_among_frequent_failures(in_process):
    tree, expected = redundant(3, 3, failure=1e-4, repair=1, mission=300, bystanders=3)
    results = bridge.run(tree, rare=True, histories=CAP, precision="3%")
    assert_reached(results, expected)
    assert results.histories < 30_000


def test_the_gain_is_that_which_the_scatter_of_repeated_runs_shows(in_process, tmp_path):
    """Plain sampling has the binomial variance. That of a weighted run is measured about the exact value."""
    exact, histories, runs = stats.expon.cdf(1e-4) ** 2, 100, 800
    rare = bridge.run(study(PAIR), rare=True, histories=20_000).rare
    plan = compile_study(study(PAIR), tmp_path, proposal=proposal_from_json(rare.tuning)).plan
    history, progress = History(plan), np.zeros(1, np.int64)
    tallies = (Block(plan, history, 0, histories).run(seed, (), progress, str) for seed in range(runs))
    variance = np.mean([(tally.sums[plan.top, 0, 0] / histories - exact) ** 2 for tally in tallies])
    assert rare.gain == pytest.approx(exact / histories / variance, rel=4 * (2 / runs) ** 0.5)


def test_ways_of_different_lengths_are_all_found(in_process):
    """The single failure is found at once, and is a hundredth of the answer."""
    components = {name: {"failure": {"rate": 0.01}} for name in "abcde"} | {"single": {"failure": {"rate": 1e-12}}}
    gates = {"five": {"and": list("abcde")}, "top": {"or": ["five", "single"]}}
    results = bridge.run(study(PAIR, components=components, gates=gates), rare=True, histories=CAP, precision="3%")
    assert_reached(results, stats.expon.cdf(0.01) ** 5 + 1e-12)


def test_a_hybrid_top_meets_its_quadrature(in_process, tmp_path):
    plant, expected = overheating(tmp_path)
    assert_reached(bridge.run(plant, rare=True, histories=CAP, precision="4%"), expected)


@needs_shared
@pytest.mark.parametrize("name", [*RARE_TREES, *(pytest.param(it, marks=pytest.mark.slow) for it in SLOWER_TREES)])
def test_the_rare_public_trees(in_process, name):
    folder = SHARED / "trees" / "galileo"
    (entry,) = (it for it in json.loads((folder / "expected.json").read_text()) if it["file"] == f"{name}.dft")
    tree = bridge.load(folder / entry["file"], mission=entry["mission_time"])
    assert_reached(bridge.run(tree, rare=True, histories=CAP, precision="5%"), entry["value"])


def test_splitting_is_chosen_for_a_count_that_must_climb_late_in_a_long_mission(in_process):
    """Any fixed multiplier that makes the count climb also distorts all its idle steps before."""
    counter, expected = walk(12, 40)
    results = bridge.run(counter, rare=True, histories=64)
    assert results.rare.method == "splitting"
    assert abs(top_of(results).value - expected) < 4 * top_of(results).stderr < 0.8 * expected


@pytest.mark.slow
def test_one_way_is_split_beside_another_that_is_not_and_its_history_is_traced():
    counter, expected = walk(12, 40)
    keys = counter.as_keys() | {"components": {"vessel": {"failure": {"rate": 2e-6}}}, "top": "lost"}
    both = bridge.Study(keys | {"gates": keys["gates"] | {"lost": {"or": ["top", "vessel"]}}})
    assert_reached(
        results := bridge.run(both, rare=True, histories=CAP, precision="10%"),
        expected + stats.expon.cdf(8e-5),
        "splitting",
    )
    assert {way.name: way.method for way in results.rare.ways} == {"top": "splitting", "vessel": "importance sampling"}
    assert "lost" in [entry.name for entry in bridge.trace(both, history=results.failing_history, rare=True).log]


@pytest.mark.slow
def test_a_threshold_that_no_single_draw_reaches(tmp_path):
    plant, expected = gusts(tmp_path, limit=0.8, mission=10)
    results = bridge.run(plant, rare=True, histories=CAP, precision="15%")
    assert_reached(results, expected, results.rare.method)
    assert bridge.trace(plant, history=results.failing_history, rare=True).stopped_by == ("too_high",)


@pytest.mark.slow
@pytest.mark.parametrize("top", SLOW_TANK)
def test_the_slow_tank_agrees_with_hand_written_c(tmp_path, top):
    assert_near(top_of(bridge.run(slow_tank(tmp_path, top), rare=True, histories=CAP, precision="2%")), *SLOW_TANK[top])


@needs_shared
@pytest.mark.slow
def test_the_repairable_nuclear_plant_lies_within_its_published_bounds():
    plant = bridge.load(SHARED / "figaro" / "bdmp" / "NPPS_R.fi", top="S(UE_1)", mission=10_000)
    found = top_of(bridge.run(plant, rare=True, histories=CAP, precision="5%"))
    assert 3.687733e-5 - 4 * found.stderr <= found.value <= 3.752497e-5 + 4 * found.stderr


def test_workers_and_a_resume_change_no_bit(tmp_path, monkeypatch):
    whole = bridge.run(study(PAIR), rare=True, histories=3000, jobs=2)
    bridge.run(study(PAIR), rare=True, histories=1000, jobs=1, out=tmp_path)
    labels, run = [], Runner.run
    monkeypatch.setattr(Runner, "run", lambda self, stage, end: labels.append(stage.label) or run(self, stage, end))
    assert bits(bridge.run(study(PAIR), rare=True, histories=3000, jobs=1, out=tmp_path)) == bits(whole)
    assert labels == [""], "the stored pilot was run again"
    assert "importance sampling" in (page := (tmp_path / "report.html").read_text())
    assert "could not be traced" not in page
    with pytest.raises(bridge.InputError, match="other inputs: rare"):
        bridge.run(study(PAIR), histories=4000, out=tmp_path)


def test_a_history_of_a_rare_run_can_be_traced(in_process):
    number = bridge.run(study(PAIR), rare=True, histories=100).failing_history
    assert [entry.name for entry in bridge.trace(study(PAIR), history=number, rare=True).log][-1] == "top"


def test_each_case_of_a_sweep_has_its_own_pilot(in_process):
    found = bridge.sweep(study(PAIR), {"rate": [1e-6, 1e-4]}, rare=True, histories=CAP, precision="5%")
    for case, expected in zip(found.cases, [1e-12, 1e-8], strict=True):
        assert_reached(case.results, expected)
    assert found.best == 0
    assert_near(found.cases[1].differences["top.unreliability"], 1e-8 - 1e-12)


def test_the_mean_over_uncertain_parameters(in_process):
    uncertain = {"rate": {"uniform": {"low": 0.5e-4, "high": 1.5e-4}}}
    spread = bridge.run(study(PAIR, uncertain=uncertain), rare=True, histories=4000, draws=60).uncertainty
    assert_near(spread.figures["top.unreliability"].mean, 1e-8 * (1 + 1 / 12))


def test_a_plain_run_with_too_few_hits_suggests_it(in_process, tmp_path):
    file = str(write_study(tmp_path, PAIR))
    assert "Try --rare" in CliRunner().invoke(main, ["run", file]).stderr
    told = CliRunner().invoke(main, ["run", file, "--rare"])
    assert not told.stderr
    assert "effective hits" in told.stdout and "times the histories" in told.stdout
    assert not bridge.run(study(ONE_PART)).warnings


def test_too_few_effective_hits_are_not_trusted(in_process):
    results = bridge.run(study(PAIR), rare=True, histories=40)
    assert not results.rare.is_trusted
    assert "cannot be trusted" in results.warnings[-1]


def test_a_top_that_is_not_rare_is_sampled_plainly(in_process):
    results = bridge.run(study(ONE_PART), rare=True)
    assert (results.rare.method, results.events) == ("plain", bridge.run(study(ONE_PART)).events)


@pytest.mark.parametrize("failure", [{"rate": 0}, {"fixed": 2}])
def test_an_impossible_top_is_said_to_be_so(in_process, failure):
    results = bridge.run(study(PAIR, components={"a": {"failure": failure}, "b": {"failure": failure}}), rare=True)
    assert top_of(results).value == 0 < top_of(results).high
    assert "found no way" in results.warnings[-1]


def test_a_proposal_survives_json(in_process):
    stored = json.loads(json.dumps(bridge.run(study(PAIR), rare=True, histories=10).rare.tuning))
    assert proposal_from_json(stored).to_json() == stored
    assert proposal_from_json(stored).ways[0].mixture.multipliers.max() > 1000


def test_cut_sets_that_share_no_law_get_a_mixture_component_each(in_process):
    """Within a sum, neither the ways nor the contexts tell which pair has begun to fail."""
    pairs = [(f"a{number}", f"b{number}") for number in range(6)]
    components = {name: {"failure": {"rate": 1e-4}} for pair in pairs for name in pair}
    gates = {"top": {"when": " + ".join(f"{first}.down * {second}.down" for first, second in pairs)}}
    results = bridge.run(study(PAIR, components=components, gates=gates), rare=True, histories=CAP, precision="3%")
    assert_reached(results, 6 * stats.expon.cdf(1e-4) ** 2)
    assert len(results.rare.tuning["ways"][0]["tuning"]["shares"]) >= 4 + len(pairs)


def test_a_side_event_with_few_effective_hits_keeps_a_wide_interval(in_process):
    components = PAIR["components"] | {"c": {"failure": {"rate": 1e-4}}}
    gates = PAIR["gates"] | {"side": {"and": ["a", "c"]}}
    results = bridge.run(study(PAIR, components=components, gates=gates), rare=True, histories=5000)
    side = results.events["side"].unreliability
    assert 0 < (side.value / side.stderr) ** 2 < 100
    assert side.high > 10 / 5000


def test_dear_histories_get_a_small_pilot_that_still_finds_the_value(in_process, tmp_path, monkeypatch):
    plant, expected = overheating(tmp_path)
    monkeypatch.setattr("bridge.analysis.rare.rounds._START_COST", 10_000)
    results = bridge.run(plant, rare=True, histories=CAP, precision="10%")
    assert_reached(results, expected)
    assert results.rare.pilot_histories < 2500
