"""What a campaign adds to its histories: scaling, the store, the parent's memory, and the load on a scheduler.

python -m benchmarks.campaign
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import bridge
from bridge.analysis.statistics.totals import Totals
from bridge.execution.checkpoint import Store

STUDY = Path(__file__).parents[1] / "examples/heated-tank/study.yaml"
SECONDS = 5.0  # of one worker, in each timed campaign
ROUNDS = 2  # the best counts, so that other work on the machine matters less

_MEMORY_PROBE = """
import pathlib, sys, bridge
parts = {name: {"failure": {"rate": 0.3}} for name in "ab"}
study = bridge.Study(
    mission=1, components=parts, gates={"top": {"and": ["a", "b"]}}, measures={"m": {"first": "top.down"}}, top="top"
)
bridge.run(study, histories=int(sys.argv[1]), jobs=2)
print(int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024)
"""


def simulation_seconds(study: bridge.Study, histories: int, **options: Any) -> float:
    return bridge.run(study, histories=histories, **options).seconds["simulation"]


def scaling(study: bridge.Study, histories: int) -> None:
    rounds = [[simulation_seconds(study, histories, jobs=jobs) for jobs in (1, 2)] for _ in range(ROUNDS)]
    one, two = map(min, zip(*rounds, strict=True))
    print(f"two workers over one: {one / two:.2f} times ({one:.2f} s, {two:.2f} s; the aim is 1.8)")


def store_cost(study: bridge.Study, histories: int) -> None:
    """Timed directly, as if the workers waited for it: the difference of two campaigns would drown in noise."""
    spent, save = [], Store.save

    def timed_save(*arguments: Any) -> None:
        began = time.perf_counter()
        save(*arguments)
        spent.append(time.perf_counter() - began)

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Store, "save", timed_save):
        seconds = simulation_seconds(study, 2 * histories, jobs=2, out=folder)
    print(f"the store: {sum(spent) / seconds:.2%} of the time, in {len(spent)} checkpoints (the aim is under 3%)")


def memory() -> None:
    """Linux only."""
    for histories in (1_000_000, 10_000_000):
        command = [sys.executable, "-c", _MEMORY_PROBE, str(histories)]
        megabytes = float(subprocess.run(command, check=True, capture_output=True).stdout)
        print(f"the parent's peak memory at {histories:,} histories: {megabytes:.1f} MB")


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def scheduler_load(study: bridge.Study, histories: int, seconds_a_history: float) -> None:
    """The scheduler runs in this process, so its processor time holds all the central work on a block."""
    from distributed import Client, LocalCluster

    merged, add = [], Totals.add

    def noted_add(totals: Totals, tally: Any) -> None:
        add(totals, tally)
        merged.append((_processor_seconds(), tally.stop - tally.start))

    private = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **private) as cluster,
        Client(cluster) as client,
        mock.patch.object(Totals, "add", noted_add),
    ):
        bridge.run(study, histories=histories, scheduler=client)
    central = (merged[-1][0] - merged[0][0]) / (len(merged) - 1)
    block = max(size for _, size in merged) * seconds_a_history
    print(f"a full block: {1e3 * block:.0f} ms of a worker, and {1e3 * central:.1f} ms of the scheduler and the parent")
    print(f"so one core for both can feed about {block / central:.0f} workers")


def main() -> None:
    study, trial = bridge.load(STUDY, compiler="embedded"), 30_000
    seconds_a_history = simulation_seconds(study, trial, jobs=1) / trial
    histories = round(SECONDS / seconds_a_history)
    print(f"the heated tank, {histories:,} histories")
    scaling(study, histories)
    store_cost(study, histories)
    memory()
    scheduler_load(study, histories, seconds_a_history)


if __name__ == "__main__":
    main()
