"""This module collects the programs, effects, clocks and events of a plan."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from bridge.engine.codes import LawKind, Op, Turn
from bridge.engine.plan import TabulatedPlan
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.law_owners import LawOwner
from bridge.planner.ir.program import Program
from bridge.planner.ir.storage import LawRow, Storage


@dataclass(eq=False)
class Timeline:
    """A timeline is the integral of `derivative`. It is advanced only while one of its `users` is moving."""

    position: Node
    derivative: Node
    users: Node
    name: str


@dataclass(frozen=True)
class Speed:
    """A speed is a factor that changes only at events, times the derivative of a timeline. None stands for time."""

    factor: Node
    timeline: Timeline | None = None
    name: str = ""  # says where the factor comes from, if it may turn negative


@dataclass(frozen=True)
class Draw:
    """This is a draw from a law. With an `age`, it gives the rest of a life, and otherwise a plain value."""

    kind: LawKind
    parameters: tuple[Node, ...] = ()
    age: Node | None = None


@dataclass(frozen=True)
class Clock:
    """A clock runs while its guard holds, and fires its action when it has advanced by a drawn amount."""

    guard: Node
    is_negated: bool  # then it runs while `guard` is zero, which saves a node
    speed: Speed
    law: int
    action: int
    turn: Turn
    vetoable: bool
    opens: bool


@dataclass(eq=False)
class Event:
    """An event is a boolean whose settled changes count. The engine fills its cells, for the nodes that read them."""

    down: Node
    planned: Node
    was: Node
    since: Node
    failures: Node
    stamp: Node
    in_sequences: int = 0  # 0 if failure sequences leave it out, otherwise its order among simultaneous events
    causes: list[str] = field(default_factory=list)


class Assembly(Storage):
    """An assembly is a plan under construction: a graph of values, with the clocks and actions that change them."""

    def __init__(self) -> None:
        super().__init__()
        self.law_names: list[str] = []
        self.law_keys: list[int] = []
        self.law_owners: list[LawOwner | None] = []
        self.cells_set_by_law: dict[int, tuple[Node, ...]] = {}
        """This gives for each law the cells that are set by its clock's action, or by the action that draws it."""
        self._cells_set_by_program: dict[int, tuple[Node, ...]] = {}
        self.clocks: list[Clock] = []
        self.timelines: list[Timeline] = []
        self.tabulated: dict[Timeline, TabulatedPlan] = {}
        self.hidden_events: list[Event] = []
        self._uses_of_name: Counter[str] = Counter()
        self.instant = self.cell()
        """This is the time, for a node that reads it when another of its inputs changes. It wakes no node."""
        self.instant.live = True
        self.instant.slot = self.time.slot

    def action(self, action: Action, requirements: Mapping[Node, str] | None = None) -> int:
        """Compiles an action, and returns its program. A false requirement aborts the history with its message."""
        program = Program(self)
        for condition, error_message in (requirements or {}).items():
            program.emit(Op.REQUIRE, a=program.compute(condition), b=self.message(error_message))
        program.store(action)
        start = program.finish()
        cells = tuple(cell for cell, value in action.items() if value is not cell)
        self._cells_set_by_program[start] = cells
        self.cells_set_by_law |= {node.number: cells for node in program.found if node.op == Op.DRAW}
        return start

    def law(self, name: str, draw: Draw, owner: LawOwner | None) -> int:
        """Adds a law, and returns its number.

        Its random numbers are keyed by its name, so they stay the same when the rest of the study changes.
        """
        program = Program(self)
        a, b, c = [program.compute(node) for node in (*draw.parameters, self.zero, self.zero, self.zero)[:3]]
        age = program.compute(draw.age) if draw.age else -1
        self.laws.append(LawRow(draw.kind, program.finish(), a, b, c, age))
        self.law_names.append(name)
        self.law_owners.append(owner)
        self._uses_of_name[name] += 1
        key = hashlib.blake2b(f"{self._uses_of_name[name]} {name}".encode(errors="replace"), digest_size=8)
        self.law_keys.append(int.from_bytes(key.digest(), "little"))
        return len(self.laws) - 1

    def random(self, name: str, draw: Draw, owner: LawOwner | None) -> Node:
        """Returns a value that is drawn again each time that an action computes it."""
        node = self.new(Op.DRAW, draw.parameters)
        node.number = self.law(name, Draw(draw.kind, tuple(self.cell() for _ in draw.parameters)), owner)
        return node

    def coin(self, name: str, probability: Node, owner: LawOwner | None = None) -> Node:
        """Returns a boolean that is true with a probability, drawn again each time that an action computes it."""
        if probability is self.one:
            return self.one
        return self.is_not(self.random(name, Draw(LawKind.CHANCE, (probability,)), owner))

    def clock(
        self,
        name: str,
        draw: Draw,
        guard: Node,
        action: Action | int,
        speed: Speed | None = None,
        turn: Turn = Turn.TOGETHER,
        vetoable: bool = False,
        opens: bool = False,
        owner: LawOwner | None = None,
    ) -> None:
        """Adds a clock, which is drawn whenever the guard takes a new value but zero, and dropped while it is zero.

        `turn` orders it among the clocks that are due at one instant. If it is `vetoable`, a constraint may reject its
        action. If it `opens` and is due at time 0, it fires before any state counts.
        """
        speed = speed or Speed(self.one)
        if guard is self.zero or (speed.factor is self.zero and draw.kind != LawKind.ALARM):
            return
        is_negated = guard.op == Op.NOT and not guard.kept
        watched = guard.inputs[0] if is_negated else guard
        self.need(watched)
        self.need(speed.factor)
        self.run_on(speed.timeline, self.both(guard, speed.factor) if speed.timeline else self.zero)
        program = action if isinstance(action, int) else self.action(action)
        law = self.law(name, draw, owner)
        self.cells_set_by_law[law] = self._cells_set_by_program.get(program, ())
        self.clocks.append(Clock(watched, is_negated, speed, law, program, turn, vetoable, opens))

    def at_once(
        self, name: str, guard: Node, action: Action, turn: Turn = Turn.TOGETHER, vetoable: bool = False
    ) -> None:
        """Adds a clock that fires as soon as its guard holds."""
        self.clock(name, Draw(LawKind.FIXED, (self.zero,)), guard, action, turn=turn, vetoable=vetoable)

    def alarm(self, name: str, time: Node, guard: Node, action: Action, turn: Turn = Turn.TOGETHER) -> None:
        """Adds a clock that fires at a time. Its action must move that time on, or end its guard."""
        self.clock(name, Draw(LawKind.ALARM), guard, action, Speed(time), turn)

    def new_timeline(self, derivative: Node, name: str) -> Timeline:
        """Returns a timeline, which the solver integrates only if something needs its position."""
        timeline = Timeline(self.cell(continuous=True), derivative, self.counter(), name)

        def register() -> None:
            self.timelines.append(timeline)
            self.need(timeline.users)

        self.once_needed(timeline.position, register)
        return timeline

    def tabulated_timeline(self, table: int, power: float, pace: Node, offset: Node, name: str) -> Timeline:
        """Returns a timeline that is looked up and not integrated. Only clocks may run on it.

        Its derivative is (pace * t + offset) ** power times the function of time in `table`.
        """
        timeline = Timeline(self.cell(continuous=True), self.zero, self.counter(), name)

        def register() -> None:
            self.tabulated[timeline] = TabulatedPlan(table, power, self.need(pace), self.need(offset))
            self.need(timeline.users)

        self.once_needed(timeline.position, register)
        return timeline

    def run_on(self, timeline: Timeline | None, moving: Node) -> None:
        """Makes a timeline advance while `moving` is true."""
        if timeline:
            self.need(timeline.position)
            self.count_also(timeline.users, moving)

    def effect(self, op: Op, inputs: Iterable[Node], number: int) -> Node:
        """Adds a node that acts when one of its inputs changes. `Op` says what `number` means."""
        node = self.new(op, tuple(inputs))
        node.number = number
        node.kept = True
        self.need(node)
        return node

    def trigger(self, condition: Node, action: Action) -> None:
        """Runs an action when the condition comes true, before the state counts as settled."""
        if condition is not self.zero and action:
            self.effect(Op.TRIGGER, [self.truth(condition)], self.action(action))

    def drive(self, cell: Node, value: Node) -> None:
        """Makes a cell follow a value, which may be defined after the cell's readers or read the cell itself."""
        is_plain = value.op is not None and value.op < Op.STORE and not value.kept
        driver = self.new(value.op, value.inputs) if is_plain else self.kept(value)
        driver.writes_to = cell
        cell.unsteady = True
        self.once_needed(cell, lambda: self.need(driver))

    def memory(self, next_value: Callable[[Node], Node]) -> Node:
        """Returns a boolean that is a function of its own last value."""
        cell = self.flag()
        self.drive(cell, next_value(cell))
        cell.unsteady = False  # its readers are made after its driver
        return cell

    def event(self, down: Node | None = None) -> Event:
        """Returns an event whose `down` is filled in later, or a nameless one that watches the condition `down`."""
        event = Event(down or self.zero, self.zero, self.flag(), self.cell(), self.cell(), self.cell(float("inf")))
        if down:
            self.hidden_events.append(event)
        return event
