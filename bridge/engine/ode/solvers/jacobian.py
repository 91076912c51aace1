"""A sparse Jacobian by differences, with one derivative call for each colour of the states."""

import cython
import numpy as np

from bridge.engine.ode.solvers.sparsity import Sparsity
from bridge.engine.ode.system import System
from bridge.engine.plan import Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import fabs, isfinite, memcpy

_INCREMENT = 1.5e-8  # of a state's size: the root of the machine's precision
_FLOOR = 0.01  # of a state's nominal value: the least that counts as its size
_ROUNDING = 1e-12  # of a derivative
_MISFIT = 0.05  # of the changes that the declared entries cause in a derivative
_GOLDEN = 0.6180339887  # its multiples give each state another weight


class SparseJacobian:
    """The declared entries, column after column. `rows` holds the row of each, and `first_entry` each column's first.

    The declaration is not taken on trust. Each Jacobian must predict what a move of all states does. If it does not,
    every state is moved alone, and an entry outside the pattern sets `is_refuted` for the rest of the history.
    """

    def __init__(self, system: System, sparsity: Sparsity) -> None:
        self.memory = Memory()
        self.system = system
        self.size = len(sparsity.rows)
        self.colour_count = len(sparsity.colours)
        self.entry_count = sum(map(len, sparsity.rows))
        self.first_entry = self.memory.ints(np.cumsum([0, *map(len, sparsity.rows)]))
        self.rows = self.memory.ints(np.concatenate(sparsity.rows))
        self.first_of_colour = self.memory.ints(np.cumsum([0, *map(len, sparsity.colours)]))
        self.coloured = self.memory.ints(np.concatenate(sparsity.colours))
        self.is_declared = self.memory.ints(np.full(self.size, -1))  # by row: the last column that declared it
        self.entries = self.memory.zeros(self.entry_count)
        self.increments = self.memory.zeros(self.size)
        self.expected = self.memory.zeros(self.size)
        self.magnitudes = self.memory.zeros(self.size)
        self.moved = self.memory.zeros(self.system.size)
        self.moved_derivatives = self.memory.zeros(self.system.size)
        self.reset()

    def reset(self) -> None:
        """Forgets the last history."""
        self.is_refuted = False
        self.evaluations = self.next_test = 0

    def evaluate(self, time: float, states: Vector, derivatives: Vector) -> bool:
        """Computes `entries` at a point whose derivatives are known. Returns False if a model refuses a call."""
        memcpy(self.moved, states, 8 * self.system.size)
        for colour in range(self.colour_count):
            first, end = self.first_of_colour[colour], self.first_of_colour[colour + 1]
            for at in range(first, end):
                state = self.coloured[at]
                self.moved[state] += _INCREMENT * (fabs(states[state]) + _FLOOR * fabs(self.system.nominals[state]))
                self.increments[state] = self.moved[state] - states[state]
            if not self._evaluate_moved(time):
                return False
            for at in range(first, end):
                state = self.coloured[at]
                self.moved[state] = states[state]
                for entry in range(self.first_entry[state], self.first_entry[state + 1]):
                    row = self.rows[entry]
                    self.entries[entry] = (self.moved_derivatives[row] - derivatives[row]) / self.increments[state]
        self.evaluations += 1
        if self.evaluations > self.next_test and not self._fits_a_direction(time, states, derivatives):
            self.is_refuted = self._has_undeclared_entry(time, states, derivatives)
            self.next_test = 8 * self.evaluations  # a kink or noise was the cause, and may go on being one
        return True

    def _evaluate_moved(self, time: float) -> bool:
        if not self.system.get_derivatives(time, self.moved, self.moved_derivatives, False):
            return False
        for row in range(self.size):  # noqa: SIM110 - a generator would need the interpreter
            if not isfinite(self.moved_derivatives[row]):
                return False
        return True

    def _fits_a_direction(self, time: float, states: Vector, derivatives: Vector) -> bool:
        for row in range(self.size):
            self.expected[row] = self.magnitudes[row] = 0
        for state in range(self.size):
            move = self.increments[state] * (0.5 + _GOLDEN * state % 1 / 2)
            self.moved[state] = states[state] + move
            for entry in range(self.first_entry[state], self.first_entry[state + 1]):
                self.expected[self.rows[entry]] += self.entries[entry] * move
                self.magnitudes[self.rows[entry]] += fabs(self.entries[entry] * move)
        if not self._evaluate_moved(time):
            return True
        for row in range(self.size):
            if fabs(self.moved_derivatives[row] - derivatives[row] - self.expected[row]) > self._noise(
                row, derivatives
            ):
                return False
        return True

    def _has_undeclared_entry(self, time: float, states: Vector, derivatives: Vector) -> bool:
        memcpy(self.moved, states, 8 * self.system.size)
        for state in range(self.size):
            self.moved[state] += self.increments[state]
            is_valid = self._evaluate_moved(time)
            self.moved[state] = states[state]
            for entry in range(self.first_entry[state], self.first_entry[state + 1]):
                self.is_declared[self.rows[entry]] = state
            for row in range(self.size if is_valid else 0):
                change = fabs(self.moved_derivatives[row] - derivatives[row])
                if self.is_declared[row] != state and change > self._noise(row, derivatives) / 4:
                    return True
        return False

    def _noise(self, row: int, derivatives: Vector) -> float:
        """Gives the change of a derivative that is too small to matter."""
        noise: float = _MISFIT * self.magnitudes[row] + _ROUNDING * fabs(derivatives[row])
        return noise
