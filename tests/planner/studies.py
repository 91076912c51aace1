"""Small studies, built from keys, and the comparison of their estimates with closed forms."""

from bridge.analysis.trace.entries import trace_log
from bridge.execution.compiled import compile_study
from bridge.execution.tracing import record_history
from bridge.execution.worker_files import scratch_folder
from bridge.study.study import Study
from tests.helpers import assert_near, simulate


def study(**keys):
    """A study whose top is its first component, or one that never fails."""
    keys.setdefault("components", {"idle": {}})
    return Study({"top": next(iter(keys["components"])), **keys})


def run(histories=20_000, **keys):
    return simulate(study(**keys), histories)


def measured(**keys):
    """The measures of a study in which nothing is random."""
    return {name: estimate.value for name, estimate in run(histories=2, **keys).measures.items()}


def changes(name, **keys):
    """The times at which an event goes down and up again, in a study in which nothing is random."""
    with scratch_folder() as folder:
        compiled = compile_study(study(**keys), folder, tracing=True)
        recording = record_history(compiled.plan, compiled.labels, 1, 0, str)
    assert not recording.abort
    log = trace_log(compiled, recording.steps)
    return [round(entry.time, 6) for entry in log if entry.name == name and entry.change in ("down", "up")]


def assert_agrees(estimate, exact):
    assert estimate.stderr < 0.03 * abs(exact), "too few histories to tell a wrong rule"
    assert_near(estimate, exact)
