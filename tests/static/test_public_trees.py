"""The public Open-PSA trees: against SCRAM's recorded values, and against SCRAM on our export."""

import json
import math

import pytest
from lxml import etree

from bridge.api.static import solve
from bridge.formats import Options, read
from tests.oracles.scram import DIGITS, needs_scram, scram, through_scram
from tests.shared import SHARED, needs_shared

FOLDER = SHARED / "trees" / "open-psa"
ENTRIES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8")) if FOLDER.is_dir() else []
SLOW = ("aralia_cea9601.xml", "aralia_edfpa14p.xml", "aralia_jbd9601.xml")
EVERY_TREE = [
    pytest.param(entry, id=entry["file"], marks=[pytest.mark.slow] * (entry["file"] in SLOW)) for entry in ENTRIES
]
FEW_CUT_SETS = [entry for entry in ENTRIES if entry["minimal_cut_sets"] < 5000]

pytestmark = needs_shared


def study_of(entry):
    return read(FOLDER / entry["file"], Options(mission=entry["mission_time"]))


@pytest.mark.parametrize("entry", EVERY_TREE)
def test_probability_and_cut_sets(entry):
    solution = solve(study_of(entry), exact=True)
    assert solution.probability == pytest.approx(entry["value"], rel=DIGITS, abs=0)
    if "value_full_precision" in entry:
        assert solution.probability == pytest.approx(entry["value_full_precision"], rel=1e-12, abs=0)
    assert solution.cut_sets.count == sum(solution.cut_sets.by_order) == entry["minimal_cut_sets"]
    if "cut_sets_by_order" in entry:
        assert list(solution.cut_sets.by_order) == entry["cut_sets_by_order"]


@needs_scram
@pytest.mark.parametrize("entry", EVERY_TREE)
def test_scram_gives_the_same_on_our_export(entry, tmp_path):
    assert through_scram(study_of(entry), tmp_path)[1] == pytest.approx(entry["value"], rel=DIGITS, abs=0)
    etree.RelaxNG(file=FOLDER / "mef-2.0d.rng").assertValid(etree.parse(tmp_path / "tree.xml"))


@needs_scram
@pytest.mark.parametrize("entry", FEW_CUT_SETS, ids=lambda entry: entry["file"])
def test_importance_agrees_with_scram(entry):
    ours, theirs = solve(study_of(entry)).importance, scram(FOLDER / entry["file"], cut_sets=True).importance
    assert theirs
    for name, factors in theirs.items():
        if not entry["coherent"]:  # SCRAM can have the sign wrong there; truth tables check ours
            assert abs(ours[name].birnbaum) == pytest.approx(abs(factors["birnbaum"]), rel=DIGITS)
            continue
        factors["rrw"] = factors["rrw"] or math.inf  # SCRAM writes 0
        assert {factor: getattr(ours[name], factor) for factor in factors} == pytest.approx(factors, rel=DIGITS)
