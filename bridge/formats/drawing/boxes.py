"""Decides what a drawing shows: a box for each event and each dependency."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import assert_never

from bridge.study.gate_kinds import GateKind
from bridge.study.laws import Law
from bridge.study.section import expressions_in
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Constraint, Dependency, Gate, Mode

DECADES = 6  # of probability, from white to red
_COLOURS = ((255, 255, 255), (255, 243, 196), (253, 200, 130), (244, 132, 110))


@dataclass(frozen=True)
class Box:
    """A box shows one event or dependency, with its symbol beneath it.

    `mark` is written in the symbol. The inputs from `dashed_from` on are spares or dependents.
    """

    name: str
    symbol: str
    caption: str = ""
    inputs: tuple[str, ...] = ()
    mark: str = ""
    dashed_from: int | None = None
    is_latched: bool = False
    is_event: bool = True

    def is_dashed(self, position: int) -> bool:
        """Says whether the line to an input is dashed."""
        return self.dashed_from is not None and position >= self.dashed_from


def events(study: Study) -> dict[str, Box]:
    """Returns a box for each mode, component and gate."""
    items = {name: _mode(name, mode) for name, mode in study.names.modes.items()}
    for name, component in study.components.items():
        if component.modes:
            items[name] = Box(name, GateKind.OR, component.label or "competing modes", tuple(component.modes_of(name)))
    return items | {name: _gate(study, name, gate) for name, gate in study.gates.items()}


def dependencies(study: Study) -> list[Box]:
    """Returns a box for each dependency."""
    return [_dependency(entry) for entry in study.dependencies]


def roots(study: Study, items: dict[str, Box]) -> Iterator[Box]:
    """Yields the top event, then each event that nothing else reads, then the dependencies."""
    links = dependencies(study)
    read = {name for item in (*items.values(), *links) for name in item.inputs}
    yield items[study.top]
    yield from (item for name, item in items.items() if name not in read and name != study.top)
    yield from links


def colour(probability: float) -> str:
    """Returns the colour of a probability, on a logarithmic scale."""
    heat = min(max(1 + math.log10(probability) / DECADES, 0), 1) if probability > 0 else 0
    step = min(int(heat * (len(_COLOURS) - 1)), len(_COLOURS) - 2)
    share = heat * (len(_COLOURS) - 1) - step
    channels = zip(_COLOURS[step], _COLOURS[step + 1], strict=True)
    return "#" + "".join(f"{round(low + share * (high - low)):02x}" for low, high in channels)


def _mode(name: str, mode: Mode) -> Box:
    laws = [_law(mode.failure)] if mode.failure else []
    laws += [f"on demand {mode.on_demand.probability}"] if mode.on_demand else []
    caption = mode.label or ", ".join(laws + (["repaired"] if mode.repair else []))
    return Box(name, "basic" if laws or mode.standby else "undeveloped", caption)


def _law(law: Law) -> str:
    values = [str(value) for path, value in expressions_in(law) if path[-1] != "location" or value.written != 0]
    kind = law.scipy.name if law.scipy else law.kind
    return f"{kind} {values[0]}" if len(values) == 1 else f"{kind}({', '.join(values)})"


def _gate(study: Study, name: str, gate: Gate) -> Box:
    match gate.kind:
        case GateKind.WHEN:
            assert gate.when
            is_constant = study.names.constant(gate.when) is not None
            written = str(gate.when).lower() if isinstance(gate.when.written, bool) else str(gate.when)
            return Box(name, "house" if is_constant else "condition", gate.label or written, is_latched=gate.latch)
        case GateKind.AND | GateKind.OR | GateKind.NOT | GateKind.XOR:
            mark = ""
        case GateKind.ATLEAST:
            mark = f"{gate.atleast}/{len(gate.inputs)}"
        case GateKind.PAND | GateKind.POR:
            mark = "<" if gate.exclusive else ""
        case GateKind.SPARE | GateKind.SEQ:
            mark = gate.kind.upper()
        case _:
            assert_never(gate.kind)
    dashed_from = gate.primaries if gate.spare else None
    return Box(name, gate.kind, gate.label or "", gate.inputs, mark, dashed_from, gate.latch)


def _dependency(entry: Dependency) -> Box:
    if isinstance(entry, Constraint):
        title, symbol, mark = ("Sequence", "seq", "SEQ") if entry.seq else ("Mutual exclusion", "plain", "MUTEX")
        return Box(title, symbol, entry.label or "", entry.inputs, mark, is_event=False)
    if isinstance(entry, CommonCause):
        caption = entry.label or f"{entry.model} {', '.join(map(str, entry.factors))}"
        return Box(entry.common_cause, "plain", caption, entry.members, "CCF", 0, is_event=False)
    is_certain = entry.probability.written == 1
    caption = entry.label or f"{entry.trigger} fails {', '.join(entry.fails)}"
    caption += "" if is_certain else f" with probability {entry.probability}"
    mark = "FDEP" if is_certain else "PDEP"
    return Box("Dependency", "fdep", caption, (entry.trigger, *entry.fails), mark, 1, is_event=False)
