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
_BY_CHANCE = 1e-4  # the Poisson probability that any time has so many neighbours, under which they are a cluster
_SAME_TIME = 1e-11  # of the mission: the precision with which the time of a condition is located
_LONGER = 1.3  # the first rounds see few outages, and so underrate the long ones
_MOST_COVERED = 0.5  # of the mission; failures at any time serve as well as those in so long a lead time


def find_lead_times(
    logs: Sequence[HistoryLog],
    events: Collection[int],
    repairable: Collection[int],
    mission: float,
    hurried_logs: Sequence[HistoryLog] = (),
) -> tuple[Vector, ...]:
    """Returns up to two sets of intervals, as rows of a start and an end: for the shortest outages, and for longer.

    `events` are those of the way, and `repairable` are those among them that may go down and up again at random.
    `hurried_logs` were drawn with lead times already. Their failures gather there, which shows no schedule.
    """
    starts: defaultdict[int, list[Vector]] = defaultdict(list)
    all_starts: defaultdict[int, list[Vector]] = defaultdict(list)
    lengths: defaultdict[int, list[Vector]] = defaultdict(list)
    for number, log in enumerate([*logs, *hurried_logs]):
        for event in set(log.events.tolist()).intersection(events):
            times = log.times[log.events == event]  # They alternate between down and up.
            all_starts[event].append(times[::2])
            lengths[event].append(times[1::2] - times[:-1:2])
            if number < len(logs):
                starts[event].append(times[::2])
    repeated = [_repeated_times(of_event, mission) for of_event in all_starts.values()]
    intervals = {}
    for lead in _long_outages([np.concatenate([[], *lengths[event]]) for event in sorted(repairable)]):
        times = np.concatenate([*repeated, *(_clustered_times(it, lead, mission) for it in starts.values())])
        times = times[times > 0]
        before = _merged(times - lead, times, mission)
        if 0 < _length(before) < _MOST_COVERED * mission:
            intervals[lead] = before
    if not intervals:
        return ()
    short = max(lead for lead in intervals if lead < _APART * min(intervals))
    return tuple(intervals[lead] for lead in sorted({short, max(intervals)}))


def cover_more(new: tuple[Vector, ...], old: tuple[Vector, ...]) -> bool:
    """Tells whether the new lead times are more than the old ones, or clearly longer."""
    return sum(map(len, new)) > sum(map(len, old)) or sum(map(_length, new)) > _LONGER * sum(map(_length, old))


def _long_outages(lengths: list[Vector]) -> list[float]:
    """Returns lengths that the outages of the events seldom exceed. Of two that are alike, it keeps the longer."""
    seldom_seen = np.concatenate([[], *(of_event for of_event in lengths if len(of_event) < _FEWEST_OUTAGES)])
    known = [of_event for of_event in (*lengths, seldom_seen) if len(of_event) >= _FEWEST_OUTAGES]
    leads: list[float] = []
    for lead in sorted((min(_LONG_OUTAGE * np.median(it), 2 * it.max()) for it in known), reverse=True):
        if lead > 0 and (not leads or lead < leads[-1] / 2):
            leads.append(float(lead))
    return leads


def _repeated_times(starts: list[Vector], mission: float) -> Vector:
    """Returns the times at which an event goes down in more than one history. Chance never repeats a time."""
    times = np.sort(np.concatenate(starts))
    return np.asarray(times[1:][np.diff(times) < _SAME_TIME * mission])


def _clustered_times(starts: list[Vector], lead: float, mission: float) -> Vector:
    """Returns the times at which an event goes down in far more histories than chance would explain."""
    times = np.sort(np.concatenate([[], *starts]))
    neighbours = np.searchsorted(times, times + lead / 2) - np.searchsorted(times, times - lead / 2) - 1
    expected = len(times) * lead / mission
    chance_anywhere = len(times) * special.gammainc(neighbours, expected)
    is_cluster = (neighbours >= max(_DENSER * expected, 1)) & (chance_anywhere < _BY_CHANCE)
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
