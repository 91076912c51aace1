"""`shyfta solve` and `shyfta export`."""

import json
import os
import shlex
import subprocess
import sys
from math import exp
from pathlib import Path

import pytest
from click.testing import CliRunner

from bridge.cli import main
from tests.oracles.scram import needs_scram

STUDY = """
mission: 10 d
components:
  A: {failure: {rate: 1e-3}}
  B: {failure: {rate: 2e-3}}
  C: {failure: {probability: 0.01}}
  D: {failure: {rate: 1}}
  E: {failure: {rate: 1}}
gates:
  late: {pand: [A, B]}
  top: {or: [late, C]}
dependencies: [{common_cause: lot, members: [D, E], factors: 0.1}, {trigger: D, fails: [A], probability: 0}]
top: top
"""
BOUND = 1 - 0.99 * (1 - (1 - exp(-0.24)) * (1 - exp(-0.48)))


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY)
    return tmp_path / "study.yaml"


def shyfta(*words, status=0):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_solve_as_json(study):
    solved = json.loads(shyfta("solve", study, "--json", "--list", 2).stdout)
    assert (solved["format"], solved["top"], solved["mission"]) == (1, "top", 240)
    assert solved["probability"] == pytest.approx(BOUND)
    assert (solved["cut_sets"]["listed"], solved["cut_sets"]["truncated"]) == ([["A", "B"], ["C"]], True)
    assert [found["name"] for found in solved["approximations"]] == ["late"]


def test_solve_says_what_its_value_means_and_that_its_list_is_cut(study):
    text = shyfta("solve", study, "--list", 1).stdout
    for words in (f"{BOUND:.6g}", "upper bound on its unreliability", "list is cut", "late: pand becomes and"):
        assert words in text


@needs_scram
def test_export_prints_the_command_that_solves_it(study, tmp_path):
    command = shyfta("export", study, "-o", tmp_path / "my tree.xml").stdout.splitlines()[-1]
    assert f'probability="{BOUND:.6g}"' in subprocess.check_output(shlex.split(command), text=True)


@pytest.mark.parametrize("name", ["out.xml", "out.yaml"])
def test_an_export_is_read_back(study, tmp_path, name):
    shyfta("export", study, "-o", tmp_path / name)
    assert json.loads(shyfta("solve", tmp_path / name, "--json").stdout)["probability"] == pytest.approx(BOUND)


@pytest.mark.parametrize(("name", "start"), [("out.svg", "<svg"), ("out.DOT", "digraph"), ("out.dft", "toplevel")])
def test_the_extension_chooses_the_format(study, tmp_path, name, start):
    study.write_text("components: {A: {failure: {rate: 1}}}\ntop: A")
    shyfta("export", study, "-o", tmp_path / name)
    assert start in (tmp_path / name).read_text()


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("out.xml", ["--exact"], '"late" is not exact'),
        ("out.pdf", [], "The kinds are"),
        ("absent/out.xml", [], "no folder"),
        ("x" * 250 + ".xml", [], "cannot write"),
        ("study.yaml", [], "read from this file"),
    ],
)
def test_a_refused_export_changes_nothing(study, tmp_path, name, options, cause):
    assert cause in shyfta("export", study, "-o", tmp_path / name, *options, status=2).stderr
    assert (list(tmp_path.iterdir()), study.read_text()) == ([study], STUDY)


def test_the_same_study_gives_the_same_bytes_in_any_process(study, tmp_path):
    script = "import sys, bridge; bridge.export(*sys.argv[1:])"
    for hash_seed in "12":
        command = [sys.executable, "-c", script, study, tmp_path / f"{hash_seed}.xml"]
        subprocess.run(
            command, check=True, cwd=Path(__file__).parents[2], env=os.environ | {"PYTHONHASHSEED": hash_seed}
        )
    assert (tmp_path / "1.xml").read_bytes() == (tmp_path / "2.xml").read_bytes()
