"""Drives one Co-Simulation FMU. It steps ahead of the history, and is rewound when something happens on the way."""

import cython
import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.fmus.model_exchange import ModelExchangeFmu, renumbered
from bridge.engine.fmus.probe import copies_survive
from bridge.engine.fmus.tape import Tape
from bridge.engine.plan import Binding, ModelPlan, Vector
from bridge.fmi.calls.instance import Ports
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import floor, memcmp, memcpy, memset

_SLIVER = 1e-7  # of the step: the shortest that is taken
_INPUTS = -1.0  # on the tape, it comes before the values of the inputs; any other entry is the length of a step
_MOST_CHANGES = 8  # of a discrete output that are located between two communication points
_MOST_ANSWERS = 4  # to its continuous inputs at one instant: in a loop of models, each answer moves them a little
_FAR = 1e6  # an input that does nothing at this size, with either sign, is taken to do nothing at all


class CoSimulationFmu:
    """One Co-Simulation FMU, with the tape from which its steps can be repeated.

    While it `is_ahead`, its inputs are held and its outputs run straight from `first` at `start` to `last` at `end`.

    The standard forbids reading an FMU between setting an input and the next step. So inputs are set only just before
    a step, and all that the study reads is fetched into `last` just after it.

    Of the outputs, the continuous ones come first. `own_time` is the FMU's, in the model's unit.
    """

    def __init__(self, plan: ModelPlan, vector: Vector) -> None:
        self.memory = Memory()
        self.tape = Tape()
        self.model = ModelExchangeFmu(plan, vector, 0)
        self.fmu = self.model.fmu
        self.values = self.model.values
        self.now = cython.cast("Now*", self.model.values)
        self.step = plan.step
        self.scale = plan.time_scale
        self.can_vary_step = plan.binary.can_vary_step
        outputs = (*plan.continuous_outputs, *plan.discrete_outputs)
        self.outputs: Ports = self.model.ports(renumbered(outputs))
        self.output_count = len(outputs)
        self.output_slots = self.memory.ints([slot for _, slot in outputs])
        self.continuous_count = len(plan.continuous_outputs)
        varying = {variable.name for variable, _ in plan.continuous_inputs}
        self.feeds_through = any(it.inputs_read is None or it.inputs_read & varying for it, _ in outputs)
        self.first = self.memory.zeros(self.output_count)
        self.last = self.memory.zeros(self.output_count)
        self.trend = self.memory.zeros(self.continuous_count)
        self.changes = self.memory.ints(np.zeros(self.output_count))
        self.start = self.end = self.own_time = self.own_start = self.counted_until = 0.0
        self.taped_at_start = self.answers = 0
        self.is_ahead = self.is_starting = self.has_unsent_inputs = self.copies_state = False

    def begin_start(self) -> None:
        """Enters the initialisation of a new history."""
        self.is_ahead = False
        self.is_starting = True
        self.model.begin_start()

    def end_start(self) -> None:
        """Ends the initialisation, and reads the first outputs."""
        self.model.exit_initialization()
        self.tape.length = self.answers = 0
        self.tape.write(self.model.sent, self.model.input_count)
        self.own_time = self.fmu.start_time
        self.is_starting = self.has_unsent_inputs = False
        self.counted_until = 0.0
        memset(self.changes, 0, 4 * self.output_count)
        memset(self.trend, 0, 8 * self.continuous_count)
        self.model.require(self.outputs.get(self.last))
        self._read_inputs_back()

    def react(self) -> bool:
        """Hands over inputs that have jumped, and gives out the outputs. Tells whether it took new inputs."""
        if self.is_ahead:
            return False
        has_news = self.model.discrete_inputs_changed()
        if self.feeds_through and self.answers < _MOST_ANSWERS and self.model.continuous_inputs_jumped():
            self.answers += 1
            has_news = True
        has_news &= self.can_vary_step and not self.fmu.wants_to_stop
        if has_news:  # an FMU need not answer before it steps, and a step of no length is forbidden
            self._take_inputs()
            self.model.require(self._do_step(self._sliver()))
            self._read_inputs_back()
        self.give_outputs()
        return has_news

    def give_outputs(self) -> None:
        """Copies the outputs at the end of the last step into their slots."""
        for index in range(self.output_count):
            self.values[self.output_slots[index]] = self.last[index]

    def next_point(self) -> float:
        """Gives the time of the next communication point."""
        return (floor(self.now.time / self.step + _SLIVER) + 1) * self.step

    def open(self) -> None:
        """Makes the present the point to step from, and to rewind to."""
        if self.fmu.wants_to_stop:
            name = self.model.plan.name
            raise HistoryError(f'the model "{name}" called terminate(). End the history there with `stop_at`.')
        self._take_inputs()
        memcpy(self.first, self.last, 8 * self.output_count)
        if self.copies_state:
            self.model.require(self.fmu.save_state())
        self.start = self.end = self.now.time
        self.own_start = self.own_time
        self.taped_at_start = self.tape.length
        self.is_ahead = True
        self.answers = 0

    def reach(self, time: float) -> bool:
        """Takes the FMU from `start` to this time in one step, and tells whether it got there."""
        if time == self.end and not self.fmu.has_failed:
            return True
        if self.tape.length > self.taped_at_start:
            self._rewind()
        self.end = time
        length = self.fmu.start_time + time * self.scale - self.own_time
        return length < self._sliver() / 2 or self._do_step(length)

    def close(self) -> None:
        """Ends the step, unless the FMU has had to step beyond the present."""
        self.is_ahead = self.end > self.now.time
        if not self.is_ahead:
            self._note_step()

    def _note_step(self) -> None:
        if self.tape.length > self.taped_at_start:
            self._read_inputs_back()
        for index in range(self.continuous_count if self.end > self.start else 0):
            self.trend[index] = (self.last[index] - self.first[index]) / (self.end - self.start)
        is_at_point = self.next_point() > self.counted_until + self.step * (1 + _SLIVER)
        if is_at_point:
            self.counted_until = self.next_point() - self.step
        for index in range(self.continuous_count, self.output_count):
            has_changed = self.last[index] != self.first[index]
            self.changes[index] += has_changed
            if is_at_point and not (has_changed and self.changes[index] >= _MOST_CHANGES):
                self.changes[index] = 0

    def has_news(self) -> bool:
        """Tells whether a discrete output changed in the step, or the model ended in it.

        An output that changes in every step, however short, has no instant of change. It is read at the points alone,
        until it has once stood still.
        """
        for index in range(self.continuous_count, self.output_count):
            if self.last[index] != self.first[index] and self.changes[index] < _MOST_CHANGES:
                return True
        return self.fmu.wants_to_stop

    def interpolate(self) -> None:
        """Copies the continuous outputs at the present time into their slots."""
        left = (self.end - self.now.time) / (self.end - self.start) if self.now.time < self.end else 0.0
        for index in range(self.continuous_count):
            first = self.first[index]
            last = self.last[index]
            self.values[self.output_slots[index]] = first if left == 1 else last + left * (first - last)

    def extrapolate(self, length: float) -> None:
        """Gives out the continuous outputs as they would be so long after the start of a step that has failed."""
        if self.can_vary_step or self.fmu.has_failed:
            for index in range(self.continuous_count):
                self.values[self.output_slots[index]] = self.first[index] + length * self.trend[index]

    def _take_inputs(self) -> None:
        for index in range(self.model.input_count):
            self.has_unsent_inputs |= self.model.sent[index] != self.values[self.model.input_slots[index]]
        self.model.take_inputs()

    def _read_inputs_back(self) -> None:
        inputs = self.model.inputs
        is_readable = inputs.count > 0 and not self.fmu.wants_to_stop
        self.model.require(not is_readable or inputs.ports.get(inputs.found))
        while is_readable and (at := inputs.first_mismatch()) >= 0:
            refusal = inputs.refusal(at)
            if inputs.found[at] != inputs.variables[at].start or not self._responds_to(at):
                raise refusal
            inputs.is_exempt[at] = True

    def _responds_to(self, at: int) -> bool:
        """Tells whether an input does anything. Some FMUs use an input, but do not give its value back."""
        variable = self.model.inputs.variables[at]
        sent = self.model.sent[at]
        outcomes = []
        for value in (sent, variable.start, *((_FAR, -_FAR) if variable.is_real else ())):
            self.model.sent[at] = value
            try:
                if self.tape.length == self.model.input_count:
                    self.model.start_again(self.model.sent)
                else:  # it may heed the input only while it initialises
                    self.model.start_again(self.tape.entries)
                    self.model.require(self.model.inputs.ports.set(self.model.sent))
                self.model.require(self.fmu.do_step(self.fmu.start_time, self.step * self.scale))
                outcomes.append(self.model.snapshot())
            except HistoryError:
                outcomes.append({})
        self.model.sent[at] = sent
        self._replay()
        return outcomes.count(outcomes[0]) < len(outcomes)

    def _sliver(self) -> float:
        return max(_SLIVER * self.step * self.scale, 1e-12 * abs(self.own_time))

    def _do_step(self, length: float) -> bool:
        if self.has_unsent_inputs:
            self.tape.write_one(_INPUTS)
            self.tape.write(self.model.sent, self.model.input_count)
            self.has_unsent_inputs = False
            self.model.require(self.model.inputs.ports.set(self.model.sent))
        self.tape.write_one(length)
        time = self.own_time
        self.own_time += length
        self.fmu.forget_printed()
        return self.fmu.do_step(time, length) and self.outputs.get(self.last)

    def _rewind(self) -> None:
        self.model.require(not self.fmu.is_dead())
        self.has_unsent_inputs |= self.tape.entries[self.taped_at_start] == _INPUTS
        self.tape.length = self.taped_at_start
        self.own_time = self.own_start
        if not (self.copies_state and self._restore()):
            self._replay()
            if self.copies_state:
                self.model.require(self.fmu.save_state())
        memcpy(self.last, self.first, 8 * self.output_count)

    def _restore(self) -> bool:
        """Goes back to the copy, and tells whether that brought the outputs back."""
        if not (self.fmu.restore_state() and self.outputs.get(self.last)):
            return False
        self.has_unsent_inputs = self.model.input_count > 0  # a copy need not hold them
        return memcmp(self.last, self.first, 8 * self.output_count) == 0

    def _replay(self) -> None:
        self.model.start_again(self.tape.entries)
        time = self.fmu.start_time
        at = cython.cast("Py_ssize_t", self.model.input_count)
        while at < self.tape.length:
            entry = cython.address(self.tape.entries[at])
            if entry[0] == _INPUTS:
                self.model.require(self.model.inputs.ports.set(cython.address(entry[1])))
                at += self.model.input_count
            else:
                self.model.require(self.fmu.do_step(time, entry[0]))
                time += entry[0]
            at += 1

    def probe(self, vector: Vector) -> None:
        """Decides whether to rewind by copies of the FMU's state. What the FMU claims is not enough."""
        plan = self.model.plan
        self.copies_state = (
            plan.binary.can_copy_state and self.can_vary_step and copies_survive(CoSimulationFmu, plan, vector)
        )

    def copy_survives(self) -> bool:
        """Tells whether restoring a copy takes back a few steps in every variable. The steps must move something."""
        self._begin_trial()
        before = self.model.snapshot()
        after = self._trial_steps()
        self._begin_trial()
        self.model.require(self.fmu.save_state())
        saved_at = self.own_time
        self._throw_switches()
        moved = {name for name, value in self._trial_steps().items() if value != before[name]}
        self.model.require(self.fmu.restore_state())
        self.own_time = saved_at
        self._take_inputs()
        plan = self.model.plan
        given = {f"{plan.name}.{it.name}" for it in plan.variables if it.causality in ("input", "independent")}
        restored = self.model.snapshot()
        is_restored = [restored[name] == value for name, value in before.items() if name not in given]
        return bool(moved - given) and False not in is_restored and self._trial_steps() == after

    def _throw_switches(self) -> None:
        for index, (variable, _) in enumerate(self.model.plan.discrete_inputs):
            if variable.type == "Boolean":
                self.model.sent[index] = 1 - self.model.sent[index]
                self.has_unsent_inputs = True

    def _begin_trial(self) -> None:
        self.begin_start()
        self.model.send_inputs()
        self.end_start()
        self._trial_steps()

    def _trial_steps(self) -> dict[str, float]:
        for _ in range(3):
            self.model.require(self._do_step(self.step * self.scale))
        return self.model.snapshot()


class CoSimulationPorts(Ports):
    """Variables of a stepped model. Once it has started, they reach the FMU only with a step."""

    def __init__(self, owner: CoSimulationFmu, bindings: tuple[Binding, ...]) -> None:
        self.owner = owner
        self.direct: Ports = self.owner.model.ports(bindings)

    def get(self, values: Vector) -> bool:
        if self.owner.is_starting:
            return self.direct.get(values)
        if self.owner.is_ahead:
            self.owner.interpolate()
        else:
            self.owner.give_outputs()
        return True

    def set(self, values: Vector) -> bool:
        return True
