"""The plain export of a hybrid study does not understate its own simulation."""

import pytest

import bridge
from bridge.static.solver.probability import probability_of

# Whichever of the two parts fails first ends the history. Counting failures makes each condition a simulated event.
EXCLUSIVE = {
    "mission": 1,
    "components": {name: {"failure": {"rate": 0.7}} for name in "ab"},
    "gates": {"x": {"when": "a.failures > 0"}, "y": {"when": "b.failures > 0"}, "top": {"or": ["x", "y"]}},
    "top": "top",
    "stop_at": "top",
}


def exported(tmp_path, **changes):
    tree = bridge.export(bridge.Study(EXCLUSIVE | changes), tmp_path / "tree.xml", histories=4000)
    return tree, probability_of(tree), tree.simulation.estimates["top", tree.measure].value


def test_events_that_exclude_each_other_are_raised_to_the_simulated_top(tmp_path, in_process):
    tree, probability, simulated = exported(tmp_path)
    assert probability == pytest.approx(simulated, rel=1e-5) and probability >= simulated
    assert probability == pytest.approx(0.7534, abs=0.03)  # 1 - exp(-1.4); independent events would give 0.61
    assert tree.root == "top" and any("not independent" in it.reason for it in tree.approximations)


def test_so_are_events_that_come_together(tmp_path, in_process):
    gates = EXCLUSIVE["gates"] | {"y": {"when": "a.failures >= 1"}, "top": {"and": ["x", "y"]}}
    _, probability, simulated = exported(tmp_path, gates=gates)
    assert probability == pytest.approx(simulated, rel=1e-5) and probability >= simulated


def test_under_a_negation_a_remainder_makes_up_the_difference(tmp_path, in_process):
    gates = EXCLUSIVE["gates"] | {"top": {"xor": ["x", "y"]}}
    tree, probability, simulated = exported(tmp_path, gates=gates)
    assert probability >= simulated and "top remainder" in tree.nodes


def test_a_tree_that_is_already_above_keeps_its_estimates(tmp_path, in_process):
    gates = EXCLUSIVE["gates"] | {"y": {"when": "a.failures >= 1"}}
    tree, probability, simulated = exported(tmp_path, gates=gates)
    assert probability == pytest.approx(1 - (1 - simulated) ** 2)
    assert tree.nodes["x"].value == simulated
