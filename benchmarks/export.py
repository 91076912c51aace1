"""The CPU time of an export, beside OpenModelica's build of its executable: `python -m benchmarks.export [CLASS ...]`.

The runtime is compiled beforehand, as it is only once for an installation. The exit status is 1 above twice the time.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bridge.compilers.language.sources import Sources
from bridge.compilers.openmodelica import installation, omc

CLASSES = ("Modelica.Thermal.HeatTransfer.Examples.Motor", "Modelica.Fluid.Examples.Tanks.ThreeTanks")
TARGET = 2


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of this process and its children."""
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def build_executable(name: str, folder: Path) -> None:
    found = installation.find()
    (folder / "build.mos").write_text(f'loadModel(Modelica); buildModel({name}, fileNamePrefix = "m");')
    subprocess.run([found.program, "build.mos"], cwd=folder, env=found.environment(), capture_output=True, check=True)
    if not (folder / "m").exists():
        raise SystemExit(f"OpenModelica could not build {name}.")


def export(name: str, folder: Path) -> None:
    omc.export(omc.Job(Sources.gather(name), name), "me", folder / "m.fmu", name)


def main(names: list[str]) -> int:
    print("| Class | Export | OpenModelica's executable | Ratio |\n|---|--:|--:|--:|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        export("Modelica.Thermal.HeatTransfer.Examples.TwoMasses", Path(folder))
    for name in names or CLASSES:
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs = (cpu_seconds(partial(work, name, Path(folder))) for work in (export, build_executable))
        ratios.append(ours / theirs)
        print(f"| {name} | {ours:.1f} s | {theirs:.1f} s | {ratios[-1]:.2f} |", flush=True)
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
