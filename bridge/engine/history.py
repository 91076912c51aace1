"""One history, from instant to instant: the master algorithm."""

import contextlib
from typing import Any

import cython
import numpy as np

from bridge.engine.discrete.event_queue import EventQueue
from bridge.engine.discrete.machine import Machine
from bridge.engine.discrete.state import State
from bridge.engine.errors import HistoryError, endless
from bridge.engine.fmus.model_exchange import changed_names
from bridge.engine.hooks import Listener, StandIn
from bridge.engine.ode.statistics import SolverStatistics
from bridge.engine.physics import Physics
from bridge.engine.plan import Plan
from bridge.engine.random.laws import Laws
from bridge.engine.rare.importance_sampling import ImportanceSampler
from bridge.engine.rare.likelihood_ratio import WeightedLaws
from bridge.engine.saved_history import Region, SavedHistory, read_regions, write_regions
from bridge.engine.tables.tabulation import tabulate
from bridge.engine.tally.event_log import EventLog
from bridge.engine.tally.savings import Savings
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY
    from bridge.engine.codes import LawKind, Op, Turn

_MOST_ROUNDS = 10_000  # at one instant, and one more for each clock
# So many instants within so small a share of the mission are chattering: the history would need a billion.
_BURST = 100_000
_BURST_SHARE = 1e-4
_OBSERVED = 16  # further rounds or instants, to see what takes part


class History:
    """Simulates one history of a plan at a time.

    A trace gives an `observer`, which is called with this history before each instant and at each settled state. A
    rare-event run has a `sampler`, which gives each history its `weight`. `work` counts all instants and steps. After
    an abort, the event log holds what happened up to `known_until`, and `weight` is the weight at the abort.
    """

    def __init__(self, plan: Plan, observer: Any = None) -> None:
        self.memory = Memory()
        self.state = State(plan)
        self.values = self.state.values
        self.now = self.state.now
        self.laws = WeightedLaws(plan, self.state, plan.sampling) if plan.sampling else Laws(plan, self.state)
        self.machine = Machine(plan, self.state, self.laws)
        self.event_queue = EventQueue(plan, self.machine)
        self.event_log = EventLog(plan, self.state)
        self.physics = Physics(plan, self.event_queue, tabulate(plan.physics.background, History))
        self.recorder = self.physics.recorder
        self.sampler = (
            ImportanceSampler(plan, plan.sampling, self.event_queue, self.event_log) if plan.sampling else None
        )
        self.observer = observer
        self.shortcuts: Any = None  # `shortcuts.new_history` gives it some
        self.stand_in: StandIn | None = None
        self.listener: Listener | None = None
        self.mission = self.latest_instant = plan.mission
        self.stop = plan.stop
        self.veto = plan.veto
        self.early_nodes = plan.early_nodes
        self.all_nodes = len(plan.nodes)
        self.most_rounds = _MOST_ROUNDS + 4 * len(plan.clocks)
        self.weight = 1.0
        self.is_split = plan.sampling is not None and plan.sampling.paths > 1 and observer is None
        self.abort_after_top: HistoryError | None = None
        self.stopped = False
        self.instants = self.rounds = self.work = 0
        self.opening_count = len(plan.opening)
        self.opening = self.memory.ints(plan.opening)
        self.chance_count = np.sum(plan.laws["kind"][plan.clocks["law"][plan.opening]] == LawKind.CHANCE)
        self.seed = self.number = 0
        self._mark_state()
        self._save_start(plan)
        self.physics.probe()

    def _mark_state(self) -> None:
        self.memory.mark(cython.address(self.seed), cython.sizeof(self.seed))
        self.memory.mark(cython.address(self.number), cython.sizeof(self.number))
        self.memory.mark(cython.address(self.instants), cython.sizeof(self.instants))
        self.memory.mark(cython.address(self.stopped), cython.sizeof(self.stopped))
        self.memory.mark(cython.address(self.weight), cython.sizeof(self.weight))
        self.memory.mark(cython.address(self.known_until), cython.sizeof(self.known_until))

    def _save_start(self, plan: Plan) -> None:
        """Does once what would be the same at the start of every history."""
        self.machine.prime()
        for event in self.state.vector[plan.events["down"]].nonzero()[0]:
            self.state.wake(self.state.first_event + event)
        self.event_queue.wake_guarded()
        self.state.save()
        if not np.any(plan.code["op"] == Op.DRAW):
            with contextlib.suppress(HistoryError):  # each history then meets it
                self.machine.holds_triggers = self.chance_count > 0
                self.machine.propagate(self.early_nodes)
                self.state.save()
        self.state.restore()

    def time(self) -> float:
        """Gives the present time."""
        return float(self.now.time)

    def vector(self) -> Any:
        """Gives the state vector itself, not a copy."""
        return self.state.vector

    def sample_now(self) -> list[float]:
        """Gives what the recorder would take at this moment."""
        self.machine.run(self.recorder.program)
        return [self.values[self.recorder.slots[column]] for column in range(self.recorder.width)]

    def samples(self) -> Any:
        """Gives the recorder's table, by time and column."""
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

    def start_values(self) -> Any:
        """Gives the vector from which each history starts, not a copy."""
        return self.state.start_vector

    def change_draws(self, is_fault_free: bool, longest_waits: Any = None) -> None:
        """Keeps random clocks from firing in later histories; or caps their waits, with a cap for each timeline."""
        self.machine.is_fault_free = is_fault_free
        self.event_queue.shortens_waits = longest_waits is not None
        for timeline in range(self.event_queue.timeline_count if longest_waits is not None else 0):
            self.event_queue.longest_waits[timeline] = longest_waits[timeline]

    def take_savings(self) -> Savings:
        """Gives what the shortcuts have saved since the last call."""
        return Savings() if self.shortcuts is None else self.shortcuts.take_savings()

    def listen(self, listener: Listener | None) -> None:
        """Tells this listener, or none, what the physics does from now on."""
        self.listener = self.physics.listener = listener

    def changes(self) -> list[tuple[float, int, bool]]:
        """Gives the time, the event and the new state of each change in the last history."""
        changes = []
        for at in range(self.event_log.length):
            changes.append(
                (self.event_log.log[at].time, self.event_log.log[at].event, self.event_log.log[at].down != 0)
            )
        return changes

    def model_variables(self) -> dict[str, float]:
        """Gives every variable of every model. Reading them may disturb an FMU's later steps."""
        return self.physics.snapshot()

    def work_done(self) -> int:
        """Gives the number of steps and instants of all histories so far."""
        return self.work

    def solver_statistics(self) -> SolverStatistics:
        """Gives the solver's work in all histories so far."""
        return self.physics.system.statistics()

    def is_saved_whole(self) -> bool:
        """Tells whether a saved history holds everything, because no solver takes steps."""
        return not self.physics.may_step

    def retrace(self, seed: int, number: int, saved: SavedHistory | None = None) -> None:
        """Does what `run` does, for a caller in Python. It may begin at a state that was saved whole.

        In splitting, a path that aborts after the top has reached it. Its error is then kept in `abort_after_top`.
        """
        self.abort_after_top = None
        try:
            if saved is None:
                self.run(seed, number)
            else:
                self.resume(saved)
        except HistoryError as error:
            if not self.is_split or self.event_log.top_failed_at == INFINITY:
                raise
            self.abort_after_top = error

    def try_start(self) -> None:
        """Simulates the first instant alone."""
        self.run_until(1, 0, 0.0)

    def run(self, seed: int, number: int) -> None:
        """Simulates the history of this number. Raises `HistoryError` if it aborts."""
        self.seed = seed
        self.number = number
        if self.shortcuts is None:
            self.proceed(True, INFINITY)
        else:
            self.shortcuts.run(self)

    def run_until(self, seed: int, number: int, time: float) -> bool:
        """Simulates a history, without shortcuts, up to its first instant from this time on. Tells whether it ended."""
        self.seed = seed
        self.number = number
        return self.proceed(True, time)

    def save(self) -> SavedHistory:
        """Gives the state of a history that has paused or ended."""
        fields = read_regions(self._state_regions())
        return SavedHistory(self.seed, self.number, self.now.time, self.instants, fields, self.event_log.entries())

    def restore(self, saved: SavedHistory) -> None:
        """Takes the state of a saved history, but leaves the FMUs and the solver as they are."""
        write_regions(self._state_regions(), saved.fields)
        self.event_log.restore_entries(saved.log)
        self.state.journal_length = -1
        if self.sampler is not None:
            self.sampler.laws.select_mixture()

    def resume(self, saved: SavedHistory) -> None:
        """Simulates a saved history to its end. The physics is replayed up to the time at which it was saved."""
        if self.physics.may_step and not self.run_until(saved.seed, saved.number, saved.time):
            while self.instants < saved.instants and not self._has_ended():  # several instants may share a time
                self._advance()
                self._process_instant()
        self.restore(saved)
        self.proceed(False, INFINITY)

    def _state_regions(self) -> list[Region]:
        memories = [self.memory, self.state.memory, self.laws.memory, self.machine.memory, self.event_queue.memory]
        memories += [self.event_log.memory, self.recorder.memory, self.recorder.table_memory]
        for timeline in self.physics.tabulated:
            memories.append(timeline.memory)
        if self.sampler is not None:
            memories += [self.sampler.memory, self.sampler.distances.memory]
        return [region for memory in memories for region in memory.state_regions]

    def proceed_to(self, from_start: bool, time: float) -> bool:
        """Does what `proceed` does, and makes an instant of this time. A negative time is before the first instant."""
        self.latest_instant = min(time, self.mission)
        try:
            return self.proceed(from_start, time)
        finally:
            self.latest_instant = self.mission

    def abort_here(self) -> None:
        """Ends a paused history as one that has aborted."""
        self.known_until = self.now.time
        self._weigh()

    def proceed(self, from_start: bool, pause: float) -> bool:
        """Simulates to the end, or to the first instant at or after `pause`. Tells whether the history has ended."""
        instants_before = 0 if from_start else self.instants
        self.physics.steps = 0
        try:
            if from_start:
                self._start()
            if not self._simulate(pause):
                return False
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
            self.work += self.instants - instants_before + self.physics.steps
        self.known_until = INFINITY
        self._weigh()
        return True

    def _enter_last_state(self) -> None:
        """Enters a failure that a model cannot answer. Conditions keep the models' last values."""
        self.stopped |= self.values[self.stop] != 0
        if self.observer is not None:
            self.observer(self)
        self.event_log.commit()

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

    def _simulate(self, pause: float) -> bool:
        self.is_advancing = self.is_answering = False
        if not self.instants:
            if pause < 0:
                return False
            if self.opening_count:
                self._open()
            self._process_instant()
        burst_began = self.now.time
        burst_ends = self.instants + _BURST
        while not self._has_ended():
            if self.now.time >= pause or (self.listener is not None and self.listener.wants_pause()):
                return False
            self._advance()
            self._process_instant()
            if self.instants == burst_ends:
                if self.now.time - burst_began < _BURST_SHARE * self.mission:
                    raise self._chattering()
                burst_began = self.now.time
                burst_ends += _BURST
        self.recorder.finish()
        return True

    def _has_ended(self) -> bool:
        return bool(self.stopped or self.now.time >= self.mission)

    def _start(self) -> None:
        """Resets the history and initialises the models. The first instant is still to come."""
        self.is_advancing = self.is_answering = False
        self.instants = 0
        self.state.restore()
        self.laws.start(self.seed, self.number, 0)
        self.event_queue.start()
        self.event_log.start()
        if self.sampler is not None:
            self.sampler.start(self.seed, self.number)
        self.stopped = False
        self.machine.holds_triggers = self.chance_count > 0
        self.machine.propagate(self.early_nodes)
        if self.stand_in is None:
            self.physics.start()
        else:
            self.stand_in.start()
        if self.listener is not None:
            self.listener.after_start()

    def _open(self) -> None:
        """Fires what fails at time 0, so that it is down in the first state. Chances come before any trigger."""
        self.rounds = 0
        if self.chance_count:
            self._fire_opening_clocks(self.chance_count)
            self.machine.release_triggers()
        self._fire_opening_clocks(self.opening_count)

    def _fire_opening_clocks(self, count: int) -> None:
        has_fired = True
        while has_fired:
            self._come_to_rest()
            self.event_queue.refresh()
            has_fired = False
            for at in range(count):
                if self.event_queue.is_due(self.opening[at]):
                    self._fire(self.opening[at])
                    has_fired = True

    def _advance(self) -> None:
        self.known_until = self.now.time
        self.is_advancing = True
        if self.listener is not None:
            self.listener.before_advance()
        limit = min(self.event_queue.next_due(0), self.latest_instant)
        if self.sampler is not None:
            limit = min(limit, self.sampler.next_change())
        if self.stand_in is None:
            self.physics.advance(limit)
        else:
            self.stand_in.advance(limit)
        self.is_advancing = False
        self.now.stamp += 1
        if self.sampler is not None:
            self.sampler.pass_time()
        if self.recorder.peak_count:
            self.recorder.note_peaks()
        if self.observer is not None:
            if self.stand_in is None:
                self.physics.look()
            self.observer(self)

    def _process_instant(self) -> None:
        """Processes everything that happens now, in rounds that each end in a settled state."""
        self.rounds = 0
        if self.physics.can_answer or not self.instants:
            self._settle()
        self.instants += 1
        while self._fire_due_clocks():
            self._settle()
        while self.sampler is not None and self.sampler.redraw():
            while self._fire_due_clocks():
                self._settle()
        if self.recorder.peak_count:
            self.recorder.note_peaks()
        has_models = self.physics.can_answer and self.stand_in is None
        if has_models and not self.stopped and (model := self.physics.stopping_model()) >= 0:
            name = self.physics.models[model].plan.name
            raise HistoryError(f'the model "{name}" called terminate(). End the history there with `stop_at`.')

    def _fire_due_clocks(self) -> bool:
        """Fires the next clock that is due, with all that act together with it."""
        clock = self.event_queue.first_due()
        if clock < 0:
            return False
        turn = self.event_queue.clocks[clock].turn
        self.now.stamp += turn == Turn.AFTERWARDS
        self._fire(clock)
        while turn == Turn.TOGETHER and (clock := self.event_queue.first_due()) >= 0:
            if self.event_queue.clocks[clock].turn != Turn.TOGETHER:
                break
            self._fire(clock)
        return True

    def _fire(self, clock: int) -> None:
        if self.sampler is not None:
            self.sampler.note_firing(clock)
        if self.event_queue.clocks[clock].vetoable:
            self._fire_unless_vetoed(clock)
        else:
            self.event_queue.fire(clock)

    def _fire_unless_vetoed(self, clock: int) -> None:
        """Tries a failure on the tree, and takes it back if it breaks a constraint."""
        self.machine.propagate(self.early_nodes)
        broken_before = self.values[self.veto]
        self.state.open_journal()
        self.event_queue.fire(clock)
        self.machine.propagate(self.early_nodes)
        if self.values[self.veto] <= broken_before:
            self.state.close_journal(False)
        else:
            self.state.close_journal(True)
            self.event_queue.reject(clock)

    def _come_to_rest(self) -> None:
        """Lets the tree and the physics answer each other until neither changes."""
        while True:
            self._count_round()
            self.machine.propagate(self.early_nodes)
            if self.physics.can_answer:
                self.is_answering = True
                has_news = self._ask_physics()
                self.is_answering = False
                if has_news:
                    continue
            writes = self.state.writes
            if self.all_nodes > self.early_nodes:
                self.machine.propagate(self.all_nodes)
            if self.state.writes == writes:
                break

    def _ask_physics(self) -> bool:
        if self.stand_in is not None:
            return self.stand_in.answer()
        if self.listener is None:
            return self.physics.answer()
        self.listener.before_answer()
        has_news = self.physics.answer()
        self.listener.after_answer()
        return has_news

    def _settle(self) -> None:
        """Enters the state once it is at rest. Entering it may set the tree moving again."""
        while True:
            self._come_to_rest()
            writes = self.state.writes
            self.stopped |= self.values[self.stop] != 0
            if self.observer is not None:
                self.observer(self)
            if self.event_log.commit():
                if self.event_queue.blocked_count:
                    self.event_queue.release_blocked()
                if self.sampler is not None:
                    self.sampler.note_changes()
            if self.state.writes == writes:
                break
        self.event_queue.refresh()

    def _count_round(self) -> None:
        self.rounds += 1
        if self.rounds == self.most_rounds:
            self.state.open_journal()
        elif self.rounds > self.most_rounds + _OBSERVED:
            raise endless("events follow each other for ever at one instant", self.state.journal_names())

    def _chattering(self) -> HistoryError:
        names = []
        for _ in range(_OBSERVED if self.stand_in is None else 0):
            self._advance()
            before = self.physics.snapshot()
            self.state.open_journal()
            self._process_instant()
            names += self.state.journal_names() + changed_names(before, self.physics.snapshot())
        return endless("events chatter", names)
