"""The event indicators that need no model and no program: a state meets a level that holds until the next event."""

import cython

from bridge.engine.ode.integrator import Integrator
from bridge.engine.plan import Rows, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_MIN


class Thresholds:
    """The levels that states may cross: first those of conditions, then the next clock of each timeline."""

    def __init__(self, rows: Rows, integrator: Integrator) -> None:
        self.memory = Memory()
        self.integrator = integrator
        self.system = self.integrator.system
        self.event_queue = self.system.event_queue
        self.rows: Rows = cython.cast("ThresholdRow*", self.memory.keep(rows))
        self.condition_count = len(rows)
        self.count = self.condition_count + self.system.timeline_count
        self.thresholds: Rows = cython.cast("Threshold*", self.memory.zeros(3 * self.count))
        states = [self.system.state_of_slot[slot] for slot in rows["state"]]
        self.states = self.memory.ints([*states, *range(self.system.model_states, self.system.size)])

    def restart(self) -> None:
        """Reads the levels after an event."""
        values = self.system.values
        for index in range(self.condition_count):
            row = cython.address(self.rows[index])
            threshold = cython.address(self.thresholds[index])
            threshold.level = values[row.level]
            threshold.side = row.sign if values[row.held] else -row.sign
            threshold.slack = DBL_MIN if values[row.held] == row.strict else 0.0
        for index in range(self.system.timeline_count):
            threshold = cython.address(self.thresholds[self.condition_count + index])
            threshold.level = self.event_queue.next_due(index + 1)
            threshold.side = -1
            threshold.slack = DBL_MIN

    def _indicator(self, index: int, states: Vector) -> float:
        threshold = cython.address(self.thresholds[index])
        indicator: float = threshold.side * (states[self.states[index]] - threshold.level) - threshold.slack
        return indicator

    def read(self, states: Vector, indicators: Vector) -> None:
        """Gives the event indicator of each threshold at these states."""
        for index in range(self.count):
            indicators[index] = self._indicator(index, states)

    def are_monotone(self) -> bool:
        """Returns True only if no state that has a threshold turns back within the last step."""
        for index in range(self.count):  # noqa: SIM110 - a generator would need the interpreter
            if not self.integrator.is_monotone(self.states[index]):
                return False
        return True

    def are_near(self) -> bool:
        """Returns False only if no threshold is crossed anywhere in the last step."""
        for index in range(self.count):
            nearest = min(self._indicator(index, self.integrator.before), self._indicator(index, self.integrator.after))
            if nearest < self.integrator.bulge(self.states[index]):
                return True
        return False
