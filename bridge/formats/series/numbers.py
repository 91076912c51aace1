"""Reads a column of numbers, with a decimal point or comma, and with or without groups of thousands."""

import re

import numpy as np
from numpy.typing import NDArray

from bridge.formats.series.sheet import Column

_TRUTH = {"true": 1.0, "false": 0.0}
_EITHER_MARK = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{group}'\u2019\s]\d{{3}})+"
    return re.compile(rf"[-+\u2212]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(".,'\u2019 \u00a0\u2009\u202f"), mark: ".", "\u2212": "-"}) for mark in ".,"
}


def read_numbers(column: Column) -> NDArray[np.float64]:
    """Returns the numbers of a column. One decimal mark holds for all of them."""
    mark = _decimal_mark(column)
    spelling = _SPELLINGS[mark]
    numbers = np.empty(len(column.cells))
    for row, cell in enumerate(column.cells):
        try:
            numbers[row] = float(with_mark(cell, mark)) if spelling.fullmatch(cell) else _TRUTH[cell.lower()]
        except (KeyError, ValueError):
            raise column.error(row, *_explain(cell, mark)) from None
    if not np.isfinite(numbers).all():
        row = int(np.argmin(np.isfinite(numbers)))
        raise column.error(row, f'"{column.cells[row]}" is too large', "Check its exponent.")
    return numbers


def _explain(cell: str, mark: str) -> tuple[str, str]:
    if not cell:
        return "a value is missing", "Fill it in, or delete the row."
    if marks_that_fit(cell):
        return f'"{cell}" does not have the decimal mark "{mark}" of the rows above', "Use one mark throughout."
    return f'"{cell}" is not a number', "Write a plain number, without a unit, or delete the row."


def with_mark(cell: str, mark: str) -> str:
    """Rewrites a number with the decimal mark `mark` as Python reads it."""
    return cell.translate(_TO_PLAIN[mark])


def is_ambiguous(cell: str) -> bool:
    """Says whether a number's mark may separate decimals or thousands, as in `1,250`."""
    return bool(_EITHER_MARK.fullmatch(cell))


def marks_that_fit(cell: str) -> list[str]:
    """Returns the decimal marks with which a cell is a number."""
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]


def _decimal_mark(column: Column) -> str:
    """Returns the mark of the first unambiguous cell, or else the one that goes with the file's separator."""
    ambiguous = None
    for row, cell in enumerate(column.cells):
        if is_ambiguous(cell):
            ambiguous = row if ambiguous is None else ambiguous
        elif not cell.isdigit() and len(marks := marks_that_fit(cell)) == 1:
            return marks[0]
    usual = "," if column.sheet.separator == ";" else "."
    if ambiguous is not None and usual not in (cell := column.cells[ambiguous]):
        readings = f"{cell.replace(',', '.')} or {cell.replace(',', '').replace('.', '')}"
        hint = "Save the numbers without groups of thousands, or with another count of decimals than three."
        raise column.error(ambiguous, f'"{cell}" may be {readings}', hint)
    return usual
