"""SCRAM's value of each derived tree beside a simulation: `python -m benchmarks.derived [WORD...]`.

Words choose plants by name. The simulation has other random numbers than the derivation, and runs to a precision of 3%
or for 30 s. The exit status is 1 if a tree is below it (less its error), or over 25% above it and does not say so.
"""

import sys
import tempfile
import time
from pathlib import Path

import bridge
from bridge.common.resources import shipped
from bridge.compilers.openmodelica import installation
from tests.oracles.repairable_plants import LIBRARY_PLANTS, PLANTS
from tests.oracles.scram import scram

TANK = {"the heated tank": lambda _: bridge.load(shipped("examples") / "heated-tank/study.yaml", compiler="embedded")}


def row(name: str, study: bridge.Study, folder: Path) -> bool:
    began = time.perf_counter()
    derived = bridge.derive(study, histories=300 if name in LIBRARY_PLANTS else None, jobs=1)
    seconds = time.perf_counter() - began
    tree = bridge.export(derived.study, folder / "tree.xml")
    value = scram(folder / "tree.xml", tree.mission_hours).probability
    simulated = bridge.run(study, precision="3%", max_time=30, seed=7, jobs=1).events[study.top].unreliability
    graces = ", ".join(dict.fromkeys(f"{it.grace:.3g}" for it in (*derived.cut_sets, *derived.faster_sets)))
    remark = "has a remainder" if derived.remainder else "warns" if derived.warnings else ""
    interval = f"{simulated.value:.3g} ± {simulated.high - simulated.value:.1g}"
    print(
        f"| {name} | {graces} | {value:.3g} | {interval} | {value / simulated.value:.2f} | {seconds:.0f} | {remark} |"
    )
    for warning in derived.warnings:
        print(f"{name}: {warning}", file=sys.stderr)
    says_so = any("cautious bound" in warning for warning in derived.warnings)
    return simulated.low <= value and (value <= 1.25 * simulated.value or says_so)


def main(words: list[str]) -> int:
    plants = PLANTS | TANK | (LIBRARY_PLANTS if installation.find() else {})
    print("| Plant | Grace [h] | SCRAM | Simulated | Ratio | Seconds | The export |\n|---|--:|--:|--:|--:|--:|---|")
    agree = []
    for name, make in plants.items():
        if not words or any(word in name for word in words):
            with tempfile.TemporaryDirectory() as folder:
                agree.append(row(name, make(Path(folder)), Path(folder)))
            sys.stdout.flush()
    return int(not all(agree))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
