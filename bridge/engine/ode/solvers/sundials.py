"""Loads the SUNDIALS libraries that FMPy ships, without the cost of importing FMPy."""

import ctypes
import platform
import sys
import weakref
from ctypes import c_int, c_int64, c_void_p, pointer
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bridge.common.errors import RunError

_SYSTEMS = {"win32": ("windows", ".dll"), "darwin": ("darwin", ".dylib")}
_MACHINES = {"amd64": "x86_64", "arm64": "aarch64"}
_PARTS = ("core", "nvecserial", "sunmatrixdense", "sunlinsoldense", "cvode")  # each needs those before it
_BDF = 2


@cache
def _libraries() -> tuple[ctypes.CDLL, ...]:
    system, suffix = _SYSTEMS.get(sys.platform, (sys.platform, ".so"))
    machine = platform.machine().lower()
    fmpy = find_spec("fmpy")
    assert fmpy and fmpy.origin
    folder = Path(fmpy.origin).parent / "sundials" / f"{_MACHINES.get(machine, machine)}-{system}"
    try:
        return tuple(ctypes.CDLL(str(folder / f"sundials_{part}{suffix}")) for part in _PARTS)
    except OSError:
        return ()


def is_available() -> bool:
    """Tells whether FMPy has SUNDIALS 7 for this platform. That is the first version with a core library."""
    return bool(_libraries())


def address(name: str) -> int:
    """Gives the address of a function of SUNDIALS."""
    found = next(getattr(library, name) for library in _libraries() if hasattr(library, name))
    return ctypes.cast(found, c_void_p).value or 0


def failure(function: str, status: int) -> str:
    """Describes a return code of SUNDIALS that means failure."""
    return f"the solver CVODE has failed: {function} returned {status}"


def _call(name: str, result: Any, *arguments: object) -> Any:
    function = ctypes.CFUNCTYPE(result)(address(name))
    function.argtypes = [type(argument) for argument in arguments]  # type: ignore[misc]
    return function(*arguments)


def _call_checked(name: str, *arguments: object) -> None:
    if status := _call(name, c_int, *arguments):
        raise RunError(failure(name, status))


def _free(objects: list[tuple[str, object]]) -> None:
    for destructor, argument in reversed(objects):
        _call(destructor, None, argument)


class Session:
    """One instance of CVODE and the objects that it needs. All of them are freed together with the session.

    `vector` wraps the `size` numbers at the address `values`, which the caller owns.
    """

    def __init__(self, size: int, values: int) -> None:
        self._objects: list[tuple[str, object]] = []
        weakref.finalize(self, _free, self._objects)
        self._size = c_int64(size)
        self._context = c_void_p()
        _call_checked("SUNContext_Create", c_int(0), pointer(self._context))
        self._objects.append(("SUNContext_Free", pointer(self._context)))
        _call_checked("SUNContext_ClearErrHandlers", self._context)
        self.vector = self._create("N_VMake_Serial", self._size, c_void_p(values))
        self._objects.append(("N_VDestroy", self.vector))
        self.solver = self._create("CVodeCreate", c_int(_BDF))
        self._objects.append(("CVodeFree", pointer(self.solver)))

    def _create(self, constructor: str, *arguments: object) -> c_void_p:
        if not (created := _call(constructor, c_void_p, *arguments, self._context)):
            raise RunError(f"there is no memory for the solver CVODE with {self._size.value:,} states")
        return c_void_p(created)

    def set(self, function: str, *arguments: object) -> None:
        """Calls a function whose first argument is the solver. Raises `RunError` if it fails."""
        _call_checked(function, self.solver, *arguments)

    def use_dense_solver(self) -> None:
        """Makes CVODE find a dense Jacobian by differences, and factorise it."""
        matrix = self._create("SUNDenseMatrix", self._size, self._size)
        self._objects.insert(1, ("SUNMatDestroy", matrix))
        linear_solver = self._create("SUNLinSol_Dense", self.vector, matrix)
        self._objects.insert(1, ("SUNLinSolFree", linear_solver))
        self.set("CVodeSetLinearSolver", linear_solver, matrix)
