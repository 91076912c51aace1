"""Repairs the calls of CVODE within OpenModelica's Co-Simulation FMUs.

- CVODE is not restarted after an event at the start of a step, so a `reinit` that an input fires is lost.
- A `sample()` within rounding of a communication point asks for a step of no length, which is a fatal error.
"""

import ctypes
from typing import Any

import cython

from bridge.fmi.openmodelica.redirection import address_of, redirect, references_to

if not cython.compiled:
    from bridge.fmi.c_library import fabs

_ROUNDING = 1e-15  # of the time
_NAMES = ("CVodeCreate", "CVode", "CVodeReInit", "CVodeSetStopTime", "N_VGetArrayPointer", "N_VGetLength")
_creating: list[Any] = []
_integrators: dict[int, Any] = {}  # by the address of CVODE's memory


class InnerSolver:
    """The functions of one library's CVODE, and the states that it gave last."""

    def __init__(self, addresses: list[int]) -> None:
        self.create = cython.cast("Create", cython.cast("size_t", addresses[0]))
        self.advance = cython.cast("Advance", cython.cast("size_t", addresses[1]))
        self.restart = cython.cast("Restart", cython.cast("size_t", addresses[2]))
        self.set_stop_time = cython.cast("SetStopTime", cython.cast("size_t", addresses[3]))
        self.data_of = cython.cast("DataOf", cython.cast("size_t", addresses[4]))
        self.length_of = cython.cast("LengthOf", cython.cast("size_t", addresses[5]))
        self.last_time = 0.0
        self.last_states = b""

    def contents(self, vector: Any) -> bytes:
        """Gives a copy of a vector's numbers."""
        return self.data_of(vector)[: 8 * self.length_of(vector)]  # type: ignore[no-any-return]


def expect_integrator(library: ctypes.CDLL, is_new: bool) -> None:
    """Prepares for an instantiation or a reset, which creates CVODE's memory. A new library is repaired first."""
    addresses = [address_of(library, name) for name in _NAMES]
    if 0 in addresses:
        return
    _creating[:] = addresses
    if is_new and (places := references_to(addresses[0])):
        redirect(places, cython.cast("size_t", _create))
        redirect(references_to(addresses[1]), cython.cast("size_t", _advance))


def _create(method: int, context: Any) -> Any:
    integrator = InnerSolver(_creating)
    memory = integrator.create(method, context)
    _integrators[cython.cast("size_t", memory)] = integrator
    return memory


def _advance(memory: Any, end: float, states: Any, time: Any, task: int) -> int:
    integrator = cython.cast("InnerSolver", _integrators[cython.cast("size_t", memory)])
    if fabs(end - time[0]) <= _ROUNDING * fabs(end):
        time[0] = end
        integrator.last_states = b""
        return 0
    if time[0] != integrator.last_time or integrator.contents(states) != integrator.last_states:
        integrator.restart(memory, time[0], states)
        integrator.set_stop_time(memory, end)
    status: int = integrator.advance(memory, end, states, time, task)
    integrator.last_time = time[0]
    integrator.last_states = integrator.contents(states)
    return status
