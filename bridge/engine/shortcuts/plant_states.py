"""The whole state of the plant on the fault-free trajectory, at evenly spaced points in time."""

from typing import Any

import cython
import numpy as np

from bridge.engine.physics import Physics
from bridge.engine.plan import Plan, Vector
from bridge.fmi.calls.instance import Ports
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import floor

_MOST_POINTS = 8192
_FEWEST_POINTS = 256
_MOST_VALUES = 4_000_000
_OFFSET = 0.6180339887  # of the gap between two points, so that no point falls on a round time


class PlantStates:
    """A row for each point: the solver's states, each model's discrete variables, and each model's next time event."""

    def __init__(self, plan: Plan, physics: Physics) -> None:
        self.memory = Memory()
        self.physics = physics
        self.state_count = self.width = self.physics.system.size
        self.discrete_ports: list[Ports] = []
        for model in self.physics.models:
            discrete = [variable for variable in model.plan.variables if variable.variability == "discrete"]
            self.discrete_ports.append(model.ports(tuple(zip(discrete, range(self.width, 2**31), strict=False))))
            self.width += len(discrete)
        self.first_time_event = self.width
        self.width += len(self.physics.models)
        self.point_count = int(np.clip(_MOST_VALUES // max(self.width, 1), _FEWEST_POINTS, _MOST_POINTS))
        self.gap = plan.mission / self.point_count
        self.table = np.zeros((self.point_count + 1, self.width))
        self.rows = cython.cast("double*", self.memory.keep(self.table))

    def last_point_by(self, time: float) -> int:
        """Gives the last point at this time or before it, or -1."""
        point: int = cython.cast("int", floor(time / self.gap - _OFFSET))
        return point

    def time_of(self, point: int) -> float:
        """Gives the time of a point."""
        return float((point + _OFFSET) * self.gap)

    def row(self, point: int) -> Any:
        """Gives the row of a point."""
        return cython.address(self.rows[cython.cast("Py_ssize_t", point) * self.width])

    def read_discrete(self, row: Vector) -> None:
        """Fills in all of a row that holds throughout the solver's last step."""
        for index in range(len(self.physics.models)):
            model = self.physics.models[index]
            model.require(self.discrete_ports[index].get(row))
            row[self.first_time_event + index] = model.next_event
