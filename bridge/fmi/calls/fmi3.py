"""FMI 3, called through its function pointers. A Co-Simulation FMU handles its events within its steps."""

import os
from typing import Any

import cython

from bridge.fmi.calls.fmi3_ports import Fmi3Ports
from bridge.fmi.calls.instance import Instance, Ports
from bridge.fmi.description import Binary, Variable

if not cython.compiled:
    from bridge.fmi.c_library import INFINITY, LOGGER

_RENAMED = {
    "GetDerivatives": "fmi3GetContinuousStateDerivatives",
    "GetFMUstate": "fmi3GetFMUState",
    "SetFMUstate": "fmi3SetFMUState",
    "FreeFMUstate": "fmi3FreeFMUState",
}


class Fmi3(Instance):
    """An instance of an FMU of FMI 3."""

    def __init__(self, binary: Binary, name: str) -> None:
        self.flags: Any
        self.tolerance = self.reached = 0.0
        super().__init__(binary, name, os.fsencode(binary.folder / "resources") + os.sep.encode(), _RENAMED)

    def link(self) -> None:
        super().link()
        self.fmi_enter_initialization = cython.cast("Initialize", self.function("fmi3EnterInitializationMode"))
        self.fmi_set_strings = cython.cast("SetStrings", self.function("fmi3SetString"))
        if self.is_co_simulation:
            self.fmi_create_stepped = cython.cast("CreateStepped", self.function("fmi3InstantiateCoSimulation"))
            self.fmi_do_step = cython.cast("Step", self.function("fmi3DoStep"))
        else:
            self.fmi_create_continuous = cython.cast("CreateContinuous", self.function("fmi3InstantiateModelExchange"))
            self.fmi_update_discrete_states = cython.cast("Update", self.function("fmi3UpdateDiscreteStates"))
            self.fmi_completed_step = cython.cast("Complete", self.function("fmi3CompletedIntegratorStep"))

    def new_ports(self, bindings: tuple[tuple[Variable, int], ...]) -> Ports:
        return Fmi3Ports(self, bindings)

    def create(self) -> bool:
        if self.is_co_simulation:
            self.component = self.fmi_create_stepped(
                self.name, self.token, self.resources, 0, 1, 0, 0, cython.NULL, 0, self.message, LOGGER, cython.NULL
            )
        else:
            self.component = self.fmi_create_continuous(
                self.name, self.token, self.resources, 0, 1, self.message, LOGGER
            )
        return self.check(3 if self.component == cython.NULL else 0, b"fmi3Instantiate")

    def set_up(self, tolerance: float) -> bool:
        self.tolerance = tolerance
        count = self.string_count
        if not count:
            return True
        status = self.fmi_set_strings(self.component, self.string_references, count, self.string_values, count)
        return self.check(status, b"fmi3SetString")

    def enter_initialization(self) -> bool:
        status = self.fmi_enter_initialization(self.component, 1, self.tolerance, self.start_time, 0, 0)
        return self.check(status, b"fmi3EnterInitializationMode")

    def update_discrete_states(self) -> bool:
        flags = cython.address(self.flags)
        flags.needs_update = flags.terminate = flags.has_next_event = False
        status = self.fmi_update_discrete_states(
            self.component,
            cython.address(flags.needs_update),
            cython.address(flags.terminate),
            cython.address(flags.nominals_changed),
            cython.address(flags.states_changed),
            cython.address(flags.has_next_event),
            cython.address(self.next_event_time),
        )
        self.needs_update = flags.needs_update != 0
        self.wants_to_stop |= flags.terminate != 0
        if not flags.has_next_event:
            self.next_event_time = INFINITY
        return self.check(status, b"fmi3UpdateDiscreteStates")

    def complete_step(self) -> bool:
        flags = cython.address(self.flags)
        flags.needs_update = flags.terminate = False
        status = self.fmi_completed_step(
            self.component, 1, cython.address(flags.needs_update), cython.address(flags.terminate)
        )
        self.wants_event = flags.needs_update != 0
        self.wants_to_stop |= flags.terminate != 0
        return self.check(status, b"fmi3CompletedIntegratorStep")

    def do_step(self, time: float, length: float) -> bool:
        flags = cython.address(self.flags)
        flags.terminate = False
        status = self.fmi_do_step(
            self.component,
            time,
            length,
            self.saved_state == cython.NULL,  # or else it may be set back to before this step
            cython.address(flags.needs_update),
            cython.address(flags.terminate),
            cython.address(flags.returned_early),
            cython.address(self.reached),
        )
        self.wants_to_stop = flags.terminate != 0
        return self.wants_to_stop or self.check(status, b"fmi3DoStep")
