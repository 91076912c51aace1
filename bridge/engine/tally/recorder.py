"""Samples measures and recorded expressions at fixed times, and keeps the peaks of `max` and `min` measures."""

import cython
import numpy as np

from bridge.engine.ode.integrator import Integrator
from bridge.engine.plan import RecordPlan, Vector
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import fabs


class Recorder:
    """Takes a history's samples and peaks. It only reads the dense output, so it never alters the steps."""

    def __init__(self, plan: RecordPlan, integrator: Integrator) -> None:
        self.memory = Memory()
        self.integrator = integrator
        self.system = self.integrator.system
        self.machine = self.integrator.system.machine
        self.values = self.machine.values
        self.now = self.machine.state.now
        self.program = plan.program
        self.peak_program = plan.peak_program
        self.width = len(plan.slots)
        self.slots = self.memory.ints(plan.slots)
        self.sample_at(plan.times)
        self.peak_count = len(plan.peaks) // 2
        self.peaks = self.memory.ints(plan.peaks)
        self.profile = self.memory.zeros(5 * self.peak_count)
        self.states = self.memory.zeros(self.system.size)
        self.taken = 0
        self.memory.mark(cython.address(self.taken), cython.sizeof(self.taken))

    def sample_at(self, times: Vector) -> Vector:
        """Sets the times of the samples, and gives their table. What a history has not reached is NaN."""
        self.table_memory = Memory()
        self.count = len(times) if self.width else 0
        self.times = self.table_memory.doubles(times)
        self.table = np.full((self.count, self.width), np.nan)
        self.samples = cython.cast("double*", self.table_memory.keep(self.table))
        self.table_memory.mark_array(self.samples)
        return self.table

    def start(self) -> None:
        """Begins a history."""
        self.taken = 0

    def pass_time(self, until: float, stepped: bool) -> None:
        """Records what lies before `until`: within the last step, or else in a leap during which only time moves."""
        since = self.integrator.start
        while self.taken < self.count and self.times[self.taken] < until:
            time = self.times[self.taken]
            if stepped and self.peak_count:
                self._seek_peaks(since, time)
                since = time
            self._visit(time, stepped)
            self.take_sample()
        if stepped and self.peak_count:
            self._seek_peaks(since, until)

    def finish(self) -> None:
        """Fills the samples after the end of a history with its last values."""
        while self.taken < self.count:
            self.take_sample()

    def note_peaks(self) -> None:
        """Raises each peak that the present values exceed."""
        if self.peak_count:
            self.machine.run(self.peak_program)
            for peak in range(self.peak_count):
                value = self.values[self.peaks[2 * peak]]
                best = self.peaks[2 * peak + 1]
                if value > self.values[best] or value != value:
                    self.values[best] = value

    def _visit(self, time: float, stepped: bool) -> None:
        if stepped:
            self.integrator.interpolate(time, self.states)
            self.system.require(self.system.look(time, self.states))
        else:
            self.now.time = time
        self.note_peaks()

    def take_sample(self) -> None:
        """Records the present values as the next sample."""
        self.machine.run(self.program)
        for column in range(self.width):
            self.samples[self.taken * self.width + column] = self.values[self.slots[column]]
        self.taken += 1

    def _seek_peaks(self, start: float, end: float) -> None:
        """Visits five points, then the vertex of each parabola through three of them that has one nearby."""
        gap = (end - start) / 4
        for point in range(5):
            self._visit(start + point * gap if point < 4 else end, True)
            for peak in range(self.peak_count):
                self.profile[5 * peak + point] = self.values[self.peaks[2 * peak]]
        for peak in range(self.peak_count):
            for point in range(1, 4):
                three = cython.address(self.profile[5 * peak + point - 1])
                bend = three[0] - 2 * three[1] + three[2]
                offset = (three[0] - three[2]) / (2 * bend)
                if bend < 0 and fabs(offset) < 1:
                    self._visit(start + (point + offset) * gap, True)
