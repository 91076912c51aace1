"""Importance sampling: laws whose hazards are multiplied, and the exact likelihood ratio of what they drew.

A draw waits for its law's cumulative hazard to grow by an Exp(1) target. Dividing the target by m multiplies the
hazard by m. If the wait saw the hazard grow by h, and ended n times (0 or 1), it is m^n exp(-(m - 1) h) times as
likely as without the bias. That holds for a rate, for a life at any age, and for a hazard that follows the physics.

Where the tails of a law matter, m also depends on the band in which the cumulative hazard lies. One long repair among
many short ones, or one extreme value among many draws, can then be made likely while the others stay as they are.
"""

import cython
import numpy as np

from bridge.engine.discrete.state import State
from bridge.engine.plan import CONTEXTS, DEPTHS, Plan, Rows
from bridge.engine.random.laws import Laws
from bridge.engine.rare.proposal import BANDS, LOWER_EDGES, UPPER_EDGES, Sampling

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, exp, log, log1p, memset
    from bridge.engine.codes import LawKind

_SHAPE = np.dtype([("kind", np.intc), ("a", float), ("b", float), ("c", float)], align=True)
_WAIT = np.dtype(
    [("shape", _SHAPE)]
    + [(name, float) for name in ("age", "hazard_before", "target")]
    + [("cell", np.intc), ("is_open", np.intc)]
)


class WeightedLaws(Laws):
    """A *cell* is a random law in one context; -1 stands for no bias. A *scheme* has a multiplier for each cell.

    A history aims at one way and follows one of its schemes. It is weighed against the mixture of that way's schemes
    (Hesterberg, 1995), and the weight is then multiplied by `credit`.
    """

    def __init__(self, plan: Plan, state: State, sampling: Sampling) -> None:
        super().__init__(plan, state)
        self.contexts = self.memory.ints(np.zeros(self.count))
        self.phases = self.memory.ints(np.zeros(self.count))  # fires that failed nothing yet
        self.levels = DEPTHS
        self.is_clock = self.memory.ints(np.isin(np.arange(self.count), plan.clocks["law"]))
        self.waits: Rows = cython.cast("Wait*", self.memory.keep(np.zeros(self.count + 1, _WAIT)))
        self._lay_out_bands()
        self._lay_out_proposals(sampling)
        self.log_ratios = self.memory.zeros(max([len(way.shares) for way in sampling.ways]))
        room = max([way.multipliers.shape[1] for way in sampling.ways]) + 1
        self.touched_array, self.touched_count = np.zeros(room, np.intc), 0
        self.firing_array, self.exposure_array = np.zeros(room), np.zeros(room)
        self.touched = cython.cast("int*", self.memory.keep(self.touched_array))
        self.firings = cython.cast("double*", self.memory.keep(self.firing_array))
        self.exposures = cython.cast("double*", self.memory.keep(self.exposure_array))
        self._mark_weighting()

    def _mark_weighting(self) -> None:
        self.memory.mark_array(self.contexts)
        self.memory.mark_array(self.phases)
        self.memory.mark_array(self.waits)
        self.memory.mark_array(self.log_ratios)
        self.memory.mark_array(self.touched)
        self.memory.mark_array(self.firings)
        self.memory.mark_array(self.exposures)
        self.memory.mark(cython.address(self.scheme), cython.sizeof(self.scheme))
        self.memory.mark(cython.address(self.way), cython.sizeof(self.way))
        self.memory.mark(cython.address(self.touched_count), cython.sizeof(self.touched_count))
        self.memory.mark(cython.address(self.credit), cython.sizeof(self.credit))

    def _lay_out_bands(self) -> None:
        """The bands of the lower tail come first, then the middle one, then those of the upper tail."""
        self.middle_band = BANDS
        self.band_ends = self.memory.doubles(np.concatenate([LOWER_EDGES[1:], UPPER_EDGES]))
        upper = CONTEXTS + DEPTHS * np.arange(BANDS)
        self.band_offsets = self.memory.ints(np.concatenate([upper + DEPTHS * BANDS, [0], upper]))

    def _lay_out_proposals(self, sampling: Sampling) -> None:
        self.way_count = len(sampling.ways)
        self.proposals: Rows = cython.cast("Proposal*", self.memory.zeros(8 * self.way_count))
        for at in range(self.way_count):
            way = sampling.ways[at]
            by_cell = way.multipliers.T.ravel()
            self.proposals[at].share = way.share
            self.proposals[at].scheme_count = len(way.shares)
            self.proposals[at].shares = self.memory.doubles(way.shares)
            self.proposals[at].multipliers = self.memory.doubles(by_cell)
            self.proposals[at].logarithms = self.memory.doubles(np.log(by_cell))
            self.proposals[at].first_cells = self.memory.ints(way.first_cells)
            self.proposals[at].tails = self.memory.ints(way.tails)
            self.proposals[at].subjects = self.memory.ints(way.subjects)
        self.proposal: Rows = self.proposals[0]

    def begin(self) -> None:
        """Chooses the way and the scheme of a history that has just been started."""
        pick = self.uniform()
        self.scheme = self.way = 0
        self.credit = 1.0
        way_pick = self.uniform()
        while self.way < self.way_count - 1 and way_pick >= self.proposals[self.way].share:
            way_pick -= self.proposals[self.way].share
            self.way += 1
        self.proposal = self.proposals[self.way]
        while self.scheme < self.proposal.scheme_count - 1 and pick >= self.proposal.shares[self.scheme]:
            pick -= self.proposal.shares[self.scheme]
            self.scheme += 1
        memset(self.log_ratios, 0, 8 * self.proposal.scheme_count)
        for law in range(self.count):
            self.waits[law].is_open = self.phases[law] = 0
        for at in range(self.touched_count):
            self.firings[self.touched[at]] = self.exposures[self.touched[at]] = 0
        self.touched_count = 0

    def draw(self, law: int) -> float:
        if self.proposal.first_cells[law] < 0:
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
        target = -log(self.first_uniform(law))
        if wait.cell >= 0 and self.proposal.tails[law]:
            target = self._target_in_bands(law, target)
        elif wait.cell >= 0:
            target /= self._multiplier(wait.cell)
        wait.target = target
        return target

    def _multiplier(self, cell: int) -> float:
        return float(self.proposal.multipliers[cell * self.proposal.scheme_count + self.scheme])

    def _first_band(self, law: int) -> int:
        return 0 if self.proposal.tails[law] > 1 else self.middle_band

    def _cell_in_band(self, law: int, band: int) -> int:
        cell: int = self.waits[law].cell
        if band == self.middle_band:
            return cell
        first: int = self.proposal.first_cells[law]
        offset: int = self.band_offsets[band]
        return first + offset + cell % self.levels

    def _target_in_bands(self, law: int, biased: float) -> float:
        """The cumulative hazard at which the multiplied one reaches `biased`. The last band has no end."""
        band = self._first_band(law)
        start = 0.0
        while True:
            multiplier = self._multiplier(self._cell_in_band(law, band))
            room = multiplier * (self.band_ends[band] - start)
            if biased < room:
                return start + biased / multiplier
            biased -= room
            start = self.band_ends[band]
            band += 1

    def _remaining(self, law: int) -> float:
        wait = cython.address(self.waits[law])
        return float(self.hazards.age_at(cython.address(wait.shape), wait.hazard_before + wait.target) - wait.age)

    def _cell(self, law: int) -> int:
        context = self.contexts[law]
        if 0 <= context < self.levels and self.phases[law]:
            context += self.levels * (1 + min(self.phases[law], 2))
        first: int = self.proposal.first_cells[law]
        return -1 if context < 0 else first + context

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
        if self.proposal.tails[law]:
            band = self._first_band(law)
            start = 0.0
            while self.band_ends[band] < exposure:
                self._enter(self._cell_in_band(law, band), 0, self.band_ends[band] - start)
                start = self.band_ends[band]
                band += 1
            cell = self._cell_in_band(law, band)
            exposure -= start
        self._enter(cell, firings, exposure)

    def _enter(self, cell: int, firings: float, exposure: float) -> None:
        for scheme in range(self.proposal.scheme_count):
            at = cell * self.proposal.scheme_count + scheme
            change = self.proposal.multipliers[at] - 1
            self.log_ratios[scheme] += firings * self.proposal.logarithms[at] - change * exposure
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
        for scheme in range(self.proposal.scheme_count):
            mixture += self.proposal.shares[scheme] * exp(self.log_ratios[scheme])
        return self.credit / mixture
