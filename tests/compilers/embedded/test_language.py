"""Every case against its closed form, and against OpenModelica where that is installed."""

import csv
import subprocess

import pytest

from tests.compilers.embedded.cases import GROUPS, LIBRARY, STOP
from tests.compilers.embedded.harness import build, side_by_side, simulate

CASES = {name: case for group in GROUPS.values() for name, case in group.items()}


def model_of(names):
    return side_by_side({name: CASES[name][0] for name in names}, LIBRARY)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    fmu = build(tmp_path_factory.mktemp("language"), model_of(CASES), "M")
    return simulate(fmu, STOP, [f"{name}.y" for name in CASES])[-1]


@pytest.mark.parametrize("name", CASES)
def test_closed_form(results, name):
    assert results[f"{name}.y"] == pytest.approx(CASES[name][1], rel=1e-6, abs=2e-6)


NOT_FOR_OPENMODELICA = {
    "reinit_under_if",  # an internal error
    "reinit_swaps",  # it applies each reinit at once, not at the end of the round
    "reinit_in_elsewhen",  # it ignores the priority of the earlier branch
    "bounce",  # it agrees on these two alone, but loses their reinits among the other cases
    "reinit_of_alias",
    "guarded_relation",  # it evaluates the logarithm outside its branch
    "drained",  # it evaluates the root beyond the event
    "undefined_guess",  # it gives up on log(0)
}


@pytest.mark.openmodelica
def test_openmodelica_agrees(results, tmp_path):
    names = [name for name in CASES if name not in NOT_FOR_OPENMODELICA]
    (tmp_path / "M.mo").write_text(model_of(names))
    (tmp_path / "run.mos").write_text(
        f'loadFile("M.mo"); simulate(M, stopTime = {STOP}, tolerance = 1e-9, outputFormat = "csv"); getErrorString();'
    )
    done = subprocess.run(["omc", "run.mos"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "finished successfully" in done.stdout.rpartition("The simulation")[2], done.stdout
    with (tmp_path / "M_res.csv").open() as table:
        *_, last = csv.DictReader(table)
    theirs = {name: float(last[f"{name}.y"]) for name in names}
    assert {name: results[f"{name}.y"] for name in names} == pytest.approx(theirs, abs=1e-4)
