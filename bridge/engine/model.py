"""Drives one Model Exchange FMU, in the order of calls that real exporters need."""

import cython
import numpy as np

from bridge.engine.errors import HistoryError, endless
from bridge.engine.plan import Binding, ModelPlan, Rows, Vector
from bridge.fmi.instance import Instance, Ports
from bridge.fmi.loading import instantiate
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, DBL_MIN, INFINITY

_MOST_ITERATIONS = 1000


class Model:
    """It works on a history's `vector`, and its times are in the study's unit."""

    def __init__(self, plan: ModelPlan, vector: Vector, first_state: int) -> None:
        self.memory = Memory()
        self.plan, self.values = plan, cython.cast("double*", self.memory.keep(vector))
        self.fmu: Instance = instantiate(plan.binary, plan.name)
        self.tolerance = plan.tolerance
        self._describe_motion(first_state)
        self.parameters = self.ports(plan.parameters)
        self.discrete_inputs = self.ports(plan.discrete_inputs)
        self.continuous_inputs = self.ports(plan.continuous_inputs)
        self.discrete_outputs = self.ports(plan.discrete_outputs)
        self.has_continuous_inputs = bool(plan.continuous_inputs)
        self.has_discrete_outputs = bool(plan.discrete_outputs)
        self.input_count = len(plan.discrete_inputs)
        self.input_slots = self.memory.ints([slot for _, slot in plan.discrete_inputs])
        self.sent = self.memory.zeros(self.input_count)
        self.fmu.keep_strings(plan.strings)
        self.next_event = INFINITY
        self.event_is_due = self.sides_are_known = False

    def _describe_motion(self, first_state: int) -> None:
        self.motion: Rows
        motion, fmu = cython.address(self.motion), self.fmu
        motion.set_time, motion.set_states = fmu.fmi_set_time, fmu.fmi_set_states
        motion.get_derivatives, motion.get_indicators = fmu.fmi_get_derivatives, fmu.fmi_get_indicators
        motion.scale, motion.first_state, motion.state_count = self.plan.time_scale, first_state, fmu.state_count
        motion.indicator_count, motion.is_above = fmu.indicator_count, self.memory.ints(np.zeros(fmu.indicator_count))
        # OpenModelica's FMI 2 looks for `sample()` events when asked for its indicators, even if there are none.
        motion.is_always_asked = self.plan.binary.version == 2

    def watched_states(self) -> list[int]:
        """Those of `Instance.watched_states`, among the system's."""
        return [state + self.motion.first_state if state >= 0 else -1 for state in self.fmu.watched_states()]

    def ports(self, bindings: tuple[Binding, ...]) -> Ports:
        ports: Ports = self.fmu.ports(bindings)
        return ports

    def require(self, succeeded: bool) -> None:
        if not succeeded:
            raise HistoryError(f'the model "{self.plan.name}" failed: {self.fmu.complaint()}')

    def initialize(self) -> None:
        # Reset alone: terminating first leaks, and a saved state cannot be trusted. It restores the defaults.
        self.require(self.fmu.reset(self.tolerance))
        self.motion.component = self.fmu.component
        self.require(self.parameters.set(self.values))
        self.require(self.fmu.enter_initialization())

    def begin_start(self) -> None:
        self.initialize()
        self.send_inputs()

    def send_inputs(self) -> None:
        for index in range(self.input_count):
            self.sent[index] = self.values[self.input_slots[index]]
        self.require(self.discrete_inputs.set(self.values))
        self.require(not self.has_continuous_inputs or self.continuous_inputs.set(self.values))

    def end_start(self, states: Vector, nominals: Vector) -> None:
        self.require(self.fmu.exit_initialization())
        self._iterate(states)
        self.require(self.fmu.get_nominals(cython.address(nominals[self.motion.first_state])))

    def inputs_changed(self) -> bool:
        for index in range(self.input_count):  # noqa: SIM110 - a generator would need the interpreter
            if self.sent[index] != self.values[self.input_slots[index]]:
                return True
        return False

    def react(self, time: float, states: Vector) -> bool:
        """Handles an event if one is due or an input has changed, and tells whether it did."""
        has_news = self.inputs_changed()
        if not (has_news or self.event_is_due or time >= self.next_event):
            return False
        self.require(self.fmu.enter_event_mode())
        if has_news or self.has_continuous_inputs:
            self.send_inputs()  # nothing may be read between this and the iteration, or a `when` loses its edge
        self._iterate(states)
        if self.next_event <= time:
            raise HistoryError(f'the model "{self.plan.name}" announces its next event in the past')
        return True

    def _iterate(self, states: Vector) -> None:
        for _ in range(_MOST_ITERATIONS):
            self.require(self.fmu.update_discrete_states())
            if not self.fmu.needs_update or self.fmu.wants_to_stop:
                break
        else:
            raise self._endless_iteration()
        self.motion.own_event = self.fmu.next_event_time
        self.next_event = self.motion.own_event / self.motion.scale
        self.motion.before_event = self.next_event * (1 - 4 * DBL_EPSILON)
        self.event_is_due = self.sides_are_known = False
        self.require(self.fmu.enter_continuous_mode())
        # Always, since `reinit` does not raise the flag that says so.
        self.require(self.fmu.get_states(cython.address(states[self.motion.first_state])))
        self.require(not self.has_discrete_outputs or self.discrete_outputs.get(self.values))

    def _endless_iteration(self) -> HistoryError:
        before = self.snapshot()
        self.fmu.update_discrete_states()
        return endless("the event iteration does not end", changed_names(before, self.snapshot()))

    def note_crossings(self, margins: Vector) -> None:
        """The first margins after an event only show on which side each indicator now is."""
        for index in range(self.motion.indicator_count):
            if margins[index] < 0 and self.sides_are_known:
                self.event_is_due = True
            elif margins[index] < 0:
                self.motion.is_above[index], margins[index] = not self.motion.is_above[index], -margins[index] - DBL_MIN
        self.sides_are_known = True

    def complete_step(self) -> bool:
        """Tells whether the model can take another before it has seen an event."""
        self.require(self.fmu.complete_step())
        self.event_is_due |= self.fmu.wants_event
        return not (self.event_is_due or self.fmu.wants_to_stop)

    def snapshot(self) -> dict[str, float]:
        """Every variable's value, for an error's sake."""
        memory, variables = Memory(), self.plan.variables
        found = np.zeros(len(variables) + 1)
        ports = self.ports(tuple(zip(variables, range(len(variables)), strict=True)))
        ports.get(cython.cast("double*", memory.keep(found)))
        return {f"{self.plan.name}.{variable.name}": found[at] for at, variable in enumerate(variables)}


def changed_names(before: dict[str, float], after: dict[str, float]) -> list[str]:
    return [name for name, value in before.items() if abs(after[name] - value) > 1e-9 * abs(value)]
