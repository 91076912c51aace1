"""Simulates the fault-free history: once to record it, and again to bring the FMUs to a point of it."""

import cython
import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan
from bridge.engine.shortcuts.plant_states import PlantStates
from bridge.engine.shortcuts.recording import TrajectoryRecorder
from bridge.engine.shortcuts.trajectory import Trajectory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY

BEFORE_FIRST_INSTANT = -1.0
_STOPS = 32
_OFFSET = 0.381966011  # of the gap between two stops, so that no stop falls on a round time


class FaultFreeHistory:
    """Runs a `History` with no random failure. It pauses at the same `stops` each time, and so takes the same steps.

    Each timeline is integrated even while nothing runs on it, since something may in another history. That does not
    hold for a timeline whose position the physics reads.
    """

    def __init__(self, plan: Plan, history: History) -> None:
        self.plan = plan
        self.stops = [BEFORE_FIRST_INSTANT, *((np.arange(_STOPS) + _OFFSET) * plan.mission / _STOPS).tolist()]
        self.start_values = history.start_values().copy()
        self.users = plan.timelines["users"][1:].copy()
        self.stops_passed = 0

    def enter(self, history: History) -> None:
        """Makes the history the fault-free one. What it does until `leave` is not observed, and not counted."""
        self.own_values = history.start_values().copy()
        self.own_observer = history.observer
        self.own_sampler = history.sampler
        self.own_work = history.work
        self.own_seed = history.seed
        self.own_number = history.number
        self.was_fault_free = history.machine.is_fault_free
        history.observer = history.sampler = None
        history.seed = history.number = 0
        history.machine.is_fault_free = True
        history.start_values()[:] = self.start_values
        self._move_all_timelines(history, True)

    def leave(self, history: History) -> None:
        """Gives the history its own settings back."""
        self._move_all_timelines(history, False)
        history.start_values()[:] = self.own_values
        history.observer = self.own_observer
        history.sampler = self.own_sampler
        history.work = self.own_work
        history.seed = self.own_seed
        history.number = self.own_number
        history.machine.is_fault_free = self.was_fault_free

    def _move_all_timelines(self, history: History, is_forced: bool) -> None:
        one = self.plan.timelines[0]["derivative"]  # the slot that holds the speed of time
        system = history.physics.system
        for index in range(system.timeline_count):
            is_free = is_forced and index not in self.plan.physics.shortcuts.coupled_timelines
            system.timelines[index].users = one if is_free else self.users[index]

    def record(self, history: History, trajectory: Trajectory, plant_states: PlantStates | None) -> bool:
        """Fills the trajectory, and tells whether there is one. After an abort, it ends at the stop before that."""
        recorder = TrajectoryRecorder(self.plan, history.physics, trajectory, plant_states)
        history.listen(recorder)
        self.stops_passed = 0
        try:
            for stop in [*self.stops, INFINITY]:
                has_ended = self._go_to(history, stop)
                if recorder.is_full:
                    break
                trajectory.horizon = history.now.time
                if has_ended:
                    break
        except HistoryError:
            pass
        finally:
            history.listen(None)
        return bool(trajectory.horizon > 0)

    def rewind(self) -> None:
        """Makes the next call of `advance_to` initialise the models."""
        self.stops_passed = 0

    def advance_to(self, history: History, time: float) -> None:
        """Simulates on from the last stop to this time. Raises `HistoryError` if the models do not get there."""
        while self.stops_passed < len(self.stops) and self.stops[self.stops_passed] <= time:
            self._go_to(history, self.stops[self.stops_passed])
        if history.now.time < time:
            history.proceed_to(False, time)
        if history.now.time < time:
            raise HistoryError("the fault-free history does not repeat itself")

    def _go_to(self, history: History, stop: float) -> bool:
        self.stops_passed += 1
        return history.proceed_to(stop == BEFORE_FIRST_INSTANT, stop)
