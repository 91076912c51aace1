"""Compares a random study with its whole model."""

import numpy as np

import bridge
from bridge.api.studies import as_study
from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.execution.compiled import compile_study
from bridge.execution.worker_files import scratch_folder
from tests.coupling.differential.cases import MISSION, compared, study

TIMES = (np.arange(64) + 0.5) * MISSION / 64  # none is that of a scheduled event
TOLERANCE = 1e-5  # of 1 + the value. The times of events are variables too
_GRIDS = (2**7, 2**12, 2**15)  # the executable's delay is only as exact as its output grid is fine


def trajectories(case):
    """A column for each compared variable, from a history that follows another."""
    with scratch_folder() as folder:
        compiled = compile_study(as_study(bridge.Study(study(case))), folder)
        history = History(compiled.plan)
        table = history.sample_at(TIMES)
        history.retrace(1, 0)
        first = table.copy()
        history.retrace(1, 1)
    if not np.array_equal(first, table):
        raise HistoryError("the second history differs from the first")
    return first[:, [compiled.labels.columns.index(name.replace(".", "_")) for name in compared(case)]]


def disagreement(case, whole_model):
    """The first difference in words, or None."""
    try:
        found = trajectories(case)
    except (HistoryError, bridge.InputError) as error:
        whole_model.simulate(case, TIMES, _GRIDS[0])
        return str(error)
    has_delays = any(name.endswith(".late") for name in compared(case))
    for intervals in _GRIDS[1:] if has_delays else _GRIDS[:1]:
        expected = whole_model.simulate(case, TIMES, intervals)
        differs = ~(abs(found - expected) <= TOLERANCE * (1 + abs(expected)))
        if not differs.any():
            return None
    row = differs.any(axis=1).argmax()
    names = compared(case)
    told = [f"{names[at]} is {found[row, at]:.8g}, not {expected[row, at]:.8g}" for at in np.flatnonzero(differs[row])]
    return f"at {TIMES[row]:g}, {'; '.join(told)}"
