"""OpenModelica's FMUs: those of gemseo-fmu against FMPy, and the heated tank against its reference values."""

from importlib.util import find_spec
from pathlib import Path

import fmpy
import pytest
from pytest import approx

import bridge
from bridge.common.resources import shipped
from tests.compilers.openmodelica.marks import needs_omc
from tests.fmi.lag import study
from tests.helpers import assert_near, simulate

GEMSEO = find_spec("gemseo_fmu")
FOLDER = Path(GEMSEO.origin).parent / "problems/fmu_files/linux" if GEMSEO else Path()
needs_gemseo = pytest.mark.skipif(not GEMSEO or fmpy.platform != "linux64", reason="needs gemseo-fmu, on Linux")
TANK = shipped("examples") / "heated-tank"

PARTS = """
model Level
  input Boolean stuckOn[3](each start = false);
  input Boolean stuckOff[3](each start = false);
  output Real level(start = 7, fixed = true);
  output Real inflow;
  Integer command(start = 0, fixed = true);
equation
  when level <= 6 then command = 1; elsewhen level >= 8 then command = -1; end when;
  inflow = (if stuckOn[1] or (command >= 0 and not stuckOff[1]) then 1.5 else 0)
    + (if stuckOn[2] or (command == 1 and not stuckOff[2]) then 1.5 else 0);
  der(level) = inflow - (if stuckOn[3] or (command <= 0 and not stuckOff[3]) then 1.5 else 0);
end Level;

model Heat
  input Real level(start = 7);
  input Real inflow(start = 1.5);
  output Real temperature(start = 30.9261, fixed = true);
equation
  der(temperature) = (inflow * (15 - temperature) + 23.88915) / level;
end Heat;
"""


@needs_gemseo
@pytest.mark.parametrize("interface", ["me", "cs"])
@pytest.mark.parametrize(
    ("name", "output", "inputs"),
    [("add", "y", {"u1": 2, "u2": 3}), ("ramp", "out", {}), ("Mass_Damper", "y", {}), ("MassSpringSystem", "x2", {})],
)
def test_gemseo_fmus_agree_with_fmpy(name, output, inputs, interface):
    file, step = str(FOLDER / f"{name}.fmu"), 2**-11
    keys = {"file": file, "inputs": inputs} | ({"interface": "cs", "step": step} if interface == "cs" else {})
    found = simulate(study(keys, {"y": {"final": f"lag.{output}"}}, time_unit="s", mission=0.75), 2).values["y"]
    kind = {"fmi_type": "CoSimulation"} if interface == "cs" else {"fmi_type": "ModelExchange"}
    settings = {"stop_time": 0.75, "output_interval": step, "relative_tolerance": 1e-9, "validate": False}
    expected = fmpy.simulate_fmu(file, start_values=inputs, output=[output], **kind, **settings)[output][-1]
    assert found[0] == found[1] == approx(expected, rel=1e-4)


@needs_gemseo
def test_a_real_export_lasts_thousands_of_histories():
    keys = study({"file": str(FOLDER / "MassSpringSystem.fmu")}, {"x": {"final": "lag.x1"}}, time_unit="s")
    assert len(set(simulate(keys, 3000).values["x"])) == 1


def test_the_tank_split_in_two_gives_the_same_histories(tmp_path):
    keys = bridge.load(TANK / "study.yaml", compiler="embedded").as_keys()
    tank = keys["models"]["tank"] | {"file": str(TANK / "HeatedTank.mo"), "tolerance": 1e-9}
    keys |= {"measures": {"end": {"first": "lost.down"}}, "record": [], "models": {"tank": tank}}
    (tmp_path / "Parts.mo").write_text(PARTS)
    part = tank | {"file": str(tmp_path / "Parts.mo")}
    heat = part | {"class": "Heat", "inputs": {"level": "tank.level", "inflow": "tank.inflow"}}
    split = keys | {
        "models": {"heat": heat, "tank": part | {"class": "Level"}},
        "variables": keys["variables"] | {"excess": "heat.temperature - 20"},
        "gates": keys["gates"] | {"boiling": {"when": "heat.temperature > 100"}},
    }
    assert simulate(split, 200).values["end"] == approx(simulate(keys, 200).values["end"], rel=1e-5)


@pytest.mark.slow
@needs_omc
def test_the_tank_as_co_simulation_at_a_step_of_three_minutes():
    keys = bridge.load(TANK / "study.yaml", compiler="openmodelica").as_keys()
    keys["models"]["tank"] |= {"file": str(TANK / "HeatedTank.mo"), "interface": "cs", "step": 0.05}
    events = simulate(keys, 300).events
    for name, probability in {"dry_out": 0.09611, "overflow": 0.48765, "boiling": 0.16386}.items():
        assert_near(events[name].unreliability, probability, largest_stderr=(probability / 300) ** 0.5)
