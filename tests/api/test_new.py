"""A first study is valid, lists what a user needs, and invents nothing."""

import re

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from tests.compilers.openmodelica.marks import needs_omc

OVEN = """model Oven "An oven"
  input Real power(unit = "W", start = 100) "Two lines:
top: injected";
  parameter Real loss(unit = "W/K") = 2;
  output Real T(start = 20, fixed = true);
equation
  der(T) = (power - loss*(T - 20))/1000;
  annotation(experiment(StopTime = 7200));
end Oven;
"""


@pytest.fixture
def oven(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my models: #1").mkdir()
    path = tmp_path / "my models: #1" / "Oven.mo"
    path.write_text(OVEN)
    return path


def places_in(path):
    return dict(re.findall(r"^# (plant\.\S+)  \(.*\)  (.*)$", path.read_text(), re.MULTILINE))


def test_a_modelica_file(oven, tmp_path):
    shown = CliRunner().invoke(main, ["new", str(oven), "-o", "studies/oven.yaml"], catch_exceptions=False)
    assert shown.exit_code == 0
    path = tmp_path / "studies/oven.yaml"
    study = bridge.load(path)
    assert (study.mission_time(), study.components, study.top) == (2, {}, "system_failure")
    assert study.origin.resolve(study.models["plant"].file).samefile(oven)
    assert list(map(str, study.record)) == ["plant.T"]
    assert places_in(path)["plant.power"] == "value, scale, offset, stuck, drift"
    assert "plant.loss  (parameter, 2 W/K)" in path.read_text()
    assert not re.search(r"rate: *[\d.e-]+ *}", path.read_text())
    with pytest.raises(bridge.InputError, match="no failure mode to inject"):
        bridge.fmea(path)


def test_the_study_of_an_fmu_works_once_it_is_filled_in(oven):
    path = bridge.new(bridge.fmu(oven, "Oven.fmu"))
    assert "plant.power" in places_in(path)
    text = re.sub(r"^#(  my_component|    +\S)", r"\1", path.read_text(), flags=re.MULTILINE)
    for blank, value in {"FAILURES_PER_HOUR": "1e-3", "MEAN_HOURS_TO_REPAIR": "8", ": X}\n": ": 300}\n"}.items():
        text = text.replace(blank, value)
    path.write_text(text.replace("when: false", "when: plant.T > 100"))
    (row,) = bridge.fmea(path, at=0, jobs=1).rows
    # T = 170 - 150 exp(-t / 500 s), which is 100 after 381.07 s.
    assert row.reached == {"system_failure": pytest.approx(381.07 / 3600, rel=1e-4)}
    assert row.effects == ("plant.power: value 300",)


def test_nothing_is_overwritten_or_left_behind(oven, tmp_path):
    (tmp_path / "study.yaml").write_text("mine")
    with pytest.raises(bridge.InputError, match="exists already"):
        bridge.new(oven)
    assert (tmp_path / "study.yaml").read_text() == "mine"
    for missing in ("Stove.mo", "Stove.fmu"):
        with pytest.raises(bridge.InputError, match=missing):
            bridge.new(missing, "other.yaml")
    assert not (tmp_path / "other.yaml").exists()


@needs_omc
def test_a_library_class(tmp_path):
    path = bridge.new("Modelica.Thermal.HeatTransfer.Examples.Motor", tmp_path / "study.yaml")
    study = bridge.load(path)
    assert (study.mission_time(), study.models["plant"].file) == (2, None)
    assert "plant.Twinding.T" in map(str, study.record)
    assert places_in(path)["plant.convection.solid"] == "disconnect, resistance, short, leak"
