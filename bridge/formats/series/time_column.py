"""Finds a column of times that is not the first, by its heading."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.formats.series.sheet import COMMENT, ROWS_SEARCHED, SEPARATORS, Row, Sheet, folded

_UNIT = r"([(\[/].*)?"
_TIME = re.compile(rf"(time|timestamp|datetime|date|t(?=[(\[]|$))(s|min|h|d|utc)?{_UNIT}")
_ALSO_TIME = re.compile(rf".*(time|date|elapsed).*|(t|s|h|d|(sec|second|min|minute|hour|day|week|month|year)s?){_UNIT}")
_COUNTER = re.compile(r"|id|index|idx|row|record|sample|no\.?|nr\.?|number")
_DURATION = re.compile(rf"((second|minute|hour|day)s?|elapsed(time)?|sim(ulation)?time){_UNIT}")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class RotatedSheet(Sheet):
    """This sheet begins at its `header`, and its rows are turned so that the cell at `position` comes first."""

    header: Row
    position: int

    def rows(self) -> Iterator[Row]:
        """Yields the header, and the rows below it that are neither empty nor comments."""
        width = len(self.header.cells)
        for line, cells in super().rows():
            if line == self.header.line or (line > self.header.line and not COMMENT.match(cells[0])):
                if line > self.header.line and _SUMMARY.fullmatch(cells[0]):
                    raise InputError(f'the row "{cells[0]}" is not part of a series', self.locate(line), "Delete it.")
                padded = cells + [""] * (width - len(cells))
                yield Row(line, padded[self.position : width] + padded[: self.position] + padded[width:])


def with_named_time(path: Path, lines: list[str], name: str, where: Location) -> Sheet:
    """Returns the sheet with the column `name` in front. `where` is the place that names the column."""
    headings: list[str] = []
    for sheet, row in _possible_headers(path, lines):
        matches = _positions(row, lambda cell: cell == name) or _positions(
            row, lambda cell: folded(cell) == folded(name)
        )
        if len(matches) > 1:
            raise InputError(
                f'{len(matches)} columns are called "{name}"', sheet.locate(row.line), "Rename all but one."
            )
        is_data = not re.search(r"[^\W\d]", "".join(row.cells)) and row.line != next(sheet.rows()).line
        if matches and not is_data:
            return RotatedSheet(path, lines, sheet.separator, row, matches[0])
        headings += row.cells
    hint = did_you_mean(name, headings, "`time_column` is the heading of the column of times.")
    raise InputError(f'{path} has no column "{name}"', where, hint)


def with_evident_time(path: Path, lines: list[str], values: str | None, last_line: int | None) -> Sheet | None:
    """Returns the sheet with a later column in front, if its heading says that it is time and the first's does not.

    `values` is the heading of the column of values. The header must stand before `last_line`, if that is given.
    """

    def is_time(cell: str) -> bool:
        # A capital T is a temperature.
        return (
            bool(_TIME.fullmatch(folded(cell))) and not re.match(r"T\b", cell) and folded(cell) != folded(values or "")
        )

    for sheet, row in _possible_headers(path, lines):
        if (matches := _positions(row, is_time)) and (last_line is None or row.line < last_line):
            first = folded(row.cells[0].lstrip("#"))
            if matches[0] == 0 or (_ALSO_TIME.fullmatch(first) and first != folded(values or "")):
                return None
            return RotatedSheet(path, lines, sheet.separator, row, matches[0])
    return _beside_a_counter(path, lines, values, last_line)


def _beside_a_counter(path: Path, lines: list[str], values: str | None, last_line: int | None) -> Sheet | None:
    """Returns the sheet with a column such as "hour" in front, if that rises and the first only numbers the rows."""
    for sheet, row in _possible_headers(path, lines):
        if not _COUNTER.fullmatch(folded(row.cells[0].lstrip("#"))) or (last_line and row.line >= last_line):
            continue
        for position in _positions(row, lambda cell: bool(_DURATION.fullmatch(folded(cell)))):
            rotated = RotatedSheet(path, lines, sheet.separator, row, position)
            if values and folded(values) != folded(row.cells[position]) and _rises(rotated):
                return rotated
    return None


def _rises(sheet: Sheet) -> bool:
    """Says whether the first column rises all through, as the hour of the day does not."""
    try:
        times = [float(row.cells[0].replace(",", ".")) for row in islice(sheet.rows(), 1, None)]
    except ValueError:
        return False
    return all(earlier < later for earlier, later in pairwise(times))


def _possible_headers(path: Path, lines: list[str]) -> Iterator[tuple[Sheet, Row]]:
    """Yields the early rows that have a cell for each column of data, with each separator in turn."""
    for separator in SEPARATORS:
        sheet = Sheet(path, lines, separator)
        rows: list[Row] = []
        with suppress(InputError):  # with the wrong separator, a quotation mark may seem open
            rows.extend(islice(sheet.rows(), ROWS_SEARCHED))
        data_width = next((_width(row) for row in reversed(rows) if not COMMENT.match(row.cells[0])), 0)
        yield from ((sheet, row) for row in rows if len(row.cells) >= data_width > 1)


def _width(row: Row) -> int:
    return max(position for position, cell in enumerate(row.cells, start=1) if cell)


def _positions(row: Row, matches: Callable[[str], bool]) -> list[int]:
    return [
        position for position, cell in enumerate(row.cells) if matches(cell.lstrip("# ") if position == 0 else cell)
    ]
