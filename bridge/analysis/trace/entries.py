"""Puts the changes of a history into words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from bridge.common.graph_walks import inputs_first
from bridge.execution.compiled import Compiled
from bridge.execution.tracing import Step
from bridge.planner.labels import DEPENDS_ON, RESTORED_WITH, Watch
from bridge.study.gate_kinds import GateKind
from bridge.study.tree import Functional

_MOST_NAMES = 8


@dataclass(frozen=True)
class Entry:
    """`change` is "down", "up", "claimed", "released", or a state's "= VALUE"."""

    time: float
    name: str
    change: str
    cause: str


class _Item(NamedTuple):
    """Something that may change: an event, an outage, a state, or the holder of a spare."""

    kind: str
    watch: Watch


def trace_log(compiled: Compiled, steps: Iterable[Step]) -> tuple[Entry, ...]:
    """Gives the entries of a history whose steps were recorded on this plan."""
    writer = _LogWriter(compiled)
    return tuple(entry for step in steps for entry in writer.entries(step))


class _LogWriter:
    """Within a step it tells causes before their effects."""

    def __init__(self, compiled: Compiled) -> None:
        self.study, self.labels = compiled.study, compiled.labels
        labels, modes = self.labels, self.study.names.modes
        items = [
            *(_Item("mode", watch) for watch in labels.events if watch.name in modes),
            *(_Item("outage", watch) for watch in labels.outages),
            *(_Item("state", watch) for watch in labels.states),
            *(_Item("holder", watch) for watch in labels.holders),
            *(_Item("gate", watch) for watch in labels.events if watch.name not in modes),
        ]
        self.ranks = {item: rank for rank, item in enumerate(items)}
        self.by_slot: defaultdict[int, list[_Item]] = defaultdict(list)
        for item in items:
            self.by_slot[item.watch.slot].append(item)
        self.triggers: defaultdict[str, list[str]] = defaultdict(list)
        for entry in self.study.dependencies:
            if isinstance(entry, Functional):
                for name in entry.fails:
                    self.triggers[name].append(entry.trigger)
        self.time = 0.0
        self.down: dict[str, int] = {}
        """Each event that is down, with the number of the entry that said so."""
        self.told = 0
        self.holders: dict[str, str] = {}
        self.reasons: dict[str, set[str]] = {}

    def entries(self, step: Step) -> Iterator[Entry]:
        self.time = step.time
        tellers = {"mode": self._mode, "outage": self._outage, "state": self._state, "holder": self._holder}
        for kind, watch in self._causes_first(step):
            value, note = step.changes[watch.slot]
            yield from tellers.get(kind, self._gate)(watch.name, value, self.labels.notes[note])

    def _causes_first(self, step: Step) -> list[_Item]:
        due = sorted((item for slot in step.changes for item in self.by_slot[slot]), key=self.ranks.__getitem__)
        events: defaultdict[str, list[_Item]] = defaultdict(list)
        holders = {item.watch.name: item for item in due if item.kind == "holder"}
        for item in (item for item in due if item.kind in ("mode", "gate")):
            for name in {item.watch.name, self.study.names.component_of.get(item.watch.name, item.watch.name)}:
                events[name].append(item)

        def causes(item: _Item) -> list[_Item]:
            name, (value, note) = item.watch.name, step.changes[item.watch.slot]
            if item.kind == "holder":
                gates = filter(None, (self.holders.get(name), self.labels.spare_gates.get(int(value))))
                names = [name, *(source for gate in gates for source in self.study.gates[gate].inputs)]
            elif item.kind == "gate":
                names = [*self.study.gates[name].inputs, *self.triggers[name]]
            else:
                names = [self.labels.notes[note].removeprefix(DEPENDS_ON).removeprefix(RESTORED_WITH)]
            spares = [holders[source] for source in names if source in holders and item.kind == "gate"]
            return [*(cause for source in names for cause in events.get(source, ())), *spares]

        return inputs_first(due, causes, cyclic=True)

    def _change(self, name: str, is_down: bool, cause: str) -> Iterator[Entry]:
        if is_down != (name in self.down):
            if is_down:
                self.down[name] = self.told = self.told + 1
            else:
                del self.down[name]
            yield Entry(self.time, name, "down" if is_down else "up", cause)

    def _mode(self, name: str, value: float, note: str) -> Iterator[Entry]:
        component = self.study.names.component_of[name]
        if component != name:
            yield from self._change(name, bool(value), note)
        yield from self._component(component, name, bool(value), note if component == name else name)

    def _outage(self, name: str, value: float, note: str) -> Iterator[Entry]:
        yield from self._component(name, "", bool(value), note)

    def _component(self, name: str, mode: str, is_down: bool, cause: str) -> Iterator[Entry]:
        """It is down for its modes, and for maintenance, which has no name."""
        reasons = self.reasons.get(name, set())
        self.reasons[name] = reasons | {mode} if is_down else reasons - {mode}
        yield from self._change(name, bool(self.reasons[name]), cause)

    def _state(self, name: str, value: float, note: str) -> Iterator[Entry]:
        yield Entry(self.time, name, f"= {value:.15g}", note or "the rules")

    def _holder(self, name: str, value: float, _: str) -> Iterator[Entry]:
        if name in self.holders:
            reason = "it is down" if name in self.down else "no longer needed"
            yield Entry(self.time, name, "released", f"by {self.holders.pop(name)}: {reason}")
        if value:
            self.holders[name] = self.labels.spare_gates[int(value)]
            yield Entry(self.time, name, "claimed", f"by {self.holders[name]}")

    def _gate(self, name: str, value: float, _: str) -> Iterator[Entry]:
        yield from self._change(name, bool(value), self._why_down(name) if value else self._why_up(name))

    def _why_down(self, name: str) -> str:
        gate = self.study.gates[name]
        down = sorted((source for source in gate.inputs if source in self.down), key=self.down.__getitem__)
        trigger = max(self.triggers[name], key=lambda trigger: self.down.get(trigger, 0), default="")
        if self.down.get(trigger, 0) > (self.down[down[-1]] if down else 0):
            return DEPENDS_ON + trigger
        match gate.kind:
            case GateKind.AND | GateKind.OR | GateKind.XOR | GateKind.ATLEAST:
                return f"{gate.kind}: {_listed(down)}"
            case GateKind.NOT:
                return f"not: {gate.inputs[0]} is up"
            case GateKind.PAND | GateKind.SEQ:
                return f"{gate.kind}: {', then '.join(gate.inputs)}"
            case GateKind.POR:
                return f"por: {gate.inputs[0]} came first"
            case GateKind.SPARE:
                return f"spare: {_listed(down)}; no spare is free"
            case GateKind.WHEN:
                return str(gate.when)
            case _:
                assert_never(gate.kind)

    def _why_up(self, name: str) -> str:
        gate = self.study.gates[name]
        if gate.when:
            return f"no longer {gate.when}"
        if gate.not_:
            return f"not: {gate.inputs[0]} is down"
        if held := [spare for spare in gate.inputs if self.holders.get(spare) == name]:
            return f"spare: it holds {_listed(held)}"
        return f"{gate.kind}: {_listed([source for source in gate.inputs if source not in self.down]) or 'no input'} up"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + ", ..." * (len(names) > _MOST_NAMES)
