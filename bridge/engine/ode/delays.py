"""Keeps the steps short enough for the expressions that the models delay, and records them for each step."""

import cython

from bridge.engine.fmus.model_exchange import ModelExchangeFmu
from bridge.engine.ode.integrator import Integrator
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY


class Delays:
    """The delay lines of all models, as the step control sees them."""

    def __init__(self, integrator: Integrator) -> None:
        self.memory = Memory()
        self.integrator = integrator
        self.system = self.integrator.system
        self.states = self.memory.zeros(self.system.size)
        self.models: list[ModelExchangeFmu] = []
        self.are_present = False

    def start(self) -> None:
        """Finds the models that have delays, which are known only once a model has been initialised."""
        for model in self.system.models:
            if model.has_delays and model not in self.models:
                self.models.append(model)
                self.are_present = True

    def latest_end(self, now: float) -> float:
        """Gives the time beyond which a step from now must not go."""
        end = INFINITY
        for model in self.models:
            for line in model.delays:
                end = min(end, now + line.next_step / model.calls.scale)
                if (arrival := model.study_time(line.arrival())) > now:
                    end = min(end, arrival)
        return end

    def are_resolved(self, end: float) -> bool:
        """Tells whether the step up to this time follows every delayed expression. It takes the models to that time."""
        start = self.integrator.start
        for point in range(1, 5):
            time = end if point == 4 else start + (end - start) * point / 4
            self.integrator.interpolate(time, self.states)
            self.system.require(self.system.move(time, self.states, self.system.for_inputs))
            for model in self.models:
                model.require(model.fmu.evaluate())
                for line in model.delays:
                    line.note_point(point)
        is_good = True
        for model in self.models:
            own_start = model.calls.start_time + start * model.calls.scale
            for line in model.delays:
                is_good &= line.judge_step(own_start, model.fmu.time, model.tolerance)
        return is_good

    def accept_step(self) -> bool:
        """Tells whether another step can follow, which is so unless a jump has reached the output of a delay."""
        goes_on = True
        for model in self.models:
            for line in model.delays:
                line.accept_step()
                model.event_is_due |= line.is_due(model.fmu.time)
            goes_on &= not model.event_is_due
        return goes_on
