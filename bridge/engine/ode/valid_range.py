"""Closes in on the point at which a model leaves its valid range, so that all that happens before it is seen."""

import cython

from bridge.engine.ode.integrator import Integrator
from bridge.engine.plan import PhysicsPlan, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, INFINITY, fabs

_MOST_REFUSALS = 400  # while the time hardly moves: a state then rests on its limit, within rounding
_HARDLY = 1e-9  # of the time
_CREEP = 1e-3  # of the longest step
_ERROR = 3  # the status of an FMU that must be reset
_BEYOND = 1e-8  # of a state's size: how far past the limit the conditions are read


class ValidRange:
    """Shortens the steps that a model refuses, until the limit of its range is reached.

    `barrier` is the earliest time ahead at which a model has refused a step that the solver had accepted.
    """

    def __init__(self, plan: PhysicsPlan, integrator: Integrator) -> None:
        self.memory = Memory()
        self.integrator = integrator
        self.system = self.integrator.system
        slots = [slot for model in plan.models if not model.step for _, slot in model.continuous_outputs]
        self.output_count = len(slots)
        self.output_slots = self.memory.ints(slots)
        self.earlier_outputs = self.memory.zeros(self.output_count)
        self.earlier_states = self.memory.zeros(self.system.size)
        self.derivatives = self.memory.zeros(self.system.size)
        self.restart(0.0)

    def restart(self, time: float) -> None:
        """Begins anew after an event."""
        self.barrier = INFINITY
        self.last_event = self.counted_since = time
        self.system.refusals = 0

    def latest_end(self, now: float) -> float:
        """Gives the time beyond which a step from now must not go."""
        if self.barrier <= now:
            self.barrier = INFINITY
        return self.barrier

    def is_stuck(self, time: float) -> bool:
        """Tells whether the models refuse call after call while the history hardly moves."""
        if self.system.refusals < _MOST_REFUSALS:
            return False
        if time - self.counted_since < _HARDLY * max(time, self.integrator.max_step):
            return True
        # A state that drifts slowly is held on its limit by rounding, in steps that are too short to move it.
        before = self.integrator.before
        is_creeping = (
            self.counted_since > self.last_event and time - self.counted_since < _CREEP * self.integrator.max_step
        )
        for index in range(self.system.model_states):
            if is_creeping and before[index] == self.earlier_states[index] and self._is_driven(index):
                return True
            self.earlier_states[index] = before[index]
        self.counted_since = time
        self.system.refusals = 0
        return False

    def _is_driven(self, state: int) -> bool:
        """Tells whether a state had a derivative when the explicit solver last evaluated it."""
        return self.integrator.explicit.start_derivative(state) != 0

    def note_refusal(self, start: float, refused_at: float) -> bool:
        """Tells whether a shorter step from `start` is still worth trying."""
        self.barrier = min(self.barrier, refused_at)
        has_room = self.barrier - start > 256 * DBL_EPSILON * max(start, 1e-6 * self.integrator.max_step)
        if has_room and not self.is_stuck(start):
            return True
        if not self.integrator.is_implicit():
            return False
        # CVODE stops short of the limit, since it moves each state a little to find its Jacobian.
        self.integrator.prefer_explicit()
        self.restart(self.last_event)
        return True

    def look_beyond(self, time: float, states: Vector) -> None:
        """Gives each variable the value that it would have just past the limit, where no model can be asked.

        So a condition that lies at the very limit comes true.
        """
        system = self.system
        derivatives = self.derivatives
        if not system.get_derivatives(time, states, derivatives, False):
            system.require(system.look(time, states))
            return
        gap = _BEYOND * max(time, self.integrator.max_step)
        for index in range(system.model_states):
            if derivatives[index]:
                gap = min(gap, _BEYOND * (fabs(states[index]) + system.nominals[index]) / fabs(derivatives[index]))
        gap = max(gap, 4096 * DBL_EPSILON * time)
        for index in range(system.size):
            self.earlier_states[index] = states[index] - gap * derivatives[index]
        for model in system.models:
            if model.keeps_tape:  # only after a reset may its time go back beyond the last two steps
                model.fmu.status = max(model.fmu.status, _ERROR)
                model.recover()
        has_trend = system.look(max(time - gap, self.last_event), self.earlier_states)
        for index in range(self.output_count):
            self.earlier_outputs[index] = system.values[self.output_slots[index]]
        system.require(system.look(time, states))
        for index in range(self.output_count if has_trend else 0):
            slot = self.output_slots[index]
            system.values[slot] += system.values[slot] - self.earlier_outputs[index]
