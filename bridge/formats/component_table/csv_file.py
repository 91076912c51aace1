"""Reads a CSV file as a sheet of cells."""

import re
from itertools import islice, pairwise
from pathlib import Path

from bridge.common.errors import InputError
from bridge.formats.component_table.cells import TableCell, TableRow, TableSheet, cleaned
from bridge.formats.component_table.headings import role_of
from bridge.formats.series.sheet import ROWS_SEARCHED, Row, Sheet

_SEPARATORS = "\t;|,"
_QUOTE_HINT = "Put cells that hold a comma in quotes, or separate the cells with semicolons."


def read_csv(path: Path, text: str) -> TableSheet:
    """Splits the text with the separator that gives the most known headings in one row."""
    lines = text.split("\n")
    candidates = [Sheet(path, lines, separator) for separator in _SEPARATORS]
    sheet = max(candidates, key=lambda candidate: _best_header(candidate)[0])
    _, header = _best_header(sheet)
    rows = []
    for row in sheet.rows():
        if not row.cells[0].startswith("# "):
            rows.append(_cells_of(path, row))
            if header and row.line > header.line:
                _refuse_split_cells(rows[-1], row, len(header.cells), sheet.separator)
    return TableSheet([row for row in rows if row], sheet.separator)


def _best_header(sheet: Sheet) -> tuple[int, Row | None]:
    """Returns the row with the most known headings, after their count."""
    best: tuple[int, Row | None] = (0, None)
    try:
        for row in islice(sheet.rows(), ROWS_SEARCHED):
            count = sum(role_of(cell) is not None for cell in row.cells)
            if count > best[0]:
                best = (count, row)
    except InputError:  # with the wrong separator, a quotation mark may seem open
        pass
    return best


def _cells_of(path: Path, row: Row) -> TableRow:
    texts = enumerate(map(cleaned, row.cells), start=1)
    return {column: TableCell(path, None, row.line, column, text) for column, text in texts if text}


def _refuse_split_cells(cells: TableRow, row: Row, width: int, separator: str) -> None:
    """A separator within a cell moves the later cells under the wrong headings."""
    if len(row.cells) <= width or not cells:
        return
    if max(cells) > width:
        raise cells[max(cells)].error(f"this row has more than the table's {width} columns", _QUOTE_HINT)
    for left, right in pairwise(cells.values()):
        if separator == "," and re.fullmatch(r"[-+]?\d+,\d.*", f"{left.text},{right.text}"):
            raise left.error(f'this row is too long, and "{left.text},{right.text}" may be one number', _QUOTE_HINT)
