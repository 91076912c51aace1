"""The interface that the engine drives. Each method tells whether the FMU accepted the call."""

import ctypes
from typing import Any

import cython
import numpy as np

from bridge.fmi.description import Binary, Variable
from bridge.fmi.memory import Memory

_WARNING = 1  # any worse status is a failure
_MESSAGE_ROOM = 2048  # bytes; the loggers in fmi2.pxd and fmi3.pxd have the same figure


class Ports:
    """Variables of any types, each bound to a slot of a vector of doubles."""

    def get(self, values: Any) -> bool:
        return False

    def set(self, values: Any) -> bool:
        return False


class Instance:
    """One instance, of either interface. A version of the standard overrides every method that does nothing here.

    The other calls have one signature in both versions. They go by their names in FMI 2, unless `renamed` has another.
    Those that an integrator repeats are made by the engine itself, through `fmi_set_time` and its like.
    """

    def __init__(
        self, library: ctypes.CDLL, binary: Binary, name: str, resources: bytes, renamed: dict[str, str]
    ) -> None:
        self.memory = Memory()
        self.library, self.binary = library, binary
        self.state_count, self.indicator_count, self.is_stepped = binary.states, binary.indicators, binary.is_stepped
        self.message = cython.cast("char*", self.memory.keep(np.zeros(_MESSAGE_ROOM, np.uint8)))
        self.texts = [name.encode(), binary.token.encode(), resources]
        self.name, self.token, self.resources = self.texts[0], self.texts[1], self.texts[2]
        self.component = self.saved_state = cython.NULL
        self.failed_call: Any = b""
        self.is_new, self.string_count = True, 0
        self.needs_update = self.wants_event = self.wants_to_stop = self.has_failed = False
        self.next_event_time = float("inf")
        self.call_names = dict(renamed)
        self._link()

    def _link(self) -> None:
        self.fmi_free = cython.cast("Free", self._shared("FreeInstance"))
        self.fmi_reset = cython.cast("Plain", self._shared("Reset"))
        self.fmi_exit_initialization = cython.cast("Plain", self._shared("ExitInitializationMode"))
        if not self.is_stepped:
            self.fmi_enter_event_mode = cython.cast("Plain", self._shared("EnterEventMode"))
            self.fmi_enter_continuous_mode = cython.cast("Plain", self._shared("EnterContinuousTimeMode"))
            self.fmi_set_time = cython.cast("SetTime", self._shared("SetTime"))
            self.fmi_set_states = cython.cast("Array", self._shared("SetContinuousStates"))
            self.fmi_get_states = cython.cast("Array", self._shared("GetContinuousStates"))
            self.fmi_get_nominals = cython.cast("Array", self._shared("GetNominalsOfContinuousStates"))
            self.fmi_get_derivatives = cython.cast("Array", self._shared("GetDerivatives"))
            self.fmi_get_indicators = cython.cast("Array", self._shared("GetEventIndicators"))
        elif self.binary.can_copy_state:
            self.fmi_get_state = cython.cast("WithState", self._shared("GetFMUstate"))
            self.fmi_set_state = cython.cast("WithState", self._shared("SetFMUstate"))
            self.fmi_free_state = cython.cast("WithState", self._shared("FreeFMUstate"))

    def _shared(self, name: str) -> Any:
        return self.function(self.call_names.setdefault(name, f"fmi{self.binary.version}{name}"))

    def function(self, name: str) -> Any:
        """A library that was built from an FMU's sources may have the model's identifier before each name."""
        found = getattr(self.library, f"{self.binary.library.stem}_{name}", None) or getattr(self.library, name)
        return cython.cast("void*", cython.cast("size_t", ctypes.cast(found, ctypes.c_void_p).value))

    def ports(self, bindings: tuple[tuple[Variable, int], ...]) -> Ports:
        raise NotImplementedError

    def watched_states(self) -> list[int]:
        """For each indicator, the one state of which it is a linear function between events; or else -1.

        The standard has no way to say so. The embedded compiler's FMUs do, through a function of their own.
        """
        watched = getattr(self.library, "shyftaWatchedState", None)
        return [watched(indicator) if watched else -1 for indicator in range(self.indicator_count)]

    def keep_strings(self, strings: tuple[tuple[Variable, str], ...]) -> None:
        """String parameters, which are set again at each reset."""
        self.strings = (ctypes.c_char_p * len(strings))(*[text.encode() for _, text in strings])
        self.string_values = cython.cast("void*", cython.cast("size_t", ctypes.addressof(self.strings)))
        self.string_references = self.memory.keep(np.array([found.reference for found, _ in strings], np.uintc))
        self.string_count = len(strings)

    def complaint(self) -> str:
        """Which call failed last, and what the FMU said."""
        said = cython.cast("bytes", self.message).decode(errors="replace").strip()
        call = cython.cast("bytes", self.failed_call).decode()
        return f"{self.call_names.get(call, call)}: {said or 'it gave no reason'}"

    def check(self, status: int, call: Any) -> bool:
        if status <= _WARNING:
            return True
        self.has_failed, self.failed_call = True, call
        return False

    def reset(self, tolerance: float) -> bool:
        """Makes it as new. An FMU that cannot reset itself is instantiated again."""
        if not self.is_new and self.component != cython.NULL and not self._clear():
            self.fmi_free(self.component)
            self.component = cython.NULL
        self.is_new = self.has_failed = self.wants_to_stop = False
        self.message[0], self.saved_state = 0, cython.NULL
        return (self.component != cython.NULL or self.create()) and self.set_up(tolerance)

    def _clear(self) -> bool:
        if self.saved_state != cython.NULL:
            self.fmi_free_state(self.component, cython.address(self.saved_state))
        return self.check(self.fmi_reset(self.component), b"Reset")

    def exit_initialization(self) -> bool:
        return self.check(self.fmi_exit_initialization(self.component), b"ExitInitializationMode")

    def enter_event_mode(self) -> bool:
        return self.check(self.fmi_enter_event_mode(self.component), b"EnterEventMode")

    def enter_continuous_mode(self) -> bool:
        return self.check(self.fmi_enter_continuous_mode(self.component), b"EnterContinuousTimeMode")

    def get_states(self, states: Any) -> bool:
        return self._array(self.fmi_get_states, states, self.state_count, b"GetContinuousStates")

    def get_nominals(self, nominals: Any) -> bool:
        return self._array(self.fmi_get_nominals, nominals, self.state_count, b"GetNominalsOfContinuousStates")

    def _array(self, function: Any, array: Any, count: int, call: Any) -> bool:
        return not count or self.check(function(self.component, array, count), call)

    def save_state(self) -> bool:
        return self.check(self.fmi_get_state(self.component, cython.address(self.saved_state)), b"GetFMUstate")

    def restore_state(self) -> bool:
        self.has_failed = self.wants_to_stop = False
        return self.check(self.fmi_set_state(self.component, self.saved_state), b"SetFMUstate")

    def create(self) -> bool:
        return False

    def set_up(self, tolerance: float) -> bool:
        return False

    def enter_initialization(self) -> bool:
        return False

    def update_discrete_states(self) -> bool:
        """Sets `needs_update`, `wants_to_stop` and `next_event_time`."""
        return False

    def complete_step(self) -> bool:
        """Sets `wants_event` and `wants_to_stop`."""
        return False

    def do_step(self, time: float, length: float) -> bool:
        """Sets `wants_to_stop`."""
        return False
