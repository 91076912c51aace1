"""`solve` against truth tables and closed forms."""

import json
import math

import pytest

from bridge.api.static import export, solve
from bridge.common.errors import RunError
from bridge.formats import read
from bridge.static.solver.modules import modules, simplified
from bridge.static.solver.ordering import RULES
from bridge.study.study import Study
from tests.oracles import boolean_trees
from tests.oracles.scram import DIGITS, needs_scram, through_scram


def events(names, probability=0.1):
    return {name: {"failure": {"probability": probability}} for name in names}


def either_kind(seed):
    return boolean_trees.random_tree(seed, boolean_trees.EVERY_KIND if seed % 2 else boolean_trees.COHERENT)


def test_random_trees_against_their_truth_tables():
    for keys in map(either_kind, range(100)):
        solution, failing = solve(Study(keys), listed=1000), boolean_trees.failing_sets(keys)
        assert solution.probability == pytest.approx(boolean_trees.probability(keys), abs=1e-14)
        minimal = sorted(tuple(sorted(failed)) for failed in failing if not any(less < failed for less in failing))
        assert sorted(solution.cut_sets.listed) == minimal
        assert solution.cut_sets.count == len(minimal)
        assert solve(Study(keys), listed=2).cut_sets.listed == solution.cut_sets.listed[:2]


def test_importance_against_truth_tables():
    for keys in map(either_kind, range(40)):
        solution = solve(Study(keys))
        for name in keys["components"]:
            without, given = (boolean_trees.probability(keys, {name: state}) for state in (0, 1))
            if name not in solution.importance:
                assert given == pytest.approx(without)
                continue
            found, top = solution.importance[name], solution.probability
            assert found.birnbaum == pytest.approx(given - without)
            assert found.fussell_vesely == pytest.approx(found.probability * given / top)
            assert found.criticality == pytest.approx(1 - without / top)
            assert (found.raw, found.rrw) == pytest.approx((given / top, top / without if without else math.inf))


@needs_scram
def test_scram_meets_the_truth_tables_on_our_exports(tmp_path):
    for keys in map(either_kind, range(24)):
        truth = boolean_trees.probability(keys)
        assert through_scram(Study(keys), tmp_path)[1] == pytest.approx(truth, rel=DIGITS)
        assert solve(read(tmp_path / "tree.xml")).probability == pytest.approx(truth)


@pytest.mark.parametrize(("least", "size"), [(least, size) for size in range(1, 6) for least in range(1, size + 1)])
def test_votes_against_the_binomial(least, size):
    names = "ABCDE"[:size]
    solution = solve(Study(components=events(names), gates={"top": {"atleast": least, "of": list(names)}}, top="top"))
    tail = sum(math.comb(size, down) * 0.1**down * 0.9 ** (size - down) for down in range(least, size + 1))
    assert solution.probability == pytest.approx(tail)
    assert solution.cut_sets.by_order == (*[0] * (least - 1), math.comb(size, least))


def test_an_infinite_factor_is_valid_json_and_a_huge_one_is_not_infinite():
    gates = {"AB": {"and": ["A", "B"]}, "BC": {"and": ["B", "C"]}, "top": {"or": ["AB", "BC"]}}
    solution = solve(Study(components=events("AB", 0.5) | events("C", 1e-30), gates=gates, top="top"))
    importance = json.loads(json.dumps(solution.to_json(), allow_nan=False))["importance"]
    assert importance["B"]["rrw"] == "Infinity"
    assert importance["A"]["rrw"] == pytest.approx(5e29)


def test_a_top_that_cannot_occur_has_undefined_ratios():
    importance = solve(Study(components=events("AB", 0), gates={"top": {"and": ["A", "B"]}}, top="top")).to_json()
    assert importance["importance"]["A"]["raw"] is None
    assert importance["cut_sets"]["listed"] == [["A", "B"]]


def test_cut_sets_are_counted_without_being_listed():
    trains = {f"train{train}": {"or": [f"e{train}_{at}" for at in range(10)]} for train in range(25)}
    components = events(name for gate in trains.values() for name in gate["or"])
    sets = solve(Study(components=components, gates=trains | {"top": {"and": list(trains)}}, top="top")).cut_sets
    assert (sets.count, sets.by_order[-1], len(sets.listed), sets.truncated) == (10**25, 10**25, 10, True)


def test_a_tree_too_large_for_the_memory_is_refused():
    names = [f"e{at}" for at in range(400)]
    study = Study(components=events(names), gates={"top": {"atleast": 200, "of": names}}, top="top")
    with pytest.raises(RunError, match="does not fit in 1 MB"):
        solve(study, memory=1)


def pairs_named_apart(count):
    """A tree whose first gate lists one event of each pair. In that order, its diagram has 2 ** count nodes."""
    firsts, seconds = ([f"{letter}{at}" for at in range(count)] for letter in "ab")
    pairs = {f"pair{at}": {"and": pair} for at, pair in enumerate(zip(firsts, seconds, strict=True))}
    gates = pairs | {"all_a": {"and": firsts}, "all_b": {"and": seconds}, "top": {"or": ["all_a", "all_b", *pairs]}}
    return Study(components=events(firsts + seconds), gates=gates, top="top")


def test_a_bad_order_of_the_variables_is_replaced():
    solution = solve(pairs_named_apart(40), memory=100)
    assert solution.probability == pytest.approx(1 - 0.99**40)
    assert solution.cut_sets.count == 42


def test_units_that_share_the_bins_of_a_hazard():
    """As in a seismic model, a unit fails if the hazard of some bin occurs and the unit is weak in that bin."""
    bins, units = range(6), range(24)
    gates = {f"{unit} in {at}": {"and": [f"bin {at}", f"{unit} weak in {at}"]} for unit in units for at in bins}
    components = events(name for gate in gates.values() for name in gate["and"])
    gates |= {f"unit {unit}": {"or": [f"{unit} in {at}" for at in bins]} for unit in units}
    gates |= {f"pair {at}": {"and": [f"unit {at}", f"unit {at + 12}"]} for at in range(12)}
    gates |= {"top": {"or": [f"pair {at}" for at in range(12)]}}
    given_bins = (1 - (1 - (1 - 0.9**count) ** 2) ** 12 for count in range(7))
    expected = sum(math.comb(6, count) * 0.1**count * 0.9 ** (6 - count) * it for count, it in enumerate(given_bins))
    assert solve(Study(components=components, gates=gates, top="top"), memory=100).probability == pytest.approx(
        expected
    )


@pytest.mark.parametrize("rule", RULES)
def test_every_order_holds_each_variable_once(rule):
    for keys in map(either_kind, range(30)):
        top = simplified(solve(Study(keys)).tree)
        for module in () if isinstance(top, bool) else modules(top):
            assert sorted(map(id, rule(module))) == sorted(map(id, module.variables))


@pytest.mark.slow
def test_a_tree_10000_gates_deep(tmp_path):
    """Each event is read twice, so that no part of the chain is a module. The recurrence is its closed form."""
    depth = 10_000
    components = events(f"e{at}" for at in range(depth + 1))
    gates, expected = {"g0": {"or": ["e0"]}}, 0.1
    for at in range(1, depth + 1):
        gates[f"g{at}"] = {"and" if at % 2 else "or": [f"g{at - 1}", f"e{at}"]}
        expected = expected * 0.1 if at % 2 else 1 - (1 - expected) * 0.9
    gates |= {"all": {"and": list(components)}, "top": {"or": [f"g{depth}", "all"]}}
    study = Study(components=components, gates=gates, top="top")
    for name in ("tree.xml", "tree.svg", "tree.dot"):
        export(study, tmp_path / name)
    solution = solve(read(tmp_path / "tree.xml"))
    assert solution.probability == pytest.approx(expected)
    assert solution.cut_sets.count == depth // 2 + 1
