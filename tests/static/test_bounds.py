"""A static tree never understates a coherent top, and is exact where it says so."""

import pytest

from bridge.api.static import solve
from bridge.study.study import Study
from tests.oracles import galileo_files
from tests.oracles.chain import Chain
from tests.oracles.random_trees import repairable_tree, storm_tree
from tests.oracles.reference_trees import REFERENCES
from tests.oracles.scram import DIGITS, needs_scram, through_scram

UNREPAIRED = [entry for entry in galileo_files.VALID if not {"repair", "inspection"} & {*entry["features"]}]
DYNAMIC = {"pand", "por", "spare", "seq", "mutex"}


def assert_keeps_its_word(relation, value, truth, tolerance):
    assert relation != "no bound"
    assert value >= truth * (1 - tolerance)
    if relation == "exact":
        assert value == pytest.approx(truth, rel=tolerance)


@needs_scram
@pytest.mark.parametrize("entry", UNREPAIRED, ids=lambda entry: entry["file"])
def test_public_galileo_trees(entry, tmp_path):
    study = galileo_files.study_of(entry)
    tree, value = through_scram(study, tmp_path)
    assert_keeps_its_word(tree.relation, value, max(entry.get("bounds") or [entry["value"]]), DIGITS)
    assert solve(study).probability == pytest.approx(value, rel=DIGITS)
    assert tree.measure == "unreliability"
    if not DYNAMIC.intersection(entry["features"]):
        assert tree.relation == "exact"


@needs_scram
@pytest.mark.parametrize("name", REFERENCES)
def test_repairable_reference_trees(name, tmp_path):
    reference = REFERENCES[name]
    tree, value = through_scram(Study(reference.keys), tmp_path)
    assert_keeps_its_word(tree.relation, value, getattr(reference, tree.measure), DIGITS)
    assert value >= reference.unavailability * (1 - DIGITS)
    assert (tree.relation == "exact") == (name in ("or", "and", "voting", "fdep_gate"))


def is_coherent(keys):
    return not any(gate.keys() & {"not", "xor"} for gate in keys["gates"].values())


@pytest.mark.parametrize("grow", [storm_tree, repairable_tree])
def test_random_dynamic_trees_against_their_markov_chain(grow):
    for keys in filter(is_coherent, map(grow, range(25))):
        solution = solve(Study(keys))
        truth = Chain(keys).figures(keys["top"], keys["mission"])[solution.tree.measure]
        assert_keeps_its_word(solution.tree.relation, solution.probability + 1e-14, truth, 1e-7)


@needs_scram
@pytest.mark.parametrize("grow", [storm_tree, repairable_tree])
def test_scram_agrees_on_random_dynamic_trees(grow, tmp_path):
    for study in map(Study, map(grow, range(8))):
        assert through_scram(study, tmp_path)[1] == pytest.approx(solve(study).probability, rel=DIGITS)
