"""Reads an XLSX workbook as sheets of cells. A formula has the value that the spreadsheet stored with it."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
import zlib
from collections import defaultdict
from dataclasses import replace
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.worksheet.cell_range import CellRange

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.common.limits import LARGEST_MODEL, MIB
from bridge.formats.component_table.cells import TableCell, TableRow, TableSheet, cleaned

_MOST_MERGED_CELLS = 200_000
_MERGED_RANGE = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNIT_IN_FORMAT = re.compile(r'[0#?]\\? ?"([^"]*\w[^"]*)"')  # as in 0.0" FIT"
_SAVE_AGAIN = "Open the workbook in a spreadsheet program, and save it as XLSX or CSV."


def read_workbook(path: Path, content: bytes, sheet: str | None, named_at: Location) -> list[TableSheet]:
    """Returns the sheet of this name, or else every sheet that is not hidden."""
    try:
        _refuse_huge(path, content)
        with warnings.catch_warnings(action="ignore"):  # of extensions that only matter for saving
            values = openpyxl.load_workbook(io.BytesIO(content), data_only=True, keep_links=False)
            formulas = openpyxl.load_workbook(io.BytesIO(content), keep_links=False)
    except (zipfile.BadZipFile, zlib.error, SyntaxError, OSError, LookupError, ValueError, TypeError) as error:
        raise InputError(f"this is not a readable XLSX workbook: {error}", Location(path), _SAVE_AGAIN) from error
    titles = [it.title for it in values.worksheets if sheet is not None or it.sheet_state == "visible"]
    if sheet is not None:
        chosen = [title for title in titles if title.strip().casefold() == sheet.strip().casefold()]
        if not chosen:
            hint = did_you_mean(sheet, titles, f"Its sheets are: {', '.join(titles)}.")
            raise InputError(f'{path.name} has no sheet "{sheet}"', named_at, hint)
        titles = chosen
    return [_sheet_of(path, values[title], formulas[title]) for title in titles]


def _refuse_huge(path: Path, content: bytes) -> None:
    """openpyxl makes an object for each cell, those of merged ranges included."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [member for member in archive.infolist() if member.filename.endswith(".xml")]
        if sum(member.file_size for member in parts) > LARGEST_MODEL:
            cause = f"the workbook unpacks to more than {LARGEST_MODEL // MIB} MiB"
            raise InputError(cause, Location(path), "Save the sheet of failure modes on its own.")
        ranges = [found.decode() for member in parts for found in _MERGED_RANGE.findall(archive.read(member))]
    sizes = (CellRange(merged).size for merged in ranges)
    if sum(size["columns"] * size["rows"] for size in sizes) > _MOST_MERGED_CELLS:
        raise InputError(f"more than {_MOST_MERGED_CELLS:,} cells are merged", Location(path), "Unmerge them.")


def _sheet_of(path: Path, values: Any, formulas: Any) -> TableSheet:
    rows: dict[int, TableRow] = defaultdict(dict)
    # `iter_rows` would make every cell up to the last formatted one, which may be a million rows away.
    for (row, column), source in formulas._cells.items():
        if source.value is not None:
            blank = TableCell(path, values.title, row, column, is_formula=source.data_type == "f")
            cell = _filled(blank, values.cell(row, column))
            if cell.text or cell.defect:
                rows[row][column] = cell
    for merged in values.merged_cells.ranges:
        if first := rows[merged.min_row].get(merged.min_col):
            for row, column in list(merged.cells)[1:]:
                if column == merged.min_col:
                    rows[row][column] = replace(first, row=row, is_copy=True)
    return TableSheet([dict(sorted(cells.items())) for _, cells in sorted(rows.items()) if cells])


def _filled(cell: TableCell, stored: Any) -> TableCell:
    """Gives a cell the text that stands for its stored value."""
    value = stored.value
    cell = replace(cell, is_struck_out=bool(stored.font.strike))
    if value is None:
        is_empty_text = stored.data_type in ("s", "str")
        return cell if is_empty_text else replace(cell, defect=("this formula has no stored value", _SAVE_AGAIN))
    if stored.data_type == "e":
        return replace(cell, text=value, defect=(f"this cell holds the error {value}", "Correct its formula."))
    if isinstance(value, bool):
        return replace(cell, text=str(value).lower())
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    if isinstance(value, timedelta):
        hours = value / timedelta(hours=1)
        return replace(cell, text=f"{hours!r} h", number=hours)
    if isinstance(value, date):
        hint = (
            "The spreadsheet may have taken a number or a name for a date. Format the cell as text, and type it again."
        )
        return replace(cell, text=f"{value:%Y-%m-%d}", defect=("this cell holds a date", hint))
    if isinstance(value, int | float):
        unit = _UNIT_IN_FORMAT.search(stored.number_format or "")
        text = repr(value).removesuffix(".0") + (f" {unit[1].strip()}" if unit else "")
        return replace(cell, text=text, number=float(value), is_percentage="%" in stored.number_format)
    return replace(cell, text=cleaned(str(value)))
