"""Drives one Co-Simulation FMU. It steps ahead of the history, and is rewound when something happens on the way."""

from typing import Any

import cython

from bridge.engine.errors import HistoryError
from bridge.engine.model import Model
from bridge.engine.plan import Binding, ModelPlan, Vector
from bridge.engine.probe import copies_survive
from bridge.fmi.instance import Ports
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import floor, free, memcmp, memcpy, realloc

_SLIVER = 1e-7  # of the step: the shortest that is taken
_INPUTS = -1.0


class Tape:
    """What an FMU was told in this history: the length of a step, or `_INPUTS` followed by their values."""

    def __init__(self) -> None:
        self.entries: Any = cython.NULL
        self.length = self.room = 0

    def extend(self, count: int) -> Any:
        if self.length + count > self.room:
            grown = cython.cast("double*", realloc(self.entries, 16 * (self.length + count)))
            if grown == cython.NULL:
                raise HistoryError("there is no memory for so many communication steps")
            self.entries, self.room = grown, 2 * (self.length + count)
        self.length += count
        return cython.address(self.entries[self.length - count])

    def __dealloc__(self) -> None:
        free(self.entries)


class SteppedModel:
    """While it `is_ahead`, its inputs are held and its outputs run straight from `first` at `start` to `last` at `end`.

    Of the outputs, the continuous ones come first. `own_time` is the FMU's, in the model's unit.
    """

    def __init__(self, plan: ModelPlan, vector: Vector) -> None:
        self.memory, self.tape, self.model = Memory(), Tape(), Model(plan, vector, 0)
        self.fmu, self.values, self.now = self.model.fmu, self.model.values, cython.cast("Now*", self.model.values)
        self.step, self.scale, self.can_vary_step = plan.step, plan.time_scale, plan.binary.can_vary_step
        inputs = (*plan.discrete_inputs, *plan.continuous_inputs)
        outputs = (*plan.continuous_outputs, *plan.discrete_outputs)
        self.inputs: Ports = self.model.ports(_renumbered(inputs))
        self.outputs: Ports = self.model.ports(_renumbered(outputs))
        self.input_count, self.input_slots = len(inputs), self.memory.ints([slot for _, slot in inputs])
        self.output_count, self.output_slots = len(outputs), self.memory.ints([slot for _, slot in outputs])
        self.continuous_count = len(plan.continuous_outputs)
        self.sent = self.memory.zeros(self.input_count)
        self.first, self.last = self.memory.zeros(self.output_count), self.memory.zeros(self.output_count)
        self.start = self.end = self.own_time = self.own_start = 0.0
        self.taped_at_start = 0
        self.is_ahead = self.copies_state = False

    def end_start(self) -> None:
        self.tape.length, self.own_time = 0, 0.0
        self._send(True)
        self.model.require(self.fmu.exit_initialization())

    def react(self) -> None:
        """Hands over inputs that have jumped, and fetches the discrete outputs."""
        if self.is_ahead:
            return
        if self.model.inputs_changed() and not self.fmu.wants_to_stop:
            self._send(True)
            if self.can_vary_step:  # an FMU need not answer before it steps, and a step of no length is forbidden
                self.model.require(self._do_step(self._sliver()))
        self.model.require(self.model.discrete_outputs.get(self.values))

    def next_point(self) -> float:
        return (floor(self.now.time / self.step + _SLIVER) + 1) * self.step

    def open(self) -> None:
        """Makes the present the point to step from, and to rewind to."""
        if self.fmu.wants_to_stop:
            name = self.model.plan.name
            raise HistoryError(f'the model "{name}" called terminate(). End the history there with `stop_at`.')
        self._send(False)
        self.model.require(self.outputs.get(self.first))
        memcpy(self.last, self.first, 8 * self.output_count)
        if self.copies_state:
            self.model.require(self.fmu.save_state())
        self.start = self.end = self.now.time
        self.own_start, self.taped_at_start, self.is_ahead = self.own_time, self.tape.length, True

    def reach(self, time: float) -> bool:
        """Takes the FMU from `start` to this time in one step, and tells whether it got there."""
        if time == self.end and not self.fmu.has_failed:
            return True
        if self.tape.length > self.taped_at_start:
            self._rewind()
        self.end = time
        length = time * self.scale - self.own_time
        return (length < self._sliver() / 2 or self._do_step(length)) and self.outputs.get(self.last)

    def has_news(self) -> bool:
        """Whether a discrete output changed in the step, or the model ended in it."""
        for index in range(self.continuous_count, self.output_count):
            if self.last[index] != self.first[index]:
                return True
        return self.fmu.wants_to_stop

    def interpolate(self) -> None:
        left = (self.end - self.now.time) / (self.end - self.start) if self.now.time < self.end else 0.0
        for index in range(self.continuous_count):
            first, last = self.first[index], self.last[index]
            self.values[self.output_slots[index]] = first if left == 1 else last + left * (first - last)

    def _send(self, always: bool) -> None:
        for index in range(self.input_count):
            always |= self.sent[index] != self.values[self.input_slots[index]]
            self.sent[index] = self.values[self.input_slots[index]]
        if always:
            memcpy(self.model.sent, self.sent, 8 * self.model.input_count)
            entry = self.tape.extend(1 + self.input_count)
            entry[0] = _INPUTS
            memcpy(cython.address(entry[1]), self.sent, 8 * self.input_count)
            self.model.require(self.inputs.set(self.sent))

    def _sliver(self) -> float:
        return max(_SLIVER * self.step * self.scale, 1e-12 * self.own_time)

    def _do_step(self, length: float) -> bool:
        self.tape.extend(1)[0] = length
        time = self.own_time
        self.own_time += length
        return self.fmu.do_step(time, length)

    def _rewind(self) -> None:
        self.tape.length, self.own_time = self.taped_at_start, self.own_start
        if not (self.copies_state and self._restore()):
            self._replay()

    def _restore(self) -> bool:
        """Goes back to the copy, and tells whether that brought the outputs back."""
        if not (self.fmu.restore_state() and self.inputs.set(self.sent) and self.outputs.get(self.last)):
            return False
        return memcmp(self.last, self.first, 8 * self.output_count) == 0

    def _replay(self) -> None:
        self.model.initialize()
        self.model.require(self.inputs.set(cython.address(self.tape.entries[1])))
        self.model.require(self.fmu.exit_initialization())
        time, at = 0.0, cython.cast("Py_ssize_t", 1 + self.input_count)
        while at < self.tape.length:
            entry = cython.address(self.tape.entries[at])
            if entry[0] == _INPUTS:
                self.model.require(self.inputs.set(cython.address(entry[1])))
                at += self.input_count
            else:
                self.model.require(self.fmu.do_step(time, entry[0]))
                time += entry[0]
            at += 1
        if self.copies_state:
            self.model.require(self.fmu.save_state())

    def probe(self, vector: Vector) -> None:
        """Decides whether to rewind by copies of the FMU's state. What the FMU claims is not enough."""
        plan = self.model.plan
        self.copies_state = plan.binary.can_copy_state and self.can_vary_step and copies_survive(plan, vector)

    def copy_survives(self) -> bool:
        """Whether a detour, once taken back, leaves no trace in any variable. One that moves nothing shows nothing."""
        self._begin_trial()
        before, after = self.model.snapshot(), self._trial_steps()
        self._begin_trial()
        self.model.require(self.fmu.save_state())
        saved_at = self.own_time
        self._throw_switches()
        moved = {name for name, value in self._trial_steps().items() if value != before[name]}
        self.model.require(self.fmu.restore_state())
        self.own_time = saved_at
        self._send(True)
        plan = self.model.plan
        given = {f"{plan.name}.{it.name}" for it in plan.variables if it.causality in ("input", "independent")}
        return bool(moved - given) and self.model.snapshot() == before and self._trial_steps() == after

    def _throw_switches(self) -> None:
        for index, (variable, _) in enumerate(self.model.plan.discrete_inputs):
            if variable.type == "Boolean":
                self.sent[index] = 1 - self.sent[index]
        self.model.require(self.inputs.set(self.sent))

    def _begin_trial(self) -> None:
        self.model.begin_start()
        self.end_start()
        self._trial_steps()

    def _trial_steps(self) -> dict[str, float]:
        for _ in range(3):
            self.model.require(self._do_step(self.step * self.scale))
        return self.model.snapshot()


def _renumbered(bindings: tuple[Binding, ...]) -> tuple[Binding, ...]:
    return tuple((variable, at) for at, (variable, _) in enumerate(bindings))


class SteppedPorts(Ports):
    """Continuous variables of a stepped model. They reach the FMU only at a communication point."""

    def __init__(self, owner: SteppedModel, bindings: tuple[Binding, ...]) -> None:
        self.owner = owner
        self.direct: Ports = self.owner.model.ports(bindings)

    def get(self, values: Vector) -> bool:
        if not self.owner.is_ahead:
            return self.direct.get(values)
        self.owner.interpolate()
        return True

    def set(self, values: Vector) -> bool:
        return self.owner.is_ahead or self.owner.fmu.wants_to_stop or self.direct.set(values)
