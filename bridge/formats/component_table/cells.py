"""Defines the cells of a table, which are alike for CSV files and workbooks."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

from bridge.common.errors import InputError, Location, Problem

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))  # they come with pasted text


@dataclass(frozen=True)
class TableCell:
    """A cell has its text and its position. Rows and columns count from 1, and a CSV file has no `sheet`.

    `number` is set where a workbook holds a number. `is_copy` marks the later cells of a merged range, which repeat the
    first. `defect` is the cause and the remedy of a cell that cannot be read, which matters only if it is needed.
    """

    file: Path
    sheet: str | None
    row: int
    column: int
    text: str = ""
    number: float | None = None
    is_copy: bool = False
    is_formula: bool = False
    is_percentage: bool = False  # a number that is shown as a percentage
    is_struck_out: bool = False
    defect: tuple[str, str] | None = None
    heading: str = ""

    @property
    def position(self) -> str:
        """The sheet, the row and the column, in words."""
        sheet = "" if self.sheet is None else f'sheet "{self.sheet}", '
        heading = f" ({self.heading})" if self.heading else ""
        return f"{sheet}row {self.row}, column {column_letters(self.column)}{heading}"

    @property
    def where(self) -> Location:
        """The location for messages. It quotes the position and the text."""
        return Location(self.file, self.row, f"{self.position}: {self.text}" if self.text else self.position)

    def error(self, cause: str, hint: str) -> InputError:
        """Returns an error that points to this cell."""
        return InputError(cause, self.where, hint)

    def warning(self, cause: str, hint: str) -> Problem:
        """Returns a warning that points to this cell."""
        return Problem(cause, self.where, hint)


TableRow = dict[int, TableCell]
"""A row holds its cells that are not empty, by column."""


@dataclass(frozen=True)
class TableSheet:
    """A sheet has its rows that are not empty. `separator` is that of a CSV file."""

    rows: list[TableRow]
    separator: str | None = None


def column_letters(column: int) -> str:
    """Names a column as a spreadsheet does: A to Z, then AA."""
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def cleaned(text: str) -> str:
    """Returns text with single plain blanks, one way to store each accent, and no invisible characters."""
    return " ".join(normalize("NFC", text.translate(_INVISIBLE)).split())
