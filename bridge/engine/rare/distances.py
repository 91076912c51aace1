"""This module follows the ways during a history: which has occurred, and how many more failures each node needs."""

import cython
import numpy as np

from bridge.engine.discrete.state import State
from bridge.engine.plan import DEPTHS, Indices, Plan
from bridge.engine.rare.sampling import WayLogic
from bridge.engine.tally.event_log import EventLog
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import memset

_FAR = 1 << 20
_DEPTHS = DEPTHS


class Distances:
    """This counts three distances for each node of the way that a history aims at.

    `inside` counts the failures that would bring the node down, and `outside` those that the way needs besides.
    `beside` is the part of `outside` that the nearest `and` above the node needs. The distances only select the
    multipliers, so they may be rough: a node under two gates counts twice, and order is ignored. `down` is exact.
    """

    def __init__(self, logic: WayLogic, event_log: EventLog) -> None:
        self.memory = Memory()
        self.event_log = event_log
        self.count = len(logic.needed)
        self.way_count = len(logic.roots)
        self.fits_depths = logic.fits_depths
        self.events = self.memory.ints(logic.events)
        self.needed = self.memory.ints(logic.needed)
        self.is_derived = self.memory.ints(logic.is_derived)
        self.latches = self.memory.ints(logic.latches)
        self.is_one_step = self.memory.ints(logic.is_one_step)
        self.first_input = self.memory.ints(logic.first_input)
        self.inputs = self.memory.ints(logic.inputs)
        self.order = self.memory.ints(logic.order)
        self.roots = self.memory.ints(logic.roots)
        self.down = self.memory.ints(np.zeros(self.count))
        self.inside = self.memory.ints(np.ones(self.count))
        self.last_needed = self.memory.ints(np.zeros(self.count))  # the distance of the furthest input that is needed
        self.outside = self.memory.ints(np.zeros(self.count))
        self.beside = self.memory.ints(np.zeros(self.count))
        self._measure_at_first()
        self._mark_state()

    def _measure_at_first(self) -> None:
        """Keeps the distances of each way from before anything has failed."""
        self.outside_at_first = self.memory.ints(np.zeros(self.count * self.way_count))
        self.beside_at_first = self.memory.ints(np.zeros(self.count * self.way_count))
        for way in range(self.way_count):
            self.start(way)
            self.measure()
            for node in range(self.count):
                self.outside_at_first[way * self.count + node] = self.outside[node]
                self.beside_at_first[way * self.count + node] = self.beside[node]

    def _mark_state(self) -> None:
        self.memory.mark_array(self.down)
        self.memory.mark_array(self.inside)
        self.memory.mark_array(self.last_needed)
        self.memory.mark_array(self.outside)
        self.memory.mark_array(self.beside)
        self.memory.mark(cython.address(self.failed), cython.sizeof(self.failed))
        self.memory.mark(cython.address(self.way), cython.sizeof(self.way))

    def start(self, way: int) -> None:
        """Begins a history that aims at this way."""
        self.way = way
        memset(self.down, 0, self.count * cython.sizeof(self.down[0]))

    def measure(self) -> None:
        """Follows the state that the event log has entered."""
        self.failed = 0
        for at in range(self.event_log.touched_count):
            event = self.event_log.touched[at]
            if self.event_log.statistics[event].down and self.event_log.events[event].in_sequences:
                self.failed += 1
        for node in range(self.count):  # Where causes form a cycle, nothing of the last history may be read.
            self.inside[node] = 1
            self.outside[node] = _FAR
        self._measure_inside()
        self._measure_outside()

    def _measure_inside(self) -> None:
        for at in range(self.count):
            node = self.order[at]
            self.down[node] = self._is_down(node)
            if self.needed[node] and not (self.down[node] or self.is_one_step[node]):
                self._sum_nearest_inputs(node)
            else:
                self.inside[node] = self.last_needed[node] = not self.down[node]

    def _measure_outside(self) -> None:
        root = self.roots[self.way]
        self.outside[root] = self.beside[root] = 0
        for at in range(self.count - 1, -1, -1):
            node = self.order[at]
            if self.latches[node] and self.down[node]:
                continue
            for link in range(self.first_input[node], self.first_input[node + 1]):
                source = self.inputs[link]
                others = max(self.inside[node] - min(self.inside[source], self.last_needed[node]), 0)
                others = others if self.needed[node] > 1 else 0
                if self.outside[node] + others < self.outside[source]:
                    self.outside[source] = self.outside[node] + others
                    self.beside[source] = others if self.needed[node] > 1 else self.beside[node]

    def _is_down(self, node: int) -> bool:
        if self.latches[node] and self.down[node]:
            return True
        if self.events[node] >= 0 and not self.event_log.statistics[self.events[node]].down:
            return False
        if not self.is_derived[node]:
            return bool(self.events[node] >= 0)
        wanted = self.needed[node]
        for link in range(self.first_input[node], self.first_input[node + 1]):
            wanted -= self.down[self.inputs[link]]
        return bool(wanted <= 0)

    def has_occurred(self, way: int) -> bool:
        """Tells whether the root of a way is down."""
        return bool(self.down[self.roots[way]])

    def remaining(self) -> int:
        """Returns how many more failures this history's way needs. It is 0 once the way has occurred."""
        steps: int = self.inside[self.roots[self.way]]
        return steps

    def _sum_nearest_inputs(self, node: int) -> None:
        """Takes the inputs by rising distance, all those of one distance at a time."""
        wanted = self.needed[node]
        total = 0
        distance = -1
        while wanted > 0 and distance < _FAR:
            nearest = _FAR
            ties = 0
            for link in range(self.first_input[node], self.first_input[node + 1]):
                inside = self.inside[self.inputs[link]]
                if distance < inside <= nearest:
                    ties = ties + 1 if inside == nearest else 1
                    nearest = inside
            distance = nearest
            taken = min(ties, wanted)
            total = min(total + taken * distance, _FAR)
            wanted -= taken
        self.inside[node] = max(total, 1)
        self.last_needed[node] = distance

    def context(self, node: int) -> int:
        """Returns the context of a law that changes this node, or that changes none if `node` is -1.

        The context is the *depth*: how far the rest of the way has come. It is `DEPTHS` more while the node is down,
        as for a repair, and -1 once the way no longer needs the node.
        """
        if node < 0:
            return min(self.failed, _DEPTHS - 1)
        at_first = self.outside_at_first[self.way * self.count + node]
        progress = self.failed
        if self.outside[node] < _FAR:
            progress = at_first - self.outside[node]
            if self.fits_depths and progress > 0:
                progress = self._depth(node, progress)
        elif self.fits_depths and at_first < _FAR:
            return -1
        return min(max(progress, 0), _DEPTHS - 1) + (_DEPTHS if self.down[node] else 0)

    def period(self, way: int, node: int) -> int:
        """Returns the distance between two depths of a node that differ only in steps beyond the nearest `and`."""
        near_steps: int = self.beside_at_first[way * self.count + node]
        has_both = near_steps < self.outside_at_first[way * self.count + node] < _FAR
        return near_steps + 1 if has_both and 0 < near_steps < _DEPTHS // 2 else _DEPTHS

    def _depth(self, node: int, progress: int) -> int:
        """Tells the steps beside a node from those further out, where there are depths enough.

        A pump must be hurried in the few hours that its twin is down, but not in the months after a distant failure.
        """
        steps: int = self.outside_at_first[self.way * self.count + node]
        near_steps: int = self.period(self.way, node) - 1
        room = _DEPTHS // (near_steps + 1) - 1  # for the steps further out
        if room < 1:
            return progress if steps < _DEPTHS else 1 + (progress - 1) * (_DEPTHS - 2) // (steps - 1)
        far_steps = steps - near_steps
        near = min(max(near_steps - self.beside[node], 0), progress)
        far = min(progress - near, far_steps)
        if far_steps > room:
            far = (far * room + far_steps - 1) // far_steps
        return near + (near_steps + 1) * far


def depth_periods(plan: Plan, logic: WayLogic) -> Indices:
    """Returns `Distances.period` by way and node."""
    distances = Distances(logic, EventLog(plan, State(plan)))
    periods = np.zeros((distances.way_count, distances.count), np.intc)
    for way in range(distances.way_count):
        for node in range(distances.count):
            periods[way, node] = distances.period(way, node)
    return periods
