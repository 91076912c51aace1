"""`--rare` finds every way to the top event, or says which it could not."""

import json
import math

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from bridge.planner.rare.ways import Ways
from tests.analysis.studies import write_study
from tests.oracles import rare_shapes
from tests.oracles.rare_shapes import YEAR, any_of, as_study, flood, merged, single, timer, units

CAP = 300_000
VESSEL = single("vessel", 1e-12)
QUICK = [
    "a timer",
    "a timer or a vessel",
    "a plant or a vessel",
    "a flood or a vessel",
    "a timer or two parts, in a vote",
]


def run(study, **options):
    return bridge.run(study, **{"rare": True, "precision": "10%", "histories": CAP} | options)


def assert_found(estimate, exact):
    assert abs(estimate.value - exact) <= 4 * estimate.stderr <= 0.3 * exact


SLOW = ["a battery or demands", "a timer or a vessel, through a trigger", "a drought or Weibull lives"]


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(it, marks=pytest.mark.slow) for it in SLOW)])
def test_a_shape_meets_its_exact_value(in_process, tmp_path, name):
    study, exact = rare_shapes.shapes(tmp_path)[name]
    results = run(study)
    assert results.rare.is_trusted
    assert_found(results.events[results.top].unreliability, exact)


def test_each_way_is_reported_with_its_own_probability(in_process):
    late, wear = timer("late"), rare_shapes.worn_out()
    results = run(as_study(any_of(VESSEL, late, wear))[0])
    ways = {way.name: way for way in results.rare.ways}
    assert ways.keys() == {"vessel", "late", "worn"}
    for mechanism in (VESSEL, late, wear):
        assert_found(ways[mechanism.event].probability, mechanism.probability)
    assert sum(way.probability.value for way in ways.values()) == pytest.approx(
        results.events["lost"].unreliability.value
    )


def test_ways_that_occur_together_are_counted_once(in_process):
    parts = merged(*(single(name, 1e-8).keys for name in "abc"))
    gates = {"ab": {"and": ["a", "b"]}, "abc": {"and": ["a", "b", "c"]}, "lost": {"or": ["abc", "a", "ab"]}}
    results = run(bridge.Study(parts | {"mission": YEAR, "gates": gates, "top": "lost"}))
    assert results.rare.is_trusted
    assert_found(results.events["lost"].unreliability, -math.expm1(-1e-8 * YEAR))


def test_a_way_that_is_never_reached_and_has_no_bound_is_named(in_process):
    never = rare_shapes.extreme("surge", {"uniform": {"low": 0, "high": 1}}, "> 2", 0, every=YEAR)
    results = run(as_study(any_of(never, VESSEL))[0])
    assert not results.rare.is_trusted
    assert [(way.name, way.status) for way in results.rare.ways] == [("surge", "unresolved"), ("vessel", "estimated")]
    assert results.rare.ways[0].probability.high > 1e-6
    assert any('"surge"' in warning and "cannot be trusted" in warning for warning in results.warnings)


def test_a_way_that_is_never_reached_but_has_a_negligible_bound_does_no_harm(in_process):
    a, b = single("a", 1e-10), single("b", 2e-10)
    keys = merged(a.keys, b.keys, VESSEL.keys, {"dependencies": [{"mutex": ["a", "b"]}]})
    gates = {"both": {"and": ["a", "b"]}, "lost": {"or": ["both", "vessel"]}}
    rare = run(bridge.Study(keys | {"mission": YEAR, "gates": gates, "top": "lost"})).rare
    assert rare.is_trusted
    assert (rare.ways[1].name, rare.ways[1].status) == ("both", "bounded")
    assert rare.ways[1].bound == pytest.approx(a.probability * b.probability, rel=1e-4)


def test_a_bound_does_not_multiply_inputs_that_share_a_component():
    keys = merged(*(single(name, 1e-8).keys for name in "abc"))
    gates = {"ab": {"or": ["a", "b"]}, "ac": {"or": ["a", "c"]}, "lost": {"and": ["ab", "ac"]}}
    ways = Ways(bridge.Study(keys | {"mission": YEAR, "gates": gates, "top": "lost"})).listed
    assert sum(way.bound for way in ways) >= 1e-8 * YEAR


def names_of(mechanism):
    return sorted(way.name for way in Ways(as_study(mechanism)[0]).listed)


def test_ways_are_found_below_an_and_and_within_expressions():
    first, second = any_of(timer("late"), VESSEL, name="first"), flood()
    keys = merged(first.keys, second.keys, single("pipe", 1e-9).keys)
    keys["variables"] = {"dry": "flood_level <= 16 and pipe.up"}
    keys["gates"] |= {"lost": {"when": "first.down and not dry"}}
    assert names_of(rare_shapes.Mechanism(keys, "lost", 0)) == [
        "late and not (flood_level <= 16)",
        "late and pipe",
        "vessel and not (flood_level <= 16)",
        "vessel and pipe",
    ]


def test_one_timer_is_set_apart_from_very_many_cut_sets():
    names = names_of(any_of(*(units(f"pair{at}", 2, 1e-7, 0.1) for at in range(300)), timer("late"), VESSEL))
    assert {"late", "vessel"} < set(names)
    assert len(names) == 3


def test_ways_beyond_the_limit_are_not_trusted(in_process, monkeypatch):
    monkeypatch.setattr("bridge.planner.rare.ways.MOST_WAYS", 1)
    monkeypatch.setattr("bridge.planner.rare.ways._FURTHER_WAYS", 0)
    results = run(as_study(any_of(timer("late"), VESSEL))[0], histories=2000)
    assert not results.rare.is_trusted
    assert any("not sampled one by one" in warning for warning in results.warnings)


def test_a_tree_thousands_of_gates_deep_is_divided_without_recursion():
    late = timer("gate0")
    chain = {f"gate{at + 1}": {"or": [f"gate{at}", "vessel"]} for at in range(3000)}
    assert names_of(rare_shapes.Mechanism(merged(late.keys, VESSEL.keys, {"gates": chain}), "gate3000", 0)) == [
        "gate0",
        "vessel",
    ]


def test_the_terminal_the_file_and_the_page_show_the_ways(tmp_path):
    keys = any_of(timer("late"), VESSEL).keys | {"mission": YEAR, "top": "lost"}
    arguments = ["run", str(write_study(tmp_path, keys)), "--rare", "-j", "1", "-n", "2000", "--out", tmp_path / "out"]
    assert "way to lost" in CliRunner().invoke(main, list(map(str, arguments))).stdout
    stored = json.loads((tmp_path / "out" / "results.json").read_text())
    assert [way["name"] for way in stored["rare"]["ways"]] == ["late", "vessel"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert "Effective sample size" in page
    assert "could not be traced" not in page
