"""CVODE's backward differentiation formulas, for stiff plants, with a dense Jacobian by differences."""

from ctypes import c_double, c_int, c_int64, c_void_p, pointer
from typing import Any

import cython

from bridge.engine.ode import sundials
from bridge.engine.ode.system import System
from bridge.engine.plan import Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, fabs, isfinite, memcpy

_BDF = 2
_ONE_STEP = 2
_MOST_TRIES = 50  # for one step
_CAUTION = 0.1  # on the tolerance: these formulas gather more error than the explicit pair does
_FLOOR = 0.01  # below this share of a state's nominal value, its tolerance is absolute
_FIRST_STEP = 1e-9  # of the longest. CVODE's own guess founders on a timeline that starts from zero


def _function(name: str) -> Any:
    return cython.cast("void*", cython.cast("size_t", sundials.address(name)))


def _give_derivatives(time: float, states: Any, derivatives: Any, owner: Any) -> Any:
    cvode = cython.cast("Cvode", owner)
    return cvode.derivatives_at(time, cvode.elements(states), cvode.elements(derivatives))


def _give_weights(states: Any, weights: Any, owner: Any) -> int:
    cvode = cython.cast("Cvode", owner)
    cvode.weigh(cvode.elements(states), cvode.elements(weights))
    return 0


class Cvode:
    def __init__(self, system: System, max_step: float) -> None:
        self.memory = Memory()
        self.system, self.max_step, self.reached = system, max_step, 0.0
        self.error: BaseException | None = None
        self.states = self.memory.zeros(self.system.size)
        self.elements = cython.cast("Elements", _function("N_VGetArrayPointer"))
        self.reinitialize = cython.cast("Restart", _function("CVodeReInit"))
        self.set_stop_time = cython.cast("Setting", _function("CVodeSetStopTime"))
        self.set_first_step = cython.cast("Setting", _function("CVodeSetInitStep"))
        self.advance = cython.cast("Advance", _function("CVode"))
        self.get_derivative = cython.cast("Interpolate", _function("CVodeGetDky"))
        self._create()

    def _create(self) -> None:
        call, context, size = sundials.call, c_void_p(), c_int64(self.system.size)
        call("SUNContext_Create", c_int(0), pointer(context))
        call("SUNContext_ClearErrHandlers", context)
        vector = call("N_VMake_Serial", size, c_void_p(cython.cast("size_t", self.states)), context)
        matrix = call("SUNDenseMatrix", size, size, context)
        linear = call("SUNLinSol_Dense", vector, matrix, context)
        solver = call("CVodeCreate", c_int(_BDF), context)
        call("CVodeInit", solver, c_void_p(cython.cast("size_t", _give_derivatives)), c_double(0), vector)
        call("CVodeSetUserData", solver, c_void_p(cython.cast("size_t", cython.cast("void*", self))))
        call("CVodeWFtolerances", solver, c_void_p(cython.cast("size_t", _give_weights)))
        call("CVodeSetLinearSolver", solver, linear, matrix)
        call("CVodeSetMaxStep", solver, c_double(self.max_step))
        call("CVodeSetMaxErrTestFails", solver, c_int(_MOST_TRIES))
        call("CVodeSetMaxConvFails", solver, c_int(_MOST_TRIES))
        call("CVodeSetMaxHnilWarns", solver, c_int(-1))
        self.solver = cython.cast("void*", cython.cast("size_t", solver.value))
        self.vector = cython.cast("void*", cython.cast("size_t", vector.value))

    def restart(self, time: float, states: Vector) -> None:
        memcpy(self.states, states, 8 * self.system.size)
        self.reached = time
        self.reinitialize(self.solver, time, self.vector)
        self.set_first_step(self.solver, max(_FIRST_STEP * self.max_step, 64 * DBL_EPSILON * time))

    def step(self, limit: float, states: Vector) -> float:
        """Takes one step, and gives the time at its end."""
        start = self.reached
        for _ in range(_MOST_TRIES):  # a step may be too short to move the time
            self.set_stop_time(self.solver, limit)
            status = self.advance(self.solver, limit, self.vector, cython.address(self.reached), _ONE_STEP)
            if self.error is not None:
                error, self.error = self.error, None
                raise error
            if status < 0:
                break
            if self.reached > start:
                memcpy(states, self.states, 8 * self.system.size)
                return self.reached
        raise self.system.error()

    def interpolate(self, time: float, states: Vector) -> None:
        self.get_derivative(self.solver, time, 0, self.vector)
        memcpy(states, self.states, 8 * self.system.size)

    def derivatives_at(self, time: float, states: Vector, derivatives: Vector) -> int:
        """1 asks for a shorter step, and -1 gives up."""
        try:
            if not self.system.get_derivatives(time, states, derivatives, True):
                return 1
        except BaseException as error:  # it cannot pass through C
            self.error = error
            return -1
        for index in range(self.system.model_states):
            if not isfinite(derivatives[index]):
                return 1
        return 0

    def weigh(self, states: Vector, weights: Vector) -> None:
        for index in range(self.system.size):
            floor = _FLOOR * fabs(self.system.nominals[index]) if index < self.system.model_states else 1e-12
            weights[index] = 1 / (_CAUTION * self.system.tolerances[index] * (fabs(states[index]) + floor))
