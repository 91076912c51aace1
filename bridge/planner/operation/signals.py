"""This module plans series and redrawn values. Each breakpoint is an alarm, so no step passes over one."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from bridge.common.errors import InputError
from bridge.common.units import ROUNDING
from bridge.engine.codes import Op
from bridge.engine.plan import Vector
from bridge.planner.ir.graph import Node
from bridge.planner.ir.law_owners import LawOwner, LawRole
from bridge.planner.ir.scope import PlanScope
from bridge.planner.laws import draw_of
from bridge.study.study import Study


def redraw(scope: PlanScope, name: str, value: Node) -> None:
    """Draws into a cell at the start, and again at each interval."""
    g = scope.graph
    signal = scope.study.signals[name]
    assert signal.draw is not None
    drawn = g.random(f"the signal {name}", draw_of(scope, signal.draw), LawOwner(LawRole.SIGNAL, name))
    action = {value: g.is_not(drawn) if signal.draw.probability else drawn}
    done = g.cell(1)
    # First of all nodes, so that nothing acts on the value before the first draw.
    g.effect(Op.RUN, [], g.action(action)).rank = 0
    if signal.every:
        time = g.multiply(done, scope.sampled(signal.every))
        g.alarm(f"the interval of {name}", time, g.one, action | {done: g.plus_one(done)})


def series(scope: PlanScope, name: str) -> Node:
    """Returns the value of a signal from a file or a table."""
    g = scope.graph
    signal = scope.study.signals[name]
    period = scope.study.value(signal.repeat) if signal.repeat else None
    times, values, slopes = _segments(scope.study, name, period)
    mission = scope.study.mission_time()
    scope.breakpoints[name] = len(values) * mission / period if period else float(np.searchsorted(times, mission))
    row = g.cell()
    cycles = g.cell()
    cycle_began = g.multiply(cycles, g.literal(period or 0))  # a sum of periods would gather rounding errors
    starts = g.table(times)
    next_row = g.plus_one(row)
    value = g.apply(Op.LOOKUP, g.table(values), row)
    if signal.interpolate == "linear":
        elapsed = g.subtract(g.time, g.add(cycle_began, g.apply(Op.LOOKUP, starts, row)))
        value = g.add(value, g.multiply(g.apply(Op.LOOKUP, g.table(slopes), row), elapsed))
    action = {row: next_row}
    if period:
        wraps = g.apply(Op.EQ, next_row, g.literal(len(values)))
        action = {row: g.select(wraps, g.zero, next_row)} | g.only_if(wraps, {cycles: g.plus_one(cycles)})
    time = g.add(cycle_began, g.apply(Op.LOOKUP, starts, next_row))
    g.once_needed(row, lambda: g.alarm(f"the series {name}", time, g.one, action))
    return value


def _points(study: Study, name: str) -> tuple[Vector, Vector]:
    signal = study.signals[name]
    where = study.locate("signals", name)
    if signal.file:
        from bridge.formats.series import read_series

        path = study.origin.resolve(signal.file)
        return read_series(path, signal.column, study.time_unit, signal.time_format, where, signal.time_column)
    times, values = np.array([[study.value(entry) for entry in point] for point in signal.table or ()]).T
    for earlier, later in pairwise(times):
        if later <= earlier:
            cause = f'in "{name}", the time {later:g} follows {earlier:g}'
            raise InputError(cause, where, "List each time once, in order.")
    return times, values


def _segments(study: Study, name: str, period: float | None) -> tuple[Vector, Vector, Vector]:
    """Returns the times, values and slopes of a series' segments. The times run from 0 to the end of the last one."""
    signal = study.signals[name]
    where = study.locate("signals", name)
    mission = study.mission_time()
    times, values = _points(study, name)
    is_linear = signal.interpolate == "linear"
    if times[0] > 0:
        raise InputError(f'"{name}" begins at {times[0]:g}', where, "Give it a value at time 0.")
    if period and abs(times[-1] - period) <= ROUNDING * period:
        times = np.append(times[:-1], period)
    if period and times[-1] > period:
        raise InputError(
            f'"{name}" is longer than its `repeat`: {times[-1]:g}', where, "Lengthen `repeat`, or cut the series."
        )
    if period and times[-1] < period:
        times, values = np.append(times, period), np.append(values, np.interp(0, times, values))
    if not period:
        # A table's last step holds. A file's lasts as long as the one before, as the last hour of a year does.
        last_step = np.inf if signal.table else times[-1] - times[max(len(times) - 2, 0)]
        if (reach := times[-1] + (0 if is_linear else last_step)) < mission * (1 - ROUNDING):
            cause = f'"{name}" ends at {reach:g}, before the mission does at {mission:g}'
            raise InputError(cause, where, "Give it `repeat`, or a longer series.")
        times = np.append(times, np.inf)
        values = np.append(values, values[-1])
    slopes = np.diff(values) / np.diff(times) if is_linear else np.zeros(len(times) - 1)
    first = np.searchsorted(times, 0, side="right") - 1
    times = times[first:].copy()
    values = values[first:-1].copy()
    slopes = slopes[first:]
    values[0] -= slopes[0] * times[0]
    times[0] = 0
    changes = np.append(True, (np.diff(values) != 0) | (slopes[1:] != 0) | (slopes[:-1] != 0))
    return times[np.append(changes, True)], values[changes], slopes[changes]
