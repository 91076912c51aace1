"""Finds the first time in a step at which an event indicator turns negative."""

import cython

from bridge.engine.ode.integrator import Integrator
from bridge.engine.ode.screening import Screening
from bridge.engine.ode.thresholds import Thresholds
from bridge.engine.plan import Rows, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON, fabs, memcpy

_SAMPLES = 4  # in a step; a shorter excursion is sought where a parabola through three of them has its minimum
_CLOSER = 16.0  # the points of a second such parabola lie so many times closer than the ends of the first
_PRECISION = 1e-10  # of the step's length
_BISECTED = 100.0  # times as coarse where each halving costs a call
_PATIENCE = 12  # rounds of false position, before bisection takes every second one


class EventLocator:
    """Searches the dense output of each step for state events, and narrows a bracket around the first.

    The bracket runs from `early`, where no indicator is negative, to `late`, where one is. `profile` holds each
    indicator's samples within the step.

    The system's indicators come first. Those of the thresholds are in `count` only in a step that nears one.
    """

    def __init__(self, integrator: Integrator, thresholds: Rows) -> None:
        self.memory = Memory()
        self.integrator = integrator
        self.system = self.integrator.system
        self.thresholds = Thresholds(thresholds, integrator)
        self.count = self.system.indicator_count + self.thresholds.count
        self.screening = Screening(self.system, self.integrator.max_step)
        self.states = self.memory.zeros(self.system.size)
        self.at_early = self.memory.zeros(self.count)
        self.at_late = self.memory.zeros(self.count)
        self.at_trial = self.memory.zeros(self.count)
        self.profile = self.memory.zeros((_SAMPLES + 1) * self.count)
        watched = sorted({state for model in self.system.models for state in model.watched_states()})
        self.is_opaque = self.system.condition_count > 0 or -1 in watched
        self.watched_count = len(watched)
        self.watched = self.memory.ints(watched)
        self.early = self.late = 0.0
        self.rewinds = self.holds_states = self.is_blind = False

    def restart(self, indicators: Vector) -> None:
        """Begins anew after an event, from the indicators there."""
        self.count = self.system.indicator_count
        memcpy(self.at_early, indicators, 8 * self.count)
        self.thresholds.restart()
        self.screening.restart()
        self.rewinds = self.holds_states = False

    def search(self) -> bool:
        """Tells whether the last step holds a root. Then `late` is just past it; else the models are at its end."""
        end = self.integrator.end
        self.early = self.integrator.start
        self.count = self.system.indicator_count
        if self.thresholds.are_near():
            self.thresholds.read(self.integrator.before, cython.address(self.at_early[self.count]))
            self.count += self.thresholds.count
            if self._indicators_are_monotone() and self.thresholds.are_monotone():
                self.screening.restart()
                return self._narrow(end) and self._locate()
        elif self._indicators_are_monotone():  # so the end tells all
            self.screening.restart()
            self._read_at_end()
            return self._take_trial(end) and self._locate()
        elif self.screening.may_judge(end - self.early):
            self._read_at_end()
            if self.screening.rules_out_crossing(self.at_early, self.at_trial, end - self.early):
                return self._take_trial(end)
        return self._search_samples()

    def _read_at_end(self) -> None:
        system = self.system
        if system.evaluated_at == self.integrator.end:
            system.require(system.get_indicators_here(self.integrator.after, self.at_trial))
        else:
            route = system.for_indicators
            system.require(system.get_indicators(self.integrator.end, self.integrator.after, self.at_trial, route))

    def _search_samples(self) -> bool:
        self._keep(0)
        gap = (self.integrator.end - self.integrator.start) / _SAMPLES
        for sample in range(1, _SAMPLES + 1):
            if self._narrow(self._sample_time(sample)):
                return self._locate_first(sample - 1 if sample > 2 else 0)
            self._keep(sample)
            if sample > 1 and self._finds_excursion(sample - 2, self._sample_time(sample - 2), gap):
                return self._locate()
            if self.early != self._sample_time(sample) and self._narrow(self._sample_time(sample)):
                return self._locate()
        for index in range(self.system.indicator_count):
            last_two = cython.address(self.profile[(_SAMPLES + 1) * index + _SAMPLES - 1])
            self.screening.note_trend(index, (last_two[1] - last_two[0]) / gap)
        return False

    def _locate_first(self, sample: int) -> bool:
        """Locates the root in the bracket, unless another indicator has an excursion after this sample."""
        self._locate()
        before = self._sample_time(sample)
        gap = (self.early - before) / 2
        if self.count > 1 and gap > 0:
            for index in range(self.count):
                self.profile[(_SAMPLES + 1) * index] = self.profile[(_SAMPLES + 1) * index + sample]
            self._keep(2)
            if self._narrow(before + gap):
                return self._narrow(before) or self._locate()
            self._keep(1)
            if self._finds_excursion(0, before, gap):
                self._locate()
        return True

    def _sample_time(self, sample: int) -> float:
        start, end = self.integrator.start, self.integrator.end
        return end if sample == _SAMPLES else start + (end - start) * sample / _SAMPLES

    def _keep(self, sample: int) -> None:
        for index in range(self.count):
            self.profile[(_SAMPLES + 1) * index + sample] = self.at_early[index]

    def _finds_excursion(self, sample: int, start: float, gap: float) -> bool:
        """Tells whether an indicator dips below zero and comes back between this sample and the two after it."""
        for index in range(self.count):
            three = cython.address(self.profile[(_SAMPLES + 1) * index + sample])
            bend = three[0] - 2 * three[1] + three[2]
            if not (bend > 0 and fabs(three[0] - three[2]) < 2 * bend):
                continue
            offset = (three[0] - three[2]) / (2 * bend)
            is_near = three[1] - bend * offset * offset / 2 < 0.1 * bend
            if is_near and self._dips(index, start, start + (1 + offset) * gap, start + 2 * gap):
                return True
        return False

    def _dips(self, index: int, start: float, vertex: float, end: float) -> bool:
        """Looks on both sides of an indicator's estimated minimum, and then at a better estimate."""
        spacing = min((end - start) / _CLOSER, vertex - start, end - vertex)
        if self._narrow(start) or self._narrow(vertex - spacing):
            return True
        first = self.at_early[index]
        if self._narrow(vertex):
            return True
        second = self.at_early[index]
        if self._narrow(vertex + spacing):
            return True
        third = self.at_early[index]
        better = vertex + spacing * (first - third) / (2 * (first - 2 * second + third))
        return start < better < end and (self._narrow(start) or self._narrow(better))

    def _indicators_are_monotone(self) -> bool:
        if self.is_opaque:
            return False
        for index in range(self.watched_count):  # noqa: SIM110 - a generator would need the interpreter
            if not self.integrator.is_monotone(self.watched[index]):
                return False
        return True

    def _locate(self) -> bool:
        length = self.integrator.end - self.integrator.start
        self._refine(max(_PRECISION * length, 4 * DBL_EPSILON * self.integrator.end))
        return True

    def look_ahead(self, states: Vector, start: float, end: float) -> float:
        """Ends a communication step at the first crossing of its outputs, before any integral has run past that."""
        memcpy(self.states, states, 8 * self.system.size)
        self.early = start
        self.holds_states = True
        if self._narrow(end):
            self.rewinds = True
            self._refine(max(self.system.communication.precision, 4 * DBL_EPSILON * end))
            end = self.late
            self.system.communication.cut(end)
        return end

    def confirm(self) -> None:
        """Seeks a root again on what the Co-Simulation models really give: so far their outputs were straight lines.

        If they do not cross in this step after all, `late` becomes its end.
        """
        guess = self.late
        is_crossing = False
        for index in range(self.system.indicator_count):
            if self.at_late[index] < 0:
                is_crossing = True
        if is_crossing and not self._narrow(self.integrator.start):
            self.rewinds = True
            if self._narrow(guess) or self._narrow(self.integrator.end):
                self._refine(max(self.system.communication.precision, 4 * DBL_EPSILON * self.late))
            else:
                self.late = self.integrator.end
            self.rewinds = False
        else:
            self.late = guess
        self.system.communication.cut(self.late)

    def _narrow(self, time: float) -> bool:
        """Moves one end of the bracket to this time, and tells whether it was the late one."""
        if self.rewinds:
            self.system.communication.cut(time)
        system = self.system
        is_near = self.count > self.system.indicator_count
        route = system.for_indicators if time == self.integrator.end else system.for_samples
        if not self.holds_states:
            is_whole = is_near or route is system.for_indicators
            first, end = 0 if is_whole else route.first_state, system.size if is_whole else route.end_state
            self.integrator.interpolate_some(time, self.states, first, end)
        system.require(system.get_indicators(time, self.states, self.at_trial, route))
        if is_near:
            self.thresholds.read(self.states, cython.address(self.at_trial[self.system.indicator_count]))
        return self._take_trial(time)

    def _take_trial(self, time: float) -> bool:
        for index in range(self.count):
            if self.at_trial[index] < 0:
                self.late, self.at_late, self.at_trial = time, self.at_trial, self.at_late
                return True
        self.early, self.at_early, self.at_trial = time, self.at_trial, self.at_early
        return False

    def _refine(self, precision: float) -> None:
        """Narrows the bracket by the Illinois method, in which an end that stays counts for half as much each time."""
        early_weight = 1.0
        late_weight = 1.0
        rounds = 0
        moved_late = True
        stayed = 0
        self.is_blind = False
        while self.late - self.early > precision * (_BISECTED if self.is_blind and not self.rewinds else 1):
            rounds += 1
            share = 0.5 if rounds > _PATIENCE and rounds % 2 else self._first_crossing(early_weight, late_weight)
            trial = self.early + share * (self.late - self.early)
            is_late = self._narrow(min(max(trial, self.early + precision / 2), self.late - precision / 2))
            stayed = stayed + 1 if is_late == moved_late else 0
            moved_late = is_late
            early_weight = early_weight / 2 if is_late and stayed else 1.0
            late_weight = late_weight / 2 if stayed and not is_late else 1.0

    def _first_crossing(self, early_weight: float, late_weight: float) -> float:
        first = 1.0
        for index in range(self.count):
            before, after = self.at_early[index], self.at_late[index]
            if after < 0:
                share = early_weight * before / (early_weight * before - late_weight * after)
                # Some exporters' indicators are only +1 or -1, which leaves nothing but to bisect.
                self.is_blind = before == 1 and after == -1
                first = min(first, share if before != -after and 0 <= share <= 1 else 0.5)
        return first
