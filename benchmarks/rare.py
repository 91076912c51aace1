"""Rare top events beside their references: `python -m benchmarks.rare [coverage | plant]`.

With `coverage`, it counts the intervals that cover over 200 seeds. With `plant`, it runs a plant of the Standard
Library alone, which needs OpenModelica. Its seconds are CPU time, with that of the worker.
"""

import json
import math
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import bridge
from tests.oracles.rare_cases import SLOW_TANK, gusts, overheating, redundant, slow_tank
from tests.shared import SHARED

PRECISION = "10%"
SEEDS = 200

Case = tuple[str, bridge.Study, float]


def public_cases() -> Iterator[Case]:
    folder = SHARED / "trees" / "galileo"
    for entry in json.loads((folder / "expected.json").read_text()):
        if entry["group"] == "rare":
            yield entry["file"], bridge.load(folder / entry["file"], mission=entry["mission_time"]), entry["value"]
    nuclear = bridge.load(SHARED / "figaro" / "bdmp" / "NPPS_R.fi", top="S(UE_1)", mission=10_000)
    yield "NPPS_R.fi, to the middle of its bounds", nuclear, (3.687733e-5 + 3.752497e-5) / 2


def covered_cases(folder: Path) -> Iterator[Case]:
    yield "Three of three, repaired 10,000 times as fast as they fail", *redundant(3, 3, 1e-4, 1, 10_000)
    yield "A plant that overheats without its pump", *overheating(folder)


def library_plant() -> Case:
    """Returns the cooling plant with rare pump failures, and repairs that must take unusually long.

    The times that the plant takes to overheat are those of OpenModelica's own executable.
    """
    folder = SHARED / "plants"
    (case,) = (it for it in json.loads((folder / "cases.json").read_text()) if it["name"] == "cooling")
    faults = json.loads((folder / "cooling" / "script.json").read_text())["faults"].values()
    graces = [too_hot - failure for too_hot, (failure, _) in zip(case["changes"][::2], faults, strict=True)]
    keys = bridge.load(folder / "cooling" / "study.yaml").as_keys()
    failure, repair = 1.4e-5 / keys["mission"], 1 / 3600
    keys["components"] = {name: {"failure": {"rate": failure}, "repair": {"rate": repair}} for name in "ab"}
    keys["models"]["p"]["file"] = str(folder / "cooling" / "Plant.mo")
    exact = sum(failure * (keys["mission"] - grace) * math.exp(-repair * grace) for grace in graces)
    return "IndirectCooling, of the Standard Library, over a year", bridge.Study(keys), exact


def cpu_seconds() -> float:
    """Returns the CPU time of this process, and of the workers that have ended."""
    return sum(os.times()[:4])


def cases(folder: Path) -> Iterator[Case]:
    if SHARED.is_dir():
        yield from public_cases()
    yield from covered_cases(folder)
    for top, (value, _) in SLOW_TANK.items():
        yield f"The tank, rates / 1,000: {top}", slow_tank(folder, top), value
    yield "A plant under random loads", *gusts(folder, limit=0.8, mission=10)


def measure(name: str, study: bridge.Study, exact: float) -> None:
    bridge.check(study)  # so that no model is compiled in the time below
    began = cpu_seconds()
    results = bridge.run(study, rare=True, precision=PRECISION, jobs=1)
    seconds = cpu_seconds() - began
    found = results.events[study.top].unreliability
    rare = results.rare
    assert rare
    against = f"{exact:.3g} | {(found.value - exact) / found.stderr:+.1f}"
    cost = f"{rare.pilot_histories:,} + {results.histories:,} | {seconds:.1f}"
    print(f"| {name} | {found.value:.3g} | {against} | {rare.method} | {cost} |", flush=True)


def count_coverage(name: str, study: bridge.Study, exact: float) -> None:
    runs = (bridge.run(study, rare=True, precision=PRECISION, seed=seed, jobs=1) for seed in range(1, SEEDS + 1))
    found = [results.events[study.top].unreliability for results in runs]
    covered, mean = sum(it.low <= exact <= it.high for it in found), sum(it.value for it in found) / SEEDS
    print(f"{name}: {covered} of {SEEDS} intervals cover {exact:.4g}; the mean estimate is {mean:.4g}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:] == ["coverage"]:
            for case in covered_cases(Path(scratch)):
                count_coverage(*case)
        else:
            print(
                f"| Top | Estimate, to {PRECISION} | Reference | Standard errors off | Method | Pilot + run | Seconds |"
            )
            print("|---" * 7 + "|")
            for case in [library_plant()] if sys.argv[1:] == ["plant"] else cases(Path(scratch)):
                measure(*case)
