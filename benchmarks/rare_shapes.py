"""Whether `--rare` can be believed: `python -m benchmarks.rare_shapes [SEEDS [PRECISION [NAME ...]]]`.

Each shape is run in this process on 30 seeds. The command fails if under 90% of all intervals cover the exact value,
or if a trusted result is wrong by a factor of 2.
"""

import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import pytest

import bridge
from tests.analysis.studies import work_in_process
from tests.oracles.hidden_shapes import hidden_shapes
from tests.oracles.rare_shapes import shapes

MOST_HISTORIES = 500_000


@dataclass(frozen=True)
class Run:
    """One run of a shape. `ratio` is its estimate over the exact value."""

    ratio: float
    covers: bool
    is_trusted: bool
    method: str
    seconds: float


def run_once(study: bridge.Study, exact: float, seed: int, precision: str) -> Run:
    """Runs a shape on one seed."""
    began = time.process_time()
    results = bridge.run(study, rare=True, precision=precision, histories=MOST_HISTORIES, seed=seed)
    found, rare = results.events[study.top].unreliability, results.rare
    assert rare
    covers = found.low <= exact <= found.high
    return Run(found.value / exact, covers, rare.is_trusted, rare.method, time.process_time() - began)


def worst_factor(runs: list[Run]) -> float:
    """The greatest factor by which a trusted result is wrong."""
    return max((max(it.ratio, 1 / it.ratio) for it in runs if it.is_trusted), default=1.0)


def row(name: str, exact: float, runs: list[Run]) -> str:
    """A line of the table."""
    counts = f"{sum(it.covers for it in runs)} of {len(runs)} | {sum(it.is_trusted for it in runs)}"
    mean, seconds = fmean(it.ratio for it in runs), fmean(it.seconds for it in runs)
    methods = ", ".join(sorted({it.method for it in runs}))
    return f"| {name} | {exact:.3g} | {mean:.3f} | {counts} | {worst_factor(runs):.2f} | {seconds:.1f} | {methods} |"


def main(seeds: str = "30", precision: str = "10%", *names: str) -> int:
    """Prints the table, and gives the exit status. After Ctrl-C, the table is that of the runs so far."""
    runs: defaultdict[str, list[Run]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch, suppress(KeyboardInterrupt):
        work_in_process(patch)
        chosen = {
            name: it for name, it in (shapes(Path(folder)) | hidden_shapes()).items() if not names or name in names
        }
        for study, _ in chosen.values():
            bridge.check(study)  # so that no model is compiled in a run's time
        for seed in range(1, int(seeds) + 1):
            for number, (name, (study, exact)) in enumerate(chosen.items()):
                run = run_once(study, exact, 1000 * number + seed, precision)  # so that the shapes are independent
                runs[name].append(run)
                if not run.is_trusted or worst_factor([run]) > 1.3:
                    print(f"Seed {seed}, {name}: {run}", file=sys.stderr)
            print(f"Seed {seed} of {seeds} is done.", file=sys.stderr)
    print("| Shape | Exact | Mean over exact | Cover | Trusted | Worst factor | CPU seconds a run | Method |")
    print("|---" * 8 + "|")
    print("\n".join(row(name, chosen[name][1], its_runs) for name, its_runs in runs.items() if its_runs))
    every = [run for its_runs in runs.values() for run in its_runs]
    coverage, worst = fmean(it.covers for it in every), worst_factor(every)
    print(
        f"\n{coverage:.1%} of {len(every)} intervals cover. The worst trusted result is off by a factor of {worst:.2f}."
    )
    return int(coverage < 0.9 or worst >= 2)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
