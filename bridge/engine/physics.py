"""The master algorithm's continuous half: it advances to the next event, and lets the models answer there."""

import cython

from bridge.engine.calendar import Calendar
from bridge.engine.plan import Plan
from bridge.engine.recorder import Recorder
from bridge.engine.roots import Roots
from bridge.engine.stepper import Stepper
from bridge.engine.system import System
from bridge.engine.tabulated import tabulated_timelines
from bridge.engine.tabulation import Table
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import memset


class Physics:
    def __init__(self, plan: Plan, calendar: Calendar, tables: list[Table]) -> None:
        self.memory = Memory()
        self.machine = cython.cast("Calendar", calendar).machine
        self.state, self.values = self.machine.state, self.machine.values
        self.now = self.state.now
        self.system = System(plan, calendar)
        self.stepper = Stepper(self.system, plan.physics.max_step, plan.physics.tolerance, plan.physics.solver)
        self.roots = Roots(self.stepper, plan.physics.thresholds)
        self.recorder = Recorder(plan.record, self.stepper)
        self.models, self.cosimulation = self.system.models, self.system.cosimulation
        self.tabulated = tabulated_timelines(plan, tables, calendar)
        self.has_tables = bool(self.tabulated)
        self.publish, self.early_nodes = plan.physics.publish, plan.early_nodes
        self.start_rounds = 2 * len(plan.physics.models) if plan.physics.for_start else 0
        self.can_answer = self.system.needs_steps
        self.may_step = self.can_answer or self.system.size > 0
        self.states = self.memory.zeros(self.system.size)
        self.margins = self.memory.zeros(self.system.margin_count)
        self.steps = self.writes_at_answer = 0

    def probe(self) -> None:
        """Once the constants are known, and before any history."""
        for member in self.cosimulation.models:
            member.probe(self.state.vector)

    def start(self) -> None:
        self.steps = 0
        self.recorder.start()
        for timeline in self.tabulated:
            timeline.start()
        if self.may_step:
            self._start_system()

    def _start_system(self) -> None:
        self.stepper.reset()
        memset(self.states, 0, 8 * self.system.size)
        for model in self.models:
            model.begin_start()
        self.cosimulation.begin_start()
        self._agree_on_start()
        self.cosimulation.end_start()
        for model in self.models:
            model.end_start(self.states, self.system.nominals)

    def _agree_on_start(self) -> None:
        """Passes start values round the models, as one's initial state may depend on another's."""
        for _ in range(self.start_rounds):
            for model in self.system.all_models:
                model.require(model.discrete_outputs.get(self.values))
            self.system.require(self.system.fetch())
            self.machine.run(self.publish)
            self.machine.propagate(self.early_nodes)
            for model in self.system.all_models:
                model.send_inputs()

    def answer(self) -> bool:
        """Lets the models take their inputs and events, and updates the conditions. Tells whether to ask again."""
        now, writes = self.now.time, self.state.writes
        for model in self.models:
            model.react(now, self.states)
        if self.cosimulation.count:
            self.cosimulation.react()
        self.look()
        self.system.require(self.system.read_margins(self.margins, True))
        self.system.note_crossings(self.margins)
        self.writes_at_answer = self.state.writes
        self.machine.run(self.publish)
        return self.state.writes != writes or self._event_is_due()

    def look(self) -> None:
        """Fetches every variable that anything reads."""
        self.system.require(self.system.look(self.now.time, self.states))

    def advance(self, limit: float) -> None:
        """Moves time to the limit, or to an event before it."""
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

    def _integrate(self, limit: float) -> None:
        for model in self.models:
            limit = min(limit, model.next_event)
        if self.cosimulation.count:
            limit = self.cosimulation.step_ahead(limit)
        now = self.now.time
        if self.cosimulation.count or self.state.writes != self.writes_at_answer:
            self.system.require(self.system.get_margins(now, self.states, self.margins, self.system.for_margins))
        self.roots.restart(self.margins)
        if self.cosimulation.count and self.system.condition_count and not self.models:
            limit = self.roots.look_ahead(self.states, now, limit)
            self.roots.restart(self.margins)
        self.stepper.restart(now, self.states)
        while self._step(limit):
            pass
        self.system.for_events.copy(self.states, self.values)
        if self.cosimulation.count:
            self.cosimulation.close()

    def _step(self, limit: float) -> bool:
        """Takes one step, and tells whether to go on."""
        self.steps += 1
        self.stepper.step(limit)
        has_root = self.roots.search()
        if has_root and self.cosimulation.count:
            self.roots.confirm()
        time = self.roots.late if has_root else self.stepper.end
        self.stepper.interpolate(time, self.states)
        if self.system.timelines_move:
            self.system.refuse_negative_hazards(self.stepper.pair.before, self.states, self.stepper.is_implicit)
        if self.recorder.count:
            self.recorder.pass_time(time, True)
        # The indicators are read at the step's end before it is completed, or `sample()` loses events.
        if self.now.time != time or self.recorder.peak_count or has_root:
            self.system.require(self.system.get_margins(time, self.states, self.margins, self.system.for_margins))
            self.system.note_crossings(self.margins)
        goes_on = not has_root and time < limit
        for model in self.models:
            goes_on &= model.complete_step()
        return goes_on

    def _event_is_due(self) -> bool:
        for model in self.models:  # noqa: SIM110 - a generator would need the interpreter
            if model.event_is_due:
                return True
        return False

    def stopping_model(self) -> int:
        """The first model that has called `terminate()`, or -1."""
        for index in range(len(self.models)):
            model = self.models[index]
            if model.fmu.wants_to_stop:
                return index
        return -1

    def snapshot(self) -> dict[str, float]:
        return {name: value for model in self.system.all_models for name, value in model.snapshot().items()}
