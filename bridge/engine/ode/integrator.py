"""Chooses the length of each step, and the method: Dormand and Prince's pair, or CVODE once a plant proves stiff."""

import cython

from bridge.engine.errors import HistoryError, ModelError
from bridge.engine.ode import sundials
from bridge.engine.ode.cvode import Cvode
from bridge.engine.ode.dormand_prince import DormandPrince
from bridge.engine.ode.system import System
from bridge.engine.plan import Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, INFINITY, fabs, memcpy, pow

_SAFETY = 0.9
_MOST_GROWTH = 10.0
_MOST_SHRINKING = 0.05
_FIRST_STEP = 0.1  # of the longest
_FIRST_WATCHED_STEP = 1e-4  # of the longest, where a variable of a model may move with nothing to show how fast
_MOST_CUTS = 4  # of one step, to bring its end to a kink
_BOLDNESS = 3.0  # times the fifth root of the tolerance: the share of its size that a jolted state may move in a step
_STABILITY_EDGE = 2.5  # a step this many times the shortest time constant is held back by stability, which ends at 3.3
_STIFF_STEPS = 15  # such steps make a plant stiff, unless
_CALM_STEPS = 6  # so many others in a row come between
_STEPS_AHEAD = 500  # fewer than these to the next event are cheaper than a change of method


class Integrator:
    """After `step`, `interpolate` gives the states at any time from `start` to `end`.

    Whichever method took the step, `pair.before` and `pair.after` hold the states at its ends.
    """

    def __init__(self, system: System, max_step: float, tolerance: float, solver: str) -> None:
        self.system, self.max_step, self.pair = system, max_step, DormandPrince(system)
        self.size, self.stride = self.system.size, _BOLDNESS * pow(0.1 * tolerance, 0.2)
        self.may_switch = solver != "explicit" and self.system.model_states > 0 and sundials.is_available()
        self.starts_stiff = self.may_switch and solver == "cvode"
        if self.may_switch:
            self.cvode = Cvode(self.system, max_step)
        self.memory, self.resolution = Memory(), self.system.resolution
        self.states = self.memory.zeros(self.size)
        self.start = self.end = 0.0
        self.reset()

    def reset(self) -> None:
        """Forgets the last history."""
        self.proposal = self.max_step * (_FIRST_WATCHED_STEP if self.resolution.has_variables else _FIRST_STEP)
        self.after_jolt, self.uncut_length, self.resolved_length = 0.0, 0.0, INFINITY
        self.resolution.reset()
        self.is_stiff, self.stiff_steps, self.calm_steps = self.starts_stiff, 0, 0
        for index in range(self.size):
            self.pair.k7[index] = 0

    def restart(self, time: float, states: Vector) -> None:
        """Begins anew after an event."""
        self.end, self.is_implicit, self.last_ideal = time, False, 0.0
        self.pair.go_on()
        memcpy(self.pair.after, states, 8 * self.size)
        if self.resolution.has_variables:
            self.system.note_watched(time, states, 4)
        self.system.require(self.system.get_derivatives(time, states, self.pair.k7, True))
        if self.system.stages_are_watched:
            self.resolution.note(4)
        self._heed_jolt()

    def _heed_jolt(self) -> None:
        """A step that suited the derivatives before an event would be wasted on derivatives that it has changed much."""
        pair, jolt = self.pair, 0.0
        for index in range(self.system.model_states):
            size = fabs(pair.after[index]) + self.system.nominals[index]
            jolt = max(jolt, fabs(pair.k7[index] - pair.k1[index]) / size)
        self.is_jolted = jolt * self.proposal > self.stride
        if self.is_jolted:
            self.proposal = min(self.proposal, max(self.stride / jolt, self.after_jolt))

    def step(self, limit: float, next_event: float) -> None:
        """Takes one step that meets the tolerance, and ends at the limit or before it."""
        self.start = self.end
        self.pair.go_on()
        self.resolution.go_on()
        if self.is_implicit and self.cvode.reached > self.start:  # its last step was cut short
            self._leave_cvode()
        # CVODE cannot start on an interval that is lost in rounding.
        if self.is_stiff and not self.is_implicit and limit - self.start > 1000 * DBL_EPSILON * limit:
            self.cvode.restart(self.start, self.pair.before)
            self.is_implicit = True
        if self.is_implicit:
            try:
                self._step_implicitly(limit)
            except ModelError:
                raise
            except HistoryError:  # it gives up where a derivative is not smooth, which the explicit pair may pass
                self.is_stiff, self.stiff_steps = False, 0
                self._leave_cvode()
        if not self.is_implicit:
            self._step_explicitly(limit, next_event)

    def _leave_cvode(self) -> None:
        self.is_implicit = False
        self.system.require(self.system.get_derivatives(self.start, self.pair.before, self.pair.k1, True))

    def _step_implicitly(self, limit: float) -> None:
        """CVODE cannot take a step back, so one that passes a kink, or is too long, is cut short afterwards."""
        resolved_end = self.start + max(self.resolved_length, 1000 * DBL_EPSILON * limit)
        self.end = self.cvode.step(min(limit, resolved_end), self.pair.after)
        cuts = 0
        while self.resolution.count:
            length = self.end - self.start
            self._sample_evenly()
            room = self.resolution.room(self.start, length)
            self.resolved_length = _SAFETY * room * length
            share = max(_MOST_SHRINKING, _SAFETY * room) if room < 1 else self._share_to_kink(cuts)
            if share == 1:
                break
            cuts += room >= 1
            self.cvode.interpolate(self.start + share * length, self.pair.after)
            self.end = self.start + share * length

    def _step_explicitly(self, limit: float, next_event: float) -> None:
        shortest = 16 * DBL_EPSILON * max(self.start, 1e-9 * self.max_step)
        growth, room, cuts = _MOST_GROWTH, INFINITY, 0
        while True:
            self.end = min(self.start + max(self.proposal, shortest), limit)
            length = self.end - self.start
            error = self.pair.attempt(self.start, self.end)
            if self.resolution.count and (error <= 1 or (error < INFINITY and self.system.stages_are_watched)):
                room = self._room(length)
                if room < 1:
                    self.proposal = length * max(_MOST_SHRINKING, _SAFETY * room)
                    continue
                if self.resolution.end_switches and (share := self._share_to_kink(cuts)) < 1:
                    limit = self.start + share * length
                    cuts += 1
                    continue
            if error <= 1:
                if self.may_switch and next_event - self.end > _STEPS_AHEAD * length:
                    self._watch_stiffness()
                if not self.pair.damp(length):
                    break
                if self.system.get_derivatives(self.end, self.pair.after, self.pair.k7, True):
                    error = 0
                    break
                error = INFINITY
            if self.proposal <= shortest:
                raise self.system.error()
            self.proposal = length * max(_MOST_SHRINKING, _SAFETY * pow(error, -0.2))
            growth = 1.0
        longest = min(growth, _SAFETY * room) * length
        self._propose(length * _SAFETY * pow(error + 1e-30, -0.2), longest, self.end == limit)
        self.pair.fit(length)

    def _room(self, length: float) -> float:
        """The stages are too rough for the models' own variables, which are taken from the dense output instead."""
        if self.system.stages_are_watched:
            self.resolution.nodes = self.resolution.stage_nodes
        else:
            self.pair.fit(length)
            self._sample_evenly()
        return self.resolution.room(self.start, length)

    def _sample_evenly(self) -> None:
        self.resolution.nodes = self.resolution.even_nodes
        for point in range(1, 5):
            time = self.end if point == 4 else self.start + (self.end - self.start) * point / 4
            self.interpolate(time, self.states)
            self.system.note_watched(time, self.states, point)

    def _share_to_kink(self, cuts: int) -> float:
        length = self.end - self.start
        share = self.resolution.first_kink(self.start, length) if cuts < _MOST_CUTS else 1.0
        if share < 1 and not cuts:
            self.uncut_length = length
        elif share == 1 and cuts:
            self.resolution.pass_kink(self.end, self.uncut_length)
        return share

    def _propose(self, ideal: float, longest: float, was_cut: bool) -> None:
        """Where the ideal length is shrinking, it is expected to go on doing so (Gustafsson, 1994)."""
        proposal = min(ideal, longest)
        if ideal < self.last_ideal:
            proposal = min(proposal, ideal * max(ideal / self.last_ideal, 0.7))
        self.last_ideal = ideal if ideal < _MOST_GROWTH * (self.end - self.start) else 0.0
        # A step that the limit cut short says little about the next.
        self.proposal = min(max(proposal, self.proposal) if was_cut else proposal, self.max_step)
        if self.is_jolted:
            self.after_jolt, self.is_jolted = self.proposal, False

    def _watch_stiffness(self) -> None:
        if self.pair.fastest_rate() * (self.end - self.start) > _STABILITY_EDGE:
            self.stiff_steps, self.calm_steps = self.stiff_steps + 1, 0
            self.is_stiff = self.stiff_steps >= _STIFF_STEPS
        else:
            self.calm_steps += 1
            if self.calm_steps >= _CALM_STEPS:
                self.stiff_steps = 0

    def interpolate(self, time: float, states: Vector) -> None:
        self.interpolate_some(time, states, 0, self.size)

    def interpolate_some(self, time: float, states: Vector, first: int, end: int) -> None:
        """At least the states from `first` up to `end`."""
        if time == self.end:
            memcpy(states, self.pair.after, 8 * self.size)
        elif not self.is_implicit:
            self.pair.interpolate((time - self.start) / (self.end - self.start), states, first, end)
        elif time == self.start:
            memcpy(states, self.pair.before, 8 * self.size)
        else:
            self.cvode.interpolate(time, states)
