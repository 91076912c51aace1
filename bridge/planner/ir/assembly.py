"""Collects the programs, effects, clocks and events of a plan, and gives slots to the nodes that they need."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bridge.engine.codes import LawKind, Op, Turn
from bridge.engine.plan import TabulatedPlan, Vector
from bridge.planner.ir.graph import Action, Graph, Node
from bridge.planner.ir.law_owners import LawOwner
from bridge.planner.ir.program import Instruction, Program


@dataclass(eq=False)
class Timeline:
    """The integral of `slope`, which is advanced only while something that runs on it is moving."""

    position: Node
    slope: Node
    users: Node
    name: str


@dataclass(frozen=True)
class Speed:
    """A factor that changes only at events, times the slope of a timeline (None: time itself)."""

    factor: Node
    timeline: Timeline | None = None
    name: str = ""  # of what the factor comes from, if that may turn negative


@dataclass(frozen=True)
class Draw:
    """A law. With an `age`, it gives what is left of a life; without, a plain value."""

    kind: LawKind
    parameters: tuple[Node, ...] = ()
    age: Node | None = None


@dataclass(frozen=True)
class Clock:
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
    """A boolean whose settled changes count. The engine fills the cells, for those who need them."""

    down: Node
    planned: Node
    was: Node
    since: Node
    failures: Node
    stamp: Node
    in_sequences: int = 0  # unless 0, failure sequences name it, and this is its place among events that tie
    causes: list[str] = field(default_factory=list)


class Assembly(Graph):
    def __init__(self) -> None:
        super().__init__()
        self.slots: list[Node] = []
        self.code: list[Instruction] = [(Op.END, 0, 0, 0, 0)]
        self.operands: list[int] = [0]  # so that no entry starts at 0
        self.tables: list[Sequence[float] | Vector] = []
        self.laws: list[tuple[int, ...]] = []
        self.law_names: list[str] = []
        self.law_keys: list[int] = []
        self.law_owners: list[LawOwner | None] = []
        self.cells_set_by_law: dict[int, tuple[Node, ...]] = {}
        """For each law, the cells that its clock's action sets, or the action that draws it."""
        self._cells_set_by_program: dict[int, tuple[Node, ...]] = {}
        self.clocks: list[Clock] = []
        self.timelines: list[Timeline] = []
        self.tabulated: dict[Timeline, TabulatedPlan] = {}
        self.hidden_events: list[Event] = []
        self.messages: list[str] = []
        self._scratch: list[int] = []
        self._table_size = 0
        self._uses_of_name: Counter[str] = Counter()
        for node in (self.time, self.stamp, self.zero, self.one):
            self.need(node)
        self.instant = self.cell()
        """The time, for a node that takes it when another of its inputs changes. It wakes nothing."""
        self.instant.live = True
        self.instant.slot = self.time.slot

    def need(self, node: Node) -> int:
        """A node's slot. From now on it is kept up to date, unless it is continuous."""
        waiting = [node]
        while waiting:
            if (found := waiting.pop()).live:
                continue
            found.live, found.slot = True, len(self.slots)
            self.slots.append(found)
            waiting += (*found.inputs, *(found.woken_by or ()), *(found.counted or ()))
            for prepare in found.when_needed:
                prepare()
        return node.slot

    def once_needed(self, node: Node, prepare: Callable[[], object]) -> None:
        """Puts off what a node takes, such as a clock or a root, until something reads it."""
        if node.live:
            prepare()
        else:
            node.when_needed.append(prepare)

    def count_also(self, counter: Node, boolean: Node) -> None:
        assert counter.counted is not None
        counter.counted.append(boolean)
        self.once_needed(counter, lambda: self.need(boolean))

    def table(self, values: Sequence[float] | Vector) -> Node:
        """Where the values begin among the tables."""
        self.tables.append(values)
        self._table_size += len(values)
        return self.literal(self._table_size - len(values))

    def add_operands(self, operands: Iterable[Node | int]) -> int:
        listed = [self.need(operand) if isinstance(operand, Node) else operand for operand in operands]
        self.operands += listed
        return len(self.operands) - len(listed)

    def message(self, text: str) -> int:
        self.messages.append(text)
        return len(self.messages) - 1

    def scratch(self, index: int) -> int:
        """Programs never run inside each other, so they share their working slots."""
        while len(self._scratch) <= index:
            self._scratch.append(self.need(self.cell()))
        return self._scratch[index]

    def action(self, action: Action, requirements: Mapping[Node, str] | None = None) -> int:
        program = Program(self)
        for condition, complaint in (requirements or {}).items():
            program.emit(Op.REQUIRE, a=program.compute(condition), b=self.message(complaint))
        program.store(action)
        start = program.finish()
        cells = tuple(cell for cell, value in action.items() if value is not cell)
        self._cells_set_by_program[start] = cells
        self.cells_set_by_law |= {node.number: cells for node in program.found if node.op == Op.DRAW}
        return start

    def law(self, name: str, draw: Draw, owner: LawOwner | None) -> int:
        """Its random numbers are keyed by its name, so they survive changes to the rest of the study."""
        program = Program(self)
        parameters = [program.compute(node) for node in (*draw.parameters, self.zero, self.zero, self.zero)[:3]]
        age = program.compute(draw.age) if draw.age else -1
        self.laws.append((draw.kind, program.finish(), *parameters, age))
        self.law_names.append(name)
        self.law_owners.append(owner)
        self._uses_of_name[name] += 1
        key = hashlib.blake2b(f"{self._uses_of_name[name]} {name}".encode(errors="replace"), digest_size=8)
        self.law_keys.append(int.from_bytes(key.digest(), "little"))
        return len(self.laws) - 1

    def random(self, name: str, draw: Draw, owner: LawOwner | None) -> Node:
        """For an action: a new value each time that it runs."""
        node = self.new(Op.DRAW, draw.parameters)
        node.number = self.law(name, Draw(draw.kind, tuple(self.cell() for _ in draw.parameters)), owner)
        return node

    def coin(self, name: str, probability: Node, owner: LawOwner | None = None) -> Node:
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
        """Drawn whenever the guard takes a new value but zero, and dropped while it is zero.

        If it `opens` and is due at time 0, it rings before any state counts.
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
        self.clock(name, Draw(LawKind.FIXED, (self.zero,)), guard, action, turn=turn, vetoable=vetoable)

    def alarm(self, name: str, time: Node, guard: Node, action: Action, turn: Turn = Turn.TOGETHER) -> None:
        """Rings at a time. Its action must move that time on, or end its guard."""
        self.clock(name, Draw(LawKind.ALARM), guard, action, Speed(time), turn)

    def new_timeline(self, slope: Node, name: str) -> Timeline:
        timeline = Timeline(self.cell(continuous=True), slope, self.counter(), name)

        def enlist() -> None:
            self.timelines.append(timeline)
            self.need(timeline.users)

        self.once_needed(timeline.position, enlist)
        return timeline

    def tabulated_timeline(self, table: int, power: float, pace: Node, offset: Node, name: str) -> Timeline:
        """Its slope is (pace * t + offset) ** power times a function of time. Only clocks may run on it."""
        timeline = Timeline(self.cell(continuous=True), self.zero, self.counter(), name)

        def enlist() -> None:
            self.tabulated[timeline] = TabulatedPlan(table, power, self.need(pace), self.need(offset))
            self.need(timeline.users)

        self.once_needed(timeline.position, enlist)
        return timeline

    def run_on(self, timeline: Timeline | None, moving: Node) -> None:
        if timeline:
            self.need(timeline.position)
            self.count_also(timeline.users, moving)

    def effect(self, op: Op, inputs: Iterable[Node], number: int) -> Node:
        node = self.new(op, tuple(inputs))
        node.number, node.kept = number, True
        self.need(node)
        return node

    def trigger(self, condition: Node, action: Action) -> None:
        """Acts when the condition comes true, before the state counts as settled."""
        if condition is not self.zero and action:
            self.effect(Op.TRIGGER, [self.truth(condition)], self.action(action))

    def drive(self, cell: Node, value: Node) -> None:
        """Makes a cell follow a value, which may be defined after the cell's readers or read the cell itself."""
        is_plain = value.op is not None and value.op < Op.STORE and not value.kept
        driver = self.new(value.op, value.inputs) if is_plain else self.kept(value)
        driver.writes_to, cell.unsteady = cell, True
        self.once_needed(cell, lambda: self.need(driver))

    def memory(self, next_value: Callable[[Node], Node]) -> Node:
        """A boolean that is a function of its own last value."""
        cell = self.flag()
        self.drive(cell, next_value(cell))
        cell.unsteady = False  # its readers are made after its driver
        return cell

    def event(self, down: Node | None = None) -> Event:
        """An event whose `down` is filled in later, or a nameless one that watches a condition."""
        event = Event(down or self.zero, self.zero, self.flag(), self.cell(), self.cell(), self.cell(float("inf")))
        if down:
            self.hidden_events.append(event)
        return event
