"""Splits a CSV file into rows and columns of text, each with its line."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from bridge.common.errors import InputError, Location
from bridge.common.limits import MOST_ROWS
from bridge.common.text import read_text

# A comma may be a decimal mark and a space may stand in a timestamp, so they are tried last.
SEPARATORS = "\t;|, "
ROWS_SEARCHED = 200
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+$)")  # but not a spreadsheet's #N/A, #REF! or ####


class Row(NamedTuple):
    """A row has its cells, and the line on which it starts."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """A sheet is the text of a CSV file, read with one separator."""

    path: Path
    lines: list[str]
    separator: str

    def rows(self) -> Iterator[Row]:
        """Yields the rows that are not empty."""
        lines = map(self._trimmed, chain(self.lines, [""]))  # only an open quotation takes in the added line
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if line <= len(self.lines) < reader.line_num:
                    raise csv.Error
                cells = [cell.strip() for cell in cells]
                if any(cells):
                    yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError("this row never ends", self.locate(line), "Close its quotation mark.") from error

    def _trimmed(self, line: str) -> str:
        return (line.strip() if self.separator == " " else line) + "\n"

    def locate(self, line: int) -> Location:
        """Returns the location of a line, counted from 1."""
        return Location(self.path, line, self.lines[line - 1])


@dataclass(frozen=True)
class Column:
    """A column has its cells, the line of each, and the rows above the table that may state its unit."""

    sheet: Sheet
    lines: list[int]
    cells: list[str] = field(default_factory=list)
    headings: list[Row] = field(default_factory=list)

    def error(self, row: int, cause: str, hint: str) -> InputError:
        """Returns an error that points to one of the column's cells."""
        return InputError(cause, self.sheet.locate(self.lines[row]), hint)


def lines_of(path: Path, where: Location) -> list[str]:
    """Reads the lines of a file. `where` is the place that names the file."""
    text = read_text(path, where)
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"the file has more than {MOST_ROWS:,} rows", Location(path), "Thin it out.")
    return text.split("\n")


def folded(name: str) -> str:
    """Removes from a heading what does not matter: letter case, spaces, and how its accents are stored."""
    return re.sub(r"[\s_-]+", "", normalize("NFKC", name)).casefold()
