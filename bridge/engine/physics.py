"""The master algorithm's continuous half: it advances to the next event, and lets the models answer there."""

import cython

from bridge.engine.discrete.event_queue import EventQueue
from bridge.engine.errors import HistoryError, ModelError
from bridge.engine.fmus.event_iteration import EventIteration
from bridge.engine.hooks import Listener
from bridge.engine.ode.delays import Delays
from bridge.engine.ode.event_location import EventLocator
from bridge.engine.ode.integrator import Integrator
from bridge.engine.ode.system import Route, System
from bridge.engine.ode.valid_range import ValidRange
from bridge.engine.plan import Plan
from bridge.engine.tables.tabulation import Table
from bridge.engine.tables.timeline import tabulated_timelines
from bridge.engine.tally.recorder import Recorder
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, memcpy, memset

_SAME_TIME = 1e-11  # a time event of a model so near another event, relative to the time, differs by rounding alone


class Physics:
    """The models and the integrals of a history, between its events and at them.

    Once a model has left its valid range, `abort` holds its error until the history has settled that instant.
    """

    def __init__(self, plan: Plan, event_queue: EventQueue, tables: list[Table]) -> None:
        self.memory = Memory()
        self.event_queue = event_queue
        self.machine = self.event_queue.machine
        self.state = self.machine.state
        self.values = self.machine.values
        self.now = self.state.now
        self.system = System(plan, event_queue)
        self.integrator = Integrator(plan.physics, self.system)
        self.locator = EventLocator(self.integrator, plan.physics.thresholds)
        self.recorder = Recorder(plan.record, self.integrator)
        self.iteration = EventIteration(plan, self.system)
        self.delays = Delays(self.integrator)
        self.valid_range = ValidRange(plan.physics, self.integrator)
        self.models = self.system.models
        self.communication = self.system.communication
        self.tabulated = tabulated_timelines(plan, tables, event_queue)
        self.has_tables = bool(self.tabulated)
        self.publish = plan.physics.publish
        self.can_answer = self.system.needs_steps
        self.may_step = self.can_answer or self.system.size > 0 or self.system.resolves_curves
        self.states = self.memory.zeros(self.system.size)
        self.indicators = self.memory.zeros(self.system.indicator_count)
        self.steps = self.writes_at_answer = self.writes_on_arrival = 0
        self.latest_end = INFINITY
        self.step_ends: list[float] | None = None
        self.listener: Listener | None = None
        self.abort: HistoryError | None = None
        self.awaits_clocks = self.is_at_root = False

    def probe(self) -> None:
        """Tries what the Co-Simulation FMUs claim. It is called once the constants are known, before any history."""
        for member in self.communication.models:
            member.probe(self.state.vector)

    def start(self) -> None:
        """Starts a history."""
        self.start_without_models()
        if self.may_step:
            self._start_system()

    def start_without_models(self) -> None:
        """Begins a history, but leaves the FMUs and the solver as they are."""
        self.steps = 0
        self.abort = None
        self.recorder.start()
        for timeline in self.tabulated:
            timeline.start()

    def take_over(self, has_begun: bool) -> None:
        """Goes on from here for another history, whose state has just been restored, and which has the same plant."""
        for index in range(self.system.timeline_count):
            self.states[self.system.model_states + index] = self.values[self.system.timelines[index].position]
        self.writes_at_answer = -1
        if has_begun:
            self.look()

    def _start_system(self) -> None:
        self.integrator.reset()
        memset(self.states, 0, 8 * self.system.size)
        self.system.must_recover = self.awaits_clocks = self.is_at_root = False
        self.system.bad_timeline = -1
        self.iteration.start(self.states)
        self.delays.start()

    def answer(self) -> bool:
        """Lets the models take their inputs and events, and updates the conditions. Tells whether to ask again."""
        writes = self.state.writes
        # A model's time event waits for the clocks of the same instant, so that a sample sees what they change.
        self.awaits_clocks = (
            self.awaits_clocks and writes == self.writes_on_arrival and self.event_queue.first_due() >= 0
        )
        if self.awaits_clocks:
            return False
        if self.abort is None:
            self._react()
        self.machine.run(self.publish)
        return self.state.writes != writes or (self.abort is None and self._event_is_due())

    def _react(self) -> None:
        was_at_root = self.is_at_root
        self.is_at_root = False
        try:
            self.iteration.react(self.now.time, self.states)
        except ModelError as error:
            if not was_at_root or self.iteration.inputs_caused_event:
                raise
            self.abort = error  # an assertion is an event too, and a condition may have crossed with it
        else:
            self.look()
            self.system.require(self.system.read_indicators(self.indicators, True))
            self.system.note_crossings(self.indicators)
            self.writes_at_answer = self.state.writes

    def look(self) -> None:
        """Fetches every variable that anything reads."""
        if self.abort is None:
            self.system.require(self.system.look(self.now.time, self.states))

    def advance(self, limit: float) -> None:
        """Moves time to the limit, or to an event before it."""
        if self.abort is not None:
            raise self.abort
        if self.has_tables:
            for timeline in self.tabulated:
                limit = min(limit, timeline.next_stop(self.now.time))
        if self.may_step and self.system.restart():
            self._integrate(limit)
        else:
            if self.recorder.count:
                self.recorder.pass_time(limit, False)
            self.now.time = limit
        if self.has_tables:
            for timeline in self.tabulated:
                timeline.move_to(self.now.time)

    def _integrate(self, next_clock: float) -> None:
        limit = self._next_time_event(next_clock)
        if self.communication.count:
            try:
                limit = self.communication.step_ahead(limit)
            except ModelError as error:
                self.communication.look_beyond()
                self.abort = error
        if self.abort is None:
            self._step_to(limit)
        if self.abort is None:
            self._arrive(next_clock)

    def _step_to(self, limit: float) -> None:
        now = self.now.time
        if self.communication.count or self.state.writes != self.writes_at_answer:
            self._read_indicators(now, self.system.for_indicators)
        self.locator.restart(self.indicators)
        if self.communication.count and self.system.condition_count and not self.models:
            limit = self.locator.look_ahead(self.states, now, limit)
            self.locator.restart(self.indicators)
        self.integrator.restart(now, self.states)
        self.valid_range.restart(now)
        self.latest_end = INFINITY
        while self._try_step(limit):
            pass

    def _read_indicators(self, time: float, route: Route) -> None:
        self.system.require(self.system.get_indicators(time, self.states, self.indicators, route))

    def _next_time_event(self, next_clock: float) -> float:
        first = INFINITY
        for model in self.models:
            first = min(first, model.next_event)
        limit = first if first < next_clock * (1 - _SAME_TIME) else next_clock
        for model in self.models:
            if model.next_event <= limit * (1 + _SAME_TIME):
                model.schedule_event(limit)
        return limit

    def _arrive(self, next_clock: float) -> None:
        self.system.for_events.copy(self.states, self.values)
        if self.communication.count:
            self.communication.close()
        self.writes_on_arrival = self.state.writes
        for model in self.models:
            model.note_continuous_inputs()
            self.awaits_clocks |= model.next_event <= self.now.time and self.now.time == next_clock

    def _try_step(self, limit: float) -> bool:
        """Takes one step, or prepares a shorter one if a model refuses it. Tells whether to go on."""
        try:
            return self._step(limit)
        except ModelError as error:
            self.system.note_refusal()
            start = self.integrator.start
            memcpy(self.states, self.integrator.before, 8 * self.system.size)
            if self.valid_range.note_refusal(start, self.now.time):
                self._go_back(limit)
                self.latest_end = (start + self.valid_range.barrier) / 2
                return True
            self.valid_range.look_beyond(start, self.states)
            self.abort = error
            return False

    def _go_back(self, limit: float) -> None:
        """Takes the last step back."""
        start = self.integrator.start
        memcpy(self.states, self.integrator.before, 8 * self.system.size)
        for model in self.models:
            model.event_is_due = False
        if self.communication.count:
            self.communication.cut(limit)
        self._read_indicators(start, self.system.for_indicators)
        self.locator.restart(self.indicators)
        self.integrator.restart(start, self.states)

    def _step(self, limit: float) -> bool:
        """Takes one step, and tells whether to go on."""
        self.steps += 1
        latest = min(limit, self.latest_end, self.valid_range.latest_end(self.integrator.end))
        self.latest_end = INFINITY
        if self.delays.are_present:
            latest = min(latest, self.delays.latest_end(self.integrator.end))
        self.integrator.step(latest, limit)
        if self.system.refusals:
            self.system.require(not self.valid_range.is_stuck(self.integrator.start))
        has_root = self.locator.search()
        if has_root and self.communication.count:
            self.locator.confirm()
        time = self.locator.late if has_root else self.integrator.end
        if self.delays.are_present and not self.delays.are_resolved(time):
            self._go_back(limit)
            return True
        self.integrator.interpolate(time, self.states)
        if self.system.timelines_move:
            self.system.refuse_negative_hazards(self.integrator.before, self.states, self.integrator.may_overshoot())
        if self.recorder.count:
            self.recorder.pass_time(time, True)
        goes_on = not has_root and time < limit
        if self.listener is not None:
            goes_on &= self.listener.after_step(time)
        # The indicators are read at the step's end before it is completed, or `sample()` loses events.
        was_looked_at = self.recorder.peak_count or self.listener is not None
        if self.now.time != time or was_looked_at or has_root or self.delays.are_present:
            # At a root all is fetched, since the event that follows may be a failed assertion.
            route = self.system.for_events if has_root else self.system.for_indicators
            self._read_indicators(time, route)
            self.system.note_crossings(self.indicators)
        for model in self.models:
            goes_on &= model.complete_step()
        for model in self.models:
            model.fmu.forget_printed()
        if self.delays.are_present:
            goes_on &= self.delays.accept_step()
        if self.step_ends is not None:
            self.step_ends.append(time)
        self.is_at_root = has_root
        self.system.counts.state_events += has_root
        return goes_on

    def _event_is_due(self) -> bool:
        for model in self.models:  # noqa: SIM110 - a generator would need the interpreter
            if model.event_is_due:
                return True
        return False

    def stopping_model(self) -> int:
        """Gives the first model that has called `terminate()`, or -1."""
        for index in range(len(self.models)):
            model = self.models[index]
            if model.fmu.wants_to_stop:
                return index
        return -1

    def snapshot(self) -> dict[str, float]:
        """Gives the value of every variable of every model."""
        return self.iteration.snapshot()
