"""Writes an FMEA as an XLSX workbook that an assessor can filter, annotate and print."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from bridge.formats.results.fmea import VERDICTS, delays_in_words, is_outside, normal_range, ranked, remarks_in_words
from bridge.formats.results.tables import Data
from bridge.formats.visible import visible
from bridge.report.page.common import input_hashes
from bridge.report.page.fmea import METHOD

_LONGEST_TEXT = 32_767  # characters in a cell
_MOST_ROWS = 1_048_575  # beneath the headings
_MOST_VARIABLES = 20  # on the first sheet
_LINE_HEIGHT = 15  # points
_RED, _AMBER, _GREY = (PatternFill("solid", fgColor=colour) for colour in ("F8D7D2", "FFF0C2", "DFE5EC"))
_RULE = Side("thin", color="C5CED9")
_BORDER = Border(left=_RULE, right=_RULE, bottom=_RULE)
_ALIGNMENT = Alignment(vertical="top", wrap_text=True)
_DIGITS = 5  # that a number shows; the cell holds all
_WIDEST_PAGE = 330  # characters that can still be read on one printed page
_PROBABILITY = "0.00E+00"


class _Column(NamedTuple):
    """A column has a heading, a width in characters, and perhaps one format for all its numbers."""

    heading: str
    width: int = 14
    number_format: str = ""


class _Marked(NamedTuple):
    """This is a value whose cell is coloured."""

    value: object
    fill: PatternFill | None


def fmea_workbook(fmea: Data) -> bytes:
    """Returns the file. It has the FMEA, its gates and its extremes in full, and a sheet on how it was made."""
    unit = fmea["time_unit"]
    rows = [fmea["rows"][position] for position in ranked(fmea["rows"])]
    injection = [_Column("Failure mode", 26), _Column(f"Injected at [{unit}]", 11)]
    book = Workbook()
    book.remove(book.worksheets[0])
    _add_sheet(book, "FMEA", _main_columns(fmea), (list(_main_row(fmea, row)) for row in rows))
    gates = ((row["mode"], row["at"], *gate) for row in rows for gate in row["reached"].items())
    _add_sheet(book, "Gates", [*injection, _Column("Gate", 26), _Column(f"Reached after [{unit}]")], gates)
    if fmea["watched"]:
        extremes = (
            (row["mode"], row["at"], name, *_range_cells(found), found["normal_low"], found["normal_high"])
            for row in rows
            for name, found in row["extremes"].items()
        )
        ends = map(_Column, ("Lowest", "Highest", "Normal lowest", "Normal highest"))
        _add_sheet(book, "Extremes", [*injection, _Column("Variable", 30), *ends], extremes)
    _add_sheet(book, "About", [_Column("Item", 28), _Column("Value", 100)], _about(fmea))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _main_columns(fmea: Data) -> list[_Column]:
    unit = fmea["time_unit"]
    columns = [
        _Column("Failure mode", 26),
        _Column("Description", 26),
        _Column("Effect on the model", 34),
        _Column(f"Probability in {fmea['mission']:.10g} {unit}", 13, _PROBABILITY),
        _Column(f"Injected at [{unit}]", 11),
        _Column("Single point of failure", 12),
        _Column(f"Time to {fmea['top']} [{unit}]"),
        _Column("Gates reached", 34),
    ]
    for name in fmea["watched"][:_MOST_VARIABLES]:
        width = min(max(len(name) + 4, 14), 30)
        columns += [_Column(f"{name} lowest", width), _Column(f"{name} highest", width), _Column("Normal range", 17)]
    return [*columns, _Column("Remarks", 50)]


def _main_row(fmea: Data, row: Data) -> Iterator[object]:
    unit = fmea["time_unit"]
    yield from (row["mode"], row["label"], "; ".join(row["effects"]), row["probability"], row["at"])
    yield _Marked(VERDICTS[row["single_point"]], {True: _RED, None: _AMBER, False: None}[row["single_point"]])
    yield from (row["time_to_top"], delays_in_words(row["reached"], unit))
    for name in fmea["watched"][:_MOST_VARIABLES]:
        found = row["extremes"].get(name)
        yield from _range_cells(found) if found else (None, None)
        yield normal_range(found) if found else None
    yield remarks_in_words(row, unit)


def _range_cells(extremes: Data) -> list[_Marked]:
    return [_Marked(extremes[end], _AMBER if is_outside(extremes, end) else None) for end in ("low", "high")]


def _about(fmea: Data) -> Iterator[tuple[str, object]]:
    yield "Study", fmea["name"]
    yield "Top event", fmea["top"]
    yield "Mission time", f"{fmea['mission']:.10g} {fmea['time_unit']}"
    yield from (("Warning", warning) for warning in fmea["warnings"])
    yield "Method", METHOD
    yield "Colours", "Red marks a single point of failure. Amber marks an undecided row, or a value outside its range."
    yield "Seed", str(fmea["seed"])
    yield "Versions", ", ".join(f"{name} {version}" for name, version in fmea["provenance"]["versions"].items())
    yield from ((name, f"SHA-256 {digest}") for name, digest in input_hashes(fmea["provenance"]))


def _add_sheet(book: Workbook, title: str, columns: Sequence[_Column], rows: Iterable[Sequence[object]]) -> None:
    sheet = book.create_sheet(title)
    _write_row(sheet, 1, columns, [_Marked(column.heading, _GREY) for column in columns])
    for number, row in enumerate(rows, start=2):
        if number > _MOST_ROWS:
            _write_row(sheet, number, columns[:1], ["The sheet is full. The CSV files have all rows."])
            break
        _write_row(sheet, number, columns, row)
    for number, column in enumerate(columns, start=1):
        sheet.cell(1, number).font = Font(name="Calibri", size=11, bold=True)
        sheet.column_dimensions[get_column_letter(number)].width = column.width
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.print_title_cols = "A:A"
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0  # as many pages as the rows need
    sheet.page_setup.fitToWidth = 1 + sum(column.width for column in columns) // _WIDEST_PAGE


def _format_of(number: float) -> str:
    if number == int(number) and abs(number) < 1e9:
        return "0"
    if not 1e-3 <= abs(number) < 1e9:
        return "0.000E+00"
    decimals = _DIGITS - 1 - math.floor(math.log10(abs(number)))
    return f"0.{'0' * decimals}" if decimals > 0 else "0"


def _write_row(sheet: Any, number: int, columns: Sequence[_Column], row: Sequence[object]) -> None:
    lines = 1
    for position, (column, entry) in enumerate(zip(columns, row, strict=True), start=1):
        value, fill = entry if isinstance(entry, _Marked) else (entry, None)
        cell = sheet.cell(number, position)
        if isinstance(value, str) and value:
            cell.value = visible(value)[:_LONGEST_TEXT]
            cell.data_type = "s"  # never a formula or an error code
            cell.quotePrefix = not value[0].isalnum()  # nor after it is edited
            lines = max(lines, 1 + int(1.15 * len(value)) // column.width)
        elif isinstance(value, int | float):
            cell.value = value
            cell.number_format = column.number_format or _format_of(value)
        if fill:
            cell.fill = fill
        cell.alignment = _ALIGNMENT
        cell.border = _BORDER
    sheet.row_dimensions[number].height = _LINE_HEIGHT * min(lines, 12)
