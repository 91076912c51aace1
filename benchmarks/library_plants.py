"""Library plants beside OpenModelica's own executable: `python -m benchmarks.library_plants [NAME ...]`.

All times are CPU time on one worker, for the same plant, mission and tolerance. The executable's is that of its whole
process. It prints a table of README.md, and the exit status is 1 if a target is missed. The plants are those
of ../shared/plants and of plant_models. FMUs and executables are cached.
"""

from __future__ import annotations

import csv
import json
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

import bridge
from benchmarks.plant_runs import RunCost, time_run
from benchmarks.timing import Row, Run, Skipped, best
from bridge.compilers.cache import cached
from bridge.compilers.openmodelica import installation, omc
from bridge.engine.history import History
from bridge.execution.compiled import Compiled, compile_study
from bridge.execution.scripts import SlotScript, run_script
from bridge.planner.planner import make_plan

COLLECTIONS = (Path(__file__).resolve().parents[2] / "shared" / "plants", Path(__file__).with_name("plant_models"))
COMPONENTS = {"f1": "a", "f2": "b"}  # by the input that each one's failure sets
AGREEMENT = 2e-3  # of a final value, or else a time does not count
ROUNDS = 3
YEAR = 31_536_000  # seconds
SETTLING = ("cooling", "drum", "pipe", "motor", "grid100")  # these plants return to their fault-free course

_SCRIPTED = """
model Scripted
  Plant p({faults});
  output Boolean top = {top};
  output Real finals[:] = {{{finals}}};
end Scripted;
"""
_BUILD = """
loadModel(Modelica); loadFile("Plant.mo"); loadFile("Scripted.mo");
buildModel(Scripted, stopTime = {mission}, tolerance = {tolerance}, numberOfIntervals = 100, outputFormat = "csv",
  variableFilter = "top|finals.*", fileNamePrefix = "m");
getErrorString();
"""


class ExecutableFailedError(RuntimeError):
    """OpenModelica's executable has not reached the end of the mission."""


class Plant:
    """A folder with `Plant.mo`, `study.yaml`, and `script.json`, which says when two faults start."""

    def __init__(self, source: Path, scratch: Path) -> None:
        self.name = source.name
        self.source = source
        self.script = json.loads((source / "script.json").read_text())
        self._scratch = scratch / self.name

    @cached_property
    def compiled(self) -> Compiled:
        """The study as it is written, with OpenModelica's FMU."""
        return compile_study(bridge.load(self.source / "study.yaml", compiler="openmodelica"), self._scratch)

    @cached_property
    def run(self) -> RunCost:
        """A run in which 15% of the histories have a fault."""
        return time_run(self.source, self.script["mission"])

    @cached_property
    def over_a_year(self) -> tuple[float, float]:
        """The seconds of a history of such a run over a year, and those of the executable."""
        if self.script["mission"] == YEAR:
            return self.run.a_history, self.two_faults[1].seconds
        theirs = Executable(self)(f"-stopTime={YEAR}", f"-stepSize={YEAR / 100}")
        return time_run(self.source, YEAR).a_history, theirs.seconds

    @cached_property
    def two_faults(self) -> list[Run]:
        """The scripted history in our engine and in the executable, which must agree."""
        ours, theirs = ScriptedHistory(self), Executable(self)
        runs = best(ours, theirs, rounds=ROUNDS)
        if not _agree(ours.finals, theirs.finals):  # the executable may be the one that is off, as on `tanks`
            theirs("-tolerance=1e-9")
        if not _agree(ours.finals, theirs.finals):
            raise RuntimeError(f"the tools disagree on {self.name}: {ours.finals} and {theirs.finals}")
        return runs


def _agree(ours: list[float], theirs: list[float]) -> bool:
    return all(abs(own - other) <= AGREEMENT * max(abs(other), 1) for own, other in zip(ours, theirs, strict=True))


class ScriptedHistory:
    """One history with the two faults of the script and no others, in this process, from the start of the mission."""

    def __init__(self, plant: Plant) -> None:
        study = bridge.load(plant.source / "study.yaml", compiler="openmodelica", parameters={"rate": 0})
        self._plan, labels = make_plan(study, plant.compiled.descriptions(), injected=list(COMPONENTS.values()))
        starts = [plant.script["faults"][fault][0] for fault in COMPONENTS]
        self._script = SlotScript(1, 0, dict(zip(labels.injection_slots, starts, strict=True)))
        self._history = History(self._plan)
        self.finals: list[float] = []

    def __call__(self) -> Run:
        began = time.process_time()
        result = run_script(self._plan, self._history, self._script, str)
        seconds = time.process_time() - began
        if result.abort:
            raise RuntimeError(result.abort)
        self.finals = result.samples[-1, : self._plan.record.measures].tolist()
        return Run(seconds)


class Executable:
    """OpenModelica's executable of a plant with the faults of its script. It has its default solver, DASSL."""

    def __init__(self, plant: Plant) -> None:
        script = plant.script
        faults = (f"{name} = time >= {at} and time < {at + length}" for name, (at, length) in script["faults"].items())
        tolerance = plant.compiled.plan.physics.tolerance
        self._files = {
            "Plant.mo": (plant.source / "Plant.mo").read_text(),
            "Scripted.mo": _SCRIPTED.format(
                faults=", ".join(faults), top=script["top"], finals=", ".join(script["final"])
            ),
            "build.mos": _BUILD.format(mission=script["mission"], tolerance=tolerance),
        }
        self._folder = cached("executables", [omc.key(), self._files], self._build).folder
        self.finals: list[float] = []

    def _build(self, target: Path) -> list[Path]:
        with tempfile.TemporaryDirectory() as folder:
            for name, text in self._files.items():
                Path(folder, name).write_text(text)
            said = _run([installation.find().program, "build.mos"], folder)
            if not Path(folder, "m").exists():
                raise RuntimeError(said)
            for pattern in ("m", "m_*.xml", "m_*.json", "m_*.bin"):
                for file in Path(folder).glob(pattern):
                    shutil.copy(file, target)
        return []

    def __call__(self, *flags: str) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            began = _seconds_of_children()
            said = _run([self._folder / "m", f"-inputPath={self._folder}", *flags], folder)
            seconds = _seconds_of_children() - began
            if "The simulation finished successfully" not in said:
                raise ExecutableFailedError(said)
            with Path(folder, "m_res.csv").open() as file:
                *_, last = csv.DictReader(file)
        self.finals = [float(value) for name, value in sorted(last.items()) if name.startswith("finals")]
        return Run(seconds)


def _run(command: list[object], folder: str) -> str:
    environment = installation.find().environment()
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True).stdout


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def one_history(plant: Plant) -> Iterator[Row]:
    ours, theirs = plant.two_faults
    yield Row(f"`{plant.name}`: one history with two faults", ours.seconds, "omc", theirs.seconds, at_most=1)


def whole_run(plant: Plant) -> Iterator[Row]:
    run = plant.run
    first, last = (f"{size / 1e6:.0f}" for size in run.memory)
    work = f"`{plant.name}`: a history of a run (shortcuts: {run.shortcuts}; {run.once:.2f} s once; {first}, {last} MB)"
    yield Row(work, run.a_history, "omc", plant.two_faults[1].seconds, at_least=8)


def over_a_year(plants: dict[str, Plant]) -> Iterator[Row]:
    times = {name: plants[name].over_a_year for name in SETTLING if name in plants}
    for name, (ours, theirs) in times.items():
        yield Row(f"`{name}`: a history of a run over a year", ours, "omc", theirs, at_least=8)
    if times:
        ours, theirs = (statistics.geometric_mean(column) for column in zip(*times.values(), strict=True))
        yield Row("The geometric mean of these", ours, "omc", theirs, at_least=50)


def growth_with_states(plants: dict[str, Plant]) -> Iterator[Row]:
    if {"grid100", "grid1000"} <= plants.keys():
        small, large = (plants[name].two_faults[0].seconds for name in ("grid100", "grid1000"))
        yield Row("A plant of 1,000 sparse states", large, "The same with 100", small, at_most=20)


ROWS_OF_A_PLANT: list[Callable[[Plant], Iterator[Row]]] = [one_history, whole_run]
ROWS_OF_ALL_PLANTS: list[Callable[[dict[str, Plant]], Iterator[Row]]] = [over_a_year, growth_with_states]


def rows(sources: list[Path]) -> Iterator[Row | Skipped]:
    with tempfile.TemporaryDirectory() as scratch:
        plants = {}
        for plant in (Plant(source, Path(scratch)) for source in sources):
            try:
                _ = plant.two_faults
            except bridge.InputError as error:  # as for a plant that needs another version of the library
                yield Skipped(f"`{plant.name}`", error.problems[0].cause.splitlines()[0])
                continue
            except ExecutableFailedError:
                ours = ScriptedHistory(plant)().seconds
                yield Skipped(f"`{plant.name}`", f"omc's executable fails at this tolerance; ours takes {ours:.1f} s")
                continue
            plants[plant.name] = plant
            for measure in ROWS_OF_A_PLANT:
                yield from measure(plant)
        for summarise in ROWS_OF_ALL_PLANTS:
            yield from summarise(plants)


def main(names: list[str]) -> int:
    sources = {file.parent.name: file.parent for root in COLLECTIONS for file in sorted(root.glob("*/script.json"))}
    if unknown := [name for name in names if name not in sources]:
        print(f"There is no plant {unknown[0]}. Choose from: {', '.join(sources)}.", file=sys.stderr)
        return 2
    if installation.find() is None:
        print(f"This benchmark needs OpenModelica. {installation.INSTALL_HINT}", file=sys.stderr)
        return 2
    print("| Work | Ours | Peer | Its time | Ratio | Target |\n|---|--:|---|--:|--:|---|")
    is_met = True
    for row in rows([sources[name] for name in names or sources]):
        print(row, flush=True)
        is_met &= isinstance(row, Skipped) or row.is_met
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
