"""Keeps each step short enough to resolve every part of the study's expressions, and ends it at their kinks.

Error control alone accepts a stretch that looks flat at a few points, although a season or a hump lies between them.
But such a feature comes from a function whose argument moves a long way in the step, or from a kink. So the arguments
are watched, and not only the value.
"""

import cython
import numpy as np

from bridge.engine.plan import ResolutionPlan, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, INFINITY, fabs, isfinite, memcpy

_POINTS = 5  # in a step, with both of its ends
_PHASE = 1.5  # radians of a sine in a step
_EXPONENT = 4.0  # of an exponential in a step. Far from zero it may move by half of its size
_RATIO = 2.0  # a divisor may move by so many times its least size
_POWER = 8.0  # the same as `_EXPONENT`, for a peak of a high power
_ROUGHNESS = 0.01  # of a variable's range so far: the most for its fourth difference
_MOST_GROWTH = 4.0
_NEAR_END = 1e-4  # of the step: a kink so near one of its ends counts as lying there
_GRID = 16
_CALM_ROOM = 8.0
_PAST = 4  # points before a step, from which its samples may be inferred
_LONG_STEP = 1.0 / 16  # of the longest: such a step is always sampled
_FINEST = 1e-9  # of the longest step


class Resolution:
    """Judges a step by the watched values at five of its points.

    `samples` holds those values, and `nodes` the shares of the step's length at which the points lie.
    The values are grouped as in the plan: switches, phases, exponents, bases, and variables of the models.

    A sample of a model's variable costs an evaluation of that model. So where the last points that were evaluated,
    which are kept in `past`, predict the end of a step, the samples within it are taken from their polynomial.
    """

    def __init__(self, plan: ResolutionPlan, values: Vector, max_step: float, tolerance: float) -> None:
        self.memory = Memory()
        self.values = cython.cast("double*", self.memory.keep(values))
        groups = (plan.switches, plan.phases, plan.exponents, plan.bases, plan.variables)
        self.end_switches, self.end_phases, self.end_exponents, self.end_bases, self.count = np.cumsum(
            [len(group) for group in groups]
        ).tolist()
        slots = [slot for group in groups for slot in group]
        self.slots = self.memory.ints(slots)
        self.powers = self.memory.ints(plan.powers)
        self.is_inexact = self.memory.ints([slot in plan.inexact for slot in slots])
        self.has_variables = bool(plan.variables)
        self.samples = self.memory.zeros(_POINTS * self.count)
        self.lowest, self.highest = self.memory.zeros(self.count), self.memory.zeros(self.count)
        self.stage_nodes = self.memory.doubles([0, 0.3, 0.8, 8.0 / 9, 1])
        self.even_nodes = self.memory.doubles(np.linspace(0, 1, _POINTS))
        self.nodes = self.stage_nodes
        self.coefficients = self.memory.zeros(_POINTS)
        self.past = self.memory.zeros(_PAST * self.count)
        self.past_times = self.memory.zeros(_PAST)
        self.past_nodes = self.memory.zeros(_POINTS)
        self.longest_inferred = _LONG_STEP * max_step
        self.finest = _FINEST * max_step
        self.tolerance = tolerance
        self.reset()

    def reset(self) -> None:
        """Forgets the last history."""
        self.restart()
        self.shortest = self.finest
        self.quiet_until = 0.0
        for row in range(self.count):
            self.lowest[row] = INFINITY
            self.highest[row] = -INFINITY

    def note(self, point: int) -> None:
        """Takes the present values as those at one of the five points."""
        for row in range(self.count):
            self.samples[_POINTS * row + point] = self.values[self.slots[row]]

    def go_on(self) -> None:
        """Makes the end of the last step the start of the next."""
        if self.has_new_points:
            self._remember_points()
        for row in range(self.count):
            value = self.samples[_POINTS * row] = self.samples[_POINTS * row + _POINTS - 1]
            if isfinite(value):
                self.lowest[row] = min(self.lowest[row], value)
                self.highest[row] = max(self.highest[row], value)

    def restart(self) -> None:
        """Forgets the points before an event."""
        self.knows_past = self.has_new_points = False

    def may_infer(self, length: float) -> bool:
        """Tells whether the end of a step of this length can make its other samples needless."""
        return self.knows_past and length < self.longest_inferred

    def infer_samples(self, start: float, end: float) -> bool:
        """Fills in the samples within a step whose end has been noted. Returns False if they must be evaluated."""
        for point in range(_PAST):
            self.past_nodes[point] = (self.past_times[point] - start) / (end - start)
        self.past_nodes[_PAST] = 1
        self.nodes = self.past_nodes
        row = 0
        while row < self.count and self._infer_row(row):
            row += 1
        self.nodes = self.even_nodes
        return bool(row == self.count)

    def _infer_row(self, row: int) -> bool:
        samples = cython.address(self.samples[_POINTS * row])
        memcpy(self.coefficients, cython.address(self.past[_PAST * row]), 8 * _PAST)
        self.coefficients[_PAST] = samples[_POINTS - 1]
        self._divide_differences()
        surprise = fabs(self.coefficients[_PAST])  # how far the end lies from the cubic through the past
        for point in range(_PAST):
            surprise *= 1 - self.nodes[point]
        low, high = min(samples[0], samples[_POINTS - 1]), max(samples[0], samples[_POINTS - 1])
        for point in range(1, _POINTS - 1):
            samples[point] = self._at(self.even_nodes[point])
            low, high = min(low, samples[point]), max(high, samples[point])
        reach = max(high, self.highest[row]) - min(low, self.lowest[row])
        distance = max(low, -high, 0.0)
        if row < self.end_switches:  # a kink that may be near is sought on real samples
            return bool(distance >= high - low + surprise or self._is_noise(row, low - surprise, high + surprise))
        if self.end_exponents <= row < self.end_bases:
            reach = min(reach, distance)
        return bool(surprise <= _ROUGHNESS * reach + self.tolerance * max(high, -low))

    def note_points(self, start: float, end: float, are_inferred: bool) -> None:
        """Says which step the samples are of. They enter the past once that step has been accepted."""
        self.has_new_points = self.has_variables
        self.sampled_start, self.sampled_end = start, end
        self.was_inferred = are_inferred

    def _remember_points(self) -> None:
        kept = _PAST - 1 if self.was_inferred else 0
        for point in range(_PAST):
            time = self.sampled_start + (self.sampled_end - self.sampled_start) * self.even_nodes[point + 1]
            self.past_times[point] = self.past_times[point + 1] if point < kept else time
            for row in range(self.count):
                past = cython.address(self.past[_PAST * row])
                past[point] = past[point + 1] if point < kept else self.samples[_POINTS * row + point + 1]
        self.has_new_points = False
        self.knows_past = True

    def room(self, start: float, length: float) -> float:
        """Tells how many times as long the step could be. Below 1, it is too long.

        A step at the shortest length is accepted, and that length then grows, so that noise cannot stop the time.
        """
        room = _MOST_GROWTH if self.has_variables else INFINITY
        for row in range(self.end_switches, self.count):
            room = min(room, self._room_of(row))
        if room >= 1:
            self.shortest = max(self.shortest / 2, self.finest)
        elif length <= max(self.shortest, 1024 * DBL_EPSILON * start):
            self.shortest *= 2
            return _MOST_GROWTH
        return room

    def is_calm(self) -> bool:
        """Tells whether the last step was far from every kink, and much shorter than the study's functions allow."""
        for row in range(self.end_switches):
            samples = cython.address(self.samples[_POINTS * row])
            low = high = samples[0]
            for point in range(1, _POINTS):
                low, high = min(low, samples[point]), max(high, samples[point])
            if max(low, -high, 0.0) < high - low:
                return False
        for row in range(self.end_switches, self.end_bases):  # noqa: SIM110 - a generator would need the interpreter
            if self._room_of(row) < _CALM_ROOM:
                return False
        return True

    def _room_of(self, row: int) -> float:
        samples = cython.address(self.samples[_POINTS * row])
        low = high = samples[0]
        for point in range(1, _POINTS):
            low, high = min(low, samples[point]), max(high, samples[point])
        width = high - low
        distance = max(low, -high, 0.0)
        if not 0 < width < INFINITY:
            return INFINITY
        if row < self.end_phases:
            return float(_PHASE / width)
        if row < self.end_exponents:
            return float(max(_EXPONENT, distance / 2) / width)
        if self._is_noise(row, low, high):
            return INFINITY
        if row < self.end_bases:
            return self._room_of_base(row, self.values[self.powers[row - self.end_exponents]], width, distance)
        reach = max(high, self.highest[row]) - min(low, self.lowest[row])
        allowed = _ROUGHNESS * reach + 100 * self.tolerance * max(high, -low)
        fourth = samples[0] - 4 * samples[1] + 6 * samples[2] - 4 * samples[3] + samples[4]
        return float((allowed / (fabs(fourth) + 1e-300)) ** 0.25)

    def _is_noise(self, row: int, low: float, high: float) -> bool:
        """Tells whether a value that comes from a model moves by no more than that model's rounding and tolerance."""
        size = max(self.highest[row], -self.lowest[row], high, -low)
        return bool(self.is_inexact[row] and high - low <= 1e-3 * self.tolerance * size + 1e-14)

    def _room_of_base(self, row: int, power: float, width: float, distance: float) -> float:
        """A divisor or a root changes fastest where its base is least, and a high power where its base is greatest."""
        if power < 0:
            return _RATIO * distance / width * min(1.0, -4 / power)
        if 0 < power < 2 and power != 1 and self._turns(row, 1):
            return _RATIO * distance / width
        if power > 4 and self._turns(row, -1):
            return _POWER * (distance + width) / (power * width)
        return INFINITY

    def _turns(self, row: int, direction: int) -> bool:
        """Tells whether a value's size has a minimum (1) or a maximum (-1) within the step."""
        self._fit(row)
        before = fabs(self._at(0))
        middle = fabs(self._at(1e-3))
        for point in range(1, _GRID + 2):
            after = fabs(self._at(min(cython.cast("double", point) / _GRID, 1 - 1e-3) if point <= _GRID else 1))
            if direction * (before - middle) > 0 and direction * (after - middle) > 0:
                return True
            before = middle
            middle = after
        return False

    def first_kink(self, start: float, length: float) -> float:
        """Gives the share of the step at which it reaches or nearly reaches its first kink, or 1 if there is none."""
        first = 1.0
        earliest = max(_NEAR_END, (self.quiet_until - start) / length)
        for row in range(self.end_switches if earliest < 1 and length > self.shortest else 0):
            samples = cython.address(self.samples[_POINTS * row])
            low = high = samples[0]
            for point in range(1, _POINTS):
                low, high = min(low, samples[point]), max(high, samples[point])
            if max(low, -high) < high - low < INFINITY and not self._is_noise(row, low, high):
                first = min(first, self._kink_of(row, earliest, high - low))
        return first

    def _kink_of(self, row: int, earliest: float, width: float) -> float:
        self._fit(row)
        side = 1.0 if self._at(earliest) >= 0 else -1.0
        early = earliest
        latest = 1 - _NEAR_END
        was_falling = side * self._derivative_at(early) < 0
        for point in range(1, _GRID + 1):
            late = earliest + (latest - earliest) * point / _GRID
            is_falling = side * self._derivative_at(late) < 0
            nearest = self._turning_point(early, late, side) if was_falling and not is_falling else late
            if side * self._at(nearest) < 0:
                return self._root(early, nearest, side)
            if nearest < late and side * self._at(nearest) < 0.02 * width:  # so near zero that it may have crossed
                return nearest
            early = late
            was_falling = is_falling
        return 1.0

    def _turning_point(self, early: float, late: float, side: float) -> float:
        for _ in range(30):
            middle = (early + late) / 2
            if side * self._derivative_at(middle) < 0:
                early = middle
            else:
                late = middle
        return early

    def _root(self, early: float, late: float, side: float) -> float:
        for _ in range(30):
            middle = (early + late) / 2
            if side * self._at(middle) < 0:
                late = middle
            else:
                early = middle
        return late

    def pass_kink(self, time: float, length: float) -> None:
        """Says that a step of this length was cut at a kink, so that the same one is not found again just after it."""
        self.quiet_until = time + _NEAR_END * length

    def _fit(self, row: int) -> None:
        """Fits the polynomial through a row's samples, by Newton's divided differences."""
        memcpy(self.coefficients, cython.address(self.samples[_POINTS * row]), 8 * _POINTS)
        self._divide_differences()

    def _divide_differences(self) -> None:
        nodes, coefficients = self.nodes, self.coefficients
        for order in range(1, _POINTS):
            for at in range(_POINTS - 1, order - 1, -1):
                coefficients[at] = (coefficients[at] - coefficients[at - 1]) / (nodes[at] - nodes[at - order])

    def _at(self, share: float) -> float:
        value: float = self.coefficients[_POINTS - 1]
        for at in range(_POINTS - 2, -1, -1):
            value = value * (share - self.nodes[at]) + self.coefficients[at]
        return value

    def _derivative_at(self, share: float) -> float:
        value: float = self.coefficients[_POINTS - 1]
        derivative = 0.0
        for at in range(_POINTS - 2, -1, -1):
            derivative = derivative * (share - self.nodes[at]) + value
            value = value * (share - self.nodes[at]) + self.coefficients[at]
        return derivative
