"""Whether `--rare` can be believed: `python -m benchmarks.rare_shapes [SEEDS [PRECISION [NAME ...]]]`.

Each shape is run in this process on 30 seeds. The command fails if under 90% of all intervals cover the exact value,
or if a trusted result is wrong by a factor of 2.
"""

import sys
import tempfile
import time
from pathlib import Path

import pytest

import bridge
from tests.campaign.studies import work_in_process
from tests.oracles.rare_shapes import shapes

MOST_HISTORIES = 500_000


def measure(name: str, study: bridge.Study, exact: float, seeds: int, precision: str) -> tuple[int, float]:
    """Prints a row, and gives the number of intervals that cover and the worst factor of a trusted result."""
    bridge.check(study)  # so that no model is compiled in the time below
    began = time.process_time()
    covered, factors, methods, total = 0, [], set(), 0.0
    for seed in range(1, seeds + 1):
        results = bridge.run(study, rare=True, precision=precision, histories=MOST_HISTORIES, seed=seed)
        found = results.events[study.top].unreliability
        assert results.rare
        covered += found.low <= exact <= found.high
        total += found.value
        methods.add(results.rare.method)
        if results.rare.is_trusted:
            factors.append(max(found.value / exact, exact / found.value))
    seconds, worst = (time.process_time() - began) / seeds, max(factors, default=1.0)
    figures = f"{exact:.3g} | {total / seeds / exact:.3f} | {covered} | {len(factors)} | {worst:.2f} | {seconds:.1f}"
    print(f"| {name} | {figures} | {', '.join(sorted(methods))} |", flush=True)
    return covered, worst


def main(seeds: str = "30", precision: str = "10%", *names: str) -> int:
    """Prints the table, and gives the exit status."""
    print("| Shape | Exact | Mean over exact | Cover | Trusted | Worst factor | CPU seconds a run | Method |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        work_in_process(patch)
        chosen = {name: it for name, it in shapes(Path(folder)).items() if not names or name in names}
        rows = [measure(name, *shape, int(seeds), precision) for name, shape in chosen.items()]
    coverage, worst = sum(row[0] for row in rows) / len(rows) / int(seeds), max(row[1] for row in rows)
    print(f"\n{coverage:.1%} of the intervals cover. The worst trusted result is off by a factor of {worst:.2f}.")
    return int(coverage < 0.9 or worst >= 2)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
