"""The Dormand-Prince 5(4) pair with dense output (Hairer, Nørsett and Wanner, Solving ODEs I, II.5 and II.6).

Each fraction has a decimal point, since in C 1 / 5 is 0.
"""

import cython

from bridge.engine.ode.solvers.solver import Solver
from bridge.engine.ode.solvers.stiffness import StiffnessDetector
from bridge.engine.ode.system import System
from bridge.engine.plan import Rows, Vector

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, INFINITY, fabs, memcpy, memset, pow, sqrt

_SAFETY = 0.9
_MOST_GROWTH = 10.0
_MOST_SHRINKING = 0.05
_FIRST_STEP = 0.1  # of the longest
_FIRST_WATCHED_STEP = 1e-4  # of the longest, where a variable of a model may move with nothing to show how fast
_STEP_FACTOR = 3.0  # times the fifth root of the tolerance: the share of its size that a state may move after an event
_FLOOR = 0.01  # below this share of a state's nominal value, its tolerance is absolute
_PAST_SHARE = 0.1  # of where a timeline stands, which counts beside how far it moves
_TIME_ROUNDING = 1e-12  # of the time: what a timeline gains in so long is no error
_PURITY = 1 - 1e-6  # the squared cosine between the gaps in states and in derivatives, where they are one mode
_HELD_BACK = 1.5  # a step of so many time constants would soon be limited by stability


class DormandPrince(Solver):
    """The explicit solver. It reports its steps to `stiffness`, if there is another solver to change to.

    In that case, a step that fails even at the shortest length ends where it started, so that the other can try.

    `k1` to `k7` are the derivatives at the stages of a step, of which the last is at its end. `allowed` is the error
    that each state may have in the step, and `proposal` is the length of the next step.
    """

    def __init__(self, system: System, max_step: float, tolerance: float, stiffness: StiffnessDetector | None) -> None:
        super().__init__(system, max_step)
        self.stiffness = stiffness
        self.largest_move = _STEP_FACTOR * pow(0.1 * tolerance, 0.2)
        self.trial = self.memory.zeros(self.size)
        self.allowed = self.memory.zeros(self.size)
        self.k1 = self.memory.zeros(self.size)
        self.k2 = self.memory.zeros(self.size)
        self.k3 = self.memory.zeros(self.size)
        self.k4 = self.memory.zeros(self.size)
        self.k5 = self.memory.zeros(self.size)
        self.k6 = self.memory.zeros(self.size)
        self.k7 = self.memory.zeros(self.size)
        self.coefficients: Rows = cython.cast("Coefficients*", self.memory.zeros(4 * self.size))
        self.reset()

    def reset(self) -> None:
        self.proposal = self.max_step * (_FIRST_WATCHED_STEP if self.resolution.has_variables else _FIRST_STEP)
        self.after_discontinuity = self.uncut_length = self.last_ideal = 0.0
        self.follows_discontinuity = False
        memset(self.k7, 0, 8 * self.size)

    def restart(self, time: float, states: Vector) -> None:
        self.end = time
        self.before, self.after = self.after, self.before
        self.k1, self.k7 = self.k7, self.k1
        memcpy(self.after, states, 8 * self.size)
        self.system.require(self.system.get_derivatives(time, self.after, self.k7, True))

    def adapt_to_event(self) -> None:
        """Shortens the step after a restart, if the event has changed the derivatives so much that it would fail."""
        discontinuity = 0.0
        for index in range(self.system.model_states):
            size = fabs(self.after[index]) + self.system.nominals[index]
            discontinuity = max(discontinuity, fabs(self.k7[index] - self.k1[index]) / size)
        self.last_ideal = 0.0
        self.follows_discontinuity = discontinuity * self.proposal > self.largest_move
        if self.follows_discontinuity:
            self.proposal = min(self.proposal, max(self.largest_move / discontinuity, self.after_discontinuity))

    def step(self, limit: float, next_event: float) -> None:
        self.start = self.end
        self.before, self.after = self.after, self.before
        self.k1, self.k7 = self.k7, self.k1
        shortest = 16 * DBL_EPSILON * max(self.start, 1e-9 * self.max_step)
        growth = _MOST_GROWTH
        room = INFINITY
        cuts = 0
        while True:
            self.end = min(self.start + max(self.proposal, shortest), limit)
            length = self.end - self.start
            error = self._error(length) if self._stages() else INFINITY
            if self.resolution.count and (error <= 1 or (error < INFINITY and self.system.stages_are_watched)):
                room = self._room(length)
                if room < 1:
                    self.proposal = length * max(_MOST_SHRINKING, _SAFETY * room)
                    continue
                if self.resolution.end_switches and (share := self.share_to_kink(cuts)) < 1:
                    limit = self.start + share * length
                    cuts += 1
                    continue
            if error <= 1:
                if self.stiffness is not None and self.stiffness.is_worth_watching(length, next_event - self.end):
                    self.stiffness.note_explicit_step(length, self._fastest_rate())
                if not self._damp(length):
                    break
                if self.system.get_derivatives(self.end, self.after, self.k7, True):
                    error = 0
                    break
                error = INFINITY
            if self.proposal <= shortest:
                if self.stiffness is None or self.system.bad_timeline >= 0 or self.system.must_recover:
                    raise self.system.error()
                self.stiffness.note_stall(length)
                self.end = self.start
                break
            self.proposal = length * max(_MOST_SHRINKING, _SAFETY * pow(error, -0.2))
            growth = 1.0
        if self.end > self.start or self.start == limit:
            self._accept(length, error, min(growth, _SAFETY * room) * length, limit)

    def _accept(self, length: float, error: float, longest: float, limit: float) -> None:
        self._propose(length * _SAFETY * pow(error + 1e-30, -0.2), longest, self.end == limit)
        self._fit_dense_output(length)
        if not self.resolution.has_variables:  # the last stage is at the end, and derivatives leave variables stale
            self.system.evaluated_at = self.end
        self.system.counts.explicit_steps += 1

    def _room(self, length: float) -> float:
        """The stages are too rough for the models' own variables, which are taken from the dense output instead."""
        if self.system.stages_are_watched:
            self.resolution.nodes = self.resolution.stage_nodes
        else:
            self._fit_dense_output(length)
            self.sample_watched()
        return self.resolution.room(self.start, length)

    def _propose(self, ideal: float, longest: float, was_cut: bool) -> None:
        """Where the ideal length is shrinking, it is expected to go on doing so (Gustafsson, 1994)."""
        proposal = min(ideal, longest)
        if ideal < self.last_ideal:
            proposal = min(proposal, ideal * max(ideal / self.last_ideal, 0.7))
        self.last_ideal = ideal if ideal < _MOST_GROWTH * (self.end - self.start) else 0.0
        # A step that the limit cut short says little about the next.
        self.proposal = min(max(proposal, self.proposal) if was_cut else proposal, self.max_step)
        if self.follows_discontinuity:
            self.after_discontinuity = self.proposal
            self.follows_discontinuity = False

    def _stages(self) -> bool:
        """Computes the stages and `after`. Returns False if a stage leaves a model's domain."""
        start, end = self.start, self.end
        h = end - start
        y = self.before
        trial = self.trial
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
        self._note_watched(1)
        for i in range(self.size):
            trial[i] = y[i] + h * (44.0 / 45 * k1[i] - 56.0 / 15 * k2[i] + 32.0 / 9 * k3[i])
        if not self.system.get_derivatives(start + 0.8 * h, trial, k4, True):
            return False
        self._note_watched(2)
        for i in range(self.size):
            mean = 19372.0 / 6561 * k1[i] - 25360.0 / 2187 * k2[i] + 64448.0 / 6561 * k3[i]
            trial[i] = y[i] + h * (mean - 212.0 / 729 * k4[i])
        if not self.system.get_derivatives(start + 8.0 / 9 * h, trial, k5, True):
            return False
        self._note_watched(3)
        for i in range(self.size):
            mean = 9017.0 / 3168 * k1[i] - 355.0 / 33 * k2[i] + 46732.0 / 5247 * k3[i]
            trial[i] = y[i] + h * (mean + 49.0 / 176 * k4[i] - 5103.0 / 18656 * k5[i])
        if not self.system.get_derivatives(end, trial, k6, True):
            return False
        for i in range(self.size):
            mean = 35.0 / 384 * k1[i] + 500.0 / 1113 * k3[i] + 125.0 / 192 * k4[i]
            self.after[i] = y[i] + h * (mean - 2187.0 / 6784 * k5[i] + 11.0 / 84 * k6[i])
        has_derivatives = self.system.get_derivatives(end, self.after, self.k7, True)
        self._note_watched(4)
        return has_derivatives

    def _note_watched(self, point: int) -> None:
        if self.system.stages_are_watched:
            self.system.resolution.note(point)

    def _error(self, length: float) -> float:
        """Gives the greatest error of a state, as a multiple of what is allowed."""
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
            mean = 71.0 / 57600 * self.k1[i] - 71.0 / 16695 * self.k3[i] + 71.0 / 1920 * self.k4[i]
            mean += -17253.0 / 339200 * self.k5[i] + 22.0 / 525 * self.k6[i] - 1.0 / 40 * self.k7[i]
            error = fabs(mean) * (length / self.allowed[i])
            if error != error:
                return INFINITY
            worst = max(worst, error)
        return worst

    def _fastest_rate(self) -> float:
        """Estimates the fastest decay rate from the last two stages, which share their time. NaN if they are equal."""
        derivative_gap = state_gap = 0.0
        for i in range(self.system.model_states):
            derivatives = (self.k7[i] - self.k6[i]) / self.allowed[i]
            states = (self.after[i] - self.trial[i]) / self.allowed[i]
            derivative_gap = derivative_gap + derivatives * derivatives
            state_gap = state_gap + states * states
        return sqrt(derivative_gap / state_gap)

    def _damp(self, length: float) -> bool:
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
            state_gap = state_gap + states * states
            derivative_gap = derivative_gap + derivatives * derivatives
            overlap = overlap + states * derivatives
            pull = pull + states * self.k7[i] / self.allowed[i]
        is_one_mode = overlap * overlap > _PURITY * state_gap * derivative_gap
        gaps_to_rest = pull / overlap
        if not (is_one_mode and overlap * length > _HELD_BACK * state_gap and gaps_to_rest**2 * state_gap <= 1):
            return False
        for i in range(self.system.model_states):
            self.after[i] += gaps_to_rest * (self.after[i] - self.trial[i])
        return True

    def _fit_dense_output(self, length: float) -> None:
        for i in range(self.size):
            terms = cython.address(self.coefficients[i])
            terms.a = self.after[i] - self.before[i]
            terms.b = length * self.k1[i] - terms.a
            terms.c = terms.a - length * self.k7[i] - terms.b
            terms.d = length * (
                -12715105075.0 / 11282082432.0 * self.k1[i]
                + 87487479700.0 / 32700410799.0 * self.k3[i]
                - 10690763975.0 / 1880347072.0 * self.k4[i]
                + 701980252875.0 / 199316789632.0 * self.k5[i]
                - 1453857185.0 / 822651844.0 * self.k6[i]
                + 69997945.0 / 29380423.0 * self.k7[i]
            )

    def start_derivative(self, state: int) -> float:
        """Gives a state's derivative at the start of the last step."""
        derivative: float = self.k1[state]
        return derivative

    def interpolate(self, time: float, states: Vector, first: int, end: int) -> None:
        if time == self.end:
            memcpy(states, self.after, 8 * self.size)
            return
        done = (time - self.start) / (self.end - self.start)
        left = 1 - done
        for i in range(first, end):
            terms = cython.address(self.coefficients[i])
            states[i] = self.before[i] + done * (terms.a + left * (terms.b + done * (terms.c + left * terms.d)))

    def bulge(self, state: int) -> float:
        terms = cython.address(self.coefficients[state])
        return 0.25 * (fabs(terms.b) + fabs(terms.c) + fabs(terms.d))

    def is_monotone(self, state: int) -> bool:
        terms = cython.address(self.coefficients[state])
        return fabs(terms.a) >= fabs(terms.b) + fabs(terms.c) + fabs(terms.d)
