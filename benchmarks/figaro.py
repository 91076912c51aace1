"""Tree generation on grids, and Figaro histories a second: `python -m benchmarks.figaro`.

Times are CPU seconds, workers included. The exit status is 1 if the 6 by 6 grid takes 10 s or more.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bridge
from bridge.common.resources import shipped
from figaro_like import instantiate, load, propagate

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "figaro"
NETWORK = shipped("examples") / "telecom" / "network.fi"
SIZES = (4, 6, 10, 14)
TARGET_SIZE, MOST_SECONDS = 6, 10
MODELS = (
    ("general/petri_gas_station", "mark(Second_waiting_area) = 3", 100, 100_000),
    ("general/miniplant", "null_production(min_1)", 10_000, 200_000),
    ("telecom/telecom_slow_repair", "NOT connected(Target)", 10_000, 200_000),
    ("bdmp/NPPS_NR", "S(UE_1)", 10_000, 10_000),
)
PROPAGATIONS = 30


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def grid(size: int) -> str:
    """A fact base whose source is the corner n0_0."""
    nodes = {(row, column): f"n{row}_{column}" for row in range(size) for column in range(size)}
    lines = [f"OBJECT {name} IS_A {'source' if at == (0, 0) else 'node'};" for at, name in nodes.items()]
    for (row, column), name in nodes.items():
        for other in filter(None, (nodes.get((row + 1, column)), nodes.get((row, column + 1)))):
            lines.append(f"OBJECT {name}_{other} IS_A link; INTERFACE ends = {name} {other};")
    return "\n".join(lines)


def export_grid(size: int, folder: Path) -> float:
    """The whole command, from the interpreter's start to the Open-PSA file."""
    facts, tree = folder / "grid.fi", folder / "grid.xml"
    facts.write_text(grid(size))
    command = [sys.executable, "-c", "from bridge.cli import main; main()", "export", str(facts), "-o", str(tree)]
    command += ["--knowledge-base", str(NETWORK), "--top", f"NOT reached(n{size - 1}_{size - 1})", "--mission", "1000"]
    began = cpu_seconds()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    seconds, text = cpu_seconds() - began, tree.read_text()
    print(f"| {size} by {size} | {text.count('<define-basic-event')} | {text.count('<define-gate')} | {seconds:.1f} |")
    return seconds


def histories_a_second(study: bridge.Study, histories: int) -> float:
    """A run of one history is taken off, which leaves out planning and the worker's start."""
    seconds = []
    for count in (1, histories):
        began = cpu_seconds()
        bridge.run(study, histories=count, jobs=1)
        seconds.append(cpu_seconds() - began)
    return histories / (seconds[1] - seconds[0])


def plain_propagations_a_second(file: Path) -> float:
    """The peer: `figaro_like.propagate`. A history needs one propagation at its start, and one for each transition."""
    model, dice = instantiate(load(file)), random.Random(1)
    began = time.process_time()
    for _ in range(PROPAGATIONS):
        propagate(model, {failure: True for failure in model.failures if dice.random() < 0.05})
    return PROPAGATIONS / (time.process_time() - began)


def main() -> int:
    print("| Grid | Basic events | Gates | Seconds |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        seconds = {size: export_grid(size, Path(folder)) for size in SIZES}
    if PUBLIC.is_dir():
        print("\n| Model | Histories a second | Histories in the time of one plain propagation |\n|---|---|---|")
        for name, top, mission, histories in MODELS:
            file = PUBLIC / f"{name}.fi"
            speed = histories_a_second(bridge.load(file, top=top, mission=mission), histories)
            print(f"| {file.stem} | {speed:,.0f} | {speed / plain_propagations_a_second(file):.1f} |")
    return int(seconds[TARGET_SIZE] >= MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
