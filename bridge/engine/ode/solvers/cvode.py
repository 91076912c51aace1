"""CVODE's backward differentiation formulas, for stiff plants."""

from ctypes import c_double, c_int, c_void_p
from typing import Any

import cython
import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.ode.solvers import sundials
from bridge.engine.ode.solvers.jacobian import SparseJacobian
from bridge.engine.ode.solvers.solver import Solver
from bridge.engine.ode.solvers.sparsity import sparsity_of
from bridge.engine.ode.system import System
from bridge.engine.plan import PhysicsPlan, Vector

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, INFINITY, fabs, isfinite, memcpy, memmove

_ONE_STEP = 2
_MOST_TRIES = 50  # for one step
_MOST_INSTANT_STEPS = 2000  # too short to move the time, as while the current of a coil dies in an open circuit
_CAUTION = 0.1  # on the tolerance: these formulas gather more error than the explicit pair does
_FLOOR = 0.01  # below this share of a state's nominal value, its tolerance is absolute
_FIRST_STEP = 1e-9  # of the longest. CVODE's own guess founders on a timeline that starts from zero
_LEAST_GROWTH = 1.2  # of a step. CVODE would wait for 1.5, to save factorisations that are cheap here
_SAFETY = 0.9
_MOST_SHRINKING = 0.05


def _pointer(address: int) -> Any:
    return cython.cast("void*", address)


def _give_derivatives(time: float, states: Any, derivatives: Any, owner: Any) -> Any:
    cvode = cython.cast("Cvode", owner)
    return cvode.derivatives_at(time, cvode.elements(states), cvode.elements(derivatives))


def _give_jacobian(time: float, states: Any, derivatives: Any, matrix: Any, owner: Any, a: Any, b: Any, c: Any) -> Any:
    cvode = cython.cast("Cvode", owner)
    return cvode.jacobian_at(time, cvode.elements(states), cvode.elements(derivatives), cvode.matrix_elements(matrix))


def _give_weights(states: Any, weights: Any, owner: Any) -> int:
    cvode = cython.cast("Cvode", owner)
    cvode.weigh(cvode.elements(states), cvode.elements(weights))
    return 0


class Cvode(Solver):
    """The implicit solver. CVODE's own memory cannot be copied, but nothing in it outlasts a restart.

    `reached` is the time up to which CVODE has stepped. It lies beyond `end` if the last step was cut short.
    CVODE's vectors hold the states in the `order` that makes the Jacobian banded.
    """

    def __init__(self, system: System, plan: PhysicsPlan) -> None:
        super().__init__(system, plan.max_step)
        self.sparsity = sparsity = sparsity_of(plan, self.size)
        self.jacobian: SparseJacobian = sparsity and SparseJacobian(system, sparsity)  # type: ignore[assignment]
        self.order = self.memory.ints(sparsity.order if sparsity else range(self.size))
        self.earlier = self.memory.zeros(self.size)
        self.earlier_length = 0.0
        self.own_states = self.memory.zeros(self.size)
        self.own_derivatives = self.memory.zeros(self.size)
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
        session.set("CVodeSetEtaFixedStepBounds", c_double(0), c_double(_LEAST_GROWTH))
        if self.sparsity is not None:
            places = np.argsort(self.sparsity.order)
            columns = np.repeat(np.arange(self.jacobian.size), [len(rows) for rows in self.sparsity.rows])
            rows = np.concatenate(self.sparsity.rows)
            elements, offsets = session.prepare_matrix(places[rows], places[columns])
            self.matrix_elements = cython.cast("Elements", _pointer(elements))
            self.offsets = self.memory.ints(offsets)

    def _trusts_sparsity(self) -> bool:
        return self.jacobian is not None and not self.jacobian.is_refuted

    def reset(self) -> None:
        self.resolved_length = INFINITY
        self.interpolation_status = 0
        if self.jacobian is not None:
            self.jacobian.reset()

    def restart(self, time: float, states: Vector) -> None:
        memmove(self.after, states, 8 * self.size)
        for at in range(self.size):
            self.vector_values[at] = states[self.order[at]]
        self.start = self.end = self.reached = time
        self.uses_sparsity = self._trusts_sparsity()
        self.session.choose_jacobian(cython.cast("size_t", _give_jacobian) if self.uses_sparsity else 0)
        self.jacobians = 0
        self._check(self.reinitialize(self.solver, time, self.vector), "CVodeReInit")
        first_step = max(_FIRST_STEP * self.max_step, 64 * DBL_EPSILON * time)
        self._check(self.set_first_step(self.solver, first_step), "CVodeSetInitStep")

    def needs_restart(self) -> bool:
        """Tells whether CVODE has gone beyond the end of the last step, or has a Jacobian that has proved wrong."""
        return self.reached > self.end or self.uses_sparsity != self._trusts_sparsity()

    def step(self, limit: float, next_event: float) -> None:
        """CVODE cannot take a step back, so one that passes a kink, or is too long, is cut short afterwards."""
        self.earlier_length = self.end - self.start
        self.start = self.end
        self.earlier, self.before, self.after = self.before, self.after, self.earlier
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
        self._from_cvode(self.vector_values, self.after)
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
            self._from_cvode(self.vector_values, states)

    def bulge(self, state: int) -> float:
        """The dense output passes through the ends of the last steps, so their bend shows its own."""
        if not self.earlier_length:
            return INFINITY
        change = self.after[state] - self.before[state]
        expected = (self.before[state] - self.earlier[state]) * (self.end - self.start) / self.earlier_length
        return fabs(change - expected) + fabs(change) / 2

    def _from_cvode(self, values: Vector, states: Vector) -> None:
        for at in range(self.size):
            states[self.order[at]] = values[at]

    def derivatives_at(self, time: float, states: Vector, derivatives: Vector) -> int:
        """Evaluates the system for CVODE. The result 1 asks for a shorter step, and -1 gives up."""
        self._from_cvode(states, self.own_states)
        try:
            if not self.system.get_derivatives(time, self.own_states, self.own_derivatives, True):
                return 1
        except BaseException as error:  # it cannot pass through C
            self.error = error
            return -1
        for at in range(self.size):
            derivatives[at] = self.own_derivatives[self.order[at]]
            if not isfinite(derivatives[at]):
                return 1
        return 0

    def jacobian_at(self, time: float, states: Vector, derivatives: Vector, matrix: Vector) -> int:
        """Writes the sparse Jacobian into CVODE's matrix. The result means the same as that of `derivatives_at`."""
        self._from_cvode(states, self.own_states)
        self._from_cvode(derivatives, self.own_derivatives)
        try:
            if not self.jacobian.evaluate(time, self.own_states, self.own_derivatives):
                return 1
        except BaseException as error:
            self.error = error
            return -1
        for entry in range(self.jacobian.entry_count):
            matrix[self.offsets[entry]] = self.jacobian.entries[entry]
        return 0

    def weigh(self, states: Vector, weights: Vector) -> None:
        """Gives CVODE the reciprocal of the error that each state may have."""
        for at in range(self.size):
            state = self.order[at]
            floor = _FLOOR * fabs(self.system.nominals[state]) if state < self.system.model_states else 1e-12
            weights[at] = 1 / (_CAUTION * self.system.tolerances[state] * (fabs(states[at]) + floor))
