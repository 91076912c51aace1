"""The Co-Simulation models of a study. They step ahead together, to the next communication point or event."""

import cython

from bridge.engine.discrete.state import State
from bridge.engine.fmus.co_simulation import CoSimulationFmu
from bridge.engine.plan import ModelPlan

_PRECISION = 1e-6  # of the step, to which a crossing is located: each trial costs a rewind


class Communication:
    """A model that takes only steps of one length is never cut short: it learns of an event at its next point."""

    def __init__(self, plans: list[ModelPlan], state: State) -> None:
        self.now = cython.cast("State", state).now
        self.models = [CoSimulationFmu(plan, state.vector) for plan in plans]
        self.rewindable = [model for model in self.models if model.can_vary_step]
        self.count = len(plans)
        shortest = min([plan.step for plan in plans], default=0.0)
        self.precision = _PRECISION * shortest

    def step_ahead(self, limit: float) -> float:
        """Gives the time, up to the limit, until which every model's outputs are known."""
        end = limit
        for model in self.models:
            if not model.is_ahead:
                model.open()
                if not model.can_vary_step:
                    model.model.require(model.reach(model.next_point()))
            end = min(end, model.next_point() if model.can_vary_step else model.end)
        end = self._farthest(end)
        return self._first_news(end) if self._has_news() else end

    def cut(self, time: float) -> None:
        """Makes the step end at this time instead."""
        for model in self.rewindable:
            model.model.require(model.reach(time))

    def close(self) -> None:
        """Brings the models to the present."""
        self.cut(self.now.time)
        for model in self.models:
            model.close()

    def look_beyond(self) -> None:
        """Gives the outputs the values that they would have just past a limit that no step can pass."""
        for model in self.models:
            model.extrapolate(2 * self.precision)

    def _farthest(self, end: float) -> float:
        """Halves a step until it succeeds, since the history may end or turn before the model leaves its domain."""
        for model in self.rewindable:
            while not model.reach(end):
                model.model.require(end - self.now.time > max(self.precision, 1e-14 * end))
                end = (self.now.time + end) / 2
        self.cut(end)
        return end

    def _first_news(self, end: float) -> float:
        early = self.now.time
        while end - early > max(self.precision, 1e-14 * end):
            middle = (early + end) / 2
            self.cut(middle)
            if self._has_news():
                end = middle
            else:
                early = middle
        self.cut(end)
        return end

    def _has_news(self) -> bool:
        for model in self.rewindable:  # noqa: SIM110 - a generator would need the interpreter
            if model.has_news():
                return True
        return False
