"""The heated tank as a user of FMPy would write it: FMPy's CVODE finds the roots, and the hazard is one more state."""

import math
import time
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Model
from fmpy.sundials import CVodeSolver

from benchmarks.timing import Run
from bridge.compilers import export_fmu

MISSION = 1000.0
MODE_RATES = np.array([2.2831e-3, 2.8571e-3, 1.5625e-3])


class FmpyLoop:
    def __init__(self, model: Path, folder: Path, histories: int) -> None:
        unpacked = fmpy.extract(export_fmu(model, None, compiler="embedded").path, folder / "fmu")
        description = fmpy.read_model_description(unpacked)
        self.references = {variable.name: variable.valueReference for variable in description.modelVariables}
        identifier = description.modelExchange.modelIdentifier
        self.fmu = FMU2Model(guid=description.guid, unzipDirectory=unpacked, modelIdentifier=identifier)
        self.fmu.instantiate()
        self.histories = histories
        self.level = self.temperature = self.hazard = self.target = self.rate = 0.0
        self._start()
        calls = self._get_states, self._set_states, self._get_slopes, self._get_margins, self._get_nominals
        self.solver = CVodeSolver(3, 6, *calls, self.fmu.setTime, self, 0, relativeTolerance=1e-6, maxNumSteps=100_000)

    def __call__(self) -> Run:
        random, began = np.random.default_rng(1), time.process_time()
        lost = sum(self._history(random) for _ in range(self.histories))
        return Run((time.process_time() - began) / self.histories, self.histories, lost)

    def apply(self, time: float) -> None:
        """The solver asks for this of its inputs, which change only at events."""

    def _start(self) -> None:
        self.fmu.reset()
        self.fmu.setupExperiment(startTime=0)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        self._iterate()

    def _iterate(self) -> None:
        while self.fmu.newDiscreteStates()[0]:
            pass
        self.fmu.enterContinuousTimeMode()

    def _history(self, random: np.random.Generator) -> bool:
        self._start()
        now, rates, self.hazard, self.target = 0.0, 2 * MODE_RATES, 0.0, random.exponential()
        while now < MISSION:
            self.rate = float(rates.sum())
            self.solver.reset(now)
            _, roots, now = self.solver.step(now, MISSION)
            self.fmu.setTime(now)
            self.fmu.completedIntegratorStep()
            if roots[2:5].any():
                return True
            self.fmu.enterEventMode()
            if roots[5]:
                unit = random.choice(3, p=rates / self.rate)
                self.fmu.setBoolean([self.references[f"{random.choice(['stuckOn', 'stuckOff'])}[{unit + 1}]"]], [True])
                rates[unit], self.hazard, self.target = 0, 0.0, random.exponential()
            self._iterate()
        return False

    def _get_states(self, states: Any, count: int) -> None:
        self.fmu.getContinuousStates(states, 2)
        states[2] = self.hazard

    def _set_states(self, states: Any, count: int) -> None:
        self.fmu.setContinuousStates(states, 2)
        self.level, self.temperature, self.hazard = states[:3]

    def _get_slopes(self, slopes: Any, count: int) -> None:
        self.fmu.getDerivatives(slopes, 2)
        excess = self.temperature - 20
        slopes[2] = self.rate * (3.0295 * math.exp(0.05756 * excess) + 0.7578 * math.exp(-0.2301 * excess)) / 3.7873

    def _get_margins(self, margins: Any, count: int) -> None:
        self.fmu.getEventIndicators(margins, 2)
        margins[2], margins[3], margins[4] = self.level - 4, 10 - self.level, 100 - self.temperature
        margins[5] = self.target - self.hazard

    def _get_nominals(self, nominals: Any, count: int) -> None:
        nominals[0] = nominals[1] = nominals[2] = 1
