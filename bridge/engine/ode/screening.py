"""Tells from the ends of the last steps that no event indicator can have crossed zero within a step.

Each sample within a step costs an evaluation of the models. In most steps every indicator is far from zero.
"""

import cython

from bridge.engine.ode.system import System
from bridge.engine.plan import Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import fabs

_LONG_STEP = 1.0 / 16  # of the longest. There are few such steps, and the accuracy check takes no others


class Screening:
    """Compares each indicator's distance from zero with how far it may have left a straight line.

    `trends` holds the rate at which each was changing at the start of the step. The first step after an event has
    none, and is always sampled. So is a long step, one in which a function of the study may turn, and any step of an
    indicator that gives only a sign.
    """

    def __init__(self, system: System, max_step: float) -> None:
        self.memory = Memory()
        self.system = system
        self.count = self.system.indicator_count
        self.longest = _LONG_STEP * max_step
        self.trends = self.memory.zeros(self.count)
        is_foreign = []
        for model in self.system.models:
            is_foreign += [not model.fmu.is_embedded] * model.calls.indicator_count
        self.may_be_a_sign = self.memory.ints(is_foreign + [True] * self.system.condition_count)
        self.knows_trends = False

    def restart(self) -> None:
        """Forgets the trends, which an event makes worthless."""
        self.knows_trends = False

    def may_judge(self, length: float) -> bool:
        """Tells whether the end of a step of this length can show that the step needs no samples."""
        return self.knows_trends and length < self.longest and self.system.resolution.is_calm()

    def rules_out_crossing(self, at_start: Vector, at_end: Vector, length: float) -> bool:
        """Judges a step by the indicators at its ends. If it needs no samples, it gives the next step its trends."""
        for index in range(self.count):
            change = at_end[index] - at_start[index]
            # A parabola would dip by at most a quarter of the first term. The second covers an inflection.
            reach = fabs(change - self.trends[index] * length) + fabs(change) / 2
            if not min(at_start[index], at_end[index]) >= reach or (at_end[index] == 1 and self.may_be_a_sign[index]):
                return False
        for index in range(self.count):
            self.trends[index] = (at_end[index] - at_start[index]) / length
        return True

    def note_trend(self, index: int, trend: float) -> None:
        """Takes an indicator's rate of change from the last samples of a step."""
        self.trends[index] = trend
        self.knows_trends = True
