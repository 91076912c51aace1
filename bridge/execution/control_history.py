"""The control history shows whether the histories of a run leave state behind in an FMU that reports a reset.

The check before a run tries only a few histories, and an FMU may keep its state only after a rare one. So a worker
runs the fault-free history before its first block and after each block. The results must not change.
"""

from __future__ import annotations

import contextlib
import math

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan, Vector
from bridge.fmi.description import Renewal

_SAME = 1e-9  # of a value


def needs_control(plan: Plan) -> bool:
    """Tells whether the plan reuses the library of an FMU whose reset is not known to be complete."""
    models = plan.physics.models
    return any(not model.binary.has_known_reset and model.renewal != Renewal.LIBRARY for model in models)


def control_outcome(history: History) -> Vector:
    """Runs the control history, and gives its end, its changes and the last value of every variable of the models."""
    variables: list[float] = []
    history.change_draws(True)
    with contextlib.suppress(HistoryError):
        history.run_until(0, 0, math.inf)
        variables += history.model_variables().values()
    history.change_draws(False)
    return np.array([history.time(), *np.ravel(history.changes()), *variables])


def is_same_outcome(one: Vector, other: Vector) -> bool:
    """Tells whether two runs of the control history agree."""
    return one.shape == other.shape and bool(np.allclose(one, other, rtol=_SAME, atol=0, equal_nan=True))
