"""`export --plain`, read by the narrowest rules that other solvers are known to have."""

import math
from itertools import product

import pytest
from lxml import etree

import bridge
from tests.oracles import boolean_trees
from tests.oracles.scram import DIGITS, needs_scram, scram
from tests.static.test_commands import shyfta

STUDY = """
mission: 100
parameters: {rate: 1e-3}
uncertain: {rate: {uniform: {low: 0, high: 2e-3}}}
components:
  A: {failure: {rate: rate}}
  B: {failure: {rate: rate}}
  C: {failure: {rate: 0.01}, test: {every: 30}, repair: {fixed: 0}}
gates:
  summer: {when: true}
  top: {and: [A, B, C, summer]}
dependencies: [{common_cause: lot, members: [A, B], factors: 0.1}]
top: top
"""


def read_narrowly(path):
    """Solves a file as PRAXIS reads it: the first gate is the top, and only gates and basic events are defined."""
    root = etree.parse(path).getroot()
    etree.strip_elements(root, "label", "attributes")
    assert {it.tag for it in root.iter() if it.tag.startswith("define")} == {
        *("define-fault-tree", "define-gate", "define-basic-event")
    }
    gates = {it.get("name"): it[0] for it in root.iter("define-gate")}
    events = {it.get("name"): float(it.find("float").get("value")) for it in root.iter("define-basic-event")}

    def holds(formula, down):
        if formula.tag in ("basic-event", "gate"):
            return (
                down[formula.get("name")] if formula.tag == "basic-event" else holds(gates[formula.get("name")], down)
            )
        assert len({it.get("name") for it in formula}) == len(formula)
        count = sum(holds(argument, down) for argument in formula)
        least = {"and": len(formula), "or": 1, "atleast": int(formula.get("min", 0))}
        return count == (formula.tag == "xor") if formula.tag in ("not", "xor") else count >= least[formula.tag]

    states = (dict(zip(events, bits, strict=True)) for bits in product((0, 1), repeat=len(events)))
    failing = (down for down in states if holds(next(iter(gates.values())), down))
    return sum(math.prod(it if down[name] else 1 - it for name, it in events.items()) for down in failing)


def test_random_trees_with_house_events_keep_their_truth_tables(tmp_path):
    for keys in map(boolean_trees.random_tree, range(30)):
        bridge.export(bridge.Study(keys), tmp_path / "tree.xml", plain=True)
        assert read_narrowly(tmp_path / "tree.xml") == pytest.approx(boolean_trees.probability(keys))


@needs_scram
def test_laws_and_common_causes_become_numbers(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY)
    result = shyfta("export", tmp_path / "study.yaml", "-o", tmp_path / "tree.xml", "--plain")
    expected = (1 - math.exp(-0.01) * (1 - math.expm1(-0.09) ** 2)) * -math.expm1(-0.1)
    assert read_narrowly(tmp_path / "tree.xml") == pytest.approx(expected)
    assert scram(tmp_path / "tree.xml", 1).probability == pytest.approx(expected, rel=DIGITS)
    assert "holds no uncertainty" in result.stderr
    assert "only an Open-PSA" in shyfta("export", tmp_path / "study.yaml", "-o", "x.dft", "--plain", status=2).stderr
