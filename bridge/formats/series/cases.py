"""Reads the cases of a sweep from CSV: a row of names, then a row of values for each case."""

from itertools import islice, pairwise
from pathlib import Path

from bridge.common.errors import NOWHERE, InputError, Location
from bridge.formats.series.numbers import read_numbers
from bridge.formats.series.sheet import ROWS_SEARCHED, Column, Row, Sheet, folded, lines_of
from bridge.formats.series.table import is_number

LABEL = "label"
_SEPARATORS = "\t;|,"  # the comma last: under a single name it is a decimal mark

Case = dict[str, float | str]


def read_cases(path: Path) -> list[tuple[Case, Location]]:
    """Returns each case's cells by their names, without the empty ones, and the case's line."""
    sheet, header = _find_header(path)
    names = [LABEL if folded(name) == LABEL else name for name in _filled(header)]
    if "" in names or len(set(names)) < len(names):
        raise InputError("each column needs a name of its own", sheet.locate(header.line), "Rename or remove it.")
    rows = [row for row in sheet.rows() if row.line > header.line]
    for row in rows:
        if len(row.cells) < len(names) or len(_filled(row)) > len(names):
            cause = f"{len(row.cells)} cells stand under {len(names)} names"
            raise InputError(cause, sheet.locate(row.line), "Give one cell for each.")
    cases: dict[int, Case] = {row.line: {} for row in rows}
    for at, name in enumerate(names):
        cells = {row.line: row.cells[at] for row in rows if row.cells[at]}
        numbers = {} if name == LABEL else _respelt_numbers(sheet, cells)
        for line, cell in cells.items():
            cases[line][name] = numbers.get(line, cell)
    return [(case, sheet.locate(line)) for line, case in cases.items()]


def _filled(row: Row) -> list[str]:
    """Returns a row's cells, without the empty ones at its end."""
    return row.cells[: max(at for at, cell in enumerate(row.cells, start=1) if cell)]


def _find_header(path: Path) -> tuple[Sheet, Row]:
    """Finds the row of names, with the separator that gives the most names."""
    lines = lines_of(path, NOWHERE)
    found = list[tuple[Sheet, Row]]()
    errors = []
    for sheet in (Sheet(path, lines, separator) for separator in _SEPARATORS):
        try:
            if header := _header_of(sheet):
                found.append((sheet, header))
        except InputError as error:  # with the wrong separator, a quotation mark may seem open
            errors.append(error)
    if not found:
        hint = "Write a line of the parameters' names, then one for each case."
        raise errors[0] if errors else InputError("there are no scenarios", Location(path), hint)
    return max(found, key=lambda table: len(_filled(table[1])))


def _header_of(sheet: Sheet) -> Row | None:
    """Returns the first row of names with a row beneath it. One word over a wider row of names is a title."""
    for row, beneath in pairwise(islice(sheet.rows(), ROWS_SEARCHED)):
        is_title = len(_filled(row)) == 1 and len(_filled(beneath)) > 1 and _holds_names(beneath)
        if _holds_names(row) and not is_title:
            return row
    return None


def _holds_names(row: Row) -> bool:
    return all(cell.isidentifier() for cell in row.cells if cell)


def _respelt_numbers(sheet: Sheet, cells: dict[int, str]) -> dict[int, float]:
    """Returns the numbers of a column that an expression would not read as they are meant."""
    numbers = {line: cell for line, cell in cells.items() if is_number(cell)}
    values = read_numbers(Column(sheet, list(numbers), list(numbers.values())))
    return {
        line: float(value)
        for (line, cell), value in zip(numbers.items(), values, strict=True)
        if not _reads_as(cell, value)
    }


def _reads_as(cell: str, value: float) -> bool:
    try:
        return float(cell) == value
    except ValueError:
        return False
