"""FMI 2, called through its function pointers."""

from typing import Any

import cython
import numpy as np

from bridge.fmi.calls.instance import Instance, Ports
from bridge.fmi.description import Binary, Variable
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.fmi.c_library import INFINITY, fill_callbacks, lround

_DISCARD = 2
_TERMINATED = 3  # the kind of status


class Fmi2(Instance):
    """An instance of an FMU of FMI 2."""

    def __init__(self, binary: Binary, name: str) -> None:
        self.callbacks: Any
        self.event_info: Any
        super().__init__(binary, name, (binary.folder / "resources").as_uri().encode(), {})

    def link(self) -> None:
        super().link()
        self.fmi_create = cython.cast("Instantiate", self.function("fmi2Instantiate"))
        self.fmi_setup = cython.cast("Setup", self.function("fmi2SetupExperiment"))
        self.fmi_enter_initialization = cython.cast("Plain", self.function("fmi2EnterInitializationMode"))
        self.fmi_set_strings = cython.cast("Access", self.function("fmi2SetString"))
        self.fmi_get_reals = cython.cast("Access", self.function("fmi2GetReal"))
        self.fmi_set_reals = cython.cast("Access", self.function("fmi2SetReal"))
        if self.is_co_simulation:
            self.fmi_do_step = cython.cast("Step", self.function("fmi2DoStep"))
            self.fmi_get_status = cython.cast("Status", self.function("fmi2GetBooleanStatus"))
        else:
            self.fmi_new_discrete_states = cython.cast("Update", self.function("fmi2NewDiscreteStates"))
            self.fmi_completed_step = cython.cast("Complete", self.function("fmi2CompletedIntegratorStep"))

    def new_ports(self, bindings: tuple[tuple[Variable, int], ...]) -> Ports:
        return Fmi2Ports(self, bindings)

    def create(self) -> bool:
        callbacks = cython.address(self.callbacks)
        fill_callbacks(callbacks, self.message)
        self.component = self.fmi_create(self.name, self.is_co_simulation, self.token, self.resources, callbacks, 0, 1)
        return self.check(3 if self.component == cython.NULL else 0, b"fmi2Instantiate")

    def evaluate(self) -> bool:
        return self.check(self.fmi_get_reals(self.component, cython.NULL, 0, cython.NULL), b"reading a variable")

    def touch(self) -> bool:
        return self.check(self.fmi_set_reals(self.component, cython.NULL, 0, cython.NULL), b"setting a variable")

    def set_up(self, tolerance: float) -> bool:
        if not self.check(self.fmi_setup(self.component, 1, tolerance, self.start_time, 0, 0), b"fmi2SetupExperiment"):
            return False
        if not self.string_count:
            return True
        status = self.fmi_set_strings(self.component, self.string_references, self.string_count, self.string_values)
        return self.check(status, b"fmi2SetString")

    def enter_initialization(self) -> bool:
        return self.check(self.fmi_enter_initialization(self.component), b"fmi2EnterInitializationMode")

    def update_discrete_states(self) -> bool:
        info = cython.address(self.event_info)
        info.needs_update = info.terminate = info.has_next_event = False
        status = self.fmi_new_discrete_states(self.component, info)
        self.needs_update = info.needs_update != 0
        self.wants_to_stop |= info.terminate != 0
        self.next_event_time = info.next_event if info.has_next_event else INFINITY
        return self.check(status, b"fmi2NewDiscreteStates")

    def complete_step(self) -> bool:
        info = cython.address(self.event_info)
        info.needs_update = info.terminate = False
        status = self.fmi_completed_step(
            self.component, 1, cython.address(info.needs_update), cython.address(info.terminate)
        )
        self.wants_event = info.needs_update != 0
        self.wants_to_stop |= info.terminate != 0
        return self.check(status, b"fmi2CompletedIntegratorStep")

    def do_step(self, time: float, length: float) -> bool:
        never_returns = self.saved_state == cython.NULL
        status = self.fmi_do_step(self.component, time, length, never_returns)
        info = cython.address(self.event_info)
        info.terminate = False
        if status == _DISCARD:
            self.fmi_get_status(self.component, _TERMINATED, cython.address(info.terminate))
        self.wants_to_stop = info.terminate != 0
        return self.wants_to_stop or self.check(status, b"fmi2DoStep")


class Fmi2Ports(Ports):
    """The variables stand in the order Real, Integer, Boolean, so that each type takes one call."""

    def __init__(self, fmu: Fmi2, bindings: tuple[tuple[Variable, int], ...]) -> None:
        self.memory = Memory()
        self.fmu = fmu
        ranks = [{"Real": 0, "Boolean": 2}.get(variable.type, 1) for variable, _ in bindings]
        ordered = [bindings[at] for at in np.argsort(ranks, kind="stable")]
        self.reals, self.integers, self.booleans = ranks.count(0), ranks.count(1), ranks.count(2)
        self.is_one_real = ranks == [0]  # the usual wire between models, which needs no copy
        self.slots = self.memory.ints([slot for _, slot in ordered])
        self.references = self.memory.ints(np.array([variable.reference for variable, _ in ordered], np.uintc))
        self.real_values = self.memory.zeros(self.reals)
        self.whole_values = self.memory.ints(np.zeros(len(bindings)))

    def link(self) -> None:
        self.get_reals = cython.cast("Access", self.fmu.function("fmi2GetReal"))
        self.get_integers = cython.cast("Access", self.fmu.function("fmi2GetInteger"))
        self.get_booleans = cython.cast("Access", self.fmu.function("fmi2GetBoolean"))
        self.set_reals = cython.cast("Access", self.fmu.function("fmi2SetReal"))
        self.set_integers = cython.cast("Access", self.fmu.function("fmi2SetInteger"))
        self.set_booleans = cython.cast("Access", self.fmu.function("fmi2SetBoolean"))

    def get(self, values: Any) -> bool:
        if self.is_one_real:
            status = self.get_reals(self.fmu.component, self.references, 1, cython.address(values[self.slots[0]]))
            return not (status or self.fmu.message[0]) or self.fmu.check(status, b"reading a variable")
        if not self._access(self.get_reals, self.get_integers, self.get_booleans, b"reading a variable"):
            return False
        first_boolean = self.reals + self.integers
        for at in range(self.reals):
            values[self.slots[at]] = self.real_values[at]
        for at in range(self.reals, first_boolean + self.booleans):
            values[self.slots[at]] = self.whole_values[at] if at < first_boolean else self.whole_values[at] != 0
        return True

    def set(self, values: Any) -> bool:
        if self.is_one_real:
            status = self.set_reals(self.fmu.component, self.references, 1, cython.address(values[self.slots[0]]))
            return not (status or self.fmu.message[0]) or self.fmu.check(status, b"setting a variable")
        first_boolean = self.reals + self.integers
        for at in range(self.reals):
            self.real_values[at] = values[self.slots[at]]
        for at in range(self.reals, first_boolean + self.booleans):
            value = values[self.slots[at]]
            self.whole_values[at] = lround(value) if at < first_boolean else value != 0
        return self._access(self.set_reals, self.set_integers, self.set_booleans, b"setting a variable")

    def _access(self, reals: Any, integers: Any, booleans: Any, call: Any) -> bool:
        status = 0
        component = self.fmu.component
        at = self.reals
        if self.reals:
            status = reals(component, self.references, self.reals, self.real_values)
        if self.integers and status <= 1:
            whole = cython.address(self.whole_values[at])
            status = max(status, integers(component, cython.address(self.references[at]), self.integers, whole))
        if self.booleans and status <= 1:
            at += self.integers
            whole = cython.address(self.whole_values[at])
            status = max(status, booleans(component, cython.address(self.references[at]), self.booleans, whole))
        return self.fmu.check(status, call)
