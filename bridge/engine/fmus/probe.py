"""Tries an FMU's copies of its state in a process of its own, since they may crash it or hang."""

import faulthandler
import os
import pickle
import subprocess
import sys

from bridge.engine.plan import ModelPlan, Vector

_PATIENCE = 2  # seconds, from when the FMU has been loaded
_SURVIVED = 77  # an exit status that an FMU is not likely to choose


def copies_survive(plan: ModelPlan, vector: Vector) -> bool:
    """Tells whether the FMU's copies of its state are right. It is False too if the trial fails in any way."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    trial = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((plan, vector)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment | {"OPENBLAS_NUM_THREADS": "1"},
    )
    return trial.returncode == _SURVIVED


def _trial() -> None:
    from bridge.engine.fmus.co_simulation import CoSimulationFmu

    model = CoSimulationFmu(*pickle.load(sys.stdin.buffer))
    faulthandler.dump_traceback_later(_PATIENCE, exit=True)  # its thread needs no lock that the FMU's call holds
    os._exit(_SURVIVED if model.copy_survives() else 1)


if __name__ == "__main__":
    _trial()
