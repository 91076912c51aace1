"""Importance sampling: laws whose hazards are multiplied, and the exact likelihood ratio of what they drew.

A draw waits for its law's cumulative hazard to grow by an Exp(1) target. Dividing the target by m multiplies the
hazard by m. If the wait saw the hazard grow by h, and ended n times (0 or 1), it is m^n exp(-(m - 1) h) times as
likely as without the bias. That holds for a rate, for a life at any age, and for a hazard that follows the physics.
"""

import cython
import numpy as np

from bridge.engine.laws import Laws
from bridge.engine.plan import CONTEXTS, LEVELS, Plan, Rows, Sampling
from bridge.engine.state import State

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, exp, log, log1p, memset
    from bridge.engine.codes import LawKind

_SHAPE = np.dtype([("kind", np.intc), ("a", float), ("b", float), ("c", float)], align=True)
_WAIT = np.dtype(
    [("shape", _SHAPE)]
    + [(name, float) for name in ("age", "hazard_before", "target")]
    + [("cell", np.intc), ("is_open", np.intc)]
)


class Bias(Laws):
    """A *cell* is a random law in one context; -1 stands for no bias. A *scheme* has a multiplier for each cell.

    A history follows one scheme, and is weighed against the mixture of all (Hesterberg, 1995).
    """

    def __init__(self, plan: Plan, state: State, sampling: Sampling) -> None:
        super().__init__(plan, state)
        first_cell = np.full(self.count, -1)
        first_cell[sampling.random_laws] = CONTEXTS * np.arange(len(sampling.random_laws))
        self.first_cell, self.contexts = self.memory.ints(first_cell), self.memory.ints(np.zeros(self.count))
        self.levels, self.phases = LEVELS, self.memory.ints(np.zeros(self.count))  # rings that failed nothing yet
        self.is_clock = self.memory.ints(np.isin(np.arange(self.count), plan.clocks["law"]))
        self.waits: Rows = cython.cast("Wait*", self.memory.keep(np.zeros(self.count + 1, _WAIT)))
        self.scheme, self.scheme_count = 0, len(sampling.shares)
        self.shares, self.log_ratios = self.memory.doubles(sampling.shares), self.memory.zeros(self.scheme_count)
        by_cell = sampling.multipliers.T.ravel()
        self.multipliers, self.logarithms = self.memory.doubles(by_cell), self.memory.doubles(np.log(by_cell))
        room = sampling.multipliers.shape[1] + 1
        self.touched_array, self.touched_count = np.zeros(room, np.intc), 0
        self.firing_array, self.exposure_array = np.zeros(room), np.zeros(room)
        self.touched = cython.cast("int*", self.memory.keep(self.touched_array))
        self.firings = cython.cast("double*", self.memory.keep(self.firing_array))
        self.exposures = cython.cast("double*", self.memory.keep(self.exposure_array))

    def begin(self) -> None:
        """Chooses the scheme of a history that has just been started."""
        pick, self.scheme = self.uniform(), 0
        while self.scheme < self.scheme_count - 1 and pick >= self.shares[self.scheme]:
            pick -= self.shares[self.scheme]
            self.scheme += 1
        memset(self.log_ratios, 0, 8 * self.scheme_count)
        for law in range(self.count):
            self.waits[law].is_open = self.phases[law] = 0
        for at in range(self.touched_count):
            self.firings[self.touched[at]] = self.exposures[self.touched[at]] = 0
        self.touched_count = 0

    def draw(self, law: int) -> float:
        if self.first_cell[law] < 0:
            return Laws.draw(self, law)
        if self.waits[law].is_open:  # it was called off
            self.close(law, self._exposure(law))
            self.phases[law] = 0
        wait, age_slot = cython.address(self.waits[law]), self.rows[law].age
        if self.read_shape(law, cython.address(wait.shape)) == LawKind.CHANCE:
            return self._toss(law)
        wait.age = self.values[age_slot] if age_slot >= 0 else 0.0
        wait.hazard_before = self.hazards.by_age(cython.address(wait.shape), wait.age) if age_slot >= 0 else 0.0
        target = self._open(law)
        if not self.is_clock[law]:
            self.close(law, target)
        return max(self._remaining(law), 0.0) if age_slot >= 0 else self._remaining(law)

    def _toss(self, law: int) -> float:
        """The rarer side of the coin is the end of a wait that lasts just long enough to give it its chance."""
        chance: float = self.waits[law].shape.a
        exposure = -log1p(-min(chance, 1 - chance))
        target = self._open(law)
        self.close(law, exposure)
        return 0.0 if (target <= exposure) == (chance <= 0.5) else INFINITY

    def _open(self, law: int) -> float:
        wait = cython.address(self.waits[law])
        wait.cell, wait.is_open = self._cell(law), True
        multiplier = self.multipliers[wait.cell * self.scheme_count + self.scheme] if wait.cell >= 0 else 1.0
        wait.target = -log(self.first_uniform(law)) / multiplier
        return float(wait.target)

    def _remaining(self, law: int) -> float:
        wait = cython.address(self.waits[law])
        return float(self.hazards.age_at(cython.address(wait.shape), wait.hazard_before + wait.target) - wait.age)

    def _cell(self, law: int) -> int:
        context = self.contexts[law]
        if 0 <= context < self.levels and self.phases[law]:
            context += self.levels * (1 + min(self.phases[law], 2))
        return -1 if context < 0 else self.first_cell[law] + context

    def is_stale(self, law: int) -> bool:
        """Whether a wait was opened in another context."""
        return bool(self.waits[law].cell != self._cell(law))

    def _exposure(self, law: int) -> float:
        wait = cython.address(self.waits[law])
        return float(self.hazards.by_age(cython.address(wait.shape), wait.age) - wait.hazard_before)

    def draw_again(self, law: int) -> float:
        """What is left of a wait, given its age, in the present context; -1 if it is over already."""
        wait, exposure = cython.address(self.waits[law]), self._exposure(law)
        if not exposure < wait.target:
            self.close(law, wait.target)
            return -1
        self.close(law, exposure)
        if wait.shape.kind == LawKind.EXPONENTIAL:  # it has no memory, so its age would only cost digits
            wait.age = 0
        else:
            wait.hazard_before += exposure
        self._open(law)
        return max(self._remaining(law), 0.0)

    def close(self, law: int, exposure: float) -> None:
        """Enters a wait during which the cumulative hazard grew by so much, or up to its target."""
        wait = cython.address(self.waits[law])
        wait.is_open, cell, firings = False, wait.cell, 0.0
        if not exposure < wait.target:
            exposure, firings = wait.target, 1.0
        if cell < 0 or exposure <= 0:
            return
        for scheme in range(self.scheme_count):
            at = cell * self.scheme_count + scheme
            self.log_ratios[scheme] += firings * self.logarithms[at] - (self.multipliers[at] - 1) * exposure
        if not self.exposures[cell]:
            self.touched[self.touched_count] = cell
            self.touched_count += 1
        self.firings[cell] += firings
        self.exposures[cell] += exposure

    def weigh(self) -> float:
        """Of a history that has ended: its true likelihood, over that under the mixture."""
        for law in range(self.count):
            if self.waits[law].is_open:
                self.close(law, self._exposure(law))
        mixture = 0.0
        for scheme in range(self.scheme_count):
            mixture += self.shares[scheme] * exp(self.log_ratios[scheme])
        return 1 / mixture
