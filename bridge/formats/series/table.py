"""Finds the table in a CSV file: its separator, its header, and the two columns that a signal needs."""

import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.formats.series.sheet import COMMENT, ROWS_SEARCHED, SEPARATORS, Column, Row, Sheet, folded, lines_of
from bridge.formats.series.time_column import with_evident_time, with_named_time

_LONGEST_TIME = 100  # characters
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?")
_DATE = re.compile(r"([^\W\d]+\.?,?\s+){0,2}\d{1,4}([-/.]\s?\w+[-/.]\s?|\.?\s\w+\.?,?\s|,?\s)\d{2,4}([T\s,_].*)?")
_CLOCK = re.compile(r"\d+:\d\d.*")


class _Table(NamedTuple):
    """A table starts at its `first` row of data. The rows `above` it are titles and headings."""

    sheet: Sheet
    above: list[Row]
    first: Row  # of data


def is_number(cell: str) -> bool:
    """Says whether a cell looks like a number, in any spelling, and not like a date."""
    return bool(_NUMBER.fullmatch(cell)) and not _DATE.fullmatch(cell)


def read_columns(
    path: Path, name: str | None, time_format: str | None, where: Location, time_column: str | None = None
) -> tuple[Column, Column]:
    """Returns the column of times and the column `name`, which may be None where there is only one."""
    sheet, above, first = table = _table_with_time_first(path, name, time_column, time_format, where)
    time_cells = _count_time_cells(first)
    header = _find_header(above, name)
    position = _position_of(name, header, table, where)
    _check_no_data_is_skipped(sheet, above, position, name)
    width = len((header or first).cells)

    lines: list[int] = []
    headings = [row for row in above[-2:] if any(row.cells[1:])]
    times = Column(sheet, lines, headings=headings)
    values = Column(sheet, lines)
    for line, cells in sheet.rows():
        if line < first.line or COMMENT.match(cells[0]):
            continue
        if any(cells[width:]):
            hint = "Put numbers with a decimal comma in quotes, or separate the cells with semicolons."
            raise InputError(f"this row has more than the table's {width} columns", sheet.locate(line), hint)
        if len(time := " ".join(cells[:time_cells])) > _LONGEST_TIME:
            raise InputError("the first cell is too long for a time", sheet.locate(line), "Check the separators.")
        lines.append(line)
        times.cells.append(time)
        values.cells.append(cells[position] if position < len(cells) else "")
    return times, values


def _table_with_time_first(
    path: Path, name: str | None, time_column: str | None, time_format: str | None, where: Location
) -> _Table:
    lines = lines_of(path, where)
    if time_column is not None:
        return _table_below_header(with_named_time(path, lines, time_column, where), time_format, where)
    try:
        table = _find_table(path, lines, time_format, where)
    except InputError:
        if sheet := with_evident_time(path, lines, name, None):
            return _table_below_header(sheet, time_format, where)
        raise
    if is_number(table.first.cells[0]) and (sheet := with_evident_time(path, lines, name, table.first.line)):
        return _table_below_header(sheet, time_format, where)
    return table


def _table_below_header(sheet: Sheet, time_format: str | None, where: Location) -> _Table:
    if table := _table_of(sheet, time_format):
        return table
    hint = "Write numbers or timestamps. `time_format` names an unusual spelling."
    raise InputError(f"the column of times in {sheet.path} holds no time", where, hint)


def _find_table(path: Path, lines: list[str], time_format: str | None, where: Location) -> _Table:
    """Finds the table, with the separator that gives a row of data soonest."""
    found: list[_Table] = []
    errors = []
    for separator in SEPARATORS:
        try:
            table = _table_of(Sheet(path, lines, separator), time_format)
        except InputError as error:  # with the wrong separator, a quotation mark may seem open
            errors.append(error)
        else:
            if table and (separator != " " or not (found or errors)):
                found.append(table)
    if not found:
        hint = "Each row needs a time and a value. `time_column` names a column of times that is not the first, "
        hint += "and `time_format` an unusual spelling."
        raise errors[0] if errors else InputError(f"{path} holds no series", where, hint)
    return min(found, key=lambda table: table.first.line)


def _table_of(sheet: Sheet, time_format: str | None) -> _Table | None:
    above: list[Row] = []
    for row in islice(sheet.rows(), ROWS_SEARCHED):
        if _is_data(row, time_format):
            return _Table(sheet, above, row)
        above.append(row)
    return None


def _is_data(row: Row, time_format: str | None) -> bool:
    time = row.cells[0]
    if len(row.cells) < 2 or len(time) > _LONGEST_TIME or COMMENT.match(time):
        return False
    if time_format and re.search(r"\d", time) and any(map(is_number, row.cells[1:])):
        return True
    return any(pattern.fullmatch(time) for pattern in (_NUMBER, _DATE, _CLOCK))


def _count_time_cells(row: Row) -> int:
    """Returns 2 where the date and the time of day have a column each, and otherwise 1."""
    return 2 if _DATE.fullmatch(row.cells[0]) and _CLOCK.fullmatch(row.cells[1]) else 1


def _find_header(above: list[Row], name: str | None) -> Row | None:
    """A title may stand above the header, and a row of units below it."""
    candidates = [row for row in reversed(above) if any(row.cells[1:])]
    naming = [row for row in candidates if name and folded(name) in map(folded, row.cells)]
    uncommented = [row for row in candidates if not COMMENT.match(row.cells[0])]
    return next(iter(naming or uncommented), None)


def _position_of(name: str | None, header: Row | None, table: _Table, where: Location) -> int:
    sheet = table.sheet
    first = table.first
    time_cells = _count_time_cells(table.first)
    names = {at: cell for at, cell in enumerate(header.cells if header else ()) if at >= time_cells and cell}
    listed = f"Its columns of values are: {', '.join(names.values())}." if names else "Give the file a header."
    if name is None:
        filled = list(names) or [at for at, cell in enumerate(first.cells) if at >= time_cells and cell]
        if len(filled) > 1:
            raise InputError(f"{sheet.path} has several columns of values", where, f"Name one with `column`. {listed}")
        return filled[0] if filled else time_cells
    matches = [at for at, cell in names.items() if cell == name]
    matches = matches or [at for at, cell in names.items() if folded(cell) == folded(name)]
    if header and not matches and folded(name) == folded(header.cells[0]):
        hint = "Name the column of times with `time_column`, and that of the values with `column`."
        raise InputError(f'"{name}" is read as the column of times', sheet.locate(header.line), hint)
    if header is None or not matches:
        raise InputError(f'{sheet.path} has no column "{name}"', where, did_you_mean(name, names.values(), listed))
    if len(matches) > 1:
        raise InputError(
            f'{len(matches)} columns are called "{name}"', sheet.locate(header.line), "Rename all but one."
        )
    return matches[0]


def _check_no_data_is_skipped(sheet: Sheet, above: list[Row], position: int, name: str | None) -> None:
    """A first row with a mistyped time must not pass for a header, or for a row of units."""
    for line, cells in above[-1:]:
        value = cells[position] if position < len(cells) else ""
        if is_number(value) and value != name and not COMMENT.match(cells[0]):
            hint = "Write a number or a timestamp; `time_format` names an unusual spelling."
            raise InputError(f'"{cells[0]}" is not a time', sheet.locate(line), hint)
