"""The Dormand-Prince 5(4) pair with dense output (Hairer, Nørsett and Wanner, Solving ODEs I, II.5 and II.6).

Each fraction has a decimal point, since in C 1 / 5 is 0.
"""

import cython

from bridge.engine.ode.system import System
from bridge.engine.plan import Rows, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, fabs, sqrt

_FLOOR = 0.01  # below this share of a state's nominal value, its tolerance is absolute
_PAST_SHARE = 0.1  # of where a timeline stands, which counts beside how far it moves
_TIME_ROUNDING = 1e-12  # of the time: what a timeline gains in so long is no error
_PURITY = 1 - 1e-6  # the squared cosine between the gaps in states and in derivatives, where they are one mode
_HELD_BACK = 1.5  # a step of so many time constants would soon be limited by stability


class DormandPrince:
    """One step from `before` to `after`. `k1` to `k7` are the derivatives of its stages: the last is that at `after`."""

    def __init__(self, system: System) -> None:
        self.memory, self.system = Memory(), system
        self.size = size = self.system.size
        self.before, self.after = self.memory.zeros(size), self.memory.zeros(size)
        self.trial, self.allowed = self.memory.zeros(size), self.memory.zeros(size)
        self.k1, self.k2, self.k3 = self.memory.zeros(size), self.memory.zeros(size), self.memory.zeros(size)
        self.k4, self.k5 = self.memory.zeros(size), self.memory.zeros(size)
        self.k6, self.k7 = self.memory.zeros(size), self.memory.zeros(size)
        self.arcs: Rows = cython.cast("Arc*", self.memory.zeros(4 * size))

    def go_on(self) -> None:
        """Makes the end of the last step the start of the next."""
        self.before, self.after, self.k1, self.k7 = self.after, self.before, self.k7, self.k1

    def attempt(self, start: float, end: float) -> float:
        """The step's error over what is allowed; infinite if a stage leaves a model's domain."""
        return self._error(end - start) if self._stages(start, end) else INFINITY

    def _stages(self, start: float, end: float) -> bool:
        y, trial, h = self.before, self.trial, end - start
        k1, k2, k3, k4, k5, k6 = self.k1, self.k2, self.k3, self.k4, self.k5, self.k6
        for i in range(self.size):
            trial[i] = y[i] + h * 0.2 * k1[i]
        # Only other stages read the second, so an integral that nothing feeds on can do without it.
        if not self.system.get_derivatives(start + 0.2 * h, trial, k2, self.system.timelines_feed_back):
            return False
        for i in range(self.size):
            trial[i] = y[i] + h * (3.0 / 40 * k1[i] + 9.0 / 40 * k2[i])
        if not self.system.get_derivatives(start + 0.3 * h, trial, k3, True):
            return False
        self._note(1)
        for i in range(self.size):
            trial[i] = y[i] + h * (44.0 / 45 * k1[i] - 56.0 / 15 * k2[i] + 32.0 / 9 * k3[i])
        if not self.system.get_derivatives(start + 0.8 * h, trial, k4, True):
            return False
        self._note(2)
        for i in range(self.size):
            derivative = 19372.0 / 6561 * k1[i] - 25360.0 / 2187 * k2[i] + 64448.0 / 6561 * k3[i]
            trial[i] = y[i] + h * (derivative - 212.0 / 729 * k4[i])
        if not self.system.get_derivatives(start + 8.0 / 9 * h, trial, k5, True):
            return False
        self._note(3)
        for i in range(self.size):
            derivative = 9017.0 / 3168 * k1[i] - 355.0 / 33 * k2[i] + 46732.0 / 5247 * k3[i]
            trial[i] = y[i] + h * (derivative + 49.0 / 176 * k4[i] - 5103.0 / 18656 * k5[i])
        if not self.system.get_derivatives(end, trial, k6, True):
            return False
        for i in range(self.size):
            derivative = 35.0 / 384 * k1[i] + 500.0 / 1113 * k3[i] + 125.0 / 192 * k4[i]
            self.after[i] = y[i] + h * (derivative - 2187.0 / 6784 * k5[i] + 11.0 / 84 * k6[i])
        has_derivatives = self.system.get_derivatives(end, self.after, self.k7, True)
        self._note(4)
        return has_derivatives

    def _note(self, point: int) -> None:
        if self.system.stages_are_watched:
            self.system.resolution.note(point)

    def _error(self, length: float) -> float:
        worst = 0.0
        for i in range(self.size):
            before, after = fabs(self.before[i]), fabs(self.after[i])
            if i < self.system.model_states:
                scale = max(before, after) + _FLOOR * self.system.nominals[i]
            else:  # a timeline has no natural size, and what counts is how far it moves
                scale = fabs(self.after[i] - self.before[i]) + _PAST_SHARE * before + 1e-14
            self.allowed[i] = self.system.tolerances[i] * scale
            if i >= self.system.model_states:  # or one that starts as a root does would never be accurate enough
                self.allowed[i] += _TIME_ROUNDING * self.system.now.time * max(fabs(self.k1[i]), fabs(self.k7[i]))
            derivative = 71.0 / 57600 * self.k1[i] - 71.0 / 16695 * self.k3[i] + 71.0 / 1920 * self.k4[i]
            derivative += -17253.0 / 339200 * self.k5[i] + 22.0 / 525 * self.k6[i] - 1.0 / 40 * self.k7[i]
            error = fabs(derivative) * (length / self.allowed[i])
            if error != error:
                return INFINITY
            worst = max(worst, error)
        return worst

    def fastest_rate(self) -> float:
        """The last two stages share their time, so they show it (Solving ODEs II, IV.2). NaN if they are equal."""
        derivative_gap = state_gap = 0.0
        for i in range(self.system.model_states):
            derivatives = (self.k7[i] - self.k6[i]) / self.allowed[i]
            states = (self.after[i] - self.trial[i]) / self.allowed[i]
            derivative_gap, state_gap = derivative_gap + derivatives * derivatives, state_gap + states * states
        return sqrt(derivative_gap / state_gap)

    def damp(self, length: float) -> bool:
        """Moves `after` onto the rest that the models have reached within their tolerance. Tells whether it did.

        What is left of a transient would hold all later steps to a few of its time constants. An Euler step of one
        time constant ends it (as in Eriksson, Johnson and Logg, Explicit time-stepping for stiff ODEs, 2003). It is
        taken along that transient alone, which the gap between the last two stages shows: a slow drift is left be.
        """
        for i in range(self.system.model_states):
            if fabs(self.k7[i]) * length > 1000 * self.allowed[i]:
                return False
        state_gap = derivative_gap = overlap = pull = 0.0
        for i in range(self.system.model_states):
            states = (self.after[i] - self.trial[i]) / self.allowed[i]
            derivatives = (self.k6[i] - self.k7[i]) / self.allowed[i]
            state_gap, derivative_gap = state_gap + states * states, derivative_gap + derivatives * derivatives
            overlap, pull = overlap + states * derivatives, pull + states * self.k7[i] / self.allowed[i]
        is_one_mode = overlap * overlap > _PURITY * state_gap * derivative_gap
        gaps_to_rest = pull / overlap
        if not (is_one_mode and overlap * length > _HELD_BACK * state_gap and gaps_to_rest**2 * state_gap <= 1):
            return False
        for i in range(self.system.model_states):
            self.after[i] += gaps_to_rest * (self.after[i] - self.trial[i])
        return True

    def fit(self, length: float) -> None:
        for i in range(self.size):
            arc = cython.address(self.arcs[i])
            arc.a = self.after[i] - self.before[i]
            arc.b = length * self.k1[i] - arc.a
            arc.c = arc.a - length * self.k7[i] - arc.b
            arc.d = length * (
                -12715105075.0 / 11282082432.0 * self.k1[i]
                + 87487479700.0 / 32700410799.0 * self.k3[i]
                - 10690763975.0 / 1880347072.0 * self.k4[i]
                + 701980252875.0 / 199316789632.0 * self.k5[i]
                - 1453857185.0 / 822651844.0 * self.k6[i]
                + 69997945.0 / 29380423.0 * self.k7[i]
            )

    def is_monotone(self, state: int) -> bool:
        """True only if the state does not turn back within the step."""
        arc = cython.address(self.arcs[state])
        return fabs(arc.a) >= fabs(arc.b) + fabs(arc.c) + fabs(arc.d)

    def interpolate(self, done: float, states: Vector, first: int, end: int) -> None:
        left = 1 - done
        for i in range(first, end):
            arc = cython.address(self.arcs[i])
            states[i] = self.before[i] + done * (arc.a + left * (arc.b + done * (arc.c + left * arc.d)))
