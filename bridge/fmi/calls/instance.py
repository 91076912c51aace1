"""The interface that the engine drives. Each method tells whether the FMU accepted the call."""

import ctypes
from typing import Any

import cython
import numpy as np

from bridge.fmi.description import Binary, Renewal, Variable
from bridge.fmi.library import load_afresh, unload
from bridge.fmi.memory import Memory
from bridge.fmi.openmodelica.runtime import Runtime

if not cython.compiled:
    from bridge.fmi.c_library import discard_printed, strcpy

_WARNING = 1  # any worse status is a failure
_DISCARD = 2  # after which the FMU can go on
_ERROR = 3  # after which it must be reset
_FATAL = 4  # after which no function of its library may be called
_MESSAGE_ROOM = 2048  # bytes; the loggers in fmi2.pxd and fmi3.pxd have the same figure
_output_is_captured = False


def capture_output() -> None:
    """Says that the standard output is a file of this process, which `Instance.forget_printed` may empty."""
    global _output_is_captured
    _output_is_captured = True


class Ports:
    """Variables of any types, each bound to a slot of a vector of doubles."""

    def link(self) -> None:
        """Finds the FMU's functions in the library that is loaded now."""

    def get(self, values: Any) -> bool:
        """Reads the variables into their slots, and tells whether the FMU accepted the call."""
        return False

    def set(self, values: Any) -> bool:
        """Sets the variables from their slots, and tells whether the FMU accepted the call."""
        return False


class Instance:
    """One instance, of either interface. A version of the standard overrides every method that does nothing here.

    The other calls have one signature in both versions. They go by their names in FMI 2, unless `renamed` has another.
    Those that an integrator repeats are made by the engine itself, through `fmi_set_time` and its like.

    `message` takes what the FMU logs during one call, and `reason` keeps that of the last call that failed.
    """

    def __init__(self, binary: Binary, name: str, resources: bytes, renamed: dict[str, str]) -> None:
        self.memory = Memory()
        self.binary = binary
        self.state_count = binary.states
        self.indicator_count = binary.indicators
        self.is_co_simulation = binary.is_co_simulation
        self.message = cython.cast("char*", self.memory.keep(np.zeros(_MESSAGE_ROOM, np.uint8)))
        self.reason = cython.cast("char*", self.memory.keep(np.zeros(_MESSAGE_ROOM, np.uint8)))
        self.texts = [name.encode(), binary.token.encode(), resources]
        self.name = self.texts[0]
        self.token = self.texts[1]
        self.resources = self.texts[2]
        self.component = self.saved_state = cython.NULL
        self.failed_call: Any = b""
        self.status = self.string_count = 0
        self.renewal = int(Renewal.RESET)
        self.needs_update = self.wants_event = self.wants_to_stop = self.has_failed = False
        self.time = self.start_time = 0.0
        self.next_event_time = float("inf")
        self.call_names = dict(renamed)
        self.all_ports: list[Ports] = []
        self._load(load_afresh(binary.library) if binary.is_single else ctypes.CDLL(str(binary.library)))
        self.is_embedded = hasattr(self.library, "shyftaWatchedState")
        self.may_print = _output_is_captured and not self.is_embedded
        if not self._create():
            raise OSError(self.error_message())
        self.is_new = True

    def _load(self, library: ctypes.CDLL) -> None:
        self.library = library
        self.runtime = Runtime(library, self.is_co_simulation) if self.binary.is_openmodelica else None
        if self.runtime is not None:
            self.runtime.time = cython.address(self.time)
        self.link()
        for ports in self.all_ports:
            ports.link()

    def link(self) -> None:
        """Finds the FMU's functions in the library that is loaded now."""
        self.fmi_free = cython.cast("Free", self._shared("FreeInstance"))
        self.fmi_reset = cython.cast("Plain", self._shared("Reset"))
        self.fmi_exit_initialization = cython.cast("Plain", self._shared("ExitInitializationMode"))
        if self.binary.error_categories:
            self.fmi_set_logging = cython.cast("SetLogging", self._shared("SetDebugLogging"))
        if not self.is_co_simulation:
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
        """Gives the address of a function of the FMU.

        A library that was built from an FMU's sources may have the model's identifier before each name.
        """
        found = getattr(self.library, f"{self.binary.library.stem}_{name}", None) or getattr(self.library, name)
        return cython.cast("void*", cython.cast("size_t", ctypes.cast(found, ctypes.c_void_p).value))

    def ports(self, bindings: tuple[tuple[Variable, int], ...]) -> Ports:
        """Binds variables to slots. The binding stays valid when the library is loaded again."""
        ports = self.new_ports(bindings)
        ports.link()
        self.all_ports.append(ports)
        return ports

    def new_ports(self, bindings: tuple[tuple[Variable, int], ...]) -> Ports:
        """Creates the ports of this version of the standard."""
        raise NotImplementedError

    def watched_states(self) -> list[int]:
        """Gives for each indicator the one state of which it is a linear function between events; or else -1.

        The standard has no way to say so. The embedded compiler's FMUs do, through a function of their own.
        """
        watched = getattr(self.library, "shyftaWatchedState", None)
        return [watched(indicator) if watched else -1 for indicator in range(self.indicator_count)]

    def keep_strings(self, strings: tuple[tuple[Variable, str], ...]) -> None:
        """Takes the string parameters, which are set again at each reset."""
        self.strings = (ctypes.c_char_p * len(strings))(*[text.encode() for _, text in strings])
        self.string_values = cython.cast("void*", cython.cast("size_t", ctypes.addressof(self.strings)))
        self.string_references = self.memory.keep(np.array([found.reference for found, _ in strings], np.uintc))
        self.string_count = len(strings)

    def error_message(self) -> str:
        """Tells which call failed last, and what the FMU said during that call."""
        said = cython.cast("bytes", self.reason).decode(errors="replace").strip()
        call = cython.cast("bytes", self.failed_call).decode()
        return str(self.call_names.get(call, call)) + (f": {said}" if said else "")

    def check(self, status: int, call: Any) -> bool:
        """Tells whether a call has succeeded. If it has not, its name and the FMU's message are kept."""
        if status > _WARNING:
            self.has_failed = True
            self.failed_call = call
            self.status = max(self.status, status)
            strcpy(self.reason, self.message)
        self.message[0] = 0
        return status <= _WARNING

    def forget_printed(self) -> None:
        """Drops what has been printed so far, so that an error never shows an older message."""
        if self.may_print:
            discard_printed()

    def is_dead(self) -> bool:
        """Tells whether the FMU has reported a fatal error, from which this history cannot recover."""
        return self.status >= _FATAL

    def needs_reset(self) -> bool:
        """Tells whether a failed call forbids further ones. OpenModelica's FMUs and ours can go on after an error."""
        return self.status > _DISCARD and self.runtime is None and not self.is_embedded

    def reset(self, tolerance: float, start_time: float) -> bool:
        """Makes it as new. An FMU that cannot reset itself is instantiated again."""
        if not self.is_new and not (self.renewal == 0 and self._clear()):
            self._discard()
        self.is_new = self.has_failed = self.wants_to_stop = False
        self.status = 0
        self.saved_state = cython.NULL
        self.time = self.start_time = start_time
        if self.runtime is not None:
            self.runtime.restart(start_time)
        return (self.component != cython.NULL or self._create()) and self.set_up(tolerance)

    def _clear(self) -> bool:
        if self.component == cython.NULL or self.is_dead():
            return False
        self._free_saved_state()
        if self.runtime is not None:
            self.runtime.expect_instance()
        return self.check(self.fmi_reset(self.component), b"Reset")

    def _free_saved_state(self) -> None:
        if self.saved_state != cython.NULL:
            self.fmi_free_state(self.component, cython.address(self.saved_state))
            self.saved_state = cython.NULL

    def free(self) -> None:
        """Frees the instance. The next reset would make a new one."""
        if self.component != cython.NULL and not self.is_dead():
            self._free_saved_state()
            self.fmi_free(self.component)
        self.component = cython.NULL
        if self.runtime is not None:
            self.runtime.forget()

    def _discard(self) -> None:
        """Frees the instance, and loads the library again if a new instance would not be enough."""
        self.free()
        if self.is_dead() or self.binary.is_single or self.renewal == Renewal.LIBRARY:
            if self.runtime is None:  # OpenModelica's leaves callbacks of threads behind
                unload(self.library)
            self._load(load_afresh(self.binary.library))

    def _create(self) -> bool:
        """Instantiates the FMU. Its errors are logged, since many FMUs give no reason for them otherwise."""
        if self.runtime is not None:
            self.runtime.expect_instance()
        if not self.create():
            return False
        if self.runtime is not None:
            self.runtime.mend_assertions()
        if categories := [name.encode() for name in self.binary.error_categories]:
            names = (ctypes.c_char_p * len(categories))(*categories)
            address = cython.cast("void*", cython.cast("size_t", ctypes.addressof(names)))
            return self.check(self.fmi_set_logging(self.component, 1, len(categories), address), b"SetDebugLogging")
        return True

    def set_time(self, time: float) -> bool:
        """Sets the model's own time."""
        self.time = time
        return self.check(self.fmi_set_time(self.component, time), b"SetTime")

    def set_states(self, states: Any) -> bool:
        """Sets the continuous states."""
        return self._array(self.fmi_set_states, states, self.state_count, b"SetContinuousStates")

    def get_indicators(self, indicators: Any) -> bool:
        """Reads the event indicators."""
        return self._array(self.fmi_get_indicators, indicators, self.indicator_count, b"GetEventIndicators")

    def evaluate(self) -> bool:
        """Makes an FMU of OpenModelica compute all of its variables at the present point."""
        return True

    def touch(self) -> bool:
        """Makes an FMU of OpenModelica compute its variables again when it is next asked."""
        return True

    def exit_initialization(self) -> bool:
        """Leaves Initialization Mode."""
        return self.check(self.fmi_exit_initialization(self.component), b"ExitInitializationMode")

    def enter_event_mode(self) -> bool:
        """Enters Event Mode."""
        return self.check(self.fmi_enter_event_mode(self.component), b"EnterEventMode")

    def enter_continuous_mode(self) -> bool:
        """Enters Continuous-Time Mode."""
        return self.check(self.fmi_enter_continuous_mode(self.component), b"EnterContinuousTimeMode")

    def get_states(self, states: Any) -> bool:
        """Reads the continuous states."""
        return self._array(self.fmi_get_states, states, self.state_count, b"GetContinuousStates")

    def get_nominals(self, nominals: Any) -> bool:
        """Reads the nominal values of the continuous states."""
        return self._array(self.fmi_get_nominals, nominals, self.state_count, b"GetNominalsOfContinuousStates")

    def _array(self, function: Any, array: Any, count: int, call: Any) -> bool:
        return not count or self.check(function(self.component, array, count), call)

    def save_state(self) -> bool:
        """Makes the FMU copy its state, in place of any earlier copy."""
        return self.check(self.fmi_get_state(self.component, cython.address(self.saved_state)), b"GetFMUstate")

    def restore_state(self) -> bool:
        """Takes the FMU back to that copy."""
        self.has_failed = self.wants_to_stop = False
        self.status = 0
        return self.check(self.fmi_set_state(self.component, self.saved_state), b"SetFMUstate")

    def create(self) -> bool:
        """Instantiates the FMU, and sets `component`."""
        return False

    def set_up(self, tolerance: float) -> bool:
        """Sets the tolerance, the start time and the string parameters."""
        return False

    def enter_initialization(self) -> bool:
        """Enters Initialization Mode."""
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
