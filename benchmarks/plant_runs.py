"""Times whole runs of a plant with the shortcuts that their check allows. `library_plants` prints these."""

from __future__ import annotations

import os
import resource
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import bridge
from bridge.analysis.accuracy.shortcuts import with_checked_shortcuts
from bridge.engine.block import Block
from bridge.engine.shortcuts.shortcuts import new_history
from bridge.execution.executor import Executor, Resources

FAILURES = 0.08  # expected of each of two components in a mission, so that 15% of the histories have a fault
_MEASURED_SECONDS = 3.0  # roughly, for each plant


@dataclass(frozen=True)
class RunCost:
    """CPU seconds of all the worker's processes, and their memory in bytes after each half of the histories."""

    a_history: float
    once: float  # to record the trajectory and take the snapshots
    memory: tuple[int, int]
    shortcuts: str


def time_run(folder: Path, mission: float) -> RunCost:
    """Times a run in this process. Histories with and without a fault are timed apart, and weighed 15 to 85."""
    file = folder / "study.yaml"
    study = bridge.load(file, compiler="openmodelica", mission=mission, parameters={"rate": FAILURES / mission})
    with Executor(study, Resources(jobs=1)) as executor:
        compiled = with_checked_shortcuts(executor, executor.compile())
        plan = compiled.plan
        history = new_history(plan)

        def seconds_of(numbers: list[int]) -> float:
            skipped = set(range(max(numbers))) - set(numbers)
            began = _seconds()
            Block(plan, history, 0, max(numbers) + 1).run(1, skipped, np.zeros(1, np.int64), str)
            return _seconds() - began

        faulty, calm = _sorted_histories(study)
        first = seconds_of(faulty[:1])
        each = seconds_of(faulty[:2]) / 2
        count = int(np.clip(_MEASURED_SECONDS / 2 / max(each, 1e-3), 3, len(faulty) // 2))
        with_fault, memory = 0.0, []
        for half in (faulty[:count], faulty[count : 2 * count]):
            with_fault += seconds_of(half) / (2 * count)
            memory.append(_proportional_bytes())
        calm = calm if compiled.shortcuts.follows else calm[:1]
        share = 1 - np.exp(-2 * FAILURES)
        a_history = share * with_fault + (1 - share) * seconds_of(calm) / len(calm)
    used = "both" if compiled.shortcuts.returns else "no return" if compiled.shortcuts.follows else "none"
    return RunCost(a_history, max(first - each, 0.0), (memory[0], memory[1]), used)


def _sorted_histories(study: bridge.Study) -> tuple[list[int], list[int]]:
    """The numbers of the histories with a fault, and of those without. The rates do not read the physics."""
    keys = study.as_keys()
    tree = {key: keys[key] for key in ("time_unit", "mission", "parameters", "components")}
    tree |= {"gates": {"top": {"or": ["a", "b"]}}, "top": "top", "measures": {"faults": {"count": "top.down"}}}
    faults = bridge.run(bridge.Study(tree), histories=1000, jobs=1).values["faults"]
    return np.flatnonzero(faults).tolist(), np.flatnonzero(faults == 0).tolist()


def _snapshots() -> list[Path]:
    """The folders in /proc of this process's copies."""
    own = Path("/proc/self/cmdline").read_bytes()
    children = Path(f"/proc/self/task/{os.getpid()}/children")
    numbers = children.read_text().split() if children.exists() else _children_by_search()
    return [folder for number in numbers if ((folder := Path("/proc", number)) / "cmdline").read_bytes() == own]


def _children_by_search() -> list[str]:
    found = []
    for file in Path("/proc").glob("[0-9]*/stat"):
        try:
            found += [file.parent.name] * (int(file.read_text().rpartition(")")[2].split()[1]) == os.getpid())
        except OSError:
            continue
    return found


def _seconds() -> float:
    """The CPU time of this process, of its snapshots, and of their branches."""
    ticks = 0
    for folder in _snapshots():
        ticks += sum(map(int, (folder / "stat").read_text().rpartition(")")[2].split()[11:15]))
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + ended.ru_utime + ended.ru_stime + ticks / os.sysconf("SC_CLK_TCK")


def _proportional_bytes() -> int:
    """The memory of this process and its snapshots. A page that several of them share counts once."""
    folders = (Path("/proc/self"), *_snapshots())
    lines = [line for folder in folders for line in (folder / "smaps_rollup").read_text().splitlines()]
    return 1024 * sum(int(line.split()[1]) for line in lines if line.startswith("Pss:"))
