"""This module sets the multipliers of balanced failure biasing (Shahabuddin, 1994), and of the tails of laws.

They need no hit, so they find the first ones. Each rare failure gets a fair chance at each step towards the top event,
and so does each long repair and each extreme value of a drawn signal.
"""

from __future__ import annotations

import numpy as np

from bridge.engine.plan import CONTEXTS, DEPTHS, Indices, Vector
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.engine.rare.sampling import BANDS, LOWER_EDGES, UPPER_EDGES, Tails
from bridge.planner.rare.way_layout import Cells

GREATEST_MULTIPLIER = 1e30

_FORCED = 0.8  # firings that are added to a history in each context
_FAILURE_CONTEXTS = (*range(DEPTHS), *range(2 * DEPTHS, CONTEXTS))
_STOPPING = 0.12  # the chance that a draw which has entered the upper tail ends in one band of it
_UPPER_WIDTHS = np.minimum(np.diff(UPPER_EDGES), 15)[:, np.newaxis]
_LOWER_WIDTHS = np.diff(LOWER_EDGES)[:, np.newaxis]
_LONGEST_SHARE = 0.8  # of the delays that are made long, at most
_EXTREME_SHARE = 0.3  # of the values that fall in each tail, at most


class FailureBiasing:
    """This improves the `multipliers` round by round. `deepest` is the greatest depth that a history has reached."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self.multipliers = np.ones(cells.size)
        self.deepest = 0
        has_cells = cells.first_cells >= 0
        first_rows = cells.first_cells // CONTEXTS
        row_count = cells.size // CONTEXTS
        self._periods = np.full(row_count, DEPTHS)
        self._periods[first_rows[has_cells]] = cells.periods[has_cells]
        self._was_met = np.zeros((row_count, CONTEXTS), bool)
        self.spare(np.zeros(0, np.intc))

    def spare(self, laws: Indices) -> None:
        """Hurries the failures of all laws from now on, except these."""
        cells = self._cells
        is_hurried = (cells.first_cells >= 0) & (cells.tails != Tails.BOTH)
        is_hurried[laws] = False
        self._may_be_hurried = np.zeros(cells.size // CONTEXTS, bool)  # by row
        self._may_be_hurried[cells.first_cells[is_hurried] // CONTEXTS] = True

    def learn(self, samples: PilotSamples) -> None:
        """Sets the multipliers from histories that were drawn with the last ones."""
        self._balance_failures(samples)
        self._open_tails(samples)

    def _balance_failures(self, samples: PilotSamples) -> None:
        """Raises the rarest failures of each context to one common chance."""
        ones = np.ones(len(samples))
        visits = samples.by_cell(1.0, ones, self._cells.size).reshape(-1, CONTEXTS)
        exposures = samples.by_cell(samples.exposures, ones, self._cells.size).reshape(-1, CONTEXTS)
        arrivals = self._arrivals(samples)
        rows = self.multipliers.reshape(-1, CONTEXTS)
        for context in _FAILURE_CONTEXTS:
            depth = context % DEPTHS
            if (met := (visits[:, context] > 0) & self._may_be_hurried).any():
                chances = exposures[met, context] / visits[met, context]
                common = _common_chance(chances, visits[met, context] / arrivals[context])
                rows[met, context] = np.maximum(common / np.maximum(chances, 1 / GREATEST_MULTIPLIER), 1)
                self._was_met[met, context] = True
                self.deepest = max(self.deepest, depth)
            # A context that was never met takes after the one a step before it.
            earlier = context - np.where(depth >= self._periods, self._periods, 1 if depth else context)
            of_earlier = rows[np.arange(len(rows)), earlier]
            rows[:, context] = np.where(self._was_met[:, context], rows[:, context], of_earlier)

    def _arrivals(self, samples: PilotSamples) -> Vector:
        """Returns the number of histories that came to each context."""
        has_met = np.zeros((len(samples), CONTEXTS))
        counts = self._may_be_hurried[samples.cells // CONTEXTS]
        has_met[samples.history_of_entries()[counts], samples.cells[counts] % CONTEXTS] = 1
        return np.asarray(has_met.sum(axis=0))

    def _open_tails(self, samples: PilotSamples) -> None:
        """Sends about one draw of a history into each tail of each law, and spreads those draws over the bands."""
        lines = self.multipliers.reshape(-1, DEPTHS)
        for first, tails in set(zip(self._cells.first_cells.tolist(), self._cells.tails.tolist(), strict=True)):
            if first < 0 or tails == Tails.NONE:
                continue
            first_line = first // DEPTHS
            upper = first_line + CONTEXTS // DEPTHS
            lower = upper + BANDS
            draws = _draws_by_depth(samples, first, DEPTHS * (upper + BANDS * tails))
            share = np.minimum(1 / draws, _EXTREME_SHARE if tails == Tails.BOTH else _LONGEST_SHARE)
            tail_begins = -np.log(share)
            is_in_tail = UPPER_EDGES[1:, np.newaxis] > tail_begins + 0.5
            lines[upper:lower] = np.where(is_in_tail, _STOPPING / _UPPER_WIDTHS, 1)
            if tails == Tails.BOTH:
                lines[first_line:upper] = 1
                lines[lower : lower + BANDS] = np.maximum(share / BANDS / _LOWER_WIDTHS, 1)
            else:
                lines[first_line + 1] = np.minimum(tail_begins, 1)  # the contexts of a repair


def _common_chance(chances: Vector, waits: Vector) -> float:
    """Returns the chance to which the smallest chances must be raised to add `_FORCED` firings to a history.

    `waits` is the number of times that a history takes each chance.
    """
    order = np.argsort(chances, kind="stable")
    chances = chances[order]
    waits = waits[order]
    return float(np.min((_FORCED + np.cumsum(waits * chances)) / np.cumsum(waits)))


def _draws_by_depth(samples: PilotSamples, first_cell: int, end_cell: int) -> Vector:
    """Returns the mean number of a law's draws that ended at each depth, in the histories that came to it."""
    is_own = (samples.cells >= first_cell) & (samples.cells < end_cell)
    depths = samples.cells[is_own] % DEPTHS
    histories = samples.history_of_entries()[is_own]
    arrivals = np.bincount(np.unique(histories * DEPTHS + depths) % DEPTHS, minlength=DEPTHS)
    return np.maximum(np.bincount(depths, samples.firings[is_own], DEPTHS) / np.maximum(arrivals, 1), 1)
