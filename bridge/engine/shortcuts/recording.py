"""Records the fault-free trajectory while it is simulated."""

import cython

from bridge.engine.hooks import Listener
from bridge.engine.physics import Physics
from bridge.engine.plan import Plan, Vector
from bridge.engine.shortcuts.plant_states import PlantStates
from bridge.engine.shortcuts.trajectory import NODES, Trajectory
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import INFINITY, fabs, isfinite, memcmp, memcpy
    from bridge.engine.shortcuts.trajectory import highest_of_quartic, quartic

_NODES = NODES
_MOST_VALUES = 24_000_000  # 200 MB. The trajectory ends there, and histories simulate the rest.
_MOST_HALVINGS = 14  # of a step, until a quartic fits each variable
_TEST_SHARE = 0.0955  # of a piece: where its quartic is tested, near the place of its greatest error
_SLACK = 10  # times the tolerance: a variable that is computed from the states is known no better


class TrajectoryRecorder(Listener):
    """Fills a trajectory, and the table of the plant's states if there is one. It gives up once it `is_full`."""

    def __init__(self, plan: Plan, physics: Physics, trajectory: Trajectory, plant_states: PlantStates | None) -> None:
        self.memory = Memory()
        self.physics = physics
        self.trajectory = trajectory
        self.plant_states = plant_states
        self.values = self.physics.values
        self.tolerance = plan.physics.tolerance
        self.states = self.memory.zeros(self.physics.system.size)
        self.piece = self.memory.zeros(self.trajectory.piece_width)
        self.answer = self.memory.zeros(self.trajectory.answer_width)
        variables = [(model, variable) for model in plan.physics.models for variable, _ in model.continuous_outputs]
        self.asks_models = True in [model.step > 0 or it.state_index is None for model, it in variables]
        self.needs_test = self.asks_models or self.trajectory.column_count > self.trajectory.first_peak
        self.length_before_instant = 0
        self.is_full = False

    def after_start(self) -> None:
        """Records the first answer, which holds what the initialisation has published."""
        self.before_answer()
        self._add_answer()
        self.length_before_instant = 0

    def before_answer(self) -> None:
        """Notes what the models are given."""
        self.answer[0] = self.physics.now.time
        self.answer[1] = False
        for model in self.physics.models:
            if model.next_event <= self.physics.now.time:
                self.answer[1] = True
        for at in range(2, self.trajectory.first_variable):
            self.answer[at] = self.values[self.trajectory.answer_slots[at]]

    def after_answer(self) -> None:
        """Records what the models have given back."""
        if not self.physics.awaits_clocks:
            self._add_answer()

    def _add_answer(self) -> None:
        for at in range(self.trajectory.first_variable, self.trajectory.answer_width):
            self.answer[at] = self.values[self.trajectory.answer_slots[at]]
        self.trajectory.answers.write(self.answer, self.trajectory.answer_width)

    def before_advance(self) -> None:
        """Forgets an instant that the study cannot see, such as a sample within a model. No history need stop there."""
        answers = self.trajectory.answers
        width = self.trajectory.answer_width
        is_seen = self.length_before_instant == 0
        for index in range(self.length_before_instant // width, answers.length // width):
            is_seen = is_seen or self._differs_from_last(index)
        if not is_seen:
            answers.length = self.length_before_instant
        self.length_before_instant = answers.length
        self.is_full |= answers.length > _MOST_VALUES

    def _differs_from_last(self, index: int) -> bool:
        """Compares all of an answer but its time and its continuous variables with the one before it."""
        trajectory = self.trajectory
        answer = trajectory.answer(index)
        last = trajectory.answer(index - 1)
        if memcmp(cython.address(answer[2]), cython.address(last[2]), 8 * (trajectory.first_variable - 2)):
            return True
        discrete = trajectory.first_variable + trajectory.first_timeline
        size = 8 * (trajectory.answer_width - discrete)
        return memcmp(cython.address(answer[discrete]), cython.address(last[discrete]), size) != 0

    def after_step(self, time: float) -> bool:
        """Records the step as one piece or more."""
        start = self.physics.integrator.start
        pieces = self.trajectory.pieces
        while pieces.length and pieces.entries[pieces.length - self.trajectory.piece_width] >= start:
            pieces.length -= self.trajectory.piece_width  # that step was taken back
        if time > start and not self.is_full:
            self._add_pieces(start, time, _MOST_HALVINGS)
            if self.plant_states is not None:
                self._add_plant_states(self.plant_states, start, time)
        return True

    def wants_pause(self) -> bool:
        """Tells whether there is no use in going on."""
        return bool(self.is_full)

    def _add_pieces(self, start: float, end: float, halvings: int) -> None:
        """The solver's steps resolve only what hazards, conditions and measures read. So a piece may be halved."""
        trajectory = self.trajectory
        for node in range(_NODES):
            self._look(end if node == _NODES - 1 else start + (end - start) * node / (_NODES - 1))
            for column in range(trajectory.column_count):
                value = self.values[trajectory.column_slots[column]]
                self.piece[2 + _NODES * column + node] = value
                trajectory.sizes[column] = max(trajectory.sizes[column], fabs(value))
                self.is_full |= not isfinite(value)
        middle = (start + end) / 2
        if halvings and start < middle < end and not self.is_full and not self._fits(start, end):
            self._add_pieces(start, middle, halvings - 1)
            self._add_pieces(middle, end, halvings - 1)
        elif not self.is_full:
            self._add_piece(start, end)

    def _look(self, time: float) -> None:
        system = self.physics.system
        self.physics.integrator.interpolate(time, self.states)
        if self.asks_models:
            system.require(system.look(time, self.states))
        else:
            system.now.time = time
            system.for_events.copy(self.states, self.values)
        if self.physics.recorder.peak_count:
            system.machine.run(self.physics.recorder.peak_program)

    def _fits(self, start: float, end: float) -> bool:
        trajectory = self.trajectory
        if not self.needs_test:
            return True
        self._look(start + _TEST_SHARE * (end - start))
        for column in range(trajectory.column_count):
            error = quartic(self._nodes(column), _TEST_SHARE) - self.values[trajectory.column_slots[column]]
            is_timeline = trajectory.first_timeline <= column < trajectory.first_peak
            if fabs(error) > self.tolerance * (_SLACK * trajectory.sizes[column] + 1e-3) and not is_timeline:
                return False
        return True

    def _nodes(self, column: int) -> Vector:
        nodes: Vector = cython.address(self.piece[2 + _NODES * column])
        return nodes

    def _add_piece(self, start: float, end: float) -> None:
        trajectory = self.trajectory
        self.piece[0] = start
        self.piece[1] = end
        for column in range(trajectory.first_timeline, trajectory.first_peak):
            nodes = self._nodes(column)
            if trajectory.first_fall[column] == INFINITY and nodes[_NODES - 1] < nodes[0] * (1 - self.tolerance):
                trajectory.first_fall[column] = start
        for column in range(trajectory.first_peak, trajectory.column_count):
            at = 2 + _NODES * trajectory.column_count + column - trajectory.first_peak
            self.piece[at] = highest_of_quartic(self._nodes(column), 0, 1)
        trajectory.pieces.write(self.piece, trajectory.piece_width)
        self.is_full |= trajectory.pieces.length > _MOST_VALUES

    def _add_plant_states(self, table: PlantStates, start: float, end: float) -> None:
        first = table.last_point_by(start) + 1
        for point in range(first, table.last_point_by(end) + 1):
            if point == first:
                table.read_discrete(table.row(point))
            else:
                memcpy(table.row(point), table.row(first), 8 * table.width)
            self.physics.integrator.interpolate(min(max(table.time_of(point), start), end), table.row(point))
