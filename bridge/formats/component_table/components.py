"""Turns the rows of a table into the components of a study."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bridge.common.errors import Location, Problem
from bridge.formats.component_table.cells import TableCell, TableRow
from bridge.formats.component_table.effects import effect_of, names_an_effect
from bridge.formats.component_table.headings import QUANTITIES, Role
from bridge.formats.component_table.numbers import Amount, NumberReader
from bridge.formats.component_table.records import TableBlock
from bridge.formats.mistakes import Mistakes
from bridge.study.origin import KeyPath

_TOTAL = re.compile(r"((sub|grand|system)[ -]?)?(totals?|sum|summe|gesamt|Σ)( (failure rate|rate|fit|λ|mtbf))?:?", re.I)
_ROUNDING = 0.02  # a rate and an MTBF that differ by less are the same number, rounded for display


class _Entry(NamedTuple):
    """This is a value for the study, and the cell that gave it."""

    value: Any
    cell: TableCell


@dataclass
class _Mode:
    """This gathers what the rows of one failure mode say. `entries` are its failure, repair, share and label."""

    first_cell: TableCell
    entries: dict[str, _Entry] = field(default_factory=dict)
    effects: dict[str, list[_Entry]] = field(default_factory=dict)  # by place


class ComponentReader:
    """Collects the modes of all blocks. A row with an error goes to `mistakes`, and keeps its name."""

    def __init__(self, time_unit: str, mistakes: Mistakes) -> None:
        self._time_unit = time_unit
        self._mistakes = mistakes
        self._modes: dict[str, dict[str, _Mode]] = defaultdict(dict)  # by component and mode, which may be ""
        self._component: TableCell | None = None  # of the rows above
        self._mode: _Mode | None = None
        self._lone_names: dict[str, TableCell] = {}
        self.places: dict[KeyPath, Location] = {}
        self.warnings: list[Problem] = []

    def add(self, block: TableBlock, separator: str | None) -> None:
        """Reads the rows of one block."""
        numeric = [
            it.heading.column for role in (*QUANTITIES, Role.SHARE, Role.VALUE) for it in block.header.columns[role]
        ]
        cells = (row[column] for row in block.rows for column in numeric if column in row)
        numbers = NumberReader(cells, separator, self._time_unit)
        self.warnings += block.warnings()
        for row in block.rows:
            with self._mistakes.caught():
                if total := self._total_in(block, row, numbers):
                    hint = "If it is a component or a mode, rename it."
                    self.warnings.append(total.warning("this row is taken for a total, and is not read", hint))
                elif mode := self._mode_of(block, row):
                    self._read_laws(block, row, mode, numbers)
                    self._read_effect(block, row, mode, numbers)

    def _total_in(self, block: TableBlock, row: TableRow, numbers: NumberReader) -> TableCell | None:
        """Returns the cell that marks a row of totals. A mode may be called "total", unless its rate is a sum."""
        name = block.cell(row, Role.MODE)
        title = name or block.cell(row, Role.COMPONENT)
        if not title or not _TOTAL.fullmatch(title.text) or block.cell(row, Role.PLACE):
            return None
        laws = block.cells(row, Role.RATE, Role.MTBF)
        if not name or not laws or name.text.casefold() != "total":
            return title
        column, cell = laws[0]
        rate = numbers.rate(cell, column.role, block.unit(row, column))
        of_all = [mode for modes in self._modes.values() for mode in modes.values()]
        of_last = list(next(reversed(self._modes.values()), {}).values())
        for modes in (of_last, of_all):
            rates = [mode.entries["failure"].value for mode in modes if "failure" in mode.entries]
            are_numbers = all(isinstance(value, float) for value in (rate, *rates))
            if len(rates) > 1 and are_numbers and math.isclose(sum(rates), float(rate), rel_tol=_ROUNDING):
                return title
        return None

    def _mode_of(self, block: TableBlock, row: TableRow) -> _Mode | None:
        """Returns the mode that a row is about. An empty name is that of the row above."""
        component = block.cell(row, Role.COMPONENT)
        name = block.cell(row, Role.MODE)
        laws = block.cells(row, *QUANTITIES)
        place = block.cell(row, Role.PLACE)
        if struck := next((cell for cell in (name, component) if cell and cell.is_struck_out), None):
            raise struck.error("this row is struck out", "Delete the row, or remove the line through its text.")
        if component and not component.is_copy:
            self._component = component
            self._mode = None
        if not (name or laws or place):
            if component and not component.is_copy:
                self._lone_names[component.text] = component
            return None
        first = name or component or place or laws[0][1]
        if self._component is None:
            raise first.error("this row names no component", "Give its name in the column of components.")
        if name or self._mode is None:
            modes = self._modes[self._component.text]
            self._mode = modes.setdefault(name.text if name else "", _Mode(first))
        elif not place and not all(cell.is_copy for _, cell in laws):
            raise first.error("this row has neither a component nor a mode", "Name them, or delete the row.")
        if self._mode.first_cell.sheet != first.sheet:
            cause = f'this is also on the sheet "{self._mode.first_cell.sheet}"'
            raise first.error(cause, "Choose one sheet: `component_table: {file: FILE, sheet: NAME}`.")
        if self._mode.first_cell.row != first.row and not place and not all(cell.is_copy for _, cell in laws):
            raise first.error(f"this is in row {self._mode.first_cell.row} too", "Give each a name of its own.")
        return self._mode

    def _read_laws(self, block: TableBlock, row: TableRow, mode: _Mode, numbers: NumberReader) -> None:
        for key, roles in (("failure", (Role.RATE, Role.MTBF)), ("repair", (Role.REPAIR_TIME, Role.REPAIR_RATE))):
            for column, cell in block.cells(row, *roles):
                _keep(mode, key, _Entry(numbers.rate(cell, column.role, block.unit(row, column)), cell))
        for column, cell in block.cells(row, Role.SHARE):
            if cell.text[0] in "0123456789.,":  # a column "distribution" may name a law
                share = numbers.plain(cell, is_percentage="%" in column.unit or "percent" in cell.heading.casefold())
                _keep(mode, "share", _Entry(share, cell))
            elif not cell.text.casefold().startswith(("exp", "const")):
                hint = "A table gives constant rates. Write another law under `components`, and rename this column."
                raise cell.error(f'"{cell.text}" is not a share of the rate', hint)
        if label := block.cell(row, Role.LABEL):
            mode.entries.setdefault("label", _Entry(label.text, label))

    def _read_effect(self, block: TableBlock, row: TableRow, mode: _Mode, numbers: NumberReader) -> None:
        place = block.cell(row, Role.PLACE)
        effect = block.cell(row, Role.EFFECT)
        value = block.cell(row, Role.VALUE)
        if not (place and effect):
            # Without the other column, an "effect" or a "location" may be a description in words.
            if effect and (names_an_effect(effect) or (value and block.header.has(Role.PLACE))):
                raise effect.error("this effect has no place", 'Name one in a column "place", as in plant.pump.speed.')
            if place and (block.header.has(Role.EFFECT, Role.VALUE) or re.fullmatch(r"\w+\.\S+", place.text)):
                raise place.error("this place has no effect", 'Name one in a column "effect", such as value or stuck.')
            if value and block.header.has(Role.PLACE, Role.EFFECT):
                raise value.error("this value has no place and no effect", "Give both, or empty this cell.")
            return
        found = effect_of(effect, value, block.cell(row, Role.LEAK_TO), numbers)
        earlier = mode.effects.setdefault(place.text, [])
        if same := next((entry for entry in earlier if entry.value == found), None):
            raise place.error(f"this mode has the same effect in row {same.cell.row}", "Keep one of them.")
        earlier.append(_Entry(found, place))

    def components(self) -> dict[str, Any]:
        """Returns the study's key `components`, and fills in `places`."""
        self._warn_of_other_spellings()
        for name, cell in self._lone_names.items():
            if name not in self._modes:
                hint = "If it is a component, give it a mode or a rate."
                self.warnings.append(cell.warning("this row is taken for a title, and is not read", hint))
        return {name: self._component_keys(name, modes) for name, modes in self._modes.items()}

    def _warn_of_other_spellings(self) -> None:
        """Two spellings would make two components of one, whose modes then do not compete."""
        first_cells = {name: next(iter(modes.values())).first_cell for name, modes in self._modes.items()}
        spellings: dict[str, str] = {}
        for name, cell in first_cells.items():
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                self.warnings.append(cell.warning(f'"{name}" and "{other}" are two components', "Check the spelling."))

    def _component_keys(self, name: str, modes: dict[str, _Mode]) -> dict[str, Any]:
        path = ("components", name)
        self.places[path] = next(iter(modes.values())).first_cell.where
        with self._mistakes.caught():
            self._share_out(name, modes)
        keys = self._mode_keys(path, modes.pop("")) if "" in modes else {}
        if modes:
            keys["modes"] = {mode: self._mode_keys((*path, "modes", mode), found) for mode, found in modes.items()}
        return keys

    def _share_out(self, name: str, modes: dict[str, _Mode]) -> None:
        """Gives each mode its share of the component's rate, where the table has mode ratios."""
        rates = [mode.entries["failure"] for mode in modes.values() if "failure" in mode.entries]
        shares = [mode.entries["share"] for mode in modes.values() if "share" in mode.entries]
        named = {mode_name: mode for mode_name, mode in modes.items() if mode_name}
        if not shares or not rates:
            is_merged = [rate for rate in rates if rate.cell.is_copy]
            is_of_component = [modes[""].entries["failure"]] if named and "failure" in _entries(modes, "") else []
            for rate in is_merged or is_of_component:
                hint = 'Give each mode its own rate, or add a column "mode ratio" with its share of this one.'
                modes.pop("", None)
                raise rate.cell.error(f'this rate stands for several modes of "{name}"', hint)
            return
        if other := next((rate for rate in rates if rate.value != rates[0].value), None):
            hint = "Give the component's rate once, or rename the column of ratios so that it is not read."
            raise other.cell.error(f'the modes of "{name}" have mode ratios, and also rates of their own', hint)
        values = [share.value for share in shares]
        if not all(isinstance(value, float) for value in values) or sum(values) > 1 + _ROUNDING:
            hint = "Write each as a fraction or as a percentage with %, so that they add up to at most 1."
            raise shares[0].cell.error(f'the mode ratios of "{name}" are not shares of its rate', hint)
        if sum(values) < 1 - _ROUNDING:
            cause = f'the modes of "{name}" get only {sum(values):.0%} of its rate'
            self.warnings.append(shares[0].cell.warning(cause, "If these are not mode ratios, rename the column."))
        if named:
            _entries(modes, "").pop("failure", None)
        for mode in (named or modes).values():
            if "share" not in mode.entries:
                raise mode.first_cell.error("this mode has no mode ratio", "Give one to each mode of the component.")
            mode.entries["failure"] = _Entry(_times(mode.entries["share"].value, rates[0].value), rates[0].cell)

    def _mode_keys(self, path: KeyPath, mode: _Mode) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        self.places[path] = mode.first_cell.where
        for key, (value, cell) in mode.entries.items():
            if key != "share":
                keys[key] = value if key == "label" else {"rate": value}
                self.places[*path, key] = cell.where
        for place, entries in mode.effects.items():
            effects = [entry.value for entry in entries]
            keys.setdefault("effects", {})[place] = effects if len(effects) > 1 else effects[0]
            self.places[*path, "effects", place] = entries[0].cell.where
            self.places |= {(*path, "effects", place, at): entry.cell.where for at, entry in enumerate(entries[1:], 1)}
        return keys


def _entries(modes: dict[str, _Mode], name: str) -> dict[str, _Entry]:
    return modes[name].entries if name in modes else {}


def _keep(mode: _Mode, key: str, entry: _Entry) -> None:
    """Keeps the first value of a key. Another row or column may repeat it, but not contradict it."""
    first = mode.entries.setdefault(key, entry)
    tolerance = _ROUNDING if first.cell.row == entry.cell.row else 1e-12
    are_numbers = isinstance(first.value, float) and isinstance(entry.value, float)
    if first.value != entry.value and not (are_numbers and math.isclose(first.value, entry.value, rel_tol=tolerance)):
        cause = f"this contradicts {first.cell.position}, which has {first.cell.text}"
        raise entry.cell.error(cause, "Keep one value, or give each mode a name of its own.")


def _times(share: float, rate: Amount) -> Amount:
    return f"{share!r} * ({rate})" if isinstance(rate, str) else share * rate
