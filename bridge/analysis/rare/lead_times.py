"""This module finds the lead times of a way: the hours just before something that comes at known times.

No multiplier can hurry a planned outage or a window of time. A short repairable failure meets one mostly by coming just
before it, so it must be hurried then. The times are taken from the pilot's histories, whatever has scheduled them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
from scipy import special

from bridge.engine.plan import Vector
from bridge.engine.rare.pilot_samples import HistoryLog

_LONG_OUTAGE = 10  # medians; an exponential repair takes longer once in a thousand times
_APART = 10  # the ratio of two outages that need a lead time each
_FEWEST_OUTAGES = 10  # to know how long they are
_DENSER = 3  # how much denser the times lie in a cluster than over the mission
_BY_CHANCE = 1e-4  # the Poisson probability of so many neighbours, under which they are a cluster
_MOST_COVERED = 0.5  # of the mission; failures at any time serve as well as those in so long a lead time


def find_lead_times(
    logs: Sequence[HistoryLog], events: Collection[int], repairable: Collection[int], mission: float
) -> tuple[Vector, ...]:
    """Returns up to two sets of intervals, as rows of a start and an end: for the shortest outages, and for longer.

    `events` are those of the way, and `repairable` are those among them that fail at random and are repaired.
    """
    starts: defaultdict[int, list[Vector]] = defaultdict(list)
    lengths: defaultdict[int, list[Vector]] = defaultdict(list)
    for log in logs:
        for event in set(log.events.tolist()).intersection(events):
            times = log.times[log.events == event]  # They alternate between down and up.
            starts[event].append(times[::2])
            lengths[event].append(times[1::2] - times[:-1:2])
    leads = sorted(lead for event in repairable if (lead := _long_outage(lengths[event])) > 0)
    intervals = []
    for lead in _short_and_long(leads):
        times = np.concatenate([_scheduled_times(of_event, lead, mission) for of_event in starts.values()])
        times = times[times > 0]
        before = _merged(times - lead, times, mission)
        if 0 < _length(before) < _MOST_COVERED * mission:
            intervals.append(before)
    return tuple(intervals)


def _long_outage(lengths: list[Vector]) -> float:
    every = np.concatenate([[], *lengths])
    return float(min(_LONG_OUTAGE * np.median(every), 2 * every.max())) if len(every) >= _FEWEST_OUTAGES else 0.0


def _short_and_long(leads: list[float]) -> list[float]:
    """Returns the longest of the short lead times, and the longest of all if that is another."""
    short = [lead for lead in leads if lead < _APART * leads[0]]
    return sorted({short[-1], leads[-1]}) if leads else []


def _scheduled_times(starts: list[Vector], lead: float, mission: float) -> Vector:
    """Returns the times at which an event goes down in far more histories than chance would explain."""
    times = np.sort(np.concatenate([[], *starts]))
    neighbours = np.searchsorted(times, times + lead / 2) - np.searchsorted(times, times - lead / 2) - 1
    expected = len(times) * lead / mission
    is_cluster = (neighbours >= max(_DENSER * expected, 1)) & (special.gammainc(neighbours, expected) < _BY_CHANCE)
    return np.asarray(times[is_cluster])


def _merged(starts: Vector, ends: Vector, mission: float) -> Vector:
    """Returns the union of intervals of equal length, within the mission."""
    starts = np.sort(starts)
    ends = np.sort(ends)
    is_first = np.append(True, starts[1:] > ends[:-1])[: len(starts)]
    is_last = np.append(is_first[1:], True)[: len(starts)]
    return np.column_stack([starts[is_first], ends[is_last]]).clip(0, mission)


def _length(intervals: Vector) -> float:
    return float(np.diff(intervals).sum())
