"""Splits a sheet into records: the rows beneath a header, with their cells by role."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from bridge.common.errors import Problem
from bridge.formats.component_table.cells import TableCell, TableRow, TableSheet
from bridge.formats.component_table.headings import (
    QUANTITIES,
    RATES,
    Header,
    Role,
    TableColumn,
    is_header,
    joined,
    quantity_of,
)
from bridge.formats.component_table.units import duration_unit, rate_unit

_NOTHING = {"-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "n.a.", "none"}
_DITTO = {'"', "''", "\N{DITTO MARK}", "ditto"}
_STATED_UNIT = {
    True: re.compile(r"\b(FITs?|(?i:fpmh|per (million|billion|year|hour|1\S+)))\b|/ ?(h|hr|y|yr|year)\b"),
    False: re.compile(r"\b(times?|MT[BT][FR]|durations?)\b.*\bin (seconds|minutes|hours|days|years|h|d)\b", re.I),
}
_KEYS_WITH_NAMES = re.compile(r"(repair |maintenance )?crews?|common[ _-]cause( group)?|spare( for| of)", re.I)
_RELIABILITY_WORDS = re.compile(
    r"rate|mt[bt][fr]|\bm[btr]{1,3}[btrf]\b|repair|lambda|λ|\bfits?\b|probab|pfd|qty|quantity|interval|coverage|shape"
    r"|weibull|beta|dormanc",
    re.I,
)


@dataclass
class TableBlock:
    """A block is a header with the rows beneath it. `notes` are the titles and remarks around them."""

    header: Header
    notes: list[TableCell]
    rows: list[TableRow] = field(default_factory=list)

    def cells(self, row: TableRow, *roles: Role) -> list[tuple[TableColumn, TableCell]]:
        """Returns a row's filled cells of these roles. A dash or `n/a` counts as empty."""
        found = []
        for column in (column for role in roles for column in self.header.columns[role]):
            if cell := row.get(column.heading.column):
                cell = replace(cell, heading=column.heading.text)
                if cell.defect:
                    raise cell.error(*cell.defect)
                is_ditto = cell.text.casefold() in _DITTO
                if is_ditto and column.role is not Role.COMPONENT:
                    raise cell.error("a ditto mark is read only in the column of components", "Repeat the value.")
                if not is_ditto and cell.text.casefold() not in _NOTHING:
                    found.append((column, cell))
        return found

    def cell(self, row: TableRow, role: Role) -> TableCell | None:
        """Returns a row's cell of this role, if it is filled."""
        return next((cell for _, cell in self.cells(row, role)), None)

    def unit(self, row: TableRow, column: TableColumn) -> str:
        """Returns the unit of a quantity: from a column of units, or else from its heading."""
        quantities = {it.heading.column for role in QUANTITIES for it in self.header.columns[role]}
        units = [cell for _, cell in self.cells(row, Role.UNIT)]
        named = [cell for cell in units if quantity_of(cell.heading) is column.role]
        if named:
            return min(named, key=lambda cell: abs(cell.column - column.heading.column - 1)).text
        general = [cell for cell in units if not quantity_of(cell.heading)]
        for cell in general:
            is_beside = cell.column - 1 == column.heading.column
            fits = (rate_unit if column.role in RATES else duration_unit)(cell.text)
            is_for_effect = cell.column - 1 in (it.heading.column for it in self.header.columns[Role.VALUE])
            if is_beside or (fits and not column.unit and cell.column - 1 not in quantities and not is_for_effect):
                return cell.text
        if not column.unit:
            self._refuse_unit_in_notes(column)
            self._refuse_unit_in_row(row, column, general)
        return column.unit

    def _refuse_unit_in_row(self, row: TableRow, column: TableColumn, units: list[TableCell]) -> None:
        """Refuses a quantity without a unit, if a cell that is not read for it may be meant as its unit."""
        unread = [row[heading.column] for heading in self.header.unread if heading.column in row]
        # A single letter is more often a class of severity than a unit.
        doubtful = [cell for cell in unread if len(cell.text) > 1 or cell.text in ("h", "d", "y")]
        of_effects = {it.heading.column + 1 for it in self.header.columns[Role.VALUE]}
        later = [cell for cell in units if cell.column > column.heading.column and cell.column not in of_effects]
        for cell in (*later, *doubtful):
            if (rate_unit if column.role in RATES else duration_unit)(cell.text):
                cause = f'this heading has no unit, but {cell.position} seems to give one: "{cell.text}"'
                name = column.heading.text
                raise column.heading.error(cause, f'Put the unit in the heading, or in a column "{name} unit".')

    def _refuse_unit_in_notes(self, column: TableColumn) -> None:
        for note in self.notes:
            if _STATED_UNIT[column.role in RATES].search(note.text):
                cause = f'this heading has no unit, but row {note.row} seems to give one: "{note.text}"'
                example = "FIT" if column.role in RATES else "h"
                raise column.heading.error(cause, f"Put the unit in the heading: {column.heading.text} [{example}].")

    def warnings(self) -> Iterator[Problem]:
        """Warns of the columns that are not read, but seem to hold reliability data."""
        for heading in self.header.unread:
            texts = {row[heading.column].text for row in self.rows if heading.column in row} - {"1"}
            has_data = _RELIABILITY_WORDS.search(heading.text) and any(text[:1].isdigit() for text in texts)
            if has_data or (_KEYS_WITH_NAMES.fullmatch(heading.text) and texts):
                hint = "If it matters, give it a heading that is read, or put its data under `components`."
                yield heading.warning(f'the column "{heading.text}" is not read', hint)


def blocks_of(sheet: TableSheet) -> list[TableBlock]:
    """Returns the tables of a sheet. A header may be repeated further down, with the same columns or with others."""
    blocks: list[TableBlock] = []
    notes: list[TableCell] = []
    position = 0
    while position < len(sheet.rows):
        row = sheet.rows[position]
        position += 1
        following = sheet.rows[position] if position < len(sheet.rows) else {}
        if two_rows := joined(row, following) if is_header(row) or not (blocks or is_header(following)) else None:
            blocks.append(TableBlock(Header(two_rows), notes))
            position += 1
        elif is_header(row):
            if not all(cell.is_copy for cell in row.values()):
                blocks.append(TableBlock(Header(row), notes))
        elif blocks:
            blocks[-1].rows.append(row)
            notes += row.values() if len(row) == 1 else ()
        else:
            notes += row.values()
    return blocks
