"""Runs studies in the test's own process, which saves starting a worker."""

import math

import numpy as np

import bridge
from bridge.analysis.statistics.totals import Totals
from bridge.analysis.summary import summarise, thresholds_of
from bridge.api.studies import as_study
from bridge.engine.block import Block
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from bridge.execution.worker_files import scratch_folder


def simulate(study, histories=1, seed=1, may_fail=False, proposal=None):
    """The results of one block. `study` may be a study, its keys, or a file."""
    study = as_study(bridge.Study(study) if isinstance(study, dict) else study)
    with scratch_folder() as folder:
        compiled = compile_study(study, folder, proposal=proposal)
        tally = Block(compiled.plan, History(compiled.plan), 0, histories).run(seed, (), np.zeros(1, np.int64), str)
    totals = Totals(compiled.plan, thresholds_of(compiled), histories)
    totals.add(tally)
    if tally.failures and not (may_fail and totals.decided):
        raise bridge.RunError(tally.failures[0].message)
    return summarise(compiled, totals, seed, {"setup": 0.0, "simulation": 0.0}, False)


def assert_near(estimate, expected, reference_stderr=0.0, largest_stderr=None):
    """Checks an estimate to four standard errors.

    The standard error comes from the code under test, so it has a cap: by default 5% of the expected value, or 0.0025
    where that is 0.
    """
    cap = largest_stderr or 0.05 * abs(expected) or 0.0025
    allowed = 4 * math.hypot(min(estimate.stderr, cap), reference_stderr)
    assert abs(estimate.value - expected) <= allowed, f"{estimate.value} is not {expected} within {allowed}"
