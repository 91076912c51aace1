"""What version 0.1.0 stored must open in every later one. Change the code, never these files."""

import json
import shutil
from pathlib import Path

import pytest

import bridge

STORED = Path(__file__).parent / "format_1"
HISTORIES = 32  # a whole block, so the checkpoint holds them all
CAMPAIGNS = {"plain": {}, "rare": {"rare": True}}


def copy(name, folder):
    shutil.copytree(STORED / name, folder, dirs_exist_ok=True)
    return json.loads((folder / "results.json").read_text())


def study(name):
    return bridge.load(STORED / "study.yaml", parameters={"wear": 0.05} if name == "plain" else None)


def numbers(estimates):
    return [(estimate or {}).get(part) for estimate in estimates for part in ("value", "stderr")]


@pytest.mark.parametrize("name", CAMPAIGNS)
def test_stored_results_are_drawn_again(name, tmp_path):
    stored = copy(name, tmp_path)
    (page,) = bridge.redraw(tmp_path)
    assert "Two pumps" in page.read_text(encoding="utf-8")
    assert repr(stored["events"]["pumps"]["unreliability"]["value"]) in (tmp_path / "events.csv").read_text()


@pytest.mark.parametrize("name", CAMPAIGNS)
def test_a_checkpoint_gives_its_results_again_without_a_history(name, tmp_path, in_process, monkeypatch):
    stored = copy(name, tmp_path)
    monkeypatch.setattr("bridge.execution.worker.Block", None)
    again = bridge.run(study(name), histories=HISTORIES, out=tmp_path, **CAMPAIGNS[name]).to_json()
    assert stored["events"]["pumps"]["unreliability"]["value"] > 0
    for event, figures in stored["events"].items():
        assert numbers(again["events"][event][key] for key in figures) == pytest.approx(
            numbers(figures.values()), rel=1e-9, abs=0
        )
    assert numbers(again["measures"].values()) == pytest.approx(numbers(stored["measures"].values()), rel=1e-9, abs=0)
    assert again["distributions"]["loss"]["quantiles"] == stored["distributions"]["loss"]["quantiles"]


@pytest.mark.parametrize("name", CAMPAIGNS)
def test_a_later_version_extends_a_checkpoint_and_says_so(name, tmp_path, in_process, monkeypatch):
    stored = copy(name, tmp_path)
    monkeypatch.setattr("bridge.execution.compiled.__version__", "99")
    longer = bridge.run(study(name), histories=500, out=tmp_path, **CAMPAIGNS[name])
    assert (longer.histories, longer.failing_history) == (500, stored["failing_history"])
    assert "are by shyfta-bridge 0.1.0" in longer.warnings[-1]
