"""An example of the Standard Library with a fault, against OpenModelica's own simulation of it."""

import subprocess

import numpy as np

import bridge
from bridge.common.resources import shipped
from bridge.compilers.language.syntax import literal
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

MODEL = """
model Welded "The thermostat's contact can weld shut"
  extends Modelica.Thermal.HeatTransfer.Examples.ControlledTemperature;
  Shyfta.Parts.Switch weld(command = false, closedResistance = 0.5, openConductance = 1e-9);
equation
  connect(weld.p, idealSwitch.p);
  connect(weld.n, idealSwitch.n);
end Welded;
"""
SCRIPT = """
loadFile({library}); loadFile("Welded.mo");
loadString("model Scripted extends Welded(weld(stuckClosed(injected = time >= 6.5))); end Scripted;");
simulate(Scripted, stopTime = 10, tolerance = 1e-9, numberOfIntervals = 10000, outputFormat = "csv",
  variableFilter = "heatCapacitor.T");
getErrorString();
"""


def test_an_injected_fault_gives_the_trajectory_that_simulate_gives(tmp_path):
    (tmp_path / "Welded.mo").write_text(MODEL)
    (tmp_path / "run.mos").write_text(SCRIPT.format(library=literal(str(shipped("modelica") / "Shyfta/package.mo"))))
    subprocess.run(["omc", "run.mos"], cwd=tmp_path, check=True)
    simulated = np.genfromtxt(tmp_path / "Scripted_res.csv", delimiter=",", names=True)
    times, expected = simulated["time"], simulated["heatCapacitorT"]

    study = bridge.Study(
        time_unit="s",
        mission=10,
        models={"plant": {"file": str(tmp_path / "Welded.mo"), "compiler": "openmodelica", "tolerance": 1e-9}},
        gates={"too_hot": {"when": "plant.heatCapacitor.T > 330"}},
        top="too_hot",
    )
    trace = bridge.trace(study, inject={"weld.stuckClosed": 6.5})
    found = trace.series["plant.heatCapacitor.T"]
    assert len(found) > 50 and expected[times < 6.5].max() < 330 < expected[-1]
    np.testing.assert_allclose(found, np.interp(trace.series["t"], times, expected), rtol=0, atol=1e-3)
    (too_hot,) = (entry.time for entry in trace.log if entry.name == "too_hot")
    assert abs(np.interp(too_hot, times, expected) - 330) < 1e-3
