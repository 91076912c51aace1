"""Drives one FMU through its start, and a Model Exchange FMU through its events, as real exporters need it."""

import cython
import numpy as np

from bridge.engine.errors import HistoryError, ModelError, endless
from bridge.engine.fmus.read_back import ReadBack
from bridge.engine.fmus.tape import Tape
from bridge.engine.plan import Binding, ModelPlan, Rows, Vector
from bridge.fmi.calls.instance import Instance, Ports
from bridge.fmi.loading import instantiate
from bridge.fmi.memory import Memory
from bridge.fmi.openmodelica.delay_line import DelayLine

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, DBL_MIN, INFINITY, fabs

_MOST_ITERATIONS = 1000
_SAME = 1e-13  # of a time: two that differ by less differ by rounding
_JUMP = 1e-9  # of a continuous input: a greater change within one instant is an event


class ModelExchangeFmu:
    """One FMU, bound to the slots of a history's `vector`. Its times are in the study's unit.

    `sent` holds the inputs as the FMU has them: first the discrete ones, then the continuous ones.
    """

    def __init__(self, plan: ModelPlan, vector: Vector, first_state: int) -> None:
        self.memory = Memory()
        self.plan = plan
        self.values = cython.cast("double*", self.memory.keep(vector))
        self.fmu: Instance = instantiate(plan.binary, plan.name)
        self.fmu.renewal = int(plan.renewal)
        self.fmu.keep_strings(plan.strings)
        self.tolerance = plan.tolerance
        self._describe_calls(first_state)
        self.parameters = ReadBack(self.fmu, plan, [variable for variable, _ in plan.parameters])
        self.parameter_slots = self.memory.ints([slot for _, slot in plan.parameters])
        inputs = (*plan.discrete_inputs, *plan.continuous_inputs)
        self.inputs = ReadBack(self.fmu, plan, [variable for variable, _ in inputs])
        self.input_slots = self.memory.ints([slot for _, slot in inputs])
        self.sent = self.inputs.wanted
        self.input_count = len(inputs)
        self.discrete_count = len(plan.discrete_inputs)
        self.continuous_inputs = self.ports(renumbered(plan.continuous_inputs))
        self.discrete_outputs = self.ports(plan.discrete_outputs)
        self.has_discrete_outputs = bool(plan.discrete_outputs)
        self.everything: Ports | None = None
        self.indicators = self.memory.zeros(self.fmu.indicator_count)
        self.tape = Tape()
        self.keeps_tape = self.fmu.runtime is None and not self.fmu.is_embedded
        self.delays: list[DelayLine] = []
        self.next_event = INFINITY
        self.event_is_due = self.sides_are_known = self.has_delays = False

    def _describe_calls(self, first_state: int) -> None:
        self.calls: Rows
        calls = cython.address(self.calls)
        fmu = self.fmu
        calls.scale = self.plan.time_scale
        calls.start_time = self.plan.start_time
        calls.first_state = first_state
        calls.state_count = fmu.state_count
        calls.indicator_count = fmu.indicator_count
        calls.is_above = self.memory.ints(np.zeros(fmu.indicator_count))
        calls.time = cython.address(fmu.time)
        calls.message = fmu.message
        # OpenModelica's FMI 2 looks for `sample()` events when asked for its indicators, even if there are none.
        calls.is_always_asked = self.plan.binary.version == 2

    def watched_states(self) -> list[int]:
        """Gives `Instance.watched_states`, numbered as the states of the system."""
        return [state + self.calls.first_state if state >= 0 else -1 for state in self.fmu.watched_states()]

    def ports(self, bindings: tuple[Binding, ...]) -> Ports:
        """Binds variables of the FMU to slots."""
        ports: Ports = self.fmu.ports(bindings)
        return ports

    def require(self, succeeded: bool) -> None:
        """Raises the error of a call that has failed."""
        if not succeeded:
            raise self.error()

    def error(self) -> HistoryError:
        """Gives the error for the last call that failed. It is a `ModelError` if the FMU can recover."""
        kind = HistoryError if self.fmu.is_dead() else ModelError
        return kind(f'the model "{self.plan.name}" reported an error in {self.fmu.error_message()}')

    def begin_start(self) -> None:
        """Takes the parameters of a new history, and enters the initialisation."""
        self.fmu.forget_printed()
        self.parameters.take(self.values, self.parameter_slots)
        self.initialize()

    def initialize(self) -> None:
        """Resets the FMU, sets its parameters and enters its initialisation."""
        # Reset alone: terminating first leaks, and a saved state cannot be trusted. It restores the defaults.
        calls = cython.address(self.calls)
        fmu = self.fmu
        self.require(fmu.reset(self.tolerance, calls.start_time))
        calls.component = fmu.component
        calls.own_event = INFINITY
        calls.set_time = fmu.fmi_set_time
        calls.set_states = fmu.fmi_set_states
        calls.get_derivatives = fmu.fmi_get_derivatives
        calls.get_indicators = fmu.fmi_get_indicators
        self.require(not self.parameters.count or self.parameters.ports.set(self.parameters.wanted))
        self.require(fmu.enter_initialization())

    def start_again(self, inputs: Vector) -> None:
        """Takes the FMU through a new initialisation, with these inputs."""
        self.initialize()
        self.require(self.inputs.ports.set(inputs))
        self.require(self.fmu.exit_initialization())

    def take_inputs(self) -> None:
        """Copies the present inputs into `sent`, without setting them in the FMU."""
        self.inputs.take(self.values, self.input_slots)

    def send_inputs(self) -> None:
        """Sets the present inputs in the FMU."""
        self.take_inputs()
        self.require(not self.input_count or self.inputs.ports.set(self.sent))

    def note_continuous_inputs(self) -> None:
        """Notes the continuous inputs that the solver has set, so that only a later change counts as a jump."""
        for index in range(self.discrete_count, self.input_count):
            self.sent[index] = self.values[self.input_slots[index]]

    def discrete_inputs_changed(self) -> bool:
        """Tells whether a discrete input differs from what the FMU has."""
        for index in range(self.discrete_count):
            value = self.values[self.input_slots[index]]
            if self.sent[index] != value and (value == value or self.sent[index] == self.sent[index]):
                return True
        return False

    def continuous_inputs_jumped(self) -> bool:
        """Tells whether a continuous input has changed within this instant."""
        for index in range(self.discrete_count, self.input_count):
            value = self.values[self.input_slots[index]]
            if fabs(value - self.sent[index]) > _JUMP * min(fabs(value), fabs(self.sent[index])):
                return True
        return False

    def inputs_changed(self) -> bool:
        """Tells whether the inputs cause an event."""
        return self.discrete_inputs_changed() or self.continuous_inputs_jumped()

    def exit_initialization(self) -> None:
        """Ends the initialisation, and checks that the FMU has taken its parameters."""
        # OpenModelica initialises when a variable is read, and then does not say whether that failed.
        self.require(self.fmu.runtime is None or self.fmu.touch())
        self.require(self.fmu.exit_initialization())
        if self.parameters.count:
            self._read_parameters_back()
        self.tape.length = 0
        if self.keeps_tape:
            self.tape.write(self.sent, self.input_count)
        if self.fmu.runtime is not None and self.fmu.runtime.has_delays:
            self.delays = self.fmu.runtime.lines
            self.has_delays = len(self.delays) > 0
            self._note_delayed_values()

    def _read_parameters_back(self) -> None:
        self.require(self.parameters.ports.get(self.parameters.found))
        while (at := self.parameters.first_mismatch()) >= 0:
            if not self._is_used_as_start_value(at):
                raise self.parameters.refusal(at)
            self.parameters.is_exempt[at] = True

    def _is_used_as_start_value(self, at: int) -> bool:
        """Tells whether the initial value of a variable follows its start value, though it differs from it."""
        variable = self.parameters.variables[at]
        wanted = self.parameters.wanted[at]
        found = self.parameters.found[at]
        if variable.causality == "parameter":
            return False
        results = []
        for value in (variable.start, wanted):
            self.parameters.wanted[at] = value
            self.start_again(self.sent)
            self.require(self.parameters.ports.get(self.parameters.found))
            results.append(self.parameters.found[at])
        return bool(wanted == variable.start or results[0] != found)

    def end_start(self, states: Vector, nominals: Vector) -> None:
        """Runs the first event iteration, and reads the states and their nominal values."""
        if self.inputs_changed():
            if self.fmu.runtime is not None:
                self._tick_clocks(self.fmu.time)
            self.send_inputs()
        if self.keeps_tape:
            self.tape.write(self.sent, self.input_count)
        self._iterate()
        self._read_after_event(states, True)
        self.require(self.fmu.get_nominals(cython.address(nominals[self.calls.first_state])))

    def react(self, time: float, states: Vector) -> bool:
        """Handles an event if one is due or an input has changed, and tells whether it did."""
        has_news = self.inputs_changed()
        if not (has_news or self.event_is_due or time >= self.next_event):
            if self.keeps_tape and self.input_count > self.discrete_count:  # such inputs may never jump
                self.require(self.continuous_inputs.set(cython.address(self.sent[self.discrete_count])))
                self.require(self.inputs.ports.get(self.inputs.found))
                if (at := self.inputs.first_mismatch()) >= 0:
                    raise self.inputs.refusal(at)
            return False
        self.fmu.forget_printed()
        if self.keeps_tape:
            self.tape.write_one(self.fmu.time)
            self.tape.write(cython.address(states[self.calls.first_state]), self.calls.state_count)
            self.tape.write(self.sent, self.input_count)
        self.require(self.fmu.enter_event_mode())
        if self.fmu.runtime is not None and self.fmu.runtime.next_tick <= self.fmu.time + _SAME * fabs(self.fmu.time):
            self._tick_clocks(self.fmu.runtime.next_tick)
        if has_news:
            self.send_inputs()  # nothing may be read between this and the iteration, or a `when` loses its edge
        if self.keeps_tape:
            self.tape.write(self.sent, self.input_count)
        if self.has_delays:
            for line in self.delays:
                line.begin_event(self.fmu.time)
        self._iterate()
        self._read_after_event(states, has_news)
        if self.calls.own_event <= self.fmu.time:
            raise HistoryError(f'the model "{self.plan.name}" announces its next event in the past')
        return True

    def _tick_clocks(self, tick: float) -> None:
        """Lets OpenModelica's clocks tick ahead of an event, since a clock samples the values from before it."""
        own_time = self.fmu.time
        self.require(self.fmu.set_time(own_time - DBL_EPSILON * fabs(own_time) - DBL_MIN))
        self.fmu.time = max(own_time, tick)
        self.require(self.fmu.update_discrete_states())
        self.require(self.fmu.set_time(own_time + _SAME * fabs(own_time)))  # a sample may be due within rounding
        self.fmu.time = own_time

    def _iterate(self) -> None:
        """Runs the FMU's event iteration.

        A time event that was once announced is kept: a clock's next tick may be announced only in one round.
        """
        announced = self.calls.own_event if self.calls.own_event > self.fmu.time else INFINITY
        for _ in range(_MOST_ITERATIONS):
            self.require(self.fmu.update_discrete_states())
            if self.fmu.time < self.fmu.next_event_time < announced:
                announced = self.fmu.next_event_time
            if not self.fmu.needs_update or self.fmu.wants_to_stop:
                break
        else:
            raise self._endless_iteration()
        self.calls.own_event = min(announced, self.fmu.next_event_time)
        self.schedule_event(self.study_time(self.calls.own_event))
        self.require(self.fmu.enter_continuous_mode())

    def study_time(self, own_time: float) -> float:
        """Converts a time of the model to a time of the study."""
        return float((own_time - self.calls.start_time) / self.calls.scale)

    def schedule_event(self, time: float) -> None:
        """Says at what time of the study the model's next time event is."""
        self.next_event = time
        self.calls.before_event = time * (1 - 4 * DBL_EPSILON)

    def _read_after_event(self, states: Vector, has_news: bool) -> None:
        self.event_is_due = self.sides_are_known = False
        # Always, since `reinit` does not raise the flag that says so.
        self.require(self.fmu.get_states(cython.address(states[self.calls.first_state])))
        self.require(not self.has_discrete_outputs or self.discrete_outputs.get(self.values))
        if has_news and self.input_count:
            self.require(self.inputs.ports.get(self.inputs.found))
            if (at := self.inputs.first_mismatch()) >= 0:
                raise self.inputs.refusal(at)
        if self.has_delays:
            self.require(self.fmu.touch() and self.fmu.evaluate())
            self._note_delayed_values()
        if self.input_count > self.discrete_count:  # an input that is set later must not hide a crossing
            self.require(self.fmu.get_indicators(self.indicators))
            for index in range(self.calls.indicator_count):
                self.calls.is_above[index] = self.indicators[index] > 0
            self.sides_are_known = True

    def _note_delayed_values(self) -> None:
        for line in self.delays:
            line.end_event(self.fmu.time, self.tolerance)

    def _endless_iteration(self) -> HistoryError:
        before = self.snapshot()
        self.fmu.update_discrete_states()
        return endless("the event iteration does not end", changed_names(before, self.snapshot()))

    def note_crossings(self, indicators: Vector) -> None:
        """Makes an event due if an event indicator has changed its side.

        The first indicators after an event only show on which side each indicator now is.
        """
        for index in range(self.calls.indicator_count):
            if indicators[index] < 0 and self.sides_are_known:
                self.event_is_due = True
            elif indicators[index] < 0:
                self.calls.is_above[index] = not self.calls.is_above[index]
                indicators[index] = -indicators[index] - DBL_MIN
        self.sides_are_known = True

    def complete_step(self) -> bool:
        """Tells whether the model can take another before it has seen an event."""
        self.require(self.fmu.complete_step())
        self.fmu.has_failed = False
        self.event_is_due |= self.fmu.wants_event
        return not (self.event_is_due or self.fmu.wants_to_stop)

    def recover(self) -> None:
        """Resets the FMU and repeats its events, where an error has left it in a mode that allows only a reset."""
        if self.fmu.is_dead():
            raise self.error()
        if not self.fmu.needs_reset():
            return
        next_event = self.next_event
        inputs = self.input_count
        states = self.calls.state_count
        self.start_again(self.tape.entries)
        self._repeat_event(cython.address(self.tape.entries[inputs]))
        at = cython.cast("Py_ssize_t", 2 * inputs)
        while at < self.tape.length:
            entry = cython.address(self.tape.entries[at])
            self.require(self.fmu.set_time(entry[0]) and self.fmu.set_states(cython.address(entry[1])))
            self.require(self.continuous_inputs.set(cython.address(entry[1 + states + self.discrete_count])))
            self.require(self.fmu.get_indicators(self.indicators) and self.fmu.complete_step())
            self.require(self.fmu.enter_event_mode())
            self._repeat_event(cython.address(entry[1 + states + inputs]))
            at += 1 + states + 2 * inputs
        self.schedule_event(next_event)
        self.fmu.has_failed = True  # its reason is still the latest

    def _repeat_event(self, inputs: Vector) -> None:
        self.require(self.inputs.ports.set(inputs))
        self._iterate()

    def snapshot(self) -> dict[str, float]:
        """Gives the value of every variable."""
        memory = Memory()
        variables = self.plan.variables
        found = np.zeros(len(variables) + 1)
        if self.everything is None:
            self.everything = self.ports(tuple(zip(variables, range(len(variables)), strict=True)))
        self.everything.get(cython.cast("double*", memory.keep(found)))
        return {f"{self.plan.name}.{variable.name}": found[at] for at, variable in enumerate(variables)}


def renumbered(bindings: tuple[Binding, ...]) -> tuple[Binding, ...]:
    """Gives the same variables, bound to the first places of a vector of their own."""
    return tuple((variable, at) for at, (variable, _) in enumerate(bindings))


def changed_names(before: dict[str, float], after: dict[str, float]) -> list[str]:
    """Gives the names of the variables that differ between two snapshots."""
    return [name for name, value in before.items() if abs(after[name] - value) > 1e-9 * abs(value)]
