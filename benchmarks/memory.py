"""Shows that a worker's memory stays flat: `python -m benchmarks.memory [STUDY PARAMETER]`.

One worker runs 1,000 scripted histories, and then a sweep of 200 cases, each of which loads the FMUs and the solver
anew. The default study is the heated tank, with CVODE. The exit status is 1 if the worker grows or is replaced.
"""

import sys
from collections.abc import Callable
from unittest import mock

import bridge
from bridge.analysis.injection.scripted import ScriptedHistories
from bridge.common.resources import shipped
from bridge.execution.executor import Executor, Resources
from bridge.execution.local_pool import LocalPool

SCRIPTS = 1000
CASES = 200
MOST_GROWTH = 2.0  # MB, after the first quarter


def scripted(study: bridge.Study) -> None:
    modes = list(study.names.modes)
    scripts = [[(modes[at % len(modes)], study.mission_time() * at / SCRIPTS)] for at in range(SCRIPTS)]
    with Executor(study, Resources(jobs=1)) as executor:
        histories = ScriptedHistories(executor)
        for start in range(0, SCRIPTS, 20):
            list(histories.run(scripts[start : start + 20]))


def swept(study: bridge.Study, parameter: str) -> None:
    nominal = study.value(study.parameters[parameter])
    bridge.sweep(study, {parameter: [nominal * (1 + at / 1e4) for at in range(CASES)]}, histories=4, jobs=1)


def is_flat(name: str, work: Callable[[], None]) -> bool:
    """Notes the size that the worker reports with each answer, and prints a row."""
    sizes, workers = [], set()
    on_reply = LocalPool._on_reply

    def noting(pool, worker, reply):
        sizes.append(reply.size / 1e6)
        workers.add(worker)
        return on_reply(pool, worker, reply)

    with mock.patch.object(LocalPool, "_on_reply", noting):
        work()
    early = max(sizes[: len(sizes) // 4])
    print(f"| {name} | {early:.1f} MB | {max(sizes):.1f} MB | {len(workers)} |", flush=True)
    return max(sizes) - early <= MOST_GROWTH and len(workers) == 1


def main(file: str | None = None, parameter: str = "boiling_point") -> int:
    if file:
        study = bridge.load(file)
    else:
        study = bridge.load(shipped("examples") / "heated-tank" / "study.yaml", compiler="embedded")
        keys = study.as_keys()
        keys["models"]["tank"]["solver"] = "cvode"
        study = bridge.Study(keys, study.origin)
    print("| Work | Worker after a quarter | At most | Processes |\n|---|--:|--:|--:|")
    results = [
        is_flat(f"{SCRIPTS:,} scripted histories", lambda: scripted(study)),
        is_flat(f"A sweep of {CASES} cases", lambda: swept(study, parameter)),
    ]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
