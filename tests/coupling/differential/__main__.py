"""Runs many random studies: `python -m tests.coupling.differential --cases 500`."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from bridge.execution.worker_files import scratch_folder
from tests.coupling.differential.cases import random_case
from tests.coupling.differential.comparison import disagreement
from tests.coupling.differential.whole_model import NoReferenceError, WholeModel


def main():
    """Prints each case that does not agree, and the counts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the executable between runs")
    options, counts = parser.parse_args(), Counter()
    with scratch_folder() as folder:
        if options.keep:
            options.keep.mkdir(parents=True, exist_ok=True)
        whole_model = WholeModel((options.keep or folder).absolute())
        for seed in range(options.first, options.first + options.cases):
            try:
                difference = disagreement(random_case(seed), whole_model)
                verdict = "differ" if difference else "agree"
            except NoReferenceError as error:
                verdict, difference = "have no reference", str(error)
            counts[verdict] += 1
            if difference:
                print(f"seed {seed} ({verdict}): {difference}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    return 1 if counts["differ"] else 0


if __name__ == "__main__":
    sys.exit(main())
