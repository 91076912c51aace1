"""This module describes how the histories of a rare-event run are drawn: the ways, and a mixture for each.

A *cell* is a random law in one context. A law that is changed has a row of `CONTEXTS` cells. A law whose tails matter
has further rows, with a cell for each depth in each *band* of its cumulative hazard.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np

_Vector: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
_Indices: TypeAlias = np.ndarray[Any, np.dtype[np.intc]]

UNSPLIT_SHARE = 0.25  # of the histories, when the others are split

BANDS = 16  # in each tail
UPPER_EDGES = np.array([1, 2, 3, 4, 5.5, 7, 9, 11, 13, 15.5, 18, 21, 25, 30, 36, 45, np.inf])
LOWER_EDGES = np.append(0, 0.2 / 5.0 ** np.arange(BANDS)[::-1])
ROWS_OF_A_TAIL = 4


class Tails(IntEnum):
    """This says which tails of a law have bands. The value is the number of those tails."""

    NONE = 0
    UPPER = 1
    BOTH = 2


@dataclass(frozen=True)
class WayLogic:
    """This is a graph whose nodes are down or up. It says which way has occurred, and how far each still is."""

    events: _Indices  # by node: an event that must be down for the node to be down, or -1
    needed: _Indices  # by node: how many of its inputs bring it down; 0 if it fails by itself
    is_derived: _Indices  # by node: whether it needs those inputs besides its event, which otherwise decides alone
    latches: _Indices  # by node: whether it stays down
    is_one_step: _Indices  # by node: whether the nodes above it are blind to how near it is
    first_input: _Indices  # by node, into `inputs`
    inputs: _Indices
    order: _Indices  # the nodes, inputs first
    roots: _Indices  # by way
    fits_depths: bool = True  # otherwise a depth is a plain count of steps, as in the pilots of format 1


@dataclass(frozen=True)
class WaySampling:
    """This is the mixture from which the histories that aim at one way are drawn."""

    way: int
    share: float  # of all histories
    first_cells: _Indices  # by law; -1 if it is not changed. Laws that are alike share their cells
    tails: _Indices  # by law
    subjects: _Indices  # by law: the node that it changes, or -1
    shares: _Vector  # by component: of this way's histories. The first component has the true laws
    multipliers: _Vector  # by component and cell: of the hazard
    dampings: _Vector  # by component
    lead_times: tuple[_Vector, ...]  # up to two sets of intervals, as rows of a start and an end
    paths: int = 1  # in the population of a history; more than one is splitting

    def lead_schedule(self) -> tuple[_Vector, _Indices]:
        """Returns the times at which the lead time changes, and the lead time before each: 1, 2, or 0 for none."""
        ends = np.unique(np.concatenate([[np.inf], *(intervals.ravel() for intervals in self.lead_times)]))
        ends = ends[ends > 0]
        leads = np.zeros(len(ends), np.intc)
        for number, intervals in reversed(list(enumerate(self.lead_times, start=1))):
            leads[np.searchsorted(intervals.ravel(), ends) % 2 == 1] = number
        return ends, leads


@dataclass(frozen=True)
class Sampling:
    """Each history aims at one way, and counts as a failure of the top event only if it fails by that way."""

    logic: WayLogic
    ways: tuple[WaySampling, ...]
    precedence: tuple[int, ...]  # a failure of the top event belongs to the first of these ways that has occurred
    way_slot: int = -1  # tells the importance function which way to measure, counted from 1
    is_pilot: bool = False  # then a history goes on until its way occurs, and tallies carry its samples

    @property
    def paths(self) -> int:
        """Returns the size of the largest population."""
        return max(way.paths for way in self.ways)

    @property
    def heaviest(self) -> float:
        """Returns the greatest weight of a history in which the top event does not occur."""
        return max(float(1 / way.shares[0] / (UNSPLIT_SHARE if way.paths > 1 else 1)) for way in self.ways)
