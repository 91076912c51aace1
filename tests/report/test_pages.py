"""What the pages say."""

import json

import pytest

import bridge
from bridge.report import write
from bridge.report.page.parts import MOST_ROWS, estimate
from bridge.report.page.trace import MOST_POINTS, thinned
from bridge.report.tree import MOST_FOR_PART, drawing
from tests.helpers import simulate
from tests.report.studies import SCRIPT, parsed, rows, texts

WARNINGS = "//header/p[@class='warning']"


def stored(folder):
    return json.loads((folder / "results.json").read_text())


def test_a_run_has_every_section_and_a_history_in_which_the_top_fails(folders):
    page = parsed(folders["run"] / "report.html")
    assert texts(page, "//h2") == [
        *("Over time", "Fault tree", "Sequences", "Importance", "Uncertain parameters", "Events", "Measures"),
        *("A failing history", "Convergence", "Provenance"),
    ]
    assert any(f"{SCRIPT}down" in row for row in texts(page, "//*[@id='a-failing-history']//tr"))
    assert texts(page, WARNINGS) == []


def test_what_weakens_the_answer_stands_beside_it(folders, tmp_path):
    run = stored(folders["run"])
    run |= {"interrupted": True, "failed_histories": 3, "warnings": [SCRIPT]}
    run["failures"] = [{"history": 7, "time": None, "message": SCRIPT}]
    run["stopping"] |= {"reason": "interrupt", "precision": 0.001, "reached": 0.02}
    page = parsed(write(run, tmp_path))
    warnings = " ".join(texts(page, WARNINGS))
    assert all(words in warnings for words in ("interrupted", "3 of 2,000", "±2% at 95%", "±0.1% was asked"))
    assert texts(page, "//td[@class='message']") == [SCRIPT, SCRIPT]
    assert rows(tmp_path / "failed_histories.csv") == [{"history": "7", "time": "", "message": SCRIPT}]


@pytest.mark.parametrize("histories", [1, 100])
def test_no_hit_is_not_sold_as_zero(tmp_path, histories):
    study = bridge.Study(mission=1, components={"a": {"failure": {"rate": 1e-12}}}, top="a")
    page = parsed(write(simulate(study, histories).to_json(), tmp_path, study))
    assert "occurred in no history" in texts(page, WARNINGS)[0]
    low, high = texts(page, "//*[@class='card']/small")[0].split(" to ")
    assert (low, float(high)) == ("0", pytest.approx(1 - 0.025 ** (1 / histories), rel=0.03))


def test_a_sweep_names_a_best_case_only_if_it_stands_out(folders, tmp_path):
    sweep = stored(folders["sweep"])
    assert texts(parsed(folders["sweep"] / "report.html"), "//strong")[0] == sweep["cases"][0]["label"]
    page = parsed(write(sweep | {"best": None, "contenders": [0, 1]}, tmp_path))
    assert texts(page, "//strong")[0] == "Undecided"
    assert texts(page, "//*[@id='comparison']//td[last()]") == ["may be the best", "may be the best", ""]


@pytest.mark.parametrize(
    ("found", "shown"),
    [
        ((0.123456, 0.11111, 0.13579), ("0.123", "0.111 to 0.136")),
        ((2.345e-6, 1.21e-6, 3.99e-6), ("2.3e-06", "1.2e-06 to 4.0e-06")),
        ((5, 5, 5), ("5", "")),
        ((5, None, None), ("5", "no interval")),
    ],
)
def test_an_estimate_shows_the_digits_that_its_interval_supports(found, shown):
    cell = estimate(dict(zip(("value", "low", "high"), found, strict=True)))
    assert (cell.text, cell.note) == shown


def test_thinning_keeps_the_peaks_and_the_ends():
    values = [0.0] * 50_000
    values[12_345], values[33_333], values[777] = 9.0, -4.0, None
    times, kept = thinned(range(len(values)), values)
    assert len(times) <= MOST_POINTS
    assert {(0, 0), (12_345, 9), (33_333, -4), (49_999, 0)} <= set(zip(times, kept, strict=True))


def wide_tree(trains, parts):
    gates = {f"train{i}": {"or": [f"part{i}_{j}" for j in range(parts)]} for i in range(trains)}
    components = {name: {"failure": {"rate": 1e-5}} for gate in gates.values() for name in gate["or"]}
    return bridge.Study(mission=1, components=components, gates=gates | {"top": {"or": list(gates)}}, top="top")


def test_a_big_tree_is_drawn_by_its_likeliest_branches():
    svg, is_whole = drawing(wide_tree(30, 30), {"top": 0.5, "train29": 0.4, "part29_29": 0.3})
    assert not is_whole
    assert "<title>part29_29" in svg
    assert "<title>22 more inputs of top" in svg
    assert svg.count("<title>") <= MOST_FOR_PART + 1


def test_a_long_table_is_cut_short_and_says_so(tmp_path):
    study = wide_tree(20, 30)
    page = parsed(write(bridge.solve(study).to_json(), tmp_path, study))
    assert len(page.xpath("//*[@id='importance']//tbody/tr")) == MOST_ROWS
    assert "importance.csv" in texts(page, "//p[@class='note']")[0]
    assert len(rows(tmp_path / "importance.csv")) == 600
