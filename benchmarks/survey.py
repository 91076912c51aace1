"""Examples of the Standard Library, against OpenModelica's own executable: `python -m benchmarks.survey [NAME ...]`.

It prints the table of survey.md. A NAME is any part of an example's name. The exit status is 1 if fewer
than 90% of those that OpenModelica simulates agree. References and FMUs are cached.
"""

import csv
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import bridge
from bridge.compilers.cache import cached
from bridge.compilers.openmodelica import installation, omc

# Chosen for their variety before any was run. All are in versions 3.2.3 and 4 of the library.
EXAMPLES = """
Thermal.HeatTransfer.Examples.ControlledTemperature
Thermal.FluidHeatFlow.Examples.PumpAndValve
Thermal.FluidHeatFlow.Examples.PumpDropOut
Thermal.FluidHeatFlow.Examples.ParallelPumpDropOut
Thermal.FluidHeatFlow.Examples.TwoTanks
Thermal.FluidHeatFlow.Examples.WaterPump
StateGraph.Examples.FirstExample
StateGraph.Examples.FirstExample_Variant3
StateGraph.Examples.ExecutionPaths
StateGraph.Examples.ShowExceptions
StateGraph.Examples.ControlledTanks
Mechanics.Rotational.Examples.First
Mechanics.Rotational.Examples.CoupledClutches
Mechanics.Rotational.Examples.LossyGearDemo1
Mechanics.Rotational.Examples.Backlash
Mechanics.Translational.Examples.Friction
Mechanics.Translational.Examples.ElastoGap
Mechanics.MultiBody.Examples.Elementary.Pendulum
Electrical.Analog.Examples.CauerLowPassAnalog
Electrical.Analog.Examples.ChuaCircuit
Electrical.Analog.Examples.CharacteristicThyristors
Electrical.Analog.Examples.HeatingRectifier
Electrical.Analog.Examples.OvervoltageProtection
Electrical.Analog.Examples.SwitchWithArc
Electrical.Machines.Examples.DCMachines.DCPM_Start
Electrical.PowerConverters.Examples.DCDC.ChopperStepDown.ChopperStepDown_RL
Electrical.Digital.Examples.FlipFlop
Fluid.Examples.Tanks.ThreeTanks
Fluid.Examples.Tanks.EmptyTanks
Fluid.Examples.Tanks.TanksWithOverflow
Fluid.Examples.TraceSubstances.RoomCO2
Fluid.Examples.IncompressibleFluidNetwork
""".split()  # noqa: SIM905

TOLERANCE = 1e-8  # of both solvers
AGREEMENT = 1e-3  # of a variable's range
LEAST_SHARE = 0.9
MOST_VARIABLES = 20
INTERVALS = 997  # a prime, so that no time that is compared falls on an event at a round time
COMPARED = range(83, INTERVALS, 83)
_SCRIPT = f"""
loadModel(Modelica);
setCFlags(getCFlags() + " -O0");
simulate({{}}, tolerance = {TOLERANCE}, numberOfIntervals = {INTERVALS}, outputFormat = "csv", fileNamePrefix = "m",
  simflags = "-noEventEmit");
getErrorString();
"""


@dataclass(frozen=True)
class Outcome:
    """What became of one example: `agrees`, `differs`, `refused`, or `no reference` if OpenModelica fails on it."""

    verdict: str
    variables: int = 0
    detail: str = ""


def reference(name: str) -> dict[str, np.ndarray]:
    """The trajectory of every variable, from OpenModelica's executable; none if that does not reach the end."""

    def simulate(target: Path) -> list[Path]:
        found = installation.find()
        columns = {}
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "run.mos").write_text(_SCRIPT.format(name))
            done = subprocess.run(
                [found.program, "run.mos"], cwd=folder, env=found.environment(), capture_output=True, text=True
            )
            if "The simulation finished successfully" in done.stdout:
                with Path(folder, "m_res.csv").open() as file:
                    names, *rows = csv.reader(file)
                columns = dict(zip(names, np.array(rows, dtype=float).T, strict=True))
        np.savez_compressed(target / "reference.npz", names=list(columns), values=list(columns.values()))
        return []

    with np.load(cached("survey", [omc.key(), _SCRIPT, name], simulate).folder / "reference.npz") as stored:
        return dict(zip(stored["names"].tolist(), stored["values"], strict=True))


def chosen_variables(expected: dict[str, np.ndarray], offered: tuple[str, ...]) -> list[str]:
    """Variables that change, spread evenly over the model: half of them states, where there are so many."""
    moving = [
        name
        for name in offered
        if name in expected and not name.startswith(("der(", "$"))
        if np.ptp(expected[name]) > max(1e-5 * np.abs(expected[name]).max(), 1e-7)
    ]
    states = _spread([name for name in moving if f"der({name})" in expected], MOST_VARIABLES // 2)
    return states + _spread([name for name in moving if name not in states], MOST_VARIABLES - len(states))


def _spread(names: list[str], count: int) -> list[str]:
    return names if len(names) <= count else [names[at * len(names) // count] for at in range(count)]


def examine(name: str) -> Outcome:
    """Runs the example without faults. Idle components fail at the times that are compared, to have them recorded."""
    expected = reference(name)
    if not expected:
        return Outcome("no reference")
    elapsed = expected["time"] - expected["time"][0]
    times = {f"mark{at}": float(elapsed[-1] * at / INTERVALS) for at in COMPARED}
    keys = {
        "time_unit": "s",
        "mission": float(elapsed[-1]),
        "models": {"m": {"class": name, "tolerance": TOLERANCE}},
        "components": {mark: {"failure": {"rate": 0}} for mark in times},
        "top": next(iter(times)),
    }
    try:
        variables = chosen_variables(expected, bridge.check(bridge.Study(keys))["m"].variables)
        measures = {f"v{at}": {"final": f'm["{variable}"]'} for at, variable in enumerate(variables)}
        trace = bridge.trace(bridge.Study(keys | {"measures": measures}), inject=times)
    except bridge.ShyftaError as error:
        return Outcome("refused", detail=" ".join(str(error).split()))
    if trace.failure:
        return Outcome("refused", detail=" ".join(trace.failure.split()))
    at = list(times.values())
    differences = {}
    for measure, variable in zip(measures, variables, strict=True):
        ours = np.interp(at, trace.series["t"], trace.series[measure])
        theirs = np.interp(at, elapsed, expected[variable])
        differences[variable] = np.nan_to_num(np.abs(ours - theirs), nan=np.inf).max() / np.ptp(expected[variable])
    worst = max(differences, key=differences.get)
    warned = "".join(f". Warning: {' '.join(str(warning).split())}" for warning in trace.warnings)
    if not (differing := [variable for variable in variables if differences[variable] > AGREEMENT]):
        return Outcome("agrees", len(variables), f"{differences[worst]:.0e}{warned}")
    states = sum(f"der({variable})" in expected for variable in differing)
    detail = f"{differences[worst]:.0e}, in `{worst}`; {len(differing)} variables differ, {states} of them states"
    return Outcome("differs", len(variables), detail + warned)


def main(parts: list[str]) -> int:
    if installation.find() is None:
        print(f"The survey needs OpenModelica. {installation.INSTALL_HINT}", file=sys.stderr)
        return 2
    print("| Example | Result | Variables | Largest difference, or cause |\n|---|---|--:|---|")
    verdicts = []
    for example in (it for it in EXAMPLES if not parts or any(part in it for part in parts)):
        outcome = examine(f"Modelica.{example}")
        verdicts.append(outcome.verdict)
        short = example.replace(".Examples", "")
        detail = outcome.detail.replace("|", "")
        print(f"| {short} | {outcome.verdict} | {outcome.variables or ''} | {detail} |", flush=True)
    simulated = len(verdicts) - verdicts.count("no reference")
    print(f"\n{verdicts.count('agrees')} of the {simulated} examples that OpenModelica simulates agree.")
    return int(verdicts.count("agrees") < LEAST_SHARE * simulated)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
