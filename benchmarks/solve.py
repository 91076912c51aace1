"""Compares `solve` with SCRAM on the Aralia trees.

    python -m benchmarks.solve                 the time to solve the trees in ../shared
    python -m benchmarks.solve draws           the time for 10,000 draws, with a lognormal law for every basic event
    python -m benchmarks.solve all FOLDER      all 43 trees; FOLDER is input/Aralia of SCRAM's repository

Both find the probability, the minimal cut sets and the importance factors. Neither's start-up counts, nor the time
that SCRAM takes to print the cut sets. Each time is the best of a few runs.

`all` checks the probabilities against aralia_by_scram.csv. That holds what SCRAM 0.16.2 gave with
`--bdd --probability true -l 1`, and is empty where it had not finished after a minute of CPU time.
"""

import csv
import json
import math
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from lxml import etree

import bridge

TREES = Path(__file__).resolve().parents[2] / "shared" / "trees" / "open-psa"
SMALLEST = TREES / "scram_theatre.xml"
TARGET = 3
RUNS = 5
DRAWS = 10_000
TREES_FOR_DRAWS = ("chinese", "baobab1", "baobab3", "das9201", "das9601", "edf9206", "isp9602", "edfpa15b")
LONG = 0.5  # seconds, beyond which one run will do


class Seconds(NamedTuple):
    reading: float
    solving: float


def best(measure: Callable[[], float]) -> float:
    first = measure()
    return first if first > LONG else min(first, *(measure() for _ in range(RUNS - 1)))


def own_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def ours(path: Path) -> Seconds:
    study = bridge.load(path)
    reading = best(lambda: own_seconds(lambda: bridge.load(path)))
    return Seconds(reading, best(lambda: own_seconds(lambda: bridge.solve(study))))


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def scram_validation(path: Path) -> float:
    start = children_seconds()
    subprocess.run(["scram", "--validate", path], check=True, capture_output=True)
    return children_seconds() - start


def scram_analysis(path: Path, order: int) -> float:
    """By SCRAM's own clock, which heads its report: it is stopped before it prints the cut sets.

    That is a wall clock, which a busy machine inflates, so the CPU time of the whole process caps it.
    """
    start = children_seconds()
    command = ["scram", "--bdd", "--probability", "true", "--importance", "true", "-l", str(order), str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        try:
            _, times = next(etree.iterparse(process.stdout, tag="calculation-time"))
        finally:
            process.kill()
    return min(sum(float(part.text or 0) for part in times), children_seconds() - start)


def scram(path: Path, lists_all: bool) -> Seconds:
    reading = best(lambda: scram_validation(path)) - best(lambda: scram_validation(SMALLEST))
    return Seconds(max(reading, 0), best(lambda: scram_analysis(path, 1000 if lists_all else 1)))


def whole_set(folder: Path) -> bool:
    """Solves each tree that SCRAM finishes, and says whether all agree with it."""
    with Path(__file__).with_name("aralia_by_scram.csv").open() as file:
        finished = [row for row in csv.DictReader(file) if row["probability"]]
    agreeing = 0
    print(f"{'':10}{'probability':>14}{'SCRAM':>14}{'cut sets':>16}{'seconds':>9}")
    for row in finished:
        study = bridge.load(folder / f"{row['tree']}.xml")
        start = time.process_time()
        solution = bridge.solve(study)
        figures = f"{solution.probability:14.6g}{row['probability']:>14}{solution.cut_sets.count:16,}"
        print(f"{row['tree']:10}{figures}{time.process_time() - start:9.2f}", flush=True)
        agreeing += math.isclose(solution.probability, float(row["probability"]), rel_tol=1e-5)
    print(f"{agreeing} of the {len(finished)} trees that SCRAM finishes give its probability.")
    return agreeing == len(finished)


def write_with_deviates(source: Path, target: Path) -> None:
    """Gives each basic event a lognormal law with an error factor of 3 around its probability."""
    document = etree.parse(source)
    for number in list(document.iterfind(".//define-basic-event/float")):
        deviate = etree.SubElement(number.getparent(), "lognormal-deviate")
        deviate.append(number)
        for value in ("3", "0.95"):
            etree.SubElement(deviate, "float", value=value)
    document.write(target)


def scram_draws(path: Path) -> tuple[float, float]:
    """Returns the CPU seconds that the draws add to a run of SCRAM, and their mean."""
    seconds = []
    for options in ([], ["--uncertainty", "true", "--num-trials", str(DRAWS)]):
        start = children_seconds()
        command = ["scram", "--bdd", "--probability", "true", "-l", "1", *options, str(path)]
        report = subprocess.run(command, check=True, capture_output=True).stdout
        seconds.append(children_seconds() - start)
    return seconds[1] - seconds[0], etree.fromstring(report).xpath("number(//measure/mean/@value)")


def draws() -> bool:
    """Says whether the draws take no longer than SCRAM's on any tree. Our time includes solving the tree."""
    ratios = []
    print(f"{'seconds':12}{'solve':>8}{'SCRAM':>8}{'ratio':>8}   difference of the means, in standard errors")
    with tempfile.TemporaryDirectory() as folder:
        for name in TREES_FOR_DRAWS:
            path = Path(folder, "tree.xml")
            write_with_deviates(TREES / f"aralia_{name}.xml", path)
            study = bridge.load(path)
            if not ratios:
                bridge.solve(study, draws=10)  # imports what is needed
            start = time.process_time()
            mean = bridge.solve(study, draws=DRAWS).uncertainty.figures["probability"].mean
            own = time.process_time() - start
            peer, their_mean = scram_draws(path)
            ratios.append(own / peer)
            difference = (mean.value - their_mean) / (2**0.5 * mean.stderr)
            print(f"{name:12}{own:8.2f}{peer:8.2f}{ratios[-1]:8.2f}{difference:8.1f}", flush=True)
    print(f"{'geometric mean':28}{geometric_mean(ratios):8.2f}   target: 1, for every tree")
    return max(ratios) <= 1


def main(what: str = "", folder: str = ".") -> None:
    if what == "all":
        sys.exit(not whole_set(Path(folder)))
    if not TREES.is_dir() or not shutil.which("scram"):
        print(f"skipped: this needs scram, and the trees in {TREES}")
        return
    if what == "draws":
        sys.exit(not draws())
    entries = json.loads((TREES / "expected.json").read_text(encoding="utf-8"))
    print(f"{'ms':12}{'read':>8}{'solve':>9}{'SCRAM read':>12}{'solve':>9}{'ratio':>8}{'with reading':>14}")
    solving, whole = [], []
    for entry in (entry for entry in entries if entry["file"].startswith("aralia_")):
        path, lists_all = TREES / entry["file"], entry["scram_cpu_s"]["with_cut_sets"] is not None
        own, peer = ours(path), scram(path, lists_all)
        solving.append(own.solving / peer.solving)
        whole.append(sum(own) / sum(peer))
        name = path.stem.removeprefix("aralia_") + ("" if lists_all else " *")
        times = f"{own.reading * 1e3:8.1f}{own.solving * 1e3:9.1f}{peer.reading * 1e3:12.1f}{peer.solving * 1e3:9.1f}"
        print(f"{name:12}{times}{solving[-1]:8.2f}{whole[-1]:14.2f}", flush=True)
    print(f"{'geometric mean':50}{geometric_mean(solving):8.2f}{geometric_mean(whole):14.2f}   target: {TARGET}")
    print("* SCRAM cannot go through all these cut sets, so it is timed on those of order 1; solve counts them all.")
    if geometric_mean(solving) > TARGET:
        sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
