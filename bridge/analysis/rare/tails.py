"""Multipliers that explore the tails of laws: long repairs and delays, and extreme values of drawn signals."""

from __future__ import annotations

import numpy as np

from bridge.engine.plan import CONTEXTS, DEPTHS, Vector
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.engine.rare.proposal import BANDS, BOTH_TAILS, LOWER_EDGES, UPPER_EDGES
from bridge.planner.rare.way_layout import Cells

_STOPPING = 0.12  # the chance that a draw which has entered the upper tail ends in one band of it
_WIDTHS = np.minimum(np.diff(UPPER_EDGES), 15)
_LONGEST_SHARE = 0.8  # of the delays that are made long, at most
_EXTREME_SHARE = 0.3  # of the values that fall in each tail, at most
_LINES = CONTEXTS // DEPTHS  # in a row of cells


def explore_tails(multipliers: Vector, cells: Cells, evidence: PilotSamples, counted: Vector) -> None:
    """Sends about one draw of a history into each tail of each law, at each level, and spreads those over the bands.

    `counted` is 1 for the histories that show how often each law is drawn. `multipliers` is changed in place.
    """
    lines = multipliers.reshape(-1, DEPTHS)
    history_of = np.repeat(np.arange(len(evidence)), evidence.sizes)
    is_counted = counted[history_of] > 0
    for first, tails in set(zip(cells.first_cells.tolist(), cells.tails.tolist(), strict=True)):
        if first < 0 or not tails:
            continue
        line = first // DEPTHS
        upper = line + _LINES
        own = is_counted & (evidence.cells >= first) & (evidence.cells < DEPTHS * (upper + BANDS * tails))
        draws = _draws_by_level(evidence.cells[own] % DEPTHS, history_of[own], evidence.firings[own])
        share = np.minimum(1 / draws, _EXTREME_SHARE if tails == BOTH_TAILS else _LONGEST_SHARE)
        begins = -np.log(share)
        is_beyond = UPPER_EDGES[1:, np.newaxis] > begins + 0.5
        lines[upper : upper + BANDS] = np.where(is_beyond, _STOPPING / _WIDTHS[:, np.newaxis], 1)
        if tails == BOTH_TAILS:
            lines[line:upper] = 1
            lines[upper + BANDS : upper + 2 * BANDS] = np.maximum(share / BANDS / np.diff(LOWER_EDGES)[:, None], 1)
        else:
            lines[line + 1] = np.minimum(begins, 1)  # the context of a repair


def _draws_by_level(levels: np.ndarray, histories: np.ndarray, firings: Vector) -> Vector:
    """The mean number of draws that ended at each level, in the histories that came to it."""
    arrivals = np.bincount(np.unique(histories * DEPTHS + levels) % DEPTHS, minlength=DEPTHS)
    return np.maximum(np.bincount(levels, firings, DEPTHS) / np.maximum(arrivals, 1), 1)
