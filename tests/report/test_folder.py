"""What a folder of results holds, and drawing it again."""

import json
import math
import shutil

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from bridge.common.errors import RunError
from bridge.formats.results.files import write_csv
from bridge.report import write
from tests.report.studies import LINK, SCRIPT, awkward_study, parsed, rows, texts

P = 1 - math.exp(-1)
TOP = 1 - (1 - P) * (1 - P * P)


def shyfta(*words):
    return CliRunner().invoke(main, list(map(str, words)))


def test_the_tables_of_a_solution(folders):
    cut_sets = rows(folders["solve"] / "cut_sets.csv")
    assert [(it["cut_set"], it["event"]) for it in cut_sets] == [("1", "pump"), ("2", "'=1+1"), ("2", "x[1,2]")]
    assert [float(it["probability"]) for it in cut_sets] == pytest.approx([P, P * P, P * P])
    pump = rows(folders["solve"] / "importance.csv")[0]
    assert (float(pump["birnbaum"]), float(pump["raw"])) == pytest.approx((1 - P * P, 1 / TOP))


def test_the_tables_of_a_run(folders):
    events = {(it["event"], it["figure"]): it for it in rows(folders["run"] / "events.csv")}
    for name, exact in {"'=1+1": P, "x[1,2]": P, LINK: P * P, SCRIPT: TOP}.items():
        found = events[name, "unreliability"]
        assert abs(float(found["value"]) - exact) < min(4 * float(found["stderr"]), 0.2 * exact)
        assert float(found["low"]) < float(found["value"]) < float(found["high"])


def test_the_tables_of_a_sweep(folders):
    cases = [it for it in rows(folders["sweep"] / "cases.csv") if it["figure"] == f"{SCRIPT}.unreliability"]
    assert [it["rate"] for it in cases] == ["0.002", "0.01", "0.02"]
    assert abs(float(cases[1]["value"]) - TOP) < min(4 * float(cases[1]["stderr"]), 0.2 * TOP)


@pytest.mark.parametrize("kind", ["run", "sweep", "solve", "trace"])
def test_no_cell_is_a_formula(folders, kind):
    cells = [cell for path in folders[kind].glob("*.csv") for row in rows(path) for cell in (*row, *row.values())]
    assert cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


@pytest.mark.parametrize("kind", ["run", "sweep", "solve", "trace"])
def test_the_json_files_alone_give_the_same_page_and_tables(folders, kind, tmp_path):
    for path in folders[kind].glob("*.json"):
        shutil.copy(path, tmp_path)
    assert shyfta("report", tmp_path).output == f"{tmp_path / 'report.html'}\n"
    for path in (*folders[kind].glob("*.csv"), folders[kind] / "report.html"):
        is_same = (tmp_path / path.name).read_bytes() == path.read_bytes()
        assert is_same, path.name


def test_a_trace_leaves_a_campaign_its_page(folders, tmp_path):
    for path in (folders["run"] / "results.json", folders["trace"] / "trace.json"):
        shutil.copy(path, tmp_path)
    assert bridge.redraw(tmp_path) == [tmp_path / "report.html", tmp_path / "trace.html"]
    assert texts(parsed(tmp_path / "report.html"), "//p[@class='kind']") == ["Monte Carlo simulation"]


def test_the_drawing_of_other_results_is_not_shown(tmp_path):
    study = awkward_study()
    assert parsed(write(bridge.solve(study).to_json(), tmp_path, study)).xpath("//svg")
    assert not parsed(write(bridge.solve(study.changed(mission=5)).to_json(), tmp_path)).xpath("//svg")


def test_solve_and_trace_take_out(tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text("{mission: 100, components: {pump: {failure: {rate: 0.01}}}, top: pump}")
    for command, answer in ((["solve"], f"{P:.6g}"), (["trace", "--inject", "pump@12"], "at 12 h")):
        assert shyfta(*command, study, "--out", tmp_path / command[0]).exit_code == 0
        assert texts(parsed(tmp_path / command[0] / "report.html"), "//strong")[0] == answer


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "holds no results"),
        ('{"format": 1,\n"eve', "results.json:2: this is not JSON"),
        ("[]", "holds no results"),
        (json.dumps({"format": 2}), "this is format 2"),
        (json.dumps({"format": 1}), "damaged"),
        (json.dumps({"format": 1, "events": 3}), "damaged"),
    ],
)
def test_a_bad_folder_is_refused_and_its_page_kept(tmp_path, content, cause):
    (tmp_path / "report.html").write_text("earlier")
    if content:
        (tmp_path / "results.json").write_text(content)
    result = shyfta("report", tmp_path)
    assert (result.exit_code, cause in result.output) == (2, True)
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_a_table_that_cannot_be_replaced_is_explained(tmp_path):
    (tmp_path / "events.csv").mkdir()
    with pytest.raises(RunError, match=r"(?s)cannot write .*events\.csv.*shyfta report"):
        write_csv(tmp_path / "events.csv", ["event"], [])
    assert [path.name for path in tmp_path.iterdir()] == ["events.csv"]
