"""One history, from instant to instant: the master algorithm."""

import contextlib
from typing import Any

import cython
import numpy as np

from bridge.engine.discrete.event_queue import Calendar
from bridge.engine.discrete.machine import Machine
from bridge.engine.discrete.state import State
from bridge.engine.errors import HistoryError, endless
from bridge.engine.fmus.model_exchange import changed_names
from bridge.engine.ode.statistics import SolverStatistics
from bridge.engine.physics import Physics
from bridge.engine.plan import Plan
from bridge.engine.random.laws import Laws
from bridge.engine.rare.importance_sampling import ImportanceSampler
from bridge.engine.rare.likelihood_ratio import WeightedLaws
from bridge.engine.tables.tabulation import tabulate
from bridge.engine.tally.event_log import Ledger
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY
    from bridge.engine.codes import LawKind, Op, Turn

_MOST_ROUNDS = 10_000  # at one instant, and one more for each clock
# So many instants within so small a share of the mission are chattering: the history would need a billion.
_BURST = 100_000
_BURST_SHARE = 1e-4
_WITNESSED = 16  # further rounds or instants, to see what takes part


class History:
    """`observer`, which only a trace has, is called with this history before each instant and at each settled state.

    `sampler`, which only a rare-event run has, gives each history its `weight`. `work` counts all instants and steps.
    After an abort, the ledger holds what happened up to `known_until`, and `weight` is the weight at the abort.
    """

    def __init__(self, plan: Plan, observer: Any = None) -> None:
        self.memory = Memory()
        self.state = State(plan)
        self.values = self.state.values
        self.now = self.state.now
        self.laws = WeightedLaws(plan, self.state, plan.sampling) if plan.sampling else Laws(plan, self.state)
        self.machine = Machine(plan, self.state, self.laws)
        self.calendar = Calendar(plan, self.machine)
        self.ledger = Ledger(plan, self.state)
        self.physics = Physics(plan, self.calendar, tabulate(plan.physics.background, History))
        self.recorder = self.physics.recorder
        self.sampler = ImportanceSampler(plan, plan.sampling, self.calendar, self.ledger) if plan.sampling else None
        self.observer = observer
        self.mission, self.stop, self.veto = plan.mission, plan.stop, plan.veto
        self.early_nodes, self.all_nodes = plan.early_nodes, len(plan.nodes)
        self.most_rounds = _MOST_ROUNDS + 4 * len(plan.clocks)
        self.weight = 1.0
        self.is_split = plan.sampling is not None and plan.sampling.paths > 1 and observer is None
        self.abort_after_top: HistoryError | None = None
        self.stopped = False
        self.instants = self.rounds = self.work = 0
        self.opening_count, self.opening = len(plan.opening), self.memory.ints(plan.opening)
        self.chance_count = np.sum(plan.laws["kind"][plan.clocks["law"][plan.opening]] == LawKind.CHANCE)
        self._save_start(plan)
        self.physics.probe()

    def _save_start(self, plan: Plan) -> None:
        """Does once what would be the same at the start of every history."""
        self.machine.prime()
        for event in self.state.vector[plan.events["down"]].nonzero()[0]:
            self.state.wake(self.state.first_event + event)
        self.calendar.wake_guarded()
        self.state.save()
        if not np.any(plan.code["op"] == Op.DRAW):
            with contextlib.suppress(HistoryError):  # each history then meets it
                self.machine.holds_triggers = self.chance_count > 0
                self.machine.propagate(self.early_nodes)
                self.state.save()
        self.state.restore()

    def time(self) -> float:
        return float(self.now.time)

    def vector(self) -> Any:
        return self.state.vector

    def sample_now(self) -> list[float]:
        """What the recorder would take at this moment."""
        self.machine.run(self.recorder.program)
        return [self.values[self.recorder.slots[column]] for column in range(self.recorder.width)]

    def samples(self) -> Any:
        return self.recorder.table

    def sample_at(self, times: Any) -> Any:
        """Makes the recorder take these times from now on, and gives the table that it fills."""
        return self.recorder.sample_at(times)

    def keep_step_ends(self, times: list[float] | None) -> None:
        """Makes the solver add the end of each step to this list from now on; or to none."""
        self.physics.step_ends = times

    def set_start_value(self, slot: int, value: float) -> None:
        """Changes a cell for all later histories. No node may read it."""
        self.state.saved[slot] = value

    def changes(self) -> list[tuple[float, int, bool]]:
        """The time, the event and the new state of each change in the last history."""
        changes = []
        for at in range(self.ledger.length):
            changes.append((self.ledger.log[at].time, self.ledger.log[at].event, self.ledger.log[at].down != 0))
        return changes

    def model_variables(self) -> dict[str, float]:
        """Every variable of every model, as they stand. Reading them may disturb an FMU's later steps."""
        return self.physics.snapshot()

    def work_done(self) -> int:
        """The steps and instants of all histories so far."""
        return self.work

    def solver_statistics(self) -> SolverStatistics:
        """Gives the solver's work in all histories so far."""
        return self.physics.system.statistics()

    def retrace(self, seed: int, number: int) -> None:
        """`run`, for a caller in Python.

        In splitting, a path that aborts after the top has reached it. Its error is then kept in `abort_after_top`.
        """
        self.abort_after_top = None
        try:
            self.run(seed, number)
        except HistoryError as error:
            if not self.is_split or self.ledger.top_failed_at == INFINITY:
                raise
            self.abort_after_top = error

    def try_start(self) -> None:
        """The first instant alone."""
        self._start(1, 0)

    def run(self, seed: int, number: int) -> None:
        """Simulates the history of this number. Raises `HistoryError` if it aborts."""
        try:
            self._live(seed, number)
        except HistoryError:
            is_at_rest = self.is_answering and self.instants > 0  # at the start, the models have given no values yet
            if is_at_rest:
                self._enter_last_state()
            if not (is_at_rest and self.stopped):
                self._catch_up()
                self._weigh()
                raise
            self.recorder.finish()
        finally:
            self.work += self.instants + self.physics.steps
        self.known_until = INFINITY
        self._weigh()

    def _enter_last_state(self) -> None:
        """A failure has occurred even if a model cannot answer it. Conditions keep the models' last values."""
        self.stopped |= self.values[self.stop] != 0
        if self.observer is not None:
            self.observer(self)
        self.ledger.commit()

    def _catch_up(self) -> None:
        """Finds up to when an aborted history is known, and ages the waits of a rare run up to the abort."""
        if not self.is_advancing:
            self.known_until = self.now.time
        elif self.physics.steps:
            self.known_until = max(self.known_until, min(self.physics.integrator.start, self.now.time))
        if self.is_advancing and self.sampler is not None:
            if self.physics.may_step:
                self.physics.system.for_events.copy(self.physics.states, self.values)
            with contextlib.suppress(HistoryError):  # a table may be the cause of the abort
                for timeline in self.physics.tabulated:
                    timeline.move_to(self.now.time)
            self.sampler.pass_time()

    def _weigh(self) -> None:
        if self.sampler is not None:
            self.weight = self.sampler.finish()

    def _live(self, seed: int, number: int) -> None:
        self._start(seed, number)
        burst_began, burst_ends = 0.0, cython.cast("long long", _BURST)
        while not self.stopped and self.now.time < self.mission:
            self._advance()
            self._live_instant()
            if self.instants == burst_ends:
                if self.now.time - burst_began < _BURST_SHARE * self.mission:
                    raise self._chattering()
                burst_began, burst_ends = self.now.time, burst_ends + _BURST
        self.recorder.finish()

    def _start(self, seed: int, number: int) -> None:
        self.is_advancing = self.is_answering = False
        self.physics.steps = self.instants = 0
        self.state.restore()
        self.laws.start(seed, number, 0)
        self.calendar.start()
        self.ledger.start()
        if self.sampler is not None:
            self.sampler.start(seed, number)
        self.stopped = False
        self.machine.holds_triggers = self.chance_count > 0
        self.machine.propagate(self.early_nodes)
        self.physics.start()
        if self.opening_count:
            self._open()
        self._live_instant()

    def _open(self) -> None:
        """What fails at time 0 is down in the first state that counts. Chances come before any trigger."""
        self.rounds = 0
        if self.chance_count:
            self._ring_opening_clocks(self.chance_count)
            self.machine.release_triggers()
        self._ring_opening_clocks(self.opening_count)

    def _ring_opening_clocks(self, count: int) -> None:
        has_rung = True
        while has_rung:
            self._come_to_rest()
            self.calendar.refresh()
            has_rung = False
            for at in range(count):
                if self.calendar.is_due(self.opening[at]):
                    self._ring(self.opening[at])
                    has_rung = True

    def _advance(self) -> None:
        self.known_until = self.now.time
        self.is_advancing = True
        self.physics.advance(min(self.calendar.next_due(0), self.mission))
        self.is_advancing = False
        self.now.stamp += 1
        if self.sampler is not None:
            self.sampler.pass_time()
        if self.recorder.peak_count:
            self.recorder.note_peaks()
        if self.observer is not None:
            self.physics.look()
            self.observer(self)

    def _live_instant(self) -> None:
        """Everything that happens now, in rounds that each end in a settled state."""
        self.rounds = 0
        if self.physics.can_answer or not self.instants:
            self._settle()
        self.instants += 1
        while self._ring_due_clocks():
            self._settle()
        while self.sampler is not None and self.sampler.redraw():
            while self._ring_due_clocks():
                self._settle()
        if self.recorder.peak_count:
            self.recorder.note_peaks()
        if self.physics.can_answer and not self.stopped and (model := self.physics.stopping_model()) >= 0:
            name = self.physics.models[model].plan.name
            raise HistoryError(f'the model "{name}" called terminate(). End the history there with `stop_at`.')

    def _ring_due_clocks(self) -> bool:
        """Rings the next clock that is due, with all that act together with it."""
        clock = self.calendar.first_due()
        if clock < 0:
            return False
        turn = self.calendar.clocks[clock].turn
        self.now.stamp += turn == Turn.AFTERWARDS
        self._ring(clock)
        while turn == Turn.TOGETHER and (clock := self.calendar.first_due()) >= 0:
            if self.calendar.clocks[clock].turn != Turn.TOGETHER:
                break
            self._ring(clock)
        return True

    def _ring(self, clock: int) -> None:
        if self.sampler is not None:
            self.sampler.note_ringing(clock)
        if self.calendar.clocks[clock].vetoable:
            self._ring_unless_vetoed(clock)
        else:
            self.calendar.ring(clock)

    def _ring_unless_vetoed(self, clock: int) -> None:
        """Tries a failure on the tree, and takes it back if it breaks a constraint."""
        self.machine.propagate(self.early_nodes)
        broken_before = self.values[self.veto]
        self.state.open_journal()
        self.calendar.ring(clock)
        self.machine.propagate(self.early_nodes)
        if self.values[self.veto] <= broken_before:
            self.state.close_journal(False)
        else:
            self.state.close_journal(True)
            self.calendar.turn_down(clock)

    def _come_to_rest(self) -> None:
        """The tree and the physics answer each other until both are still."""
        while True:
            self._count_round()
            self.machine.propagate(self.early_nodes)
            if self.physics.can_answer:
                self.is_answering = True
                has_news = self.physics.answer()
                self.is_answering = False
                if has_news:
                    continue
            writes = self.state.writes
            if self.all_nodes > self.early_nodes:
                self.machine.propagate(self.all_nodes)
            if self.state.writes == writes:
                break

    def _settle(self) -> None:
        """Only a state at rest counts. Entering it may set the tree moving again."""
        while True:
            self._come_to_rest()
            writes = self.state.writes
            self.stopped |= self.values[self.stop] != 0
            if self.observer is not None:
                self.observer(self)
            if self.ledger.commit():
                if self.calendar.parked_count:
                    self.calendar.release_parked()
                if self.sampler is not None:
                    self.sampler.note_changes()
            if self.state.writes == writes:
                break
        self.calendar.refresh()

    def _count_round(self) -> None:
        self.rounds += 1
        if self.rounds == self.most_rounds:
            self.state.open_journal()
        elif self.rounds > self.most_rounds + _WITNESSED:
            raise endless("events follow each other for ever at one instant", self.state.journal_names())

    def _chattering(self) -> HistoryError:
        names = []
        for _ in range(_WITNESSED):
            self._advance()
            before = self.physics.snapshot()
            self.state.open_journal()
            self._live_instant()
            names += self.state.journal_names() + changed_names(before, self.physics.snapshot())
        return endless("events chatter", names)
