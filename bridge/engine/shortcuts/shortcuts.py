"""Runs a history with shortcuts: on the fault-free trajectory where it can, and in *branches* of real physics.

A history follows the trajectory until its plant gets other inputs. It then goes back to the stop before that, and
goes on with FMUs that stand at that stop. They come from a snapshot, or from a replay, which gives the same numbers.
The branch ends with the history, or once the plant has returned to the trajectory.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import partial
from time import process_time
from typing import Any

import cython

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan
from bridge.engine.saved_history import SavedHistory
from bridge.engine.shortcuts.fault_free import BEFORE_FIRST_INSTANT, FaultFreeHistory
from bridge.engine.shortcuts.following import Follower, LeftTrajectoryError
from bridge.engine.shortcuts.plant_states import PlantStates
from bridge.engine.shortcuts.returning import ReturnDetector
from bridge.engine.shortcuts.snapshot import BranchCrashedError, Snapshot, SnapshotLostError, thread_count
from bridge.engine.shortcuts.trajectory import Trajectory
from bridge.engine.tally.savings import Savings

if not cython.compiled:
    from bridge.engine.c_library import INFINITY

SNAPSHOT_SECONDS = 0.008  # about what a branch from a snapshot costs. A replay that is quicker needs none.
_MOST_SHORT_RETURNS = 3  # in a history, after which the plant leaves again before the next stop


def new_history(plan: Plan, observer: Any = None) -> History:
    """Gives a `History` that takes the shortcuts that the plan allows."""
    threads = thread_count()
    history: History = History(plan, observer)
    if plan.physics.shortcuts.follows:
        history.shortcuts = Shortcuts(plan, history, threads if observer is None else 0)
    return history


@dataclass(frozen=True)
class _Branch:
    """A history that needs its FMUs at `stop`. It leaves the trajectory at `left_at`."""

    saved: SavedHistory
    stop: float
    left_at: float
    may_return: bool


@dataclass(frozen=True)
class _Outcome:
    """A history at the end of a branch."""

    saved: SavedHistory
    has_ended: bool
    abort: HistoryError | None
    work: int
    solver_counts: Any


class Shortcuts:
    """Keeps the trajectory and the snapshots of one `History`. Both are made when they are first needed.

    `threads` is the number of threads before the FMUs were loaded. If an FMU has added one, it cannot be forked.
    """

    def __init__(self, plan: Plan, history: History, threads: int) -> None:
        self.plan = plan
        self.threads = threads
        self.fault_free = FaultFreeHistory(plan, history)
        self.trajectory = Trajectory(plan)
        self.follower = Follower(plan, cython.cast("History", history).physics, self.trajectory)
        self.detector: ReturnDetector | None = None
        self.snapshots: dict[float, Snapshot] = {}
        self.is_recorded = self.has_trajectory = self.has_tried_snapshots = False
        self.savings = Savings()

    def run(self, history: History) -> None:
        """Simulates the history whose seed and number are set. Raises `HistoryError` if it aborts."""
        if not self.is_recorded:
            self._record(history)
        branches_before = self.savings.branches
        try:
            if self.has_trajectory:
                self._run_in_parts(history)
            else:
                self._simulate_here(history, True, 0.0, False)
        finally:
            self.savings.add_history(history.now.time, self.savings.branches > branches_before)

    def take_savings(self) -> Savings:
        """Gives what has been saved since the last call."""
        savings = self.savings
        self.savings = Savings()
        return savings

    def _record(self, history: History) -> None:
        plant_states = PlantStates(self.plan, history.physics) if self.plan.physics.shortcuts.returns else None
        began = process_time()
        self.fault_free.enter(history)
        try:
            self.has_trajectory = self.fault_free.record(history, self.trajectory, plant_states)
        finally:
            self.fault_free.leave(history)
        self.has_tried_snapshots = process_time() - began < SNAPSHOT_SECONDS
        if plant_states is not None:
            self.detector = ReturnDetector(self.plan, history.physics, self.trajectory, plant_states)
        self.is_recorded = True

    def _run_in_parts(self, history: History) -> None:
        returned: SavedHistory | None = None
        short_returns = 0
        while not self._follows_to_end(history, returned):
            left_at = history.now.time
            stop = self.fault_free.stops[bisect_left(self.fault_free.stops, left_at) - 1]
            if returned is not None and returned.time >= stop:
                stop = returned.time
                short_returns += 1
            try:
                self._follow(history, returned, stop)
            except (LeftTrajectoryError, HistoryError):  # its models do not even start as they do on the trajectory
                has_ended = self._simulate_here(history, True, 0.0, True)
            else:
                branch = _Branch(history.save(), stop, left_at, short_returns < _MOST_SHORT_RETURNS)
                has_ended = self._run_branch(history, branch)
            if has_ended:
                break
            self.savings.returns += 1
            returned = history.save()

    def _follows_to_end(self, history: History, returned: SavedHistory | None) -> bool:
        """Tries the trajectory. An abort is left to the real physics, which knows how far the history has got."""
        observer = history.observer
        history.observer = None
        try:
            self._follow(history, returned, INFINITY)
        except (LeftTrajectoryError, HistoryError):
            return False
        finally:
            history.observer = observer
        if observer is not None:
            self._follow(history, returned, INFINITY)
        return True

    def _follow(self, history: History, returned: SavedHistory | None, stop: float) -> None:
        if returned is not None:
            history.restore(returned)
            self.follower.join()
        history.stand_in = self.follower
        try:
            history.proceed_to(returned is None, stop)
        finally:
            history.stand_in = None

    def _run_branch(self, history: History, branch: _Branch) -> bool:
        """Tells whether the history has ended in the branch."""
        if not self.has_tried_snapshots:
            self._take_snapshots(history)
        stops = list(self.snapshots)
        if not stops or stops[0] > branch.stop:
            self._replay(history, branch)
            return self._simulate_here(history, False, branch.left_at, branch.may_return)
        try:
            outcome: _Outcome = self.snapshots[stops[bisect_right(stops, branch.stop) - 1]].branch(branch)
        except SnapshotLostError:
            self.snapshots.clear()
            return self._run_branch(history, branch)
        except BranchCrashedError as error:
            history.restore(branch.saved)
            history.abort_here()
            raise HistoryError(f"an FMU crashed after the time {max(branch.stop, 0):g}, with {error}") from None
        history.restore(outcome.saved)
        history.work += outcome.work
        history.physics.system.counted[:] += outcome.solver_counts
        self.savings.add_branch(outcome.saved.time - branch.saved.time)
        if outcome.abort is not None:
            raise outcome.abort
        return outcome.has_ended

    def _take_snapshots(self, history: History) -> None:
        """Leaves a snapshot at each stop that a replay from the one before would take too long to reach."""
        self.has_tried_snapshots = True
        began = process_time()
        self.fault_free.enter(history)
        self.fault_free.rewind()
        try:
            for stop in self.fault_free.stops[: bisect_right(self.fault_free.stops, self.trajectory.horizon)]:
                self.fault_free.advance_to(history, stop)
                if not self.threads or thread_count() > self.threads:
                    break
                if process_time() - began > SNAPSHOT_SECONDS / (8 if self.snapshots else 1):
                    self.snapshots[stop] = Snapshot(partial(self._work_in_branch, history))
                    began = process_time()
        except (HistoryError, OSError):  # the later stops are then reached from the snapshots that there are
            pass
        finally:
            self.fault_free.leave(history)

    def _work_in_branch(self, history: History, branch: _Branch) -> _Outcome:
        """Runs in a copy of a snapshot, in which the history is still the fault-free one."""
        abort = None
        has_ended = True
        work_before = self.fault_free.own_work
        history.physics.system.counted[:] = 0
        try:
            self._hand_over(history, branch)
            has_ended = self._simulate_here(history, False, branch.left_at, branch.may_return)
        except HistoryError as error:
            abort = error
        return _Outcome(history.save(), has_ended, abort, history.work - work_before, history.physics.system.counted)

    def _replay(self, history: History, branch: _Branch) -> None:
        self.fault_free.enter(history)
        self.fault_free.rewind()
        self._hand_over(history, branch)

    def _hand_over(self, history: History, branch: _Branch) -> None:
        """Takes the fault-free history to the branch's stop, and gives its FMUs to the history of the branch."""
        has_arrived = False
        try:
            self.fault_free.advance_to(history, branch.stop)
            has_arrived = True
        finally:
            self.fault_free.leave(history)
            history.restore(branch.saved)
            if not has_arrived:
                history.abort_here()
        history.physics.take_over(branch.stop != BEFORE_FIRST_INSTANT)

    def _simulate_here(self, history: History, from_start: bool, left_at: float, may_return: bool) -> bool:
        """Simulates the real physics in this process. Tells whether the history has ended."""
        began = 0.0 if from_start else history.now.time
        if self.detector is not None and may_return:
            self.detector.begin(left_at)
            history.listen(self.detector)
        try:
            return history.proceed(from_start, INFINITY)
        finally:
            history.listen(None)
            self.savings.add_branch(history.now.time - began)
