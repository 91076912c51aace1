"""The commands, as a user types them."""

import csv
import json
import shlex
from pathlib import Path

import fmpy.validation
import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main

TREE = """\
mission: 100
parameters: {wear: 0.01}
components:
  "[bold]=1+1": {failure: {rate: wear}}
top: "[bold]=1+1"
"""
FRAGILE = """\
mission: 100
components: {a: {failure: {rate: 0.002}}, b: {failure: {rate: 1e-3 - a.failures}}}
top: b
"""


@pytest.fixture
def shyfta(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tree.yaml").write_text(TREE)
    return lambda line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def test_version(shyfta):
    assert bridge.__version__ in shyfta("--version").stdout


def test_from_an_example_to_its_numbers(shyfta):
    assert "heated-tank" in shyfta("example").stdout
    assert shyfta("example heated-tank").exit_code == 0
    assert shyfta("example heated-tank").exit_code == 2
    assert "stuckOn[1]" in shyfta("check heated-tank/study.yaml --compiler embedded").stdout
    shown = shyfta("run heated-tank/study.yaml -n 1e3 --compiler embedded")
    assert shown.exit_code == 0
    assert all(word in shown.stdout for word in ("1,000 histories", "dry_out", "overflow", "boiling"))


def test_where_the_modelica_library_lies(shyfta):
    assert "package Shyfta" in Path(shyfta("example --library").stdout.strip()).read_text()


def test_an_exported_fmu_is_valid_and_gives_the_same_results(shyfta):
    shyfta("example heated-tank")
    assert shyfta("fmu heated-tank/HeatedTank.mo -o heated-tank/t.fmu --compiler embedded").exit_code == 0
    assert fmpy.validation.validate_fmu("heated-tank/t.fmu") == []
    study = Path("heated-tank/study.yaml").read_text()
    Path("heated-tank/fmu.yaml").write_text(study.replace("HeatedTank.mo", "t.fmu"))
    runs = (shyfta(f"run heated-tank/{name}.yaml -n 100 --json --compiler embedded") for name in ("study", "fmu"))
    assert json.loads(next(runs).stdout)["events"] == json.loads(next(runs).stdout)["events"]


def test_json_has_the_documented_fields_and_out_stores_the_same(shyfta):
    data = json.loads(shyfta("run tree.yaml -n 500 --seed 3 --set wear=0 --mission '2 d' --json --out out").stdout)
    expected = {"format": 1, "histories": 500, "failed_histories": 0, "seed": 3, "mission": 48, "time_unit": "h"}
    assert {key: data[key] for key in expected} == expected
    never = data["events"][data["top"]]["unreliability"]
    assert never == {"value": 0, "stderr": 0, "low": 0, "high": pytest.approx(1 - 0.025 ** (1 / 500))}
    assert json.loads(Path("out/results.json").read_text())["events"] == data["events"]
    with Path("out/events.csv").open(newline="", encoding="utf-8-sig") as table:
        assert list(csv.reader(table))[1][0] == data["top"]


def test_a_name_is_never_markup(shyfta):
    assert "P([bold]=1+1 by 100 h)" in shyfta("run tree.yaml -n 10").stdout


def test_trace_with_a_scripted_fault(shyfta):
    data = json.loads(shyfta("trace tree.yaml --inject '[bold]=1+1@2 d' --json").stdout)
    assert data["log"] == [{"time": 48, "name": "[bold]=1+1", "change": "down", "cause": "injected"}]
    assert (data["format"], data["history"], data["seed"], data["end"]) == (1, 0, 1, 100)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.yaml", "cannot read absent.yaml"),
        ("run tree.txt", "kind of file is not known"),
        ("run tree.yaml other.yaml", "a second file has no effect"),
        ("run tree.yaml --group a", "--group has no effect"),
        ("run tree.yaml -n 0", "whole number"),
        ("run tree.yaml --set waer=1", 'did you mean "wear"'),
        ("run tree.yaml --set wear", "NAME=VALUE"),
        ("run tree.yaml --mission -1", "above zero"),
        ("run tree.yaml --top x", '"x" is not'),
        ("run tree.yaml --out tree.yaml/inside", "tree.yaml"),
        ("trace tree.yaml --inject x@1", '"x" is not'),
        ("trace tree.yaml --inject '[bold]=1+1@200'", "outside the mission"),
        ("fmu absent.mo", "absent.mo"),
        ("example heated_tank", 'did you mean "heated-tank"'),
    ],
)
def test_bad_input_ends_with_status_2(shyfta, line, message):
    shown = shyfta(line)
    assert (shown.exit_code, shown.stdout) == (2, "")
    assert message in shown.stderr


def test_aborted_histories_are_counted_widen_the_bounds_and_can_be_replayed(shyfta):
    Path("fragile.yaml").write_text(FRAGILE)
    shown = shyfta("run fragile.yaml -n 1000 --seed 5 --json")
    data = json.loads(shown.stdout)
    assert shown.exit_code == 3
    assert data["events"]["b"]["unreliability"]["high"] > data["failed_histories"] / 1000 > 0.1
    replay = next(line for line in shown.stderr.splitlines() if "shyfta trace" in line)
    replayed = shyfta(replay.strip().removeprefix("shyfta"))
    assert replayed.exit_code == 1
    assert data["failures"][0]["message"] in replayed.stderr


def test_a_run_in_which_every_history_fails_ends_with_status_1(shyfta):
    Path("broken.yaml").write_text(FRAGILE.replace("1e-3 -", "-1 -"))
    shown = shyfta("run broken.yaml")
    assert shown.exit_code == 1
    assert "histories aborted" in shown.stderr


def test_a_run_prints_its_answer_first_and_its_warnings_last(tmp_path, in_process):
    components = "".join(f"  c{number}: {{failure: {{rate: {number}e-3}}}}\n" for number in range(1, 31))
    text = f"mission: 100\ncomponents:\n{components}  idle: {{on_demand: 0.1}}\n"
    text += "gates:\n  top: {and: [c1, c2]}\ntop: top\n"
    (tmp_path / "study.yaml").write_text(text)
    shown = CliRunner().invoke(main, ["run", str(tmp_path / "study.yaml"), "-n", "2000", "-j", "1"])
    lines = shown.output.splitlines()
    assert lines[0].startswith("P(top by 100 h) = 0.0")
    assert [line.split()[0] for line in lines[5:8]] == ["top", "c2", "c1"]
    assert "These are 10 of 32 events" in shown.output
    assert shown.output.index("warning:") > shown.output.index("These are 10")
    assert shown.output.count("is never demanded") == 1
