"""This module puts the changes of a history into words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, assert_never

from bridge.common.graph_walks import inputs_first
from bridge.execution.compiled import Compiled
from bridge.execution.tracing import Step
from bridge.planner.labels import Watch
from bridge.study.gate_kinds import GateKind
from bridge.study.tree import Functional

_MOST_NAMES = 8
_MAINTENANCE = ""  # stands among a component's failed modes while it is down for maintenance


@dataclass(frozen=True)
class Entry:
    """An entry is one line of a trace. `change` is "down", "up", "claimed", "released", or a state's "= VALUE"."""

    time: float
    name: str
    change: str
    cause: str


class _Item(NamedTuple):
    """An item is something that may change. A "holder" is the gate that holds a spare."""

    kind: Literal["mode", "outage", "state", "holder", "gate"]
    watch: Watch


def trace_log(compiled: Compiled, steps: Iterable[Step]) -> tuple[Entry, ...]:
    """Gives the entries of a history whose steps were recorded on this plan."""
    writer = _LogWriter(compiled)
    return tuple(entry for step in steps for entry in writer.entries(step))


class _LogWriter:
    """This follows a history from step to step. Within a step, it puts causes before their effects."""

    def __init__(self, compiled: Compiled) -> None:
        self.study = compiled.study
        self.labels = labels = compiled.labels
        modes = self.study.names.modes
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
        self.triggers: defaultdict[str, list[str]] = defaultdict(list)  # by the event that they fail
        for entry in self.study.dependencies:
            if isinstance(entry, Functional):
                for name in entry.fails:
                    self.triggers[name].append(entry.trigger)
        self.time = 0.0
        self.failures = 0  # so far
        self.down: dict[str, int] = {}  # each event that is down, with the number of its failure
        self.holders: dict[str, str] = {}  # by spare
        self.failed_modes: defaultdict[str, set[str]] = defaultdict(set)  # by component

    def entries(self, step: Step) -> Iterator[Entry]:
        self.time = step.time
        for kind, watch in self._causes_first(step):
            change = step.changes[watch.slot]
            note = self.labels.notes[change.note].text
            is_down = bool(change.value)
            match kind:
                case "mode":
                    yield from self._mode(watch.name, is_down, note)
                case "outage":
                    yield from self._component(watch.name, _MAINTENANCE, is_down, note)
                case "state":
                    yield Entry(self.time, watch.name, f"= {change.value:.15g}", note or "the rules")
                case "holder":
                    yield from self._holder(watch.name, int(change.value))
                case "gate":
                    why = self._why_down(watch.name) if is_down else self._why_up(watch.name)
                    yield from self._change(watch.name, is_down, why)

    def _causes_first(self, step: Step) -> list[_Item]:
        changed = sorted((item for slot in step.changes for item in self.by_slot[slot]), key=self.ranks.__getitem__)
        holders = {item.watch.name: item for item in changed if item.kind == "holder"}
        events: defaultdict[str, list[_Item]] = defaultdict(list)  # a mode counts for its component too
        for item in changed:
            if item.kind in ("mode", "gate"):
                for name in {item.watch.name, self.study.names.component_of.get(item.watch.name, item.watch.name)}:
                    events[name].append(item)

        def causes(item: _Item) -> list[_Item]:
            names = self._possible_causes(item, step)
            spares = [holders[name] for name in names if name in holders] if item.kind == "gate" else []
            return [*(cause for name in names for cause in events.get(name, ())), *spares]

        return inputs_first(changed, causes, cyclic=True)

    def _possible_causes(self, item: _Item, step: Step) -> list[str]:
        name = item.watch.name
        change = step.changes[item.watch.slot]
        if item.kind == "holder":
            gates = filter(None, (self.holders.get(name), self.labels.spare_gates.get(int(change.value))))
            return [name, *(source for gate in gates for source in self.study.gates[gate].inputs)]
        if item.kind == "gate":
            return [*self.study.gates[name].inputs, *self.triggers[name]]
        cause = self.labels.notes[change.note].cause
        return [cause] if cause else []

    def _change(self, name: str, is_down: bool, cause: str) -> Iterator[Entry]:
        if is_down == (name in self.down):
            return
        if is_down:
            self.failures += 1
            self.down[name] = self.failures
        else:
            del self.down[name]
        yield Entry(self.time, name, "down" if is_down else "up", cause)

    def _mode(self, name: str, is_down: bool, note: str) -> Iterator[Entry]:
        component = self.study.names.component_of[name]
        if component != name:
            yield from self._change(name, is_down, note)
        yield from self._component(component, name, is_down, note if component == name else name)

    def _component(self, name: str, mode: str, is_down: bool, cause: str) -> Iterator[Entry]:
        failed = self.failed_modes[name]
        if is_down:
            failed.add(mode)
        else:
            failed.discard(mode)
        yield from self._change(name, bool(failed), cause)

    def _holder(self, spare: str, gate_number: int) -> Iterator[Entry]:
        if spare in self.holders:
            reason = "it is down" if spare in self.down else "no longer needed"
            yield Entry(self.time, spare, "released", f"by {self.holders.pop(spare)}: {reason}")
        if gate_number:
            self.holders[spare] = self.labels.spare_gates[gate_number]
            yield Entry(self.time, spare, "claimed", f"by {self.holders[spare]}")

    def _why_down(self, name: str) -> str:
        gate = self.study.gates[name]
        down = sorted((source for source in gate.inputs if source in self.down), key=self.down.__getitem__)
        trigger = max(self.triggers[name], key=lambda trigger: self.down.get(trigger, 0), default="")
        if self.down.get(trigger, 0) > (self.down[down[-1]] if down else 0):
            return f"it depends on {trigger}"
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
