"""This module draws from laws whose hazards are multiplied, and keeps the exact likelihood ratio of what they drew.

A draw waits for its law's cumulative hazard to grow by an Exp(1) target. Dividing the target by m multiplies the
hazard by m. If the wait saw the hazard grow by h, and ended n times (0 or 1), it is m^n exp(-(m - 1) h) times as
likely as under the true law. That holds for a rate, for a life at any age, and for a hazard that follows the physics.

Where the tails of a law matter, m also depends on the band in which the cumulative hazard lies. One long repair among
many short ones, or one extreme value among many draws, can then be made likely while the others stay as they are.

A multiplier that suits a hazard's usual size is far too great where the hazard has become a thousand times greater.
So a component may have a *damping* d. Its multiplier then fades as h grows, to 1 + (m - 1) / (1 + d (m - 1) h), which
gives the wait a heavy tail (a Lomax law) that reaches every order of magnitude.
"""

import cython
import numpy as np

from bridge.engine.discrete.state import State
from bridge.engine.plan import CONTEXTS, DEPTHS, Plan, Rows
from bridge.engine.random.laws import Laws
from bridge.engine.rare.sampling import BANDS, LOWER_EDGES, UPPER_EDGES, Sampling, Tails

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, exp, expm1, log, log1p, memset
    from bridge.engine.codes import LawKind

_DEPTHS = DEPTHS
_MIDDLE_BAND = BANDS  # The bands of the lower tail come first, then the middle one, then those of the upper tail.
_BOTH_TAILS = int(Tails.BOTH)


class WeightedLaws(Laws):
    """These laws draw from a proposal. A *cell* is a random law in one context, and -1 stands for the true law.

    A history aims at one way, and follows one component of that way's mixture, which has a multiplier for each cell.
    It is weighed against the whole mixture (Hesterberg, 1995), and the weight is then multiplied by `credit`.
    """

    waits: Rows
    mixtures: Rows
    mixture: Rows  # of this history

    def __init__(self, plan: Plan, state: State, sampling: Sampling) -> None:
        super().__init__(plan, state)
        self.contexts = self.memory.ints(np.zeros(self.count))
        self.phases = self.memory.ints(np.zeros(self.count))  # by law: its firings that have failed nothing yet
        self.is_clock = self.memory.ints(np.isin(np.arange(self.count), plan.clocks["law"]))
        self.waits = cython.cast("Wait*", self.memory.rows(self.count, cython.sizeof(self.waits[0])))
        self.log_ratios = self.memory.zeros(max([len(way.shares) for way in sampling.ways]))
        self._lay_out_bands()
        self._lay_out_mixtures(sampling)
        self._lay_out_sums(max([way.multipliers.shape[1] for way in sampling.ways]) + 1)
        self._mark_weighting()

    def _lay_out_bands(self) -> None:
        self.band_ends = self.memory.doubles(np.concatenate([LOWER_EDGES[1:], UPPER_EDGES]))
        upper_offsets = CONTEXTS + DEPTHS * np.arange(BANDS)
        lower_offsets = upper_offsets + DEPTHS * BANDS
        self.band_offsets = self.memory.ints(np.concatenate([lower_offsets, [0], upper_offsets]))

    def _lay_out_mixtures(self, sampling: Sampling) -> None:
        self.mixture_count = len(sampling.ways)
        self.mixtures = cython.cast("MixtureRow*", self.memory.rows(self.mixture_count, cython.sizeof(self.mixture)))
        for at in range(self.mixture_count):
            way = sampling.ways[at]
            by_cell = way.multipliers.T.ravel()
            self.mixtures[at].share = way.share
            self.mixtures[at].component_count = len(way.shares)
            self.mixtures[at].shares = self.memory.doubles(way.shares)
            self.mixtures[at].multipliers = self.memory.doubles(by_cell)
            self.mixtures[at].logarithms = self.memory.doubles(np.log(by_cell))
            self.mixtures[at].dampings = self.memory.doubles(way.dampings)
            self.mixtures[at].first_cells = self.memory.ints(way.first_cells)
            self.mixtures[at].tails = self.memory.ints(way.tails)
            self.mixtures[at].subjects = self.memory.ints(way.subjects)
        self.mixture_number = 0
        self.select_mixture()

    def _lay_out_sums(self, cell_count: int) -> None:
        """Makes room for what a pilot learns from: the cells that a history met, with their firings and exposures."""
        self.touched_count = 0
        self.touched_array = np.zeros(cell_count, np.intc)
        self.firing_array = np.zeros(cell_count)
        self.exposure_array = np.zeros(cell_count)
        self.touched = cython.cast("int*", self.memory.keep(self.touched_array))
        self.firings = cython.cast("double*", self.memory.keep(self.firing_array))
        self.exposures = cython.cast("double*", self.memory.keep(self.exposure_array))

    def _mark_weighting(self) -> None:
        self.memory.mark_array(self.contexts)
        self.memory.mark_array(self.phases)
        self.memory.mark_array(self.waits)
        self.memory.mark_array(self.log_ratios)
        self.memory.mark_array(self.touched)
        self.memory.mark_array(self.firings)
        self.memory.mark_array(self.exposures)
        self.memory.mark(cython.address(self.component), cython.sizeof(self.component))
        self.memory.mark(cython.address(self.mixture_number), cython.sizeof(self.mixture_number))
        self.memory.mark(cython.address(self.touched_count), cython.sizeof(self.touched_count))
        self.memory.mark(cython.address(self.credit), cython.sizeof(self.credit))

    def choose_component(self) -> None:
        """Chooses the mixture and the component of a history that has just been started."""
        component_pick = self.uniform()
        way_pick = self.uniform()
        self.mixture_number = 0
        while self.mixture_number < self.mixture_count - 1 and way_pick >= self.mixtures[self.mixture_number].share:
            way_pick -= self.mixtures[self.mixture_number].share
            self.mixture_number += 1
        self.select_mixture()
        self.component = 0
        last_component = self.mixture.component_count - 1
        while self.component < last_component and component_pick >= self.mixture.shares[self.component]:
            component_pick -= self.mixture.shares[self.component]
            self.component += 1
        self.credit = 1.0
        memset(self.log_ratios, 0, self.mixture.component_count * cython.sizeof(self.credit))
        for law in range(self.count):
            self.waits[law].is_open = self.phases[law] = 0
        for at in range(self.touched_count):
            self.firings[self.touched[at]] = self.exposures[self.touched[at]] = 0
        self.touched_count = 0

    def select_mixture(self) -> None:
        """Follows `mixture_number`. A mixture holds pointers, so a saved history has only its number."""
        self.mixture = self.mixtures[self.mixture_number]

    def draw(self, law: int) -> float:
        """Returns a value of the law under the history's component. For a law with an age, it is what is left."""
        if self.mixture.first_cells[law] < 0:
            return Laws.draw(self, law)
        if self.waits[law].is_open:  # The last wait was called off.
            self.close(law, self._exposure(law))
            self.phases[law] = 0
        wait = cython.address(self.waits[law])
        age_slot = self.rows[law].age
        if self.read_shape(law, cython.address(wait.shape)) == LawKind.CHANCE:
            return self._toss(law)
        wait.age = self.values[age_slot] if age_slot >= 0 else 0.0
        wait.hazard_before = self.hazards.by_age(cython.address(wait.shape), wait.age) if age_slot >= 0 else 0.0
        target = self._open(law)
        if not self.is_clock[law]:
            self.close(law, target)
        return max(self._remaining(law), 0.0) if age_slot >= 0 else self._remaining(law)

    def _toss(self, law: int) -> float:
        """Tosses a coin. Its rarer side is the end of a wait that lasts just long enough to give it its chance."""
        chance: float = self.waits[law].shape.a
        exposure = -log1p(-min(chance, 1 - chance))
        target = self._open(law)
        self.close(law, exposure)
        return 0.0 if (target <= exposure) == (chance <= 0.5) else INFINITY

    def _open(self, law: int) -> float:
        """Begins a wait, and returns the growth of the true cumulative hazard at which it ends."""
        wait = cython.address(self.waits[law])
        wait.cell = self._cell(law)
        wait.is_open = True
        target = -log(self.first_uniform(law))
        if wait.cell >= 0 and self.mixture.tails[law]:
            target = self._target_in_bands(law, target)
        elif wait.cell >= 0:
            multiplier = self._multiplier(wait.cell)
            is_damped = multiplier > 1 and self.mixture.dampings[self.component] > 0
            target = self._damped_target(multiplier, target) if is_damped else target / multiplier
        wait.target = target
        return target

    def _damped_target(self, multiplier: float, unit_target: float) -> float:
        """Returns the earlier of two targets: that of the added hazard, which fades, and that of the true one."""
        damping = self.mixture.dampings[self.component]
        added = expm1(damping * unit_target) / (damping * (multiplier - 1))
        return float(min(added, -log(self.uniform())))

    def _multiplier(self, cell: int) -> float:
        return float(self.mixture.multipliers[cell * self.mixture.component_count + self.component])

    def _first_band(self, law: int) -> int:
        return 0 if self.mixture.tails[law] == _BOTH_TAILS else _MIDDLE_BAND

    def _cell_in_band(self, law: int, band: int) -> int:
        cell: int = self.waits[law].cell
        if band == _MIDDLE_BAND:
            return cell
        first: int = self.mixture.first_cells[law]
        offset: int = self.band_offsets[band]
        return first + offset + cell % _DEPTHS

    def _target_in_bands(self, law: int, multiplied: float) -> float:
        """Returns the true cumulative hazard at which the multiplied one reaches a value. The last band has no end."""
        band = self._first_band(law)
        start = 0.0
        while True:
            multiplier = self._multiplier(self._cell_in_band(law, band))
            room = multiplier * (self.band_ends[band] - start)
            if multiplied < room:
                return start + multiplied / multiplier
            multiplied -= room
            start = self.band_ends[band]
            band += 1

    def _remaining(self, law: int) -> float:
        wait = cython.address(self.waits[law])
        return float(self.hazards.age_at(cython.address(wait.shape), wait.hazard_before + wait.target) - wait.age)

    def _cell(self, law: int) -> int:
        context = self.contexts[law]
        if 0 <= context < _DEPTHS and self.phases[law]:
            context += _DEPTHS * (1 + min(self.phases[law], 2))
        first: int = self.mixture.first_cells[law]
        return -1 if context < 0 else first + context

    def is_stale(self, law: int) -> bool:
        """Tells whether a wait was opened in another context."""
        return bool(self.waits[law].cell != self._cell(law))

    def _exposure(self, law: int) -> float:
        wait = cython.address(self.waits[law])
        return float(self.hazards.by_age(cython.address(wait.shape), wait.age) - wait.hazard_before)

    def draw_again(self, law: int) -> float:
        """Returns what is left of a wait, given its age, in the present context. It is -1 if the wait is over."""
        wait = cython.address(self.waits[law])
        exposure = self._exposure(law)
        if not exposure < wait.target:
            self.close(law, wait.target)
            return -1
        self.close(law, exposure)
        if wait.shape.kind == LawKind.EXPONENTIAL:  # It has no memory, so its age would only cost digits.
            wait.age = 0
        else:
            wait.hazard_before += exposure
        self._open(law)
        return max(self._remaining(law), 0.0)

    def close(self, law: int, exposure: float) -> None:
        """Enters a wait during which the cumulative hazard grew by so much, or up to its target."""
        wait = cython.address(self.waits[law])
        wait.is_open = False
        cell = wait.cell
        firings = 0.0
        if not exposure < wait.target:
            exposure = wait.target
            firings = 1.0
        if cell < 0 or exposure <= 0:
            return
        if self.mixture.tails[law]:
            band = self._first_band(law)
            start = 0.0
            while self.band_ends[band] < exposure:
                self._enter(self._cell_in_band(law, band), 0, self.band_ends[band] - start, False)
                start = self.band_ends[band]
                band += 1
            cell = self._cell_in_band(law, band)
            exposure -= start
        self._enter(cell, firings, exposure, not self.mixture.tails[law])

    def _enter(self, cell: int, firings: float, exposure: float, may_be_damped: bool) -> None:
        for component in range(self.mixture.component_count):
            at = cell * self.mixture.component_count + component
            change = self.mixture.multipliers[at] - 1
            damping = self.mixture.dampings[component]
            if may_be_damped and damping > 0 and change > 0:
                fading = damping * change * exposure
                self.log_ratios[component] -= log1p(fading) / damping
                if firings:
                    self.log_ratios[component] += log1p(change / (1 + fading))
            else:
                self.log_ratios[component] += firings * self.mixture.logarithms[at] - change * exposure
        if not self.exposures[cell]:
            self.touched[self.touched_count] = cell
            self.touched_count += 1
        self.firings[cell] += firings
        self.exposures[cell] += exposure

    def weigh(self) -> float:
        """Returns the weight of a history that has ended: its true likelihood, over that under the mixture."""
        for law in range(self.count):
            if self.waits[law].is_open:
                self.close(law, self._exposure(law))
        ratio = 0.0
        for component in range(self.mixture.component_count):
            ratio += self.mixture.shares[component] * exp(self.log_ratios[component])
        return self.credit / ratio
