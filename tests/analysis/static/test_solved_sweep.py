"""`sweep --solve`, and the reports of `solve` over the mission."""

import csv
import json
from math import expm1

import pytest

import bridge
from tests.static.test_commands import shyfta

STUDY = """
mission: 4 y
parameters: {interval: 1 y, rate: 1e-6}
uncertain: {rate: {uniform: {low: 0, high: 2e-6}}}
components:
  valve: {failure: {rate: rate}, test: {every: interval}, repair: {fixed: 0}}
top: valve
"""


def mean_unavailability(interval):
    return 1 + expm1(-1e-6 * interval) / (1e-6 * interval)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY)
    return tmp_path / "study.yaml"


def test_a_sweep_solves_each_case(study):
    sweep = bridge.sweep(study, {"interval": [8760, 730, 4380]}, solve=True, figure="PFDavg")
    expected = list(map(mean_unavailability, (8760, 730, 4380)))
    assert [case.figures["mean_probability"] for case in sweep.cases] == pytest.approx(expected)
    assert (sweep.best, [case.solution.sil.low_demand for case in sweep.cases]) == (1, [2, 3, 2])


def test_a_solved_sweep_is_printed_stored_and_drawn_again(study, tmp_path):
    text = shyfta("sweep", study, "--solve", "--vary", "interval=730,8760", "--out", tmp_path / "out").stdout
    assert "Best: interval=730 has the lowest probability" in text and f"{mean_unavailability(730):.6g}" in text
    rows = list(csv.DictReader((tmp_path / "out/solved_cases.csv").read_text().splitlines()))
    assert float(rows[1]["value"]) == pytest.approx(mean_unavailability(730))
    (tmp_path / "out/report.html").unlink()
    shyfta("report", tmp_path / "out")
    assert "SIL 3" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("options", "cause"), [(["-n", 100], "simulates nothing"), (["--figure", "cost"], "no figure")]
)
def test_a_solved_sweep_refuses_what_only_a_simulation_has(study, options, cause):
    assert cause in shyfta("sweep", study, "--solve", "--vary", "interval=730", *options, status=2).stderr


def test_a_solved_sweep_refuses_a_hybrid_event():
    study = bridge.Study(
        mission=1, parameters={"x": 1}, components={"A": {"failure": {"rate": "x if t > 0.5 else 0"}}}, top="A"
    )
    with pytest.raises(bridge.InputError, match="must be simulated"):
        bridge.sweep(study, {"x": [1, 2]}, solve=True)


def test_solve_reports_the_figures_over_the_mission_and_the_draws(study, tmp_path):
    text = shyfta("solve", study, "--draws", 200, "--out", tmp_path / "out").stdout
    page = (tmp_path / "out/report.html").read_text()
    assert f"{mean_unavailability(8760):.6g}" in text and f"{mean_unavailability(8760):.4g}" in page
    assert all(words in text and words in page for words in ("PFDavg", "PFH", "SIL 2", "200 draws"))
    curve = json.loads((tmp_path / "out/solution.json").read_text())["curve"]
    assert len((tmp_path / "out/curve.csv").read_text().splitlines()) == len(curve["t"]) + 1
    assert len((tmp_path / "out/draws.csv").read_text().splitlines()) == 201
