"""Measures, and the plan of what is recorded."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bridge.engine.codes import Op
from bridge.engine.plan import RecordPlan
from bridge.planner.flow import Sum
from bridge.planner.graph import Node
from bridge.planner.program import Program
from bridge.planner.scope import Scope
from bridge.study.names import Symbol
from bridge.study.operation import Measure
from bridge.study.units import convert


class Measures:
    """Each is a node whose value at any time is the measure of the history so far."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.graph = scope, scope.graph
        self.peaks: dict[Node, Node] = {}
        """The greatest that a value has been, and that value."""

    def build(self, name: str) -> None:
        measure = self.scope.study.measures[name]
        kinds = {"integral": self._integral, "final": self._final, "first": self._first, "count": self._count}
        self.scope.nodes[Symbol("measures", name)] = kinds.get(measure.kind, self._peak)(name, measure)

    def _discounted(self, measure: Measure, value: Node) -> Node:
        if not measure.discount:
            return value
        g, year = self.graph, convert(1, "y", self.scope.study.time_unit)
        decay = g.divide(g.apply(Op.LOG, g.plus_one(self.scope.sampled(measure.discount))), g.literal(-year))
        return g.multiply(value, g.apply(Op.EXP, g.multiply(decay, g.time)))

    def _integral(self, name: str, measure: Measure) -> Node:
        rate = self._discounted(measure, self.scope.located(measure.expression))
        speed = self.scope.flow.speed(rate, f"the integrand of {name}", signed=True)
        return Sum(self.graph, speed.timeline).grow_at(speed.factor).value

    def _final(self, name: str, measure: Measure) -> Node:
        return self._discounted(measure, self.scope.sampled(measure.expression))

    def _comes_true(self, measure: Measure) -> Node:
        return self.graph.event(self.scope.condition(measure.expression)).was

    def _first(self, name: str, measure: Measure) -> Node:
        g = self.graph
        first = g.cell(self.scope.study.mission_time())
        g.trigger(self._comes_true(measure), {first: g.apply(Op.MIN, first, g.time)})
        return first

    def _count(self, name: str, measure: Measure) -> Node:
        g = self.graph
        total, weight = g.cell(), self._discounted(measure, self.scope.sampled(measure.weight))
        g.trigger(self._comes_true(measure), {total: g.add(total, weight)})
        return total

    def _peak(self, name: str, measure: Measure) -> Node:
        g, value = self.graph, self.scope.located(measure.expression)
        best = g.cell(-math.inf, continuous=True)
        self.peaks[best] = value if measure.max else g.negate(value)
        self.scope.flow.follow(value, f"the measure {name}")
        return best if measure.max else g.negate(best)

    def record(self, columns: Sequence[tuple[str, Node]], measures: int, intervals: int) -> RecordPlan:
        """Samples the columns, of which the first `measures` are kept for each history."""
        program, slots = self._into_cells(columns)
        peak_program, values = self._into_cells([("", value) for value in self.peaks.values()])
        peaks = [
            slot for value, best in zip(values, self.peaks, strict=True) for slot in (value, self.graph.need(best))
        ]
        mission = self.scope.study.mission_time()
        times = np.append(np.arange(intervals) * mission / intervals, mission)
        return RecordPlan(times, program, np.array(slots, np.intc), measures, peak_program, np.array(peaks, np.intc))

    def _into_cells(self, columns: Sequence[tuple[str, Node]]) -> tuple[int, list[int]]:
        program = Program(self.graph)
        slots = [self.graph.need(self.graph.cell(name=name)) for name, _ in columns]
        for slot, (_, value) in zip(slots, columns, strict=True):
            program.emit(Op.COPY, slot, program.compute(value))
        return program.finish(), slots
