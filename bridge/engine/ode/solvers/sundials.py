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
        self._sparse: tuple[c_void_p, ...] = ()
        self._dense: tuple[c_void_p, ...] = ()
        self._jacobian_function = -1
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

    def prepare_matrix(self, rows: Any, columns: Any) -> tuple[int, Any]:
        """Creates the matrix for a Jacobian with entries at these places. It is banded if that saves work.

        Gives the address of the function that finds a matrix's elements, and the place of each entry among them.
        """
        size = self._size.value
        lower, upper = int((rows - columns).max()), int((columns - rows).max())
        if 2 * lower + upper >= size or not any(hasattr(library, "SUNLinSol_Band") for library in _libraries()):
            self._sparse = self._linear_solver("Dense", self._size)
            return address("SUNDenseMatrix_Data"), columns * size + rows
        self._sparse = self._linear_solver("Band", c_int64(upper), c_int64(lower))
        _, matrix = self._sparse
        height = _call("SUNBandMatrix_LDim", c_int64, matrix)
        diagonal = _call("SUNBandMatrix_StoredUpperBandwidth", c_int64, matrix)
        return address("SUNBandMatrix_Data"), columns * height + diagonal + rows - columns

    def choose_jacobian(self, function: int) -> None:
        """Makes the function at this address fill the prepared matrix. With 0, CVODE finds a dense Jacobian itself."""
        if function != self._jacobian_function:
            if not function and not self._dense:
                self._dense = self._linear_solver("Dense", self._size)
            self.set("CVodeSetLinearSolver", *(self._sparse if function else self._dense))
            self.set("CVodeSetJacFn", c_void_p(function))
            self._jacobian_function = function

    def _linear_solver(self, kind: str, *shape: object) -> tuple[c_void_p, c_void_p]:
        """Gives a linear solver and its matrix. They are freed after CVODE, which uses them."""
        matrix = self._create(f"SUN{kind}Matrix", self._size, *shape)
        self._objects.insert(1, ("SUNMatDestroy", matrix))
        linear_solver = self._create(f"SUNLinSol_{kind}", self.vector, matrix)
        self._objects.insert(1, ("SUNLinSolFree", linear_solver))
        return linear_solver, matrix
