"""Repairs faults of the runtime in OpenModelica's FMUs, by standing in for a few of its functions.

- A failed assertion within a Newton iteration ends the call, whereas OpenModelica's executable tries again.
- The nonlinear solver may take a first guess that is far off. And when it takes one, it reports an older solution.
- An event indicator reads old values of the variables that no derivative needs, so its crossing is late or lost.
- A clock's next tick is announced only by the event in which a clock ticks, and never by the initialisation.
- A `sample()` at the start acts at the end of the initialisation, before other models can give it their values.
- `delay()` stores the integrator's trial points, forgets what a search for an event needs, and interpolates linearly.

The runtime's functions know an instance by the address of its data, which `_register` learns.
"""

import ctypes
from pathlib import Path
from typing import Any

import cython

from bridge.fmi.openmodelica.cvode import expect_integrator
from bridge.fmi.openmodelica.delay_line import DelayLine
from bridge.fmi.openmodelica.redirection import address_of, redirect, references_to

if not cython.compiled:
    from bridge.fmi.c_library import INFINITY, NAN, fabs, memmove

_runtimes: dict[int, Any] = {}
_libraries_with_delays: set[int] = set()
_registering: list[Any] = []
_SOLVED = 1
_COPIES_OF_A_GUESS = 3  # to the start of the iteration, to its first point, and to the solution
if not cython.compiled:
    _copies: Any = None  # compiled, it is a struct


class Runtime:
    """What the stand-ins keep for one instance. `time` is where the engine keeps the model's present time."""

    def __init__(self, library: ctypes.CDLL, is_co_simulation: bool) -> None:
        self.library = library
        self.lines: list[DelayLine] = []
        self.time: Any = cython.NULL
        self.start_time = 0.0
        self.next_tick = INFINITY
        self.initialize_data = cython.cast("InitializeData", _pointer(address_of(library, "initializeDataStruc")))
        self.start_clocks = cython.cast("StartClocks", _pointer(address_of(library, "initSynchronous")))
        self.fire_clocks = cython.cast("FireClocks", _pointer(address_of(library, "handleTimersFMI")))
        self.solve_system = cython.cast("SolveSystem", _pointer(address_of(library, "solveHomotopy")))
        self.find_sample = cython.cast("FindSample", _pointer(address_of(library, "getNextSampleTimeFMU")))
        self.store_delayed = cython.cast("StoreDelayed", _pointer(address_of(library, "storeDelayedExpression")))
        self.read_delayed = cython.cast("ReadDelayed", _pointer(address_of(library, "delayImpl")))
        self.delay_indicator = cython.cast("DelayIndicator", _pointer(address_of(library, "delayZeroCrossing")))
        self.is_co_simulation = is_co_simulation
        self.is_starting = False
        model = Path(library._name).stem.rpartition("-")[2]  # a copy of the library has numbers before that name
        self.indicators_name = f"{model}_function_ZeroCrossings"
        self.get_indicators = cython.cast("GetIndicators", _pointer(address_of(library, self.indicators_name)))
        self.prepare_indicators = cython.cast(
            "PrepareIndicators", _pointer(address_of(library, f"{self.indicators_name}Equations"))
        )
        self._redirect()
        self.has_delays = address_of(library, "delayImpl") in _libraries_with_delays and not is_co_simulation

    def _redirect(self) -> None:
        """Puts the stand-ins in place. A library that has been changed before has no references left to find."""
        if not self._replace("initializeDataStruc", cython.cast("size_t", _register)):
            return
        _libraries_with_delays.discard(address_of(self.library, "delayImpl"))
        expect_integrator(self.library, True)
        self._replace("initSynchronous", cython.cast("size_t", _start_clocks))
        self._replace("handleTimersFMI", cython.cast("size_t", _fire_clocks))
        self._replace("getNextSampleTimeFMU", cython.cast("size_t", _find_sample))
        # Our own export adds a function that computes nothing twice, and whose indicators are distances.
        if not self.is_co_simulation and (distances := address_of(self.library, "shyftaEventIndicators")):
            self._replace(self.indicators_name, distances)
        elif self.prepare_indicators != cython.NULL:
            self._replace(self.indicators_name, cython.cast("size_t", _get_indicators))
        if self._replace("vecCopy", cython.cast("size_t", _copy_vector)):
            self._replace("solveHomotopy", cython.cast("size_t", _solve_system))
            self._replace("vecDivScaling", cython.cast("size_t", _scale_residuals))
        if self._replace("storeDelayedExpression", cython.cast("size_t", _store_delayed)):
            self._replace("delayImpl", cython.cast("size_t", _read_delayed))
            self._replace("delayZeroCrossing", cython.cast("size_t", _delay_indicator))
            _libraries_with_delays.add(address_of(self.library, "delayImpl"))

    def _replace(self, name: str, replacement: int) -> bool:
        places = references_to(address_of(self.library, name))
        redirect(places, replacement)
        return bool(places)

    def expect_instance(self) -> None:
        """Says that the FMU is about to set up its data, as it does when it is instantiated or reset."""
        _registering[:] = [self]
        if self.is_co_simulation:
            expect_integrator(self.library, False)

    def mend_assertions(self) -> None:
        """Replaces the handlers that each instantiation sets, which cannot be caught, or which crash within CVODE."""
        for pointer in ("omc_assert", "omc_assert_warning"):
            if (handler := address_of(self.library, f"{pointer}_simulation")) and address_of(self.library, pointer):
                ctypes.c_size_t.in_dll(self.library, pointer).value = handler

    def restart(self, start_time: float) -> None:
        """Forgets the last history."""
        self.start_time = start_time
        self.is_starting = not self.is_co_simulation
        for line in self.lines:
            line.clear()

    def forget(self) -> None:
        """Forgets an instance that has been freed."""
        for data in [data for data, runtime in _runtimes.items() if runtime is self]:
            del _runtimes[data]

    def line(self, index: int) -> DelayLine:
        """Gives the delay line of this number, and creates it if it is new."""
        while len(self.lines) <= index:
            self.lines.append(DelayLine())
        return self.lines[index]


def _pointer(address: int) -> Any:
    return cython.cast("void*", address)


def _runtime_of(data: Any) -> Runtime:
    return cython.cast("Runtime", _runtimes[cython.cast("size_t", data)])  # type: ignore[no-any-return]


def _register(data: Any, thread: Any) -> None:
    _runtimes[cython.cast("size_t", data)] = _registering[0]
    _runtime_of(data).initialize_data(data, thread)


def _start_clocks(data: Any, thread: Any, experiment_start: float) -> None:
    runtime = _runtime_of(data)
    runtime.next_tick = INFINITY
    runtime.start_clocks(data, thread, runtime.start_time)


def _fire_clocks(data: Any, thread: Any, time: float, is_announced: Any, next_tick: Any) -> int:
    # An assertion leaves this function by a long jump, so it must hold no reference to a Python object.
    fire = _runtime_of(data).fire_clocks
    time = max(
        time, _runtime_of(data).time[0]
    )  # the engine lets clocks tick just before the other events of an instant
    status: int = fire(data, thread, time, is_announced, next_tick)
    runtime = _runtime_of(data)
    if is_announced[0]:
        runtime.next_tick = next_tick[0]
    elif time < runtime.next_tick < INFINITY:
        is_announced[0] = 1
        next_tick[0] = runtime.next_tick
    return status


def _find_sample(data: Any, time: Any) -> int:
    """The end of the initialisation asks first. If it hears of no sample, the first event iteration handles them."""
    runtime = _runtime_of(data)
    was_starting = runtime.is_starting
    runtime.is_starting = False
    return 0 if was_starting else int(runtime.find_sample(data, time))


def _get_indicators(data: Any, thread: Any, indicators: Any) -> int:
    prepare = _runtime_of(data).prepare_indicators
    get = _runtime_of(data).get_indicators
    prepare(data, thread)
    status: int = get(data, thread, indicators)
    return status


def _copy_vector(count: int, source: Any, target: Any) -> None:
    memmove(target, source, 8 * count)
    if _copies.count < _COPIES_OF_A_GUESS:
        _copies.sources[_copies.count] = source
        _copies.targets[_copies.count] = target
    _copies.count += 1
    _copies.length = count


def _scale_residuals(count: int, residuals: Any, scales: Any, scaled: Any) -> None:
    """The first guess is judged before the scales are computed. Those of an earlier, distant point would pass any."""
    is_first_guess = _copies.count == _COPIES_OF_A_GUESS - 1
    for at in range(count):
        scaled[at] = residuals[at] / fabs(scales[at]) if fabs(scales[at]) > 0 and not is_first_guess else residuals[at]


def _solve_system(data: Any, thread: Any, system: Any) -> int:
    """The vectors that the solver copies show whether it took its first guess, and where that and the solution are."""
    solve = _runtime_of(data).solve_system
    _copies.count = 0
    status: int = solve(data, thread, system)
    if status == _SOLVED and _copies.count == _COPIES_OF_A_GUESS and _copies.sources[1] == _copies.targets[0]:
        memmove(_copies.targets[2], _copies.targets[1], 8 * _copies.length)
    return status


def _store_delayed(data: Any, thread: Any, index: int, value: float, delay: float, longest: float) -> None:
    """Co-Simulation keeps the runtime's own delays. The derivative of a delay has the index -1, and no memory."""
    if index >= 0 and _runtime_of(data).is_co_simulation:
        store = _runtime_of(data).store_delayed
        store(data, thread, index, value, delay, longest)
    elif index >= 0:
        line = _runtime_of(data).line(index)
        line.input = value
        line.delay = delay
        line.longest_delay = longest


def _read_delayed(data: Any, thread: Any, index: int, value: float, delay: float, longest: float) -> float:
    if index < 0:
        return NAN
    if _runtime_of(data).is_co_simulation:
        read = _runtime_of(data).read_delayed
        return float(read(data, thread, index, value, delay, longest))
    runtime = _runtime_of(data)
    line = runtime.line(index)
    line.input = value
    line.delay = delay
    line.longest_delay = longest
    return line.output(runtime.time[0]) if delay > 0 else value


def _delay_indicator(data: Any, thread: Any, index: int, relation: int, delay: float) -> float:
    if index < 0:
        return 1.0
    if _runtime_of(data).is_co_simulation:
        indicator = _runtime_of(data).delay_indicator
        return float(indicator(data, thread, index, relation, delay))
    runtime = _runtime_of(data)
    line = runtime.line(index)
    line.delay = delay
    return -1.0 if line.is_due(runtime.time[0]) else 1.0
