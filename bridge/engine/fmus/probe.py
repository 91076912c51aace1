"""Tries an FMU's copies of its state in a process of its own, since they may crash it or hang."""

import faulthandler
import os
import pickle
import sys
from collections.abc import Callable
from typing import Any

from bridge.common.child_process import run_python
from bridge.engine.plan import ModelPlan, Vector

_PATIENCE = 2  # seconds, from when the FMU has been loaded
_SURVIVED = 77  # an exit status that an FMU is not likely to choose


def copies_survive(make: Callable[[ModelPlan, Vector], Any], plan: ModelPlan, vector: Vector) -> bool:
    """Tells whether the FMU's copies of its state are right. It is False too if the trial fails in any way.

    `make` is the class of the FMU, which the new process calls with the plan and the vector.
    """
    trial = run_python(_trial, pickle.dumps((make, plan, vector)), keep_output=False)
    return trial.returncode == _SURVIVED


def _trial() -> None:
    make, plan, vector = pickle.load(sys.stdin.buffer)
    model = make(plan, vector)
    faulthandler.dump_traceback_later(_PATIENCE, exit=True)  # its thread needs no lock that the FMU's call holds
    os._exit(_SURVIVED if model.copy_survives() else 1)
