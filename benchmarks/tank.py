"""The heated tank and the electric motor, beside the tank written by hand in C."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bridge
from benchmarks.fmpy_loop import FmpyLoop
from benchmarks.timing import ROUNDS, Row, Run, Skipped, Worker, best, require_agreement
from bridge.compilers.openmodelica import installation

EXAMPLES = Path(__file__).parents[1] / "examples"
TANK, MOTOR = EXAMPLES / "heated-tank" / "study.yaml", EXAMPLES / "electric-motor" / "study.yaml"
BY_HAND = "The tank in C, by hand"


def run_yardstick(program: Path, histories: int = 25_000) -> Run:
    found = json.loads(subprocess.run([program, str(histories)], check=True, capture_output=True).stdout)
    lost = found["dry_out"] + found["overflow"] + found["boiling"]
    return Run(found["seconds"] / histories, histories, lost * histories)


def rows() -> Iterator[Row | Skipped]:
    with tempfile.TemporaryDirectory() as name:
        program = Path(name) / "heated_tank"
        subprocess.run(["cc", "-O2", Path(__file__).with_name("heated_tank.c"), "-o", program, "-lm"], check=True)
        yardstick, tank = partial(run_yardstick, program), Worker(bridge.load(TANK, compiler="embedded"), 10_000)
        ours, by_hand = best(tank, yardstick, rounds=3 * ROUNDS)
        require_agreement(ours, by_hand)
        yield Row("Heated tank, embedded FMU", ours.seconds, BY_HAND, by_hand.seconds, at_most=3)

        ours, looped = best(tank, FmpyLoop(TANK.with_name("HeatedTank.mo"), Path(name), 100))
        require_agreement(ours, looped)
        yield Row("Heated tank, embedded FMU", ours.seconds, "A loop over FMPy's CVODE", looped.seconds, at_least=200)

        if installation.find():
            ours, by_hand = best(Worker(bridge.load(TANK, compiler="openmodelica"), 2000), yardstick, rounds=3 * ROUNDS)
            require_agreement(ours, by_hand)
            yield Row("Heated tank, OpenModelica's FMU", ours.seconds, BY_HAND, by_hand.seconds, at_most=15)
        else:
            yield Skipped("Heated tank, OpenModelica's FMU", "there is no `omc`")

        ours, by_hand = best(Worker(bridge.load(MOTOR, compiler="embedded"), 32_768), yardstick)
        yield Row("Electric motor", ours.seconds, BY_HAND, by_hand.seconds, at_most=20)
