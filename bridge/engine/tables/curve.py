"""The integral of age ** power times a tabulated function of time, and its inverse, in logarithmic time.

Each block of 1, 2, 4, ... pieces keeps the function's moments about its own start. A range is a sum of blocks, and no
large numbers cancel, so a result is accurate relative to its own size however small it is.
"""

import math

import cython
import numpy as np

from bridge.engine.plan import Rows, Vector
from bridge.engine.tables.tabulation import TERMS, Table
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, INFINITY, fabs, floor, lowest_bit, pow

_TERMS = TERMS
# A fractional power is expanded to so many terms, over a stretch in which the age grows by at most this share.
_SERIES_TERMS = 9
_SLOW_AGEING = 0.15
_MOST_ROUNDS = 100


def _block_moments(table: Table, edges: Vector, count: int) -> Vector:
    """Gives a heap of blocks, the pieces last. Moment k is the integral of u ** k times the function, on [0, 1]."""
    width = len(edges) - 1
    lengths = np.diff(edges)
    moments = np.zeros((2 * width, count))
    integrals_of_powers = 1 / (1 + np.add.outer(np.arange(TERMS), np.arange(count)))
    pieces = len(table.polynomials)
    moments[width : width + pieces] = np.einsum("p,pj,jk->pk", lengths[:pieces], table.polynomials, integrals_of_powers)
    while width > 1:
        first = moments[width : 2 * width : 2]
        second = moments[width + 1 : 2 * width : 2]
        share = lengths[::2] / (lengths[::2] + lengths[1::2])
        lengths = lengths[::2] + lengths[1::2]
        for k in range(count):
            moved = sum(math.comb(k, j) * share ** (k - j) * (1 - share) ** j * second[:, j] for j in range(k + 1))
            moments[width // 2 : width, k] = share**k * first[:, k] + moved
        width //= 2
    return moments


class Curve:
    """A tabulated function that can be integrated with a power of an age.

    After `reach`, `gained` is the integral so far, and `is_faulty` tells whether a piece without values ended it.
    """

    def __init__(self, table: Table, power: float) -> None:
        self.memory = Memory()
        self.table = table
        self.power = power
        self.is_whole = floor(self.power) == self.power
        self.moment_count = int(power) + 1 if self.is_whole else _SERIES_TERMS
        self.count = len(table.polynomials)
        self.levels = (len(table.polynomials) - 1).bit_length()
        self.width = 1 << self.levels
        edges = np.append(table.edges, np.full(self.width - self.count, np.inf))
        with np.errstate(invalid="ignore"):  # no block that reaches beyond the table is ever read
            self.moments = cython.cast("double*", self.memory.keep(_block_moments(table, edges, self.moment_count)))
        self.edges = self.memory.doubles(edges)
        self.polynomials = self.memory.doubles(table.polynomials)
        orders = np.arange(1, self.moment_count)
        self.binomials = self.memory.doubles(np.cumprod([1, *((power + 1 - orders) / orders)]))
        self.shifted = self.memory.zeros(_TERMS)
        self.own_moments = self.memory.zeros(self.moment_count)
        self.gained = 0.0
        self.is_faulty = False

    def reach(self, ageing: Rows, amount: float, end: float) -> float:
        """Gives when the integral from `ageing.time` has this amount, or infinity if that is after `end`."""
        self.gained = 0.0
        self.is_faulty = False
        time: float = ageing.time
        piece = self._piece_at(time)
        while time < end:
            passed = self._leap(ageing, piece, amount, end) if time == self.edges[piece] else 0
            if not passed:
                stop = min(self.edges[piece + 1], end)
                gain = self._within(ageing, piece, time, stop)
                if not self.gained + gain < amount:
                    self.is_faulty = gain != gain
                    return time if self.is_faulty else self._solve(ageing, piece, time, stop, amount - self.gained)
                self.gained = self.gained + gain
                passed = 1
            piece += passed
            time = self.edges[piece]
        return INFINITY

    def _piece_at(self, time: float) -> int:
        low = 0
        high = self.count
        while high - low > 1:
            middle = (low + high) >> 1
            low = middle if self.edges[middle] <= time else low
            high = high if self.edges[middle] <= time else middle
        return low

    def _leap(self, ageing: Rows, piece: int, amount: float, end: float) -> int:
        """Gains the longest block from this piece on that stays short of the amount. Gives its number of pieces."""
        start = self.edges[piece]
        age = ageing.age + ageing.pace * (start - ageing.time)
        for level in range(lowest_bit(piece | self.width), -1, -1):
            stop = self.edges[piece + (1 << level)]
            growth = ageing.pace * (stop - start)
            if stop <= end and (self.is_whole or growth <= _SLOW_AGEING * age):
                moments = cython.address(self.moments[((self.width + piece) >> level) * self.moment_count])
                gain = self._weighted(moments, age, growth)
                if self.gained + gain < amount:
                    self.gained += gain
                    return 1 << level
        return 0

    def _weighted(self, moments: Vector, age: float, growth: float) -> float:
        """Gives the integral of (age + growth u) ** power times the function, by the binomial series."""
        total = 0.0
        grown = 1.0
        if not self.is_whole:
            grown = pow(age, self.power)
            growth = growth / age if growth else 0.0
            age = 1.0
        for k in range(self.moment_count):
            total = total * age + self.binomials[k] * moments[k] * grown
            grown *= growth
        return total

    def _within(self, ageing: Rows, piece: int, start: float, end: float) -> float:
        """Gives the integral over a part of one piece."""
        age: float = ageing.age + ageing.pace * (start - ageing.time)
        growth: float = ageing.pace * (end - start)
        if self.is_whole or growth <= _SLOW_AGEING * age:
            self._shift(piece, start, end)
            for k in range(self.moment_count):
                self.own_moments[k] = 0
                for j in range(_TERMS):
                    self.own_moments[k] += self.shifted[j] / (j + k + 1)
            return (end - start) * self._weighted(self.own_moments, age, growth)
        birth = start - age / ageing.pace
        youth = age / (age + growth)
        self._shift(piece, birth, end)
        total = 0.0
        before_start = pow(youth, self.power + 1)
        for j in range(_TERMS):
            total += self.shifted[j] * (1 - before_start) / (self.power + j + 1)
            before_start *= youth
        return float((end - birth) * pow(age + growth, self.power) * total)

    def _shift(self, piece: int, start: float, end: float) -> None:
        """Puts in `shifted` the piece's polynomial in a variable that runs from 0 at `start` to 1 at `end`."""
        length = self.edges[piece + 1] - self.edges[piece]
        origin = (start - self.edges[piece]) / length
        stretch = (end - start) / length
        scale = 1.0
        for j in range(_TERMS):
            self.shifted[j] = self.polynomials[piece * _TERMS + j]
        for j in range(_TERMS):
            for k in range(_TERMS - 2, j - 1, -1):
                self.shifted[k] += origin * self.shifted[k + 1]
            self.shifted[j] *= scale
            scale *= stretch

    def _solve(self, ageing: Rows, piece: int, start: float, end: float, amount: float) -> float:
        """Finds the time by Newton's method on logarithms. Outside the bracket, it bisects."""
        early = start
        late = end
        time = end
        for _ in range(_MOST_ROUNDS):
            gain = self._within(ageing, piece, start, time)
            value = 0.0
            for j in range(_TERMS):
                value += self.shifted[j]
            early = time if gain < amount else early
            late = late if gain < amount else time
            hazard = value * pow(ageing.age + ageing.pace * (time - ageing.time), self.power)
            guess = start + (time - start) * pow(amount / gain, gain / (hazard * (time - start)))
            precision = 1e-12 * (time - start) + 4 * DBL_EPSILON * time
            if fabs(guess - time) <= precision or late - early <= precision:
                break
            time = guess if early < guess < late else (early + late) / 2
        return time
