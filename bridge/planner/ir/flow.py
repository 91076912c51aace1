"""This module plans what varies between events: located conditions, shared integrals, and sums that follow a speed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from bridge.common.graph_walks import inputs_first
from bridge.common.units import ROUNDING
from bridge.engine.codes import Op
from bridge.planner.ir.assembly import Assembly, Speed, Timeline
from bridge.planner.ir.graph import Action, Node

_HUGE = 1e280  # keeps a tolerance finite where a line is infinite


@dataclass(frozen=True)
class Line:
    """A line is (slope * t + offset) / divisor. The divisor stays apart so that t / 24 is whole at multiples of 24."""

    slope: Node
    offset: Node
    divisor: Node


class Flow:
    """This turns conditions on continuous values into events, and rates into timelines.

    A condition on a straight line in time becomes an alarm. Any other becomes an event indicator, whose root the solver
    finds.
    """

    def __init__(self, graph: Assembly, mission: float) -> None:
        self.graph = graph
        self.mission = graph.literal(mission)
        self.indicators: list[Node] = []
        self.published: Action = {}
        """These cells keep their values between events, and take the given ones at each event."""
        self.unresolved: set[Node] = {graph.time}
        """The solver's error control does not make its steps follow these continuous cells."""
        self._lines: dict[Node, Line | None] = {}
        self._timelines: dict[tuple[Node, Node | None], Timeline] = {}
        self.above = cache(self._above)
        self.floor = cache(self._floor)

    def _above(self, excess: Node, strict: bool, name: str) -> Node:
        """Returns whether a value is above zero (or at it, unless `strict`). This changes only at located events."""
        g = self.graph
        if line := self.line(excess):
            return self.line_above(line, strict, g.one)
        held = g.flag(name=name)
        now = g.apply(Op.LT if strict else Op.LE, g.zero, excess)
        self._hold(held, now, excess, [g.apply(Op.MARGIN, excess, held, g.literal(strict))])
        return held

    def _floor(self, value: Node, name: str) -> Node:
        g = self.graph
        if line := self.line(value):
            return self.line_floor(line, g.one)
        held = g.cell(name=name)
        bounds = [(held, g.one), (g.plus_one(held), g.zero)]
        indicators = [g.apply(Op.MARGIN, g.subtract(value, bound), side, g.zero) for bound, side in bounds]
        self._hold(held, g.apply(Op.FLOOR, value), value, indicators)
        return held

    def _hold(self, held: Node, now: Node, watched: Node, indicators: list[Node]) -> None:
        def register() -> None:
            self.published[held] = now
            self.indicators += indicators
            self.graph.need(now)
            self.follow(watched, held.name)

        held.unsteady = True
        self.graph.once_needed(held, register)

    def follow(self, value: Node, name: str) -> None:
        """Makes the steps short enough for a value that moves with time alone, by integrating it."""
        g = self.graph
        if not self.line(value) and self.unresolved.intersection(continuous_cells([value])):
            finite = g.apply(Op.LT, g.multiply(value, value), g.literal(1e300))
            g.run_on(g.new_timeline(g.while_(finite, value), name), g.one)

    def line(self, root: Node) -> Line | None:
        """Returns a value as a straight line in time, if it is one between events."""
        for node in inputs_first(
            [root], lambda node: node.inputs if node.continuous and node not in self._lines else ()
        ):
            if node not in self._lines:
                self._lines[node] = self._line_of(node)
        return self._lines[root]

    def _line_of(self, node: Node) -> Line | None:
        g = self.graph
        if not node.continuous or node is g.time:
            return Line(g.one, g.zero, g.one) if node is g.time else Line(g.zero, node, g.one)
        lines = [line for source in node.inputs if (line := self._lines[source])]
        if not lines or len(lines) < len(node.inputs):
            return None
        a = lines[0]
        b = lines[-1]
        if node.op == Op.NEG:
            return Line(g.negate(a.slope), g.negate(a.offset), a.divisor)
        if node.op in (Op.ADD, Op.SUB):
            join = g.add if node.op == Op.ADD else g.subtract
            slope = join(g.multiply(a.slope, b.divisor), g.multiply(b.slope, a.divisor))
            offset = join(g.multiply(a.offset, b.divisor), g.multiply(b.offset, a.divisor))
            return Line(slope, offset, g.multiply(a.divisor, b.divisor))
        if node.op == Op.MUL and not all(source.continuous for source in node.inputs):
            line, factor = (a, b.offset) if node.inputs[0].continuous else (b, a.offset)
            return Line(g.multiply(line.slope, factor), g.multiply(line.offset, factor), line.divisor)
        if node.op == Op.DIV and not node.inputs[1].continuous:
            return Line(a.slope, a.offset, g.multiply(a.divisor, b.offset))
        if node.op == Op.SELECT and not node.inputs[0].continuous:
            choice = node.inputs[0]
            _, then, otherwise = lines
            return Line(
                slope=g.select(choice, then.slope, otherwise.slope),
                offset=g.select(choice, then.offset, otherwise.offset),
                divisor=g.select(choice, then.divisor, otherwise.divisor),
            )
        return None

    def rounding_error(self, value: Node) -> Node | None:
        """Returns how far a straight line in time moves within one instant, or None for any other value.

        Times that differ by rounding alone are one instant, so values of the line that differ by no more are equal.
        """
        g = self.graph
        line = self.line(value) if value.continuous else None
        if line is None:
            return None
        travelled = g.apply(Op.ABS, g.divide(g.multiply(line.slope, g.time), line.divisor))
        return g.apply(Op.MIN, g.multiply(travelled, g.literal(ROUNDING)), g.literal(_HUGE))

    def _sign(self, value: Node) -> tuple[Node, Node]:
        """Returns whether a value is positive, and whether it is negative."""
        g = self.graph
        if value.literal:
            return g.literal(value.value > 0), g.literal(value.value < 0)
        return g.apply(Op.LT, g.zero, value), g.apply(Op.LT, value, g.zero)

    def _ticking_time(self, line: Line, active: Node) -> tuple[Node, Node]:
        """Returns a cell for an alarm to raise, and the time of that alarm or of the line's last change."""
        tick = self.graph.cell()
        now = self.graph.kept(self.graph.time, (tick, line.slope, line.offset, line.divisor, active))
        return tick, self.graph.multiply(now, self.graph.literal(1 + ROUNDING))  # times so near are one instant

    def _tick_at(self, tick: Node, time: Node, guard: Node) -> None:
        g = self.graph
        g.once_needed(tick, lambda: g.alarm("a time condition", time, guard, {tick: g.plus_one(tick)}))

    def line_above(self, line: Line, strict: bool, active: Node) -> Node:
        """Returns whether a line is above zero (or at it, unless `strict`). It is stale unless `active`.

        At its root it takes the value that follows, unless the mission ends there.
        """
        g = self.graph
        _, flipped = self._sign(line.divisor)
        slope, offset = (g.select(flipped, g.negate(part), part) for part in (line.slope, line.offset))
        rising, falling = self._sign(slope)
        tick, now = self._ticking_time(line, active)
        root = g.divide(g.negate(offset), slope)
        reached = g.apply(Op.LE, root, now)
        passed = g.both(reached, g.apply(Op.LT, root, g.literal(self.mission.value * (1 - ROUNDING))))
        self._tick_at(tick, root, g.both(active, g.either(rising, falling), g.is_not(reached)))
        level = g.apply(Op.LT if strict else Op.LE, g.zero, offset)
        risen, fallen = (passed, reached) if strict else (reached, passed)
        return g.select(rising, risen, g.select(falling, g.is_not(fallen), level))

    def line_floor(self, line: Line, active: Node) -> Node:
        """Returns the floor of a line, which an alarm moves on. It is stale unless `active`."""
        g = self.graph
        slope = line.slope
        offset = line.offset
        divisor = line.divisor
        rising, falling = self._sign(g.multiply(slope, divisor))
        divisor = g.select(falling, g.negate(divisor), divisor)  # now the line rises, or is level
        tick, now = self._ticking_time(line, active)

        def time_of(whole: Node) -> Node:
            return g.divide(g.subtract(g.multiply(whole, divisor), offset), slope)

        # Rounding may put the first guess one off; the times at which the alarm fires decide.
        guess = g.apply(Op.FLOOR, g.divide(g.add(g.multiply(slope, now), offset), divisor))
        whole = g.add(guess, g.apply(Op.LE, time_of(g.plus_one(guess)), now))
        whole = g.subtract(whole, g.apply(Op.LT, now, time_of(guess)))
        self._tick_at(tick, time_of(g.plus_one(whole)), g.both(active, g.either(rising, falling)))
        return g.select(rising, whole, g.select(falling, g.negate(g.plus_one(whole)), guess))

    def speed(self, value: Node, name: str, of_measure: bool = False) -> Speed:
        """Returns a rate as a multiple of a timeline's derivative. Only for a measure may the multiple be negative.

        A timeline moves while anything runs on it, and a small gain is lost in rounding beside a huge earlier one.
        So a measure shares its timeline only with measures that run at the same times.
        """
        if not value.continuous:
            return Speed(value)
        factor, derivative = self._split(value, signed=of_measure)
        key = derivative, (self.graph.one if factor.constant else factor) if of_measure else None
        if key not in self._timelines:
            self._timelines[key] = self.graph.new_timeline(derivative, name)
        return Speed(factor, self._timelines[key])

    def _split(self, value: Node, signed: bool) -> tuple[Node, Node]:
        """Splits a value into a factor that changes only at events, and the rest, which is integrated."""
        g = self.graph
        if not value.continuous:
            return (value, g.one) if signed or never_negative(value) else (g.one, value)
        if value.op == Op.MUL or (value.op == Op.DIV and not value.inputs[1].continuous):
            join = g.multiply if value.op == Op.MUL else g.divide
            (a, a_derivative), (b, b_derivative) = (self._split(source, signed) for source in value.inputs)
            return join(a, b), join(a_derivative, b_derivative)
        if value.op == Op.SELECT and g.zero in value.inputs[1:]:
            choice, then, otherwise = value.inputs
            factor, derivative = self._split(then if otherwise is g.zero else otherwise, signed)
            return g.while_(choice if otherwise is g.zero else g.is_not(choice), factor), derivative
        return g.one, value


def never_negative(value: Node) -> bool:
    """Tells whether the form of a value proves that it is zero or more."""
    if value.boolean or value.op in (Op.EXP, Op.ABS, Op.SQRT):
        return True
    if value.op is None:
        return value.constant and value.value >= 0
    if value.op in (Op.MUL, Op.DIV, Op.ADD):
        return all(map(never_negative, value.inputs))
    if value.op == Op.POW:
        base, _ = value.inputs
        return never_negative(base)
    if value.op == Op.SELECT:
        _, then, otherwise = value.inputs
        return never_negative(then) and never_negative(otherwise)
    return False


def continuous_cells(roots: Iterable[Node]) -> list[Node]:
    """Returns the continuous cells that these values are computed from."""
    found = inputs_first(roots, lambda node: node.inputs if node.continuous else ())
    return [node for node in found if node.continuous and node.op is None]


class Sum:
    """A sum is a value that grows at a speed. It costs nothing between changes of that speed."""

    def __init__(self, graph: Assembly, timeline: Timeline | None, start: float = 0.0) -> None:
        self._graph = graph
        self.timeline = timeline
        self._position = timeline.position if timeline else graph.time
        self._base = graph.cell(start)
        self._factor = graph.cell()
        self._mark = graph.cell()
        self.value = graph.add(self._base, graph.multiply(self._factor, graph.subtract(self._position, self._mark)))

    def grow_at(self, factor: Node, error_message: str = "") -> Sum:
        """Sets the speed to `factor` times the timeline's. With an error message, a negative factor aborts."""
        g = self._graph
        requirements = (
            {g.apply(Op.LE, g.zero, factor): error_message} if error_message and not never_negative(factor) else {}
        )
        g.effect(Op.RUN, [factor], g.action(self.set_to(self.value) | {self._factor: factor}, requirements))
        g.run_on(self.timeline, g.truth(factor))
        return self

    def set_to(self, value: Node) -> Action:
        """Returns the action that gives the sum a new value."""
        return {self._base: value, self._mark: self._position}
