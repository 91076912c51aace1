"""This module plans the measures, and what is recorded."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bridge.common.units import convert
from bridge.engine.codes import Op
from bridge.engine.plan import RecordPlan
from bridge.planner.ir.flow import Sum
from bridge.planner.ir.graph import Node
from bridge.planner.ir.program import Program
from bridge.planner.ir.scope import PlanScope
from bridge.study.expressions.names import Symbol
from bridge.study.operation import Measure


class Measures:
    """This builds each measure as a node, whose value at any time is the measure of the history so far."""

    def __init__(self, scope: PlanScope) -> None:
        self.scope = scope
        self.graph = scope.graph
        self.peaks: dict[Node, Node] = {}
        """This maps the cell of each running maximum to the value that it follows."""

    def build(self, name: str) -> None:
        """Builds one measure. What it reads must have been built."""
        measure = self.scope.study.measures[name]
        kinds = {"integral": self._integral, "final": self._final, "first": self._first, "count": self._count}
        self.scope.nodes[Symbol("measures", name)] = kinds.get(measure.kind, self._peak)(name, measure)

    def _discounted(self, measure: Measure, value: Node) -> Node:
        if not measure.discount:
            return value
        g = self.graph
        year = convert(1, "y", self.scope.study.time_unit)
        decay = g.divide(g.apply(Op.LOG, g.plus_one(self.scope.sampled(measure.discount))), g.literal(-year))
        return g.multiply(value, g.apply(Op.EXP, g.multiply(decay, g.time)))

    def _integral(self, name: str, measure: Measure) -> Node:
        rate = self._discounted(measure, self.scope.located(measure.expression))
        speed = self.scope.flow.speed(rate, f"the integrand of {name}", of_measure=True)
        return Sum(self.graph, speed.timeline).grow_at(self.scope.warm_up.rate(speed.factor)).value

    def _final(self, name: str, measure: Measure) -> Node:
        return self._discounted(measure, self.scope.sampled(measure.expression))

    def _is_read(self, name: str) -> bool:
        return Symbol("measures", name) in self.scope.symbols_read

    def _first(self, name: str, measure: Measure) -> Node:
        first = self.graph.cell(self.scope.study.mission_time())
        return self._updated(name, measure, first, self.graph.apply(Op.MIN, first, self.graph.time))

    def _count(self, name: str, measure: Measure) -> Node:
        total = self.graph.cell()
        weight = self._discounted(measure, self.scope.sampled(measure.weight))
        return self._updated(name, measure, total, self.graph.add(total, self.scope.warm_up.increment(weight)))

    def _updated(self, name: str, measure: Measure, cell: Node, following: Node) -> Node:
        """Sets a cell whenever the measure's condition comes true in a settled state, and gives the measure.

        Another measure sees the new value together with the condition, and the old one again if that does not last.
        """
        g = self.graph
        holds = self.scope.condition(measure.expression)
        has_settled = g.event(holds).was
        if not self._is_read(name):
            g.trigger(has_settled, {cell: following})
            return cell
        shown = g.cell(cell.value)
        shown.unsteady = True
        g.trigger(has_settled, {cell: following, shown: following})
        g.trigger(g.both(holds, g.is_not(has_settled)), {shown: following})
        g.trigger(g.is_not(holds), {shown: cell})
        return shown

    def _peak(self, name: str, measure: Measure) -> Node:
        g = self.graph
        value = self.scope.located(measure.expression)
        best = g.cell(-math.inf, continuous=True)
        self.peaks[best] = value if measure.max else g.negate(value)
        self.scope.flow.follow(value, f"the measure {name}")
        if self._is_read(name) or self.scope.tracing:  # `best` follows only after each step or instant
            best = g.apply(Op.MAX, best, self.peaks[best])
        return best if measure.max else g.negate(best)

    def record(self, columns: Sequence[tuple[str, Node]], measures: int, intervals: int) -> RecordPlan:
        """Returns the plan that samples the columns. The first `measures` of them are kept for each history."""
        program, slots = self._into_cells(columns)
        peak_program, values = self._into_cells([("", value) for value in self.peaks.values()])
        peaks = [
            slot for value, best in zip(values, self.peaks, strict=True) for slot in (value, self.graph.need(best))
        ]
        mission = self.scope.study.mission_time()
        # The event queue computes these times in the same way, to put a date that falls on one exactly there.
        times = np.append(np.arange(intervals) * (500 / intervals) * mission / 500, mission)
        return RecordPlan(times, program, np.array(slots, np.intc), measures, peak_program, np.array(peaks, np.intc))

    def _into_cells(self, columns: Sequence[tuple[str, Node]]) -> tuple[int, list[int]]:
        program = Program(self.graph)
        slots = [self.graph.need(self.graph.cell(name=name)) for name, _ in columns]
        for slot, (_, value) in zip(slots, columns, strict=True):
            program.emit(Op.COPY, slot, program.compute(value))
        return program.finish(), slots
