"""What varies between events: located conditions, shared integrals, and sums that follow a speed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from bridge.common.graph_walks import inputs_first
from bridge.common.units import ROUNDING
from bridge.engine.codes import Op
from bridge.planner.ir.assembly import Assembly, Speed, Timeline
from bridge.planner.ir.graph import Action, Node


@dataclass(frozen=True)
class Line:
    """(slope * t + offset) / divisor. The divisor stays apart so that t / 24 is whole at exact multiples of 24."""

    slope: Node
    offset: Node
    divisor: Node


class Flow:
    """A condition on a straight line in time becomes an alarm; any other becomes a margin whose root is sought."""

    def __init__(self, graph: Assembly, mission: float) -> None:
        self.graph, self.mission = graph, graph.literal(mission)
        self.margins: list[Node] = []
        self.published: Action = {}
        """Cells that hold between events, and what they take at each event."""
        self.unresolved: set[Node] = {graph.time}
        """Continuous cells that no state's error control makes the steps follow."""
        self._lines: dict[Node, Line | None] = {}
        self._timelines: dict[Node, Timeline] = {}
        self.above = cache(self._above)
        self.floor = cache(self._floor)

    def _above(self, excess: Node, strict: bool, name: str) -> Node:
        """Whether a value is above zero (or at it, unless `strict`), held between located events."""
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
        margins = [g.apply(Op.MARGIN, g.subtract(value, bound), side, g.zero) for bound, side in bounds]
        self._hold(held, g.apply(Op.FLOOR, value), value, margins)
        return held

    def _hold(self, held: Node, now: Node, watched: Node, margins: list[Node]) -> None:
        def enlist() -> None:
            self.published[held] = now
            self.margins += margins
            self.graph.need(now)
            self.follow(watched, held.name)

        held.unsteady = True
        self.graph.once_needed(held, enlist)

    def follow(self, value: Node, name: str) -> None:
        """Makes the steps short enough for a value that moves with time alone, by integrating it."""
        g = self.graph
        if not self.line(value) and self.unresolved.intersection(continuous_cells([value])):
            finite = g.apply(Op.LT, g.multiply(value, value), g.literal(1e300))
            g.run_on(g.new_timeline(g.while_(finite, value), name), g.one)

    def line(self, root: Node) -> Line | None:
        """A value as a straight line in time, if it is one between events."""
        for node in inputs_first([root], lambda it: it.inputs if it.continuous and it not in self._lines else ()):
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
        a, b = lines[0], lines[-1]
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
            choice, then = node.inputs[0], lines[1]
            return Line(*(g.select(choice, getattr(then, part), getattr(b, part)) for part in vars(b)))
        return None

    def _sign(self, value: Node) -> tuple[Node, Node]:
        g = self.graph
        if value.literal:
            return g.literal(value.value > 0), g.literal(value.value < 0)
        return g.apply(Op.LT, g.zero, value), g.apply(Op.LT, value, g.zero)

    def _ticking_time(self, line: Line, active: Node) -> tuple[Node, Node]:
        """A cell for an alarm to raise, and the time as of that or of the line's last change."""
        tick = self.graph.cell()
        now = self.graph.kept(self.graph.time, (tick, line.slope, line.offset, line.divisor, active))
        return tick, self.graph.multiply(now, self.graph.literal(1 + ROUNDING))  # times so near are one instant

    def _tick_at(self, tick: Node, time: Node, guard: Node) -> None:
        g = self.graph
        g.once_needed(tick, lambda: g.alarm("a time condition", time, guard, {tick: g.plus_one(tick)}))

    def line_above(self, line: Line, strict: bool, active: Node) -> Node:
        """At its root it takes the value that follows, unless the mission ends there. It is stale unless `active`."""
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
        g = self.graph
        slope, offset, divisor = line.slope, line.offset, line.divisor
        rising, falling = self._sign(g.multiply(slope, divisor))
        divisor = g.select(falling, g.negate(divisor), divisor)  # now the line rises, or is level
        tick, now = self._ticking_time(line, active)

        def time_of(whole: Node) -> Node:
            return g.divide(g.subtract(g.multiply(whole, divisor), offset), slope)

        # Rounding may put the first guess one off; the times at which the alarm rings decide.
        guess = g.apply(Op.FLOOR, g.divide(g.add(g.multiply(slope, now), offset), divisor))
        whole = g.add(guess, g.apply(Op.LE, time_of(g.plus_one(guess)), now))
        whole = g.subtract(whole, g.apply(Op.LT, now, time_of(guess)))
        self._tick_at(tick, time_of(g.plus_one(whole)), g.both(active, g.either(rising, falling)))
        return g.select(rising, whole, g.select(falling, g.negate(g.plus_one(whole)), guess))

    def speed(self, value: Node, name: str, signed: bool = False) -> Speed:
        """A rate as a multiple of a timeline's slope. Unless `signed`, no factor that may be negative is taken out."""
        if not value.continuous:
            return Speed(value)
        factor, core = self._split(value, signed)
        if core not in self._timelines:
            self._timelines[core] = self.graph.new_timeline(core, name)
        return Speed(factor, self._timelines[core])

    def _split(self, value: Node, signed: bool) -> tuple[Node, Node]:
        g = self.graph
        if not value.continuous:
            return (value, g.one) if signed or never_negative(value) else (g.one, value)
        if value.op == Op.MUL or (value.op == Op.DIV and not value.inputs[1].continuous):
            join = g.multiply if value.op == Op.MUL else g.divide
            (a, a_core), (b, b_core) = (self._split(source, signed) for source in value.inputs)
            return join(a, b), join(a_core, b_core)
        if value.op == Op.SELECT and g.zero in value.inputs[1:]:
            choice, then, otherwise = value.inputs
            factor, core = self._split(then if otherwise is g.zero else otherwise, signed)
            return g.while_(choice if otherwise is g.zero else g.is_not(choice), factor), core
        return g.one, value


def never_negative(value: Node) -> bool:
    if value.boolean or value.op in (Op.EXP, Op.ABS, Op.SQRT):
        return True
    if value.op is None:
        return value.constant and value.value >= 0
    parts = {Op.MUL: slice(2), Op.DIV: slice(2), Op.ADD: slice(2), Op.POW: slice(1), Op.SELECT: slice(1, 3)}
    return value.op in parts and all(map(never_negative, value.inputs[parts[value.op]]))


def continuous_cells(roots: list[Node]) -> list[Node]:
    found = inputs_first(roots, lambda node: node.inputs if node.continuous else ())
    return [node for node in found if node.continuous and node.op is None]


class Sum:
    """A value that grows at a speed. It costs nothing between changes of that speed."""

    def __init__(self, graph: Assembly, timeline: Timeline | None, start: float = 0.0) -> None:
        self._graph, self.timeline = graph, timeline
        self._position = timeline.position if timeline else graph.time
        self._base, self._factor, self._mark = graph.cell(start), graph.cell(), graph.cell()
        self.value = graph.add(self._base, graph.multiply(self._factor, graph.subtract(self._position, self._mark)))

    def grow_at(self, factor: Node, complaint: str = "") -> Sum:
        """With a `complaint`, a negative factor fails the history."""
        g = self._graph
        requirements = {g.apply(Op.LE, g.zero, factor): complaint} if complaint and not never_negative(factor) else {}
        g.effect(Op.RUN, [factor], g.action(self.set_to(self.value) | {self._factor: factor}, requirements))
        g.run_on(self.timeline, g.truth(factor))
        return self

    def set_to(self, value: Node) -> Action:
        return {self._base: value, self._mark: self._position}
