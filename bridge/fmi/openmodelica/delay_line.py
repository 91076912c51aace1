"""The past of one expression that a model reads through Modelica's `delay()`."""

from typing import Any

import cython

if not cython.compiled:
    from bridge.fmi.c_library import INFINITY, fabs, free, memmove, pow, realloc

_SLACK = 10.0  # times the tolerance: the estimate of the error is that of a polynomial of one degree less
_SAFETY = 0.8
_MOST_GROWTH = 4.0
_SHORTEST = 1e-6  # of the delay: a step so short is accepted, since an expression may jump without an event
_ROUNDING = 1e-13  # of the time


class DelayLine:
    """A delayed expression, with a `Piece` for each accepted step: the polynomial through five equally spaced values.

    A jump at an event is a piece of no length. Until the jump has arrived at the output, which is an event too, the
    output does not read past it. `horizon` is the first such piece, or `count` if there is none. All times are the
    model's own.
    """

    def __init__(self) -> None:
        self.pieces: Any = cython.NULL
        self.trial: Any
        self.room = 0
        self.clear()

    def __dealloc__(self) -> None:
        free(self.pieces)

    def clear(self) -> None:
        """Forgets the last history."""
        self.first = self.count = self.horizon = self.arrived = 0
        self.input = self.delay = self.longest_delay = self.size = 0.0
        self.next_step = INFINITY

    def output(self, time: float) -> float:
        """Gives the value that the expression had one delay before this time."""
        if not self.count:
            return self.input
        then = time - self.delay
        if self.horizon < self.count:
            then = min(then, self.pieces[self.horizon].start)
        if self.arrived > self.first and then > self.pieces[self.arrived].start - 4 * _ROUNDING * fabs(time):
            then = max(then, self.pieces[self.arrived].start)
        low, high = self.first, self.horizon - 1
        while low < high:
            middle = (low + high + 1) // 2
            if self.pieces[middle].start <= then:
                low = middle
            else:
                high = middle - 1
        return self._value(cython.address(self.pieces[low]), max(then, self.pieces[low].start))

    def _value(self, piece: Any, time: float) -> float:
        """Newton's forward formula. Beyond the piece's end it extrapolates."""
        values = piece.values
        if piece.length == 0:
            return float(values[0])
        s = 4 * (time - piece.start) / piece.length
        first = values[1] - values[0]
        second = values[2] - 2 * values[1] + values[0]
        third = values[3] - 3 * values[2] + 3 * values[1] - values[0]
        inner = third + (s - 3) / 4 * self._fourth_difference(piece)
        return float(values[0] + s * (first + (s - 1) / 2 * (second + (s - 2) / 3 * inner)))

    def _fourth_difference(self, piece: Any) -> float:
        values = piece.values
        return float(values[4] - 4 * values[3] + 6 * values[2] - 4 * values[1] + values[0])

    def arrival(self) -> float:
        """Gives the time at which the next jump reaches the output, if the delay stays as it is."""
        return float(self.pieces[self.horizon].start + self.delay) if self.horizon < self.count else INFINITY

    def is_due(self, time: float) -> bool:
        """Tells whether a jump has reached the output at this time."""
        return time >= self.arrival() - _ROUNDING * fabs(time)

    def begin_event(self, time: float) -> None:
        """Lets the jumps that are due arrive."""
        while self.is_due(time):
            self.arrived = self.horizon
            self.horizon += 1
            while self.horizon < self.count and self.pieces[self.horizon].length:
                self.horizon += 1

    def end_event(self, time: float, tolerance: float) -> None:
        """Notes the expression's first value, or a jump of it."""
        self.size = max(self.size, fabs(self.input))
        is_first = not self.count
        if is_first or fabs(self.input - self.trial.values[0]) > tolerance * self.size:
            self.trial.start = time
            self.trial.length = 0
            self.trial.values[0] = self.input
            self._append(not is_first)
            self.next_step = min(self.next_step, self.delay if self.delay > 0 else INFINITY)
        self.trial.values[0] = self.input

    def note_point(self, point: int) -> None:
        """Notes the present value as that at the end of this quarter of a step, counted from 1."""
        self.trial.values[point] = self.input

    def judge_step(self, start: float, end: float, tolerance: float) -> bool:
        """Tells whether the points that were noted resolve the expression, and sets `next_step`."""
        trial = cython.address(self.trial)
        length = end - start
        size = self.size
        trial.start = start
        trial.length = length
        for point in range(1, 5):
            size = max(size, fabs(trial.values[point]))
        allowed = _SLACK * tolerance * size + 1e-300
        error = fabs(self._fourth_difference(trial)) / 24 / allowed
        factor = min(_SAFETY * pow(error + 1e-30, -0.25), _MOST_GROWTH)
        # A step longer than the delay reads its own values, which it extrapolates from the step before.
        drift = 0.0
        for point in range(1, 5):
            if (point - 1) * length / 4 < max(length - self.delay, length / 8):
                guess = self._value(cython.address(self.pieces[self.count - 1]), start + point * length / 4)
                drift = max(drift, fabs(guess - trial.values[point]) / allowed)
        reach = max(self.delay, length * min(_SAFETY * pow(drift + 1e-30, -0.25), _MOST_GROWTH))
        shortest = _SHORTEST * self.delay + 1000 * _ROUNDING * fabs(end)
        ideal = max(min(length * max(factor, 0.1), reach), shortest)
        is_good = length < 2 * shortest or (error <= 1 and (drift <= 1 or length <= self.delay * (1 + _SHORTEST)))
        was_cut_short = is_good and length < self.next_step / _MOST_GROWTH
        self.next_step = self.next_step if was_cut_short else ideal
        return is_good

    def accept_step(self) -> None:
        """Adds the step that was judged last to the past."""
        for point in range(1, 5):
            self.size = max(self.size, fabs(self.trial.values[point]))
        if self.trial.length > 0:
            self._append(False)
        self.trial.values[0] = self.trial.values[4]

    def _append(self, is_jump: bool) -> None:
        oldest_read = self.trial.start - max(self.longest_delay, self.delay)
        while self.first + 1 < self.horizon and self.pieces[self.first + 1].start < oldest_read:
            self.first += 1
        if self.count == self.room:
            self._make_room()
        self.pieces[self.count] = self.trial
        self.count += 1
        if self.horizon == self.count - 1 and not is_jump:
            self.horizon = self.count

    def _make_room(self) -> None:
        if self.first > self.room // 2:
            self.count -= self.first
            memmove(self.pieces, cython.address(self.pieces[self.first]), self.count * cython.sizeof(self.trial))
            self.horizon -= self.first
            self.arrived -= self.first
            self.first = 0
        else:
            grown = cython.cast("Piece*", realloc(self.pieces, (2 * self.room + 64) * cython.sizeof(self.trial)))
            if grown == cython.NULL:
                raise MemoryError
            self.pieces = grown
            self.room = 2 * self.room + 64
