"""Classic Galileo trees beside Storm's simulator, and what an event costs as a tree grows."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bridge
from benchmarks.timing import Row, Run, Skipped, Worker, best, require_agreement
from bridge.study.study import Study

GALILEO = Path(__file__).resolve().parents[2] / "shared" / "trees" / "galileo"
BLOCK = 32_768  # histories, as in a long campaign
STORM_HISTORIES = 10_000
SMALL, LARGE = 100, 10_000  # components
COMPONENT_HISTORIES = 40_000  # components times histories, so that both sizes have about as many events

Gates = dict[str, dict[str, Any]]


def one_wide_gate(names: list[str]) -> Gates:
    return {"top": {"atleast": len(names) // 10, "of": names}}


def static_levels(names: list[str]) -> Gates:
    """Levels of `atleast` gates, each over ten of the level below."""
    gates: Gates = {}
    while len(names) > 10:
        level = {f"g{len(gates) + at}": {"atleast": 3, "of": names[at * 10 :][:10]} for at in range(len(names) // 10)}
        gates |= level
        names = list(level)
    return gates | {"top": {"or": names}}


def dynamic_units(names: list[str]) -> Gates:
    """Units of five components: two spare gates that share a spare, and a `pand`."""
    gates: Gates = {}
    for at in range(0, len(names), 5):
        first, second, spare, switch, load = names[at : at + 5]
        gates[f"left{at}"] = {"spare": [first, spare]}
        gates[f"right{at}"] = {"spare": [second, spare]}
        gates[f"order{at}"] = {"pand": [switch, load]}
        gates[f"unit{at}"] = {"or": [f"left{at}", f"right{at}", f"order{at}"]}
    return gates | {"top": {"or": [name for name in gates if name.startswith("unit")]}}


def nested_chain(names: list[str]) -> Gates:
    """Each gate is over one component and the gate before."""
    gates: Gates = {"g0": {"or": [names[0]]}}
    for at, name in enumerate(names[1:], start=1):
        gates["top" if at == len(names) - 1 else f"g{at}"] = {"or" if at % 2 else "and": [f"g{at - 1}", name]}
    return gates


def repairable(shape: Callable[[list[str]], Gates], size: int) -> Study:
    """Each component fails about nine times in the mission."""
    names = [f"c{at}" for at in range(size)]
    component = {"failure": {"rate": 0.01}, "repair": {"rate": 0.1}, "dormancy": 0.5}
    return Study(mission=1000, components=dict.fromkeys(names, component), gates=shape(names), top="top")


class Storm:
    def __init__(self, path: Path, mission: float) -> None:
        from stormpy import dft

        self._simulator = dft.DFTSimulator(dft.prepare_for_analysis(dft.load_dft_galileo_file(path)), seed=1)
        self._mission = mission

    def __call__(self) -> Run:
        began = time.process_time()
        failed = self._simulator.simulate_traces(self._mission, STORM_HISTORIES)
        return Run((time.process_time() - began) / STORM_HISTORIES, STORM_HISTORIES, failed)


def idle_storm() -> Storm:
    """stormpy calls Storm once a history. This is a whole history of a one-event tree in which nothing fails, so it
    is more than the call costs, and taking it off favours Storm."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "idle.dft"
        path.write_text('toplevel "A";\n"A" lambda=1 dorm=1;\n', encoding="utf-8")
        return Storm(path, 1e-12)


def against_storm() -> Iterator[Row]:
    idle = idle_storm()
    for entry in json.loads((GALILEO / "expected.json").read_text(encoding="utf-8")):
        if entry["group"] == "classic":
            path, mission = GALILEO / entry["file"], entry["mission_time"]
            ours, theirs, call = best(Worker(bridge.load(path, mission=mission), BLOCK), Storm(path, mission), idle)
            require_agreement(ours, theirs)
            yield Row(f"`{path.stem}`", ours.seconds, "Storm's simulator", theirs.seconds - call.seconds, at_least=5)


def growth() -> Iterator[Row]:
    for shape in (one_wide_gate, static_levels, dynamic_units, nested_chain):
        workers = [Worker(repairable(shape, size), COMPONENT_HISTORIES // size) for size in (SMALL, LARGE)]
        small, large = (
            run.seconds / worker.changes for run, worker in zip(best(*workers, rounds=3), workers, strict=True)
        )
        work = f"An event among {LARGE:,} components, {shape.__name__.replace('_', ' ')}"
        yield Row(work, large, f"The same among {SMALL}", small)


def rows() -> Iterator[Row | Skipped]:
    if GALILEO.is_dir() and find_spec("stormpy"):
        yield from against_storm()
    else:
        yield Skipped("Classic Galileo trees", "they need stormpy, and the public trees in `../shared`")
    yield from growth()
