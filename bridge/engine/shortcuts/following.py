"""Lets a history read its physics from the fault-free trajectory, for as long as its plant gets the same inputs."""

import cython

from bridge.engine.hooks import StandIn
from bridge.engine.physics import Physics
from bridge.engine.plan import Plan, Rows
from bridge.engine.shortcuts.trajectory import Trajectory
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, fabs

_WIDEST_RANGE = 1e8  # leaves half the digits of a double


class LeftTrajectoryError(Exception):
    """The trajectory cannot answer for this history any longer."""


class Follower(StandIn):
    """Stands in for the physics. It calls no FMU, and leaps from one instant of the history to the next.

    A timeline gains what it gains on the trajectory, from its `anchors`: where it stood, in the history and on the
    trajectory, after the last instant. `current` is the last answer that the history has taken.
    """

    def __init__(self, plan: Plan, physics: Physics, trajectory: Trajectory) -> None:
        self.memory = Memory()
        self.physics = physics
        self.trajectory = trajectory
        self.state = self.physics.state
        self.event_queue = self.physics.event_queue
        self.values = self.state.values
        self.now = self.state.now
        self.early_nodes = plan.early_nodes
        self.timeline_count = self.physics.system.timeline_count
        self.anchors: Rows = cython.cast(
            "Anchor*", self.memory.rows(self.timeline_count, cython.sizeof(self.anchors[0]))
        )
        self.current = self.writes_on_arrival = 0
        self.awaits_clocks = False

    def start(self) -> None:
        """Begins a history whose models start as they do on the trajectory."""
        self.physics.start_without_models()
        self.awaits_clocks = False
        self._take_answer(0)
        self.physics.machine.propagate(self.early_nodes)
        self._require_same_reads()

    def join(self) -> None:
        """Takes over a history that has paused after an instant."""
        self.current = self.trajectory.answer_at(self.now.time)
        self.awaits_clocks = False

    def answer(self) -> bool:
        """Takes the next answer of the trajectory if it is due. Tells whether to ask again."""
        writes = self.state.writes
        self.awaits_clocks &= writes == self.writes_on_arrival and self.event_queue.first_due() >= 0
        if self.awaits_clocks:
            return False
        if not self._next_answer_is_due():
            self._require_same_reads()
            if self.trajectory.time_of_answer(self.current) < self.now.time:
                self._load_variables(self.trajectory.piece_at(self.now.time, True), self.now.time)
            return False
        self._take_answer(self.current + 1)
        return bool(self.state.writes != writes or self._next_answer_is_due())

    def _next_answer_is_due(self) -> bool:
        is_now = self.trajectory.time_of_answer(self.current + 1) == self.now.time
        return is_now and self.trajectory.has_reads(self.current + 1, self.values)

    def _require_same_reads(self) -> None:
        if not self.trajectory.has_reads(self.current, self.values):
            raise LeftTrajectoryError

    def _take_answer(self, index: int) -> None:
        trajectory = self.trajectory
        answer = trajectory.answer(index)
        self.current = index
        for at in range(trajectory.first_variable, trajectory.first_published):
            self.values[trajectory.answer_slots[at]] = answer[at]
        for at in range(trajectory.first_published, trajectory.answer_width):
            self.state.write(trajectory.answer_slots[at], answer[at])

    def advance(self, limit: float) -> None:
        """Moves time to the limit, to the trajectory's next answer, or to where a timeline's clock fires."""
        next_answer = self.trajectory.time_of_answer(self.current + 1)
        if min(next_answer, self.trajectory.horizon) <= self.now.time:
            raise LeftTrajectoryError
        self._require_same_reads()
        for timeline in self.physics.tabulated:
            limit = min(limit, timeline.next_stop(self.now.time))
        end = min(limit, next_answer, self.trajectory.horizon)
        piece = self.trajectory.piece_at(self.now.time, True)
        for index in range(self.timeline_count):
            self._set_anchor(index, piece, end)
            end = min(end, self.anchors[index].firing_time)
        recorder = self.physics.recorder
        while recorder.taken < recorder.count and recorder.times[recorder.taken] < end:
            self._move_to(recorder.times[recorder.taken], True)
            recorder.take_sample()
        self._move_to(end, False)
        for timeline in self.physics.tabulated:
            timeline.move_to(end)
        # As in `Physics`, a model's time event waits for the clocks of the same instant.
        self.writes_on_arrival = self.state.writes
        self.awaits_clocks = end == next_answer and end == limit and self.trajectory.answer(self.current + 1)[1] != 0

    def _set_anchor(self, index: int, piece: int, end: float) -> None:
        """Notes where a timeline stands, and when its next clock fires if that is by `end`."""
        anchor = cython.address(self.anchors[index])
        column = self.trajectory.first_timeline + index
        row = cython.address(self.physics.system.timelines[index])
        anchor.is_moving = self.values[row.users] != 0
        anchor.in_history = self.values[row.position]
        anchor.on_trajectory = self.trajectory.value(piece, column, self.now.time)
        anchor.due = self.event_queue.next_due(index + 1)
        anchor.firing_time = INFINITY
        if anchor.is_moving and self._is_lost_in_rounding(index, end):
            raise LeftTrajectoryError
        if anchor.is_moving and anchor.due < INFINITY:
            if self.trajectory.first_fall[column] < end:  # the physics has the error for a negative hazard
                raise LeftTrajectoryError
            anchor.firing_time = self._time_of(column, anchor.on_trajectory + (anchor.due - anchor.in_history), end)

    def _is_lost_in_rounding(self, index: int, end: float) -> bool:
        """Tells whether the trajectory has gained so much more than the history that it cannot give a difference."""
        anchor = cython.address(self.anchors[index])
        least = fabs(anchor.on_trajectory) / _WIDEST_RANGE
        if fabs(anchor.in_history) >= least:
            return False
        column = self.trajectory.first_timeline + index
        gain = self.trajectory.value(self.trajectory.piece_at(end, False), column, end) - anchor.on_trajectory
        return bool(min(fabs(gain), anchor.due - anchor.in_history) < least)

    def _time_of(self, column: int, position: float, end: float) -> float:
        """Gives the first time at which a timeline of the trajectory has reached a position, or infinity."""
        trajectory = self.trajectory
        early = self.now.time
        late = end
        if trajectory.value(trajectory.piece_at(late, False), column, late) < position:
            return INFINITY
        while early < (middle := (early + late) / 2) < late:
            if trajectory.value(trajectory.piece_at(middle, False), column, middle) < position:
                early = middle
            else:
                late = middle
        return late

    def _move_to(self, time: float, is_after_instant: bool) -> None:
        trajectory = self.trajectory
        for column in range(trajectory.first_peak, trajectory.column_count if time > self.now.time else 0):
            slot = trajectory.peak_slots[column - trajectory.first_peak]
            self.values[slot] = max(self.values[slot], trajectory.highest(column, self.now.time, time))
        self.now.time = time
        piece = trajectory.piece_at(time, is_after_instant)
        self._load_variables(piece, time)
        for index in range(self.timeline_count):
            anchor = cython.address(self.anchors[index])
            column = trajectory.first_timeline + index
            if anchor.is_moving:
                position = anchor.in_history + (trajectory.value(piece, column, time) - anchor.on_trajectory)
                self.values[trajectory.column_slots[column]] = anchor.due if time >= anchor.firing_time else position

    def _load_variables(self, piece: int, time: float) -> None:
        for column in range(self.trajectory.first_timeline):
            self.values[self.trajectory.column_slots[column]] = self.trajectory.value(piece, column, time)
