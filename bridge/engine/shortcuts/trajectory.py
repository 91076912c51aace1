"""The fault-free trajectory: all that a study reads of its plant in the history in which nothing fails at random."""

from typing import Any

import cython
import numpy as np

from bridge.engine.fmus.tape import Tape
from bridge.engine.plan import Plan, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY

NODES = 5  # the values of a column in a piece, evenly spaced. A quartic runs through them.
_NODES = NODES
_GRID = 8  # intervals of a piece, in the best of which its highest value is sought
_REFINEMENTS = 12


def quartic(nodes: Vector, share: float) -> float:
    """Gives the polynomial through five even nodes, at a share of the way from the first to the last."""
    if share >= 1:
        return float(nodes[4])
    at = 4 * share
    first = nodes[1] - nodes[0]
    second = (nodes[2] - nodes[1]) - first
    third = (nodes[3] - 2 * nodes[2] + nodes[1]) - second
    fourth = (nodes[4] - 3 * nodes[3] + 3 * nodes[2] - nodes[1]) - third
    return float(nodes[0] + at * (first + (at - 1) / 2 * (second + (at - 2) / 3 * (third + (at - 3) / 4 * fourth))))


def highest_of_quartic(nodes: Vector, early: float, late: float) -> float:
    """Gives the highest value of that polynomial between two shares."""
    gap = (late - early) / _GRID
    place = early
    highest = quartic(nodes, early)
    for point in range(1, _GRID + 1):
        if quartic(nodes, early + point * gap) > highest:
            place = early + point * gap
            highest = quartic(nodes, place)
    for _ in range(_REFINEMENTS):
        gap /= 2
        before = max(place - gap, early)
        after = min(place + gap, late)
        better = before if quartic(nodes, before) > quartic(nodes, after) else after
        if quartic(nodes, better) > highest:
            place = better
            highest = quartic(nodes, place)
    return highest


class Trajectory:
    """Holds the trajectory up to `horizon` as *pieces* between the instants, and *answers* at them.

    A *column* is a value that varies between instants: first the models' variables, then the positions of the
    timelines, then the values of `max` and `min` measures. A piece is its start, its end, the nodes of each column,
    and the highest value of each measure.

    An answer is its time, whether a model has a time event then, the *reads*, the variables, and the *published*
    values. The reads are the slots that hold between instants and that the continuous part depends on. A history
    whose reads are those of the trajectory has the same physics.
    """

    def __init__(self, plan: Plan) -> None:
        self.memory = Memory()
        models = plan.physics.models
        shortcuts = plan.physics.shortcuts
        continuous = [slot for model in models for _, slot in model.continuous_outputs]
        discrete = [slot for model in models for _, slot in model.discrete_outputs]
        positions = plan.timelines["position"][1 : len(plan.timelines) - len(plan.physics.tabulated)].tolist()
        peaks = plan.record.peaks.reshape(-1, 2)[list(shortcuts.varying_peaks)]
        self.first_timeline = len(continuous)
        self.first_peak = self.first_timeline + len(positions)
        self.column_count = self.first_peak + len(peaks)
        self.column_slots = self.memory.ints([*continuous, *positions, *peaks[:, 0]])
        self.peak_slots = self.memory.ints(peaks[:, 1])
        self.piece_width = 2 + _NODES * self.column_count + len(peaks)
        self.pieces = Tape()

        self.first_variable = 2 + len(shortcuts.reads)
        self.first_published = self.first_variable + len(continuous) + len(discrete)
        self.answer_width = self.first_published + len(shortcuts.published)
        self.answer_slots = self.memory.ints([0, 0, *shortcuts.reads, *continuous, *discrete, *shortcuts.published])
        self.answers = Tape()

        self.sizes = self.memory.zeros(self.column_count)  # by column: its greatest magnitude
        self.first_fall = self.memory.doubles(np.full(self.column_count, INFINITY))  # by column: when it first falls
        self.horizon = 0.0

    def piece(self, index: int) -> Any:
        """Gives the numbers of a piece."""
        return cython.address(self.pieces.entries[index * self.piece_width])

    def answer(self, index: int) -> Any:
        """Gives the numbers of an answer."""
        return cython.address(self.answers.entries[index * self.answer_width])

    def piece_at(self, time: float, is_after_instant: bool) -> int:
        """Gives the piece that holds a time. Where two meet, it is the later one only after the instant."""
        low = 0
        high = self.pieces.length // self.piece_width
        while high - low > 1:
            middle = (low + high) >> 1
            if self.piece(middle)[0] < time or (is_after_instant and self.piece(middle)[0] == time):
                low = middle
            else:
                high = middle
        return low

    def answer_at(self, time: float) -> int:
        """Gives the last answer at this time or before it."""
        low = 0
        high = self.answers.length // self.answer_width
        while high - low > 1:
            middle = (low + high) >> 1
            if self.answer(middle)[0] <= time:
                low = middle
            else:
                high = middle
        return low

    def time_of_answer(self, index: int) -> float:
        """Gives the time of an answer, or infinity after the last one."""
        return float(self.answer(index)[0]) if index * self.answer_width < self.answers.length else INFINITY

    def value(self, index: int, column: int, time: float) -> float:
        """Gives a column's value at a time within a piece."""
        piece = self.piece(index)
        return quartic(cython.address(piece[2 + _NODES * column]), (time - piece[0]) / (piece[1] - piece[0]))

    def highest(self, column: int, start: float, end: float) -> float:
        """Gives the highest value of a measure's column between two times."""
        highest = -INFINITY
        for index in range(self.piece_at(start, True), self.piece_at(end, False) + 1):
            piece = self.piece(index)
            of_piece = piece[2 + _NODES * self.column_count + column - self.first_peak]
            if of_piece > highest and (piece[0] < start or piece[1] > end):
                length = piece[1] - piece[0]
                nodes = cython.address(piece[2 + _NODES * column])
                early = max((start - piece[0]) / length, 0.0)
                of_piece = highest_of_quartic(nodes, early, min((end - piece[0]) / length, 1.0))
            highest = max(highest, of_piece)
        return highest

    def has_reads(self, index: int, values: Vector) -> bool:
        """Tells whether a history's reads are those of an answer."""
        return self._agrees(index, values, 2, self.first_variable)

    def has_published(self, index: int, values: Vector) -> bool:
        """Tells whether a history's conditions and discrete variables are those of an answer."""
        return self._agrees(index, values, self.first_published, self.answer_width)

    def _agrees(self, index: int, values: Vector, first: int, end: int) -> bool:
        answer = self.answer(index)
        for at in range(first, end):
            value = values[self.answer_slots[at]]
            if value != answer[at] and (value == value or answer[at] == answer[at]):
                return False
        return True
