"""Writes the files of a result."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from bridge.common.errors import InputError, Location, RunError
from bridge.formats.results.tables import ResultTable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def make_folder(folder: Path | None) -> None:
    """Makes the output folder before the work starts, so that no work is lost to a bad path."""
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make this folder: {error.strerror}", Location(folder), "Choose another.") from error


def write_whole(path: Path, content: str | bytes) -> None:
    """Writes a file in one step, so that a reader finds the old file or the new one, never a part."""
    unfinished = path.with_name(f".{path.name}.part")
    try:
        unfinished.write_bytes(content.encode() if isinstance(content, str) else content)
        unfinished.replace(path)
    except OSError as error:
        with suppress(OSError):
            unfinished.unlink()
        remedy = "If another program has it open, close that. Then `shyfta report` writes the tables and the page."
        raise RunError(f"cannot write {path}: {error.strerror}\n  {remedy}") from error


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes one table. An apostrophe keeps a spreadsheet from taking text for a formula."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    for row in (header, *rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell for cell in row
        )
    write_whole(path, stream.getvalue())


def write_tables(tables: Mapping[str, ResultTable], folder: Path) -> None:
    """Writes each table as NAME.csv. An optional table without rows is written only to replace an earlier one."""
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        rows = list(table.rows)
        if rows or not table.is_optional or path.exists():
            write_csv(path, table.columns, rows)
