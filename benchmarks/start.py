"""How long a user waits for a command, by the wall clock."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

from benchmarks.tank import TANK
from benchmarks.timing import Row, Run, best

SHYFTA = ["-m", "bridge"]
BARE_IMPORT = "import numpy, scipy.stats"


def python(*arguments: str) -> Run:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return Run(time.perf_counter() - began)


def rows() -> Iterator[Row]:
    """The first round fills the cache, and is not the best."""
    usage, run, bare = best(
        partial(python, *SHYFTA, "--help"),
        partial(python, *SHYFTA, "run", str(TANK), "-n", "1000", "-j", "1", "--compiler", "embedded"),
        partial(python, "-c", BARE_IMPORT),
        rounds=5,
    )
    yield Row("`shyfta --help`", usage.seconds, f"`{BARE_IMPORT}`", bare.seconds, at_most=1)
    yield Row("A cached tank run of 1,000 histories", run.seconds, f"`{BARE_IMPORT}`", bare.seconds, at_most=3)
