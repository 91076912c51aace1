"""A class of an installed library, named without a file."""

import math

import fmpy
import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

TWO_MASSES = "Modelica.Thermal.HeatTransfer.Examples.TwoMasses"
STUDY = """\
time_unit: s
mission: 1
models:
  p: {{class: {}}}
components:
  c: {{failure: {{rate: 0}}}}
measures:
  T: {{final: p.mass1.T}}
top: c
"""


def test_it_runs(write):
    """Two masses of 15 J/K, at 100 and 0 degrees Celsius, are joined by 10 W/K."""
    results = bridge.run(write(STUDY.format(TWO_MASSES), "study.yaml"), histories=2, jobs=1)
    assert results.measures["T"].value == pytest.approx(323.15 + 50 * math.exp(-2 * 10 / 15), rel=1e-6)


@pytest.mark.parametrize(
    "command",
    [
        "check study.yaml",
        "trace study.yaml --out traced",
        "run study.yaml -n 2 -j 1 --out results",
        "solve study.yaml",
        "export study.yaml -o tree.xml",
    ],
)
def test_every_command_takes_it(write, monkeypatch, command):
    monkeypatch.chdir(write(STUDY.format(TWO_MASSES), "study.yaml").parent)
    result = CliRunner().invoke(main, command.split())
    assert result.exit_code == 0, result.output


def test_it_is_exported_under_its_short_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(main, ["fmu", TWO_MASSES]).exit_code == 0
    assert fmpy.read_model_description(tmp_path / "TwoMasses.fmu", validate=False).modelName == TWO_MASSES


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (f"{TWO_MASSES}z", r"(?s)study.yaml:4: .*TwoMassesz.*spelling of `class`"),
        ("Modelika.Motor", r"study.yaml:4: the library Modelika was not found"),
        ("Modelica.Thermal", r"Cannot instantiate Modelica.Thermal .*package"),
    ],
)
def test_a_wrong_name_is_located(write, name, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.check(write(STUDY.format(name), "study.yaml"))
