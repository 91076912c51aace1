"""What aborted histories leave undecided. What happened in them before the abort is in the ordinary sums."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from bridge.engine.plan import Plan, Vector


@dataclass
class AbortSums:
    """These are the sums over the aborted histories whose course up to the abort is known.

    The *rest* of a history is the share of the mission that lies after its abort. Except in `rest_without_top`, which
    serves the time to the first failure, both leave out the warm-up. A *point* is a time of the curves,
    and a history is entered at the first point that it did not pass. Where an array's last axis has two entries, they
    are the sum of a weighted value and the sum of its squares.
    """

    count: int
    with_top: int  # those in which the top occurred
    groups: Vector  # by group: how much they add to the count of the histories that decide the top
    ended: Vector  # by point
    occurred: Vector  # by event and point: those in which it had been down
    down: Vector  # by event and point: those in which it was down at the abort
    rest: Vector
    rest_without_top: Vector
    held: Vector  # by event: what the sums of its share of time down gain if it keeps its state through the rest
    products: Vector  # by event: the sums of the products of the rest with its share of time down, and its failures

    def __add__(self, other: AbortSums) -> AbortSums:
        return AbortSums(*(getattr(self, it.name) + getattr(other, it.name) for it in fields(self)))


def _with_squares(values: Vector) -> Vector:
    return np.stack([values, values**2], axis=-1)


class AbortLog:
    """This collects the aborted histories of a block, and adds them up at its end."""

    def __init__(self, plan: Plan, groups: int) -> None:
        self._plan = plan
        self._groups = groups
        self._histories: list[tuple[float, ...]] = []
        self._events: list[tuple[float, ...]] = []

    def add_history(self, group: int, weight: float, known_until: float, has_top: bool) -> None:
        """Enters a history. `known_until` is infinite if it reached its end, and only a measure has no value."""
        self._histories.append((group, weight, known_until, has_top))

    def add_event(self, event: int, is_down: bool, share_down: float, failures: float) -> None:
        """Enters an event that has been down in the last history, as it stood at the abort."""
        self._events.append((len(self._histories) - 1, event, is_down, share_down, failures))

    def sums(self) -> AbortSums | None:
        """Gives the sums, or None if no history was entered."""
        if not self._histories:
            return None
        times = self._plan.record.times
        named = len(self._plan.event_names)
        group, weight, known_until, has_top = np.array(self._histories, float).T
        point = np.asarray(np.searchsorted(times, known_until))  # beyond the last, for a history that reached its end
        warm_up = self._plan.warm_up
        rest = weight * np.clip(1 - (known_until - warm_up) / (self._plan.mission - warm_up), 0, 1)
        rest_of_mission = weight * np.maximum(1 - known_until / self._plan.mission, 0)
        ended = np.zeros((len(times) + 1, 2))
        np.add.at(ended, point, _with_squares(weight))
        undecided = weight * (1 - has_top) * (point < len(times))

        rows: Vector = np.array(self._events, float).reshape(-1, 5)
        history = rows[:, 0].astype(int)
        event = rows[:, 1].astype(int)
        is_down = rows[:, 2]
        share, failures = weight[history] * rows[:, 3:].T
        occurred, down = np.zeros((2, named, len(times) + 1, 2))
        np.add.at(occurred, (event, point[history]), _with_squares(weight[history]))
        np.add.at(down, (event, point[history]), _with_squares(weight[history] * is_down))
        held, products = np.zeros((2, named, 2))
        np.add.at(held, event, _with_squares(share + is_down * rest[history]) - _with_squares(share))
        np.add.at(products, event, np.column_stack([share * rest[history], failures * rest[history]]))
        return AbortSums(
            count=len(weight),
            with_top=int(has_top.sum()),
            groups=np.bincount(group.astype(int), 1 - undecided, self._groups).astype(float),
            ended=ended[:-1],
            occurred=occurred[:, :-1],
            down=down[:, :-1],
            rest=_with_squares(rest).sum(axis=0),
            rest_without_top=_with_squares(rest_of_mission * (1 - has_top)).sum(axis=0),
            held=held,
            products=products,
        )
