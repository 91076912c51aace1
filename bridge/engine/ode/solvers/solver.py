"""The interface of a method of integration, and what all methods share.

A new method is a subclass in a module of its own, which `Integrator` creates. It keeps all that changes during a
history in C fields or in arrays of its `memory`, so that a history can be copied. It counts its steps in
`system.counts`.
"""

import cython

from bridge.engine.ode.system import System
from bridge.engine.plan import Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY

_MOST_CUTS = 4  # of one step, to bring its end to a kink


class Solver:
    """A method that advances a system step by step, and gives the dense output of its last step.

    That step runs from the states `before` at the time `start` to the states `after` at the time `end`. A method that
    `may_overshoot` can move a state backwards for a while after its derivative has dropped to zero.
    """

    def __init__(self, system: System, max_step: float) -> None:
        self.memory = Memory()
        self.system = system
        self.resolution = self.system.resolution
        self.size = self.system.size
        self.max_step = max_step
        self.before = self.memory.zeros(self.size)
        self.after = self.memory.zeros(self.size)
        self.sampled_states = self.memory.zeros(self.size)
        self.start = self.end = self.uncut_length = 0.0
        self.may_overshoot = False

    def reset(self) -> None:
        """Forgets the last history."""

    def restart(self, time: float, states: Vector) -> None:
        """Makes the next step start from this point, which becomes `end` and `after`."""
        raise NotImplementedError

    def step(self, limit: float, next_event: float) -> None:
        """Takes one step that meets the tolerance and resolves the watched values. It ends at `limit` or before.

        `next_event` is the time at which the solver will be restarted at the latest. If the step raises
        `HistoryError`, then `start` and `before` are the point that it could not leave.
        """
        raise NotImplementedError

    def interpolate(self, time: float, states: Vector, first: int, end: int) -> None:
        """Gives at least the states from `first` up to `end`, at a time within the last step."""

    def bulge(self, state: int) -> float:
        """Gives how far a state may have left the straight line between the ends of the last step, generously."""
        return INFINITY

    def is_monotone(self, state: int) -> bool:
        """Returns True only if the state does not turn back within the last step."""
        return False

    def sample_watched(self) -> None:
        """Gives the resolution its watched values at the end of each quarter of the step."""
        self.resolution.nodes = self.resolution.even_nodes
        is_inferred = self.resolution.may_infer(self.end - self.start)
        if is_inferred:
            self.system.note_watched(self.end, self.after, 4)
            is_inferred = self.resolution.infer_samples(self.start, self.end)
        for point in range(1, 1 if is_inferred else 5):
            time = self.end if point == 4 else self.start + (self.end - self.start) * point / 4
            self.interpolate(time, self.sampled_states, 0, self.size)
            self.system.note_watched(time, self.sampled_states, point)
        self.resolution.note_points(self.start, self.end, is_inferred)
        self.system.evaluated_at = self.end

    def share_to_kink(self, cuts: int) -> float:
        """Gives the share of the step that lies before its first kink, or 1. It has been cut `cuts` times already."""
        length = self.end - self.start
        share = self.resolution.first_kink(self.start, length) if cuts < _MOST_CUTS else 1.0
        if share < 1 and not cuts:
            self.uncut_length = length
        elif share == 1 and cuts:
            self.resolution.pass_kink(self.end, self.uncut_length)
        return share
