"""Finds out when a disturbed plant has returned to the fault-free trajectory."""

from typing import Any

import cython
import numpy as np

from bridge.engine.hooks import Listener
from bridge.engine.physics import Physics
from bridge.engine.plan import Plan, Vector
from bridge.engine.shortcuts.plant_states import PlantStates
from bridge.engine.shortcuts.trajectory import Trajectory
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, fabs, memset

_FEWEST_POINTS = 3  # in a row at which the plant must agree
_SHARE_OF_ABSENCE = 0.1  # it must agree for this share of the time for which it was away
_SMALL = 0.01  # of a value's usual size: below that, its tolerance is absolute
_ROUNDING = 1e-13
_ERROR_PER_BEND = 1000  # the solver's error in a state is far below this many of its second differences
_OUTPUT_SLACK = 100  # times the tolerance, for the variables that the study reads: they magnify errors of the states


class ReturnDetector(Listener):
    """Compares the plant with the trajectory at one point of each step, and asks for a pause once it has returned.

    Every continuous state and every discrete variable must agree within the tolerance, and go on agreeing for longer
    than any delay in the models. A tiny deviation must also have shrunk, or a slow leak would pass for a return.
    So must any deviation of a state that rests or drifts evenly on the trajectory, since it is no error of the solver.
    """

    def __init__(self, plan: Plan, physics: Physics, trajectory: Trajectory, plant_states: PlantStates) -> None:
        self.memory = Memory()
        self.physics = physics
        self.trajectory = trajectory
        self.table = plant_states
        self.values = self.physics.values
        self.tolerance = plan.physics.tolerance
        system = self.physics.system
        self.present = self.memory.zeros(self.table.width)
        self.greatest_deviations = self.memory.zeros(self.table.width)
        table = self.table.table
        self.sizes = self.memory.doubles(np.abs(table, where=np.isfinite(table), out=np.zeros_like(table)).max(axis=0))
        is_compared = np.ones(self.table.width)
        for index in range(system.timeline_count):
            is_compared[system.model_states + index] = index in plan.physics.shortcuts.coupled_timelines
        self.is_compared = self.memory.ints(is_compared)
        self.solver_errors = self.memory.doubles(self._greatest_solver_errors())
        self.begin(0.0)

    def _greatest_solver_errors(self) -> Any:
        """Bounds the solver's error in each state by how much it bends. A straight line is integrated exactly."""
        errors = np.full(self.table.width, np.inf)
        points = self.table.last_point_by(self.trajectory.horizon) + 1
        states = self.physics.system.model_states
        if points > 2:
            bends = np.abs(np.diff(self.table.table[:points, :states], 2, axis=0))
            errors[:states] = _ERROR_PER_BEND * bends.max(axis=0)
        return errors

    def begin(self, left_at: float) -> None:
        """Begins to watch a history that leaves the trajectory at this time."""
        self.left_at = left_at
        memset(self.greatest_deviations, 0, 8 * self.table.width)
        self._note_disagreement()

    def _note_disagreement(self) -> None:
        self.agreeing_since = INFINITY
        self.agreeing_points = 0
        self.has_returned = False

    def before_advance(self) -> None:
        """Compares the inputs at each instant, since a fault between two points may still sit in a delay."""
        if not self.trajectory.has_reads(self.trajectory.answer_at(self.physics.now.time), self.values):
            self._note_disagreement()

    def after_step(self, time: float) -> bool:
        """Compares the last point of the step. Tells whether the plant is still away."""
        start = self.physics.integrator.start
        point = self.table.last_point_by(time)
        point_time = min(self.table.time_of(point), time)
        if point_time <= max(start, self.left_at) or time >= self.trajectory.horizon:
            return True
        if not self._agrees_at(point, point_time):
            self._note_disagreement()
            return True
        self.agreeing_since = min(self.agreeing_since, point_time)
        self.agreeing_points += 1
        needed = max(self._longest_delay(), _SHARE_OF_ABSENCE * (self.agreeing_since - self.left_at))
        self.has_returned = self.agreeing_points >= _FEWEST_POINTS and point_time - self.agreeing_since >= needed
        self.agreed_answer = self.trajectory.answer_at(point_time)
        return not self.has_returned

    def wants_pause(self) -> bool:
        """Confirms a return on what the study reads after the instant."""
        if not self.has_returned:
            return False
        self.has_returned = False
        trajectory = self.trajectory
        now = self.physics.now.time
        if trajectory.answer_at(now) != self.agreed_answer or not self._has_answer(self.agreed_answer):
            return False
        piece = trajectory.piece_at(now, True)
        for column in range(trajectory.first_timeline):
            deviation = fabs(self.values[trajectory.column_slots[column]] - trajectory.value(piece, column, now))
            if not deviation <= self.tolerance * (_OUTPUT_SLACK * trajectory.sizes[column] + 1):
                self._note_disagreement()
                return False
        return True

    def _has_answer(self, index: int) -> bool:
        return self.trajectory.has_reads(index, self.values) and self.trajectory.has_published(index, self.values)

    def _agrees_at(self, point: int, time: float) -> bool:
        self.physics.integrator.interpolate(time, self.present)
        row = self.table.row(point)
        if not self._agrees_in(row, 0, self.table.state_count):
            return False
        if not self._has_answer(self.trajectory.answer_at(time)):
            return False
        self.table.read_discrete(self.present)
        return self._agrees_in(row, self.table.state_count, self.table.width)

    def _agrees_in(self, row: Vector, first: int, end: int) -> bool:
        agrees = True
        for at in range(first, end):
            if self.is_compared[at] and self.present[at] != row[at]:
                deviation = fabs(self.present[at] - row[at])
                self.greatest_deviations[at] = max(self.greatest_deviations[at], deviation)
                nominal = self.physics.system.nominals[at] if at < self.physics.system.model_states else 1.0
                absolute = _SMALL * min(self.tolerance * nominal, self.greatest_deviations[at]) + _ROUNDING * nominal
                relative = self.tolerance * (fabs(row[at]) + _SMALL * self.sizes[at])
                relative = min(relative, self.solver_errors[at] + _SMALL * self.greatest_deviations[at])
                agrees &= deviation < relative + absolute
        return agrees

    def _longest_delay(self) -> float:
        longest = 0.0
        for model in self.physics.models:
            for line in model.delays:
                longest = max(longest, max(line.delay, line.longest_delay) / model.calls.scale)
        return longest
