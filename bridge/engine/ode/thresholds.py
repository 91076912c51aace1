"""The indicators that need no model and no program: a state meets a level that holds until the next event."""

import cython

from bridge.engine.ode.dormand_prince import DormandPrince
from bridge.engine.ode.system import System
from bridge.engine.plan import Rows, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_MIN, fabs


class Thresholds:
    """First those of conditions, then one for the next clock of each timeline."""

    def __init__(self, rows: Rows, system: System) -> None:
        self.memory, self.system = Memory(), system
        self.calendar = self.system.calendar
        self.rows: Rows = cython.cast("ThresholdRow*", self.memory.keep(rows))
        self.condition_count = len(rows)
        self.count = self.condition_count + self.system.timeline_count
        self.walls: Rows = cython.cast("Wall*", self.memory.zeros(3 * self.count))
        states = [self.system.state_of_slot[slot] for slot in rows["state"]]
        self.states = self.memory.ints([*states, *range(self.system.model_states, self.system.size)])

    def restart(self) -> None:
        """Reads the levels after an event."""
        values = self.system.values
        for index in range(self.condition_count):
            row, wall = cython.address(self.rows[index]), cython.address(self.walls[index])
            wall.level, wall.side = values[row.level], row.sign if values[row.held] else -row.sign
            wall.slack = DBL_MIN if values[row.held] == row.strict else 0.0
        for index in range(self.system.timeline_count):
            wall = cython.address(self.walls[self.condition_count + index])
            wall.level, wall.side, wall.slack = self.calendar.next_due(index + 1), -1, DBL_MIN

    def _indicator(self, index: int, states: Vector) -> float:
        wall = cython.address(self.walls[index])
        indicator: float = wall.side * (states[self.states[index]] - wall.level) - wall.slack
        return indicator

    def read(self, states: Vector, indicators: Vector) -> None:
        for index in range(self.count):
            indicators[index] = self._indicator(index, states)

    def are_monotone(self, step: DormandPrince) -> bool:
        """True only if no state that has a threshold turns back within the step."""
        for index in range(self.count):  # noqa: SIM110 - a generator would need the interpreter
            if not step.is_monotone(self.states[index]):
                return False
        return True

    def are_near(self, step: DormandPrince) -> bool:
        """False only if none is crossed anywhere in the step."""
        for index in range(self.count):
            arc = cython.address(step.arcs[self.states[index]])
            bulge = 0.25 * (fabs(arc.b) + fabs(arc.c) + fabs(arc.d))
            if min(self._indicator(index, step.before), self._indicator(index, step.after)) < bulge:
                return True
        return False
