"""CVODE's backward differentiation formulas, for stiff plants, with a dense Jacobian by differences."""

from ctypes import c_double, c_int, c_void_p
from typing import Any

import cython

from bridge.engine.errors import HistoryError
from bridge.engine.ode.solvers import sundials
from bridge.engine.ode.solvers.solver import Solver
from bridge.engine.ode.system import System
from bridge.engine.plan import Vector

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, INFINITY, fabs, isfinite, memcpy

_ONE_STEP = 2
_MOST_TRIES = 50  # for one step
_MOST_INSTANT_STEPS = 2000  # too short to move the time, as while the current of a coil dies in an open circuit
_CAUTION = 0.1  # on the tolerance: these formulas gather more error than the explicit pair does
_FLOOR = 0.01  # below this share of a state's nominal value, its tolerance is absolute
_FIRST_STEP = 1e-9  # of the longest. CVODE's own guess founders on a timeline that starts from zero
_SAFETY = 0.9
_MOST_SHRINKING = 0.05


def _pointer(address: int) -> Any:
    return cython.cast("void*", address)


def _give_derivatives(time: float, states: Any, derivatives: Any, owner: Any) -> Any:
    cvode = cython.cast("Cvode", owner)
    return cvode.derivatives_at(time, cvode.elements(states), cvode.elements(derivatives))


def _give_weights(states: Any, weights: Any, owner: Any) -> int:
    cvode = cython.cast("Cvode", owner)
    cvode.weigh(cvode.elements(states), cvode.elements(weights))
    return 0


class Cvode(Solver):
    """The implicit solver. CVODE's own memory cannot be copied, but nothing in it outlasts a restart.

    `reached` is the time up to which CVODE has stepped. It lies beyond `end` if the last step was cut short.
    """

    def __init__(self, system: System, max_step: float) -> None:
        super().__init__(system, max_step)
        self.may_overshoot = True
        self.reached = 0.0
        self.jacobians = 0
        self.error: BaseException | None = None
        self.vector_values = self.memory.zeros(self.size)
        self.elements = cython.cast("Elements", _pointer(sundials.address("N_VGetArrayPointer")))
        self.reinitialize = cython.cast("Restart", _pointer(sundials.address("CVodeReInit")))
        self.set_stop_time = cython.cast("Setting", _pointer(sundials.address("CVodeSetStopTime")))
        self.set_first_step = cython.cast("Setting", _pointer(sundials.address("CVodeSetInitStep")))
        self.advance = cython.cast("Advance", _pointer(sundials.address("CVode")))
        self.get_dense_output = cython.cast("Interpolate", _pointer(sundials.address("CVodeGetDky")))
        self.count_jacobians = cython.cast("Count", _pointer(sundials.address("CVodeGetNumJacEvals")))
        self._open_session()
        self.reset()

    def _open_session(self) -> None:
        self.session = session = sundials.Session(self.size, cython.cast("size_t", self.vector_values))
        self.solver = _pointer(session.solver.value or 0)
        self.vector = _pointer(session.vector.value or 0)
        session.set("CVodeInit", c_void_p(cython.cast("size_t", _give_derivatives)), c_double(0), session.vector)
        session.set("CVodeSetUserData", c_void_p(cython.cast("size_t", cython.cast("void*", self))))
        session.set("CVodeWFtolerances", c_void_p(cython.cast("size_t", _give_weights)))
        session.set("CVodeSetMaxStep", c_double(self.max_step))
        session.set("CVodeSetMaxErrTestFails", c_int(_MOST_TRIES))
        session.set("CVodeSetMaxConvFails", c_int(_MOST_TRIES))
        session.set("CVodeSetMaxHnilWarns", c_int(-1))
        session.use_dense_solver()

    def reset(self) -> None:
        self.resolved_length = INFINITY
        self.interpolation_status = 0

    def restart(self, time: float, states: Vector) -> None:
        memcpy(self.after, states, 8 * self.size)
        memcpy(self.vector_values, states, 8 * self.size)
        self.end = self.reached = time
        self.jacobians = 0
        self._check(self.reinitialize(self.solver, time, self.vector), "CVodeReInit")
        first_step = max(_FIRST_STEP * self.max_step, 64 * DBL_EPSILON * time)
        self._check(self.set_first_step(self.solver, first_step), "CVodeSetInitStep")

    def was_cut_short(self) -> bool:
        """Tells whether CVODE has gone beyond the end of the last step, so that it must be restarted."""
        return self.reached > self.end

    def step(self, limit: float, next_event: float) -> None:
        """CVODE cannot take a step back, so one that passes a kink, or is too long, is cut short afterwards."""
        self.start = self.end
        self.before, self.after = self.after, self.before
        self._advance(min(limit, self.start + max(self.resolved_length, 1000 * DBL_EPSILON * limit)))
        cuts = 0
        while self.resolution.count:
            length = self.end - self.start
            self.sample_watched()
            room = self.resolution.room(self.start, length)
            self.resolved_length = _SAFETY * room * length
            share = max(_MOST_SHRINKING, _SAFETY * room) if room < 1 else self.share_to_kink(cuts)
            if share == 1:
                break
            cuts += room >= 1
            self.interpolate(self.start + share * length, self.after, 0, self.size)
            self.end = self.start + share * length
        self.system.counts.implicit_steps += 1

    def _advance(self, limit: float) -> None:
        self._check(self.interpolation_status, "CVodeGetDky")
        for _ in range(_MOST_INSTANT_STEPS):
            self._check(self.set_stop_time(self.solver, limit), "CVodeSetStopTime")
            status = self.advance(self.solver, limit, self.vector, cython.address(self.reached), _ONE_STEP)
            if self.error is not None:
                error = self.error
                self.error = None
                raise error
            if status < 0 or self.reached > self.start:
                break
        if status < 0 or self.reached <= self.start:
            raise self.system.error()
        self.end = self.reached
        memcpy(self.after, self.vector_values, 8 * self.size)
        self.system.counts.jacobians -= self.jacobians
        self._check(self.count_jacobians(self.solver, cython.address(self.jacobians)), "CVodeGetNumJacEvals")
        self.system.counts.jacobians += self.jacobians

    def _check(self, status: int, function: str) -> None:
        if status < 0:
            raise HistoryError(sundials.failure(function, status))

    def interpolate(self, time: float, states: Vector, first: int, end: int) -> None:
        if time == self.end or time == self.start:
            memcpy(states, self.after if time == self.end else self.before, 8 * self.size)
        else:
            status = self.get_dense_output(self.solver, time, 0, self.vector)
            self.interpolation_status = min(self.interpolation_status, status)
            memcpy(states, self.vector_values, 8 * self.size)

    def derivatives_at(self, time: float, states: Vector, derivatives: Vector) -> int:
        """Evaluates the system for CVODE. The result 1 asks for a shorter step, and -1 gives up."""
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
        """Gives CVODE the reciprocal of the error that each state may have."""
        for index in range(self.size):
            floor = _FLOOR * fabs(self.system.nominals[index]) if index < self.system.model_states else 1e-12
            weights[index] = 1 / (_CAUTION * self.system.tolerances[index] * (fabs(states[index]) + floor))
