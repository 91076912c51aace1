"""Writes a folder of results, with the data, its tables and its page, and draws such a folder again."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bridge.common.errors import InputError, Location
from bridge.common.text import read_text
from bridge.formats.results import tables
from bridge.formats.results.files import write_tables, write_whole
from bridge.formats.results.fmea import fmea_tables
from bridge.report.page.fmea import fmea_page
from bridge.report.page.parts import Context, Data, Page
from bridge.report.page.run import run_page
from bridge.report.page.solution import solution_page
from bridge.report.page.solved_sweep import solved_sweep_page
from bridge.report.page.sweep import sweep_page
from bridge.report.page.trace import trace_page

if TYPE_CHECKING:
    from bridge.study.study import Study

FORMAT = 1
_AGAIN = "Run the command that wrote it again."


@dataclass(frozen=True)
class _Kind:
    """Data of this kind has the key `mark`, and is kept in `stem`.json."""

    mark: str
    stem: str
    tabulate: Callable[[Data], dict[str, tables.ResultTable]]
    page: Callable[[Data, Context], Page]


_KINDS = (
    _Kind("solved", "solved_sweep", tables.solved_sweep_tables, solved_sweep_page),
    _Kind("cases", "results", tables.sweep_tables, sweep_page),
    _Kind("events", "results", tables.run_tables, run_page),
    _Kind("rows", "fmea", fmea_tables, fmea_page),
    _Kind("cut_sets", "solution", tables.solution_tables, solution_page),
    _Kind("log", "trace", tables.trace_tables, trace_page),
)
_STEMS = tuple(dict.fromkeys(["results", *(kind.stem for kind in _KINDS)]))


def write(
    data: Data, folder: Path, study: Study | None = None, trace: Data | None = None, warnings: Sequence[str] = ()
) -> Path:
    """Writes the tables and the page of a run, a sweep, an FMEA, a solution or a trace, and returns the page's path.

    What the page takes from `study` is kept in the folder. A campaign's `results.json` is its store's to write.
    A run's page also shows the `trace` of its failing history, and further `warnings`.
    """
    kind = _kind_of(data)
    if kind.stem != "results":
        write_whole(folder / f"{kind.stem}.json", json.dumps(data, allow_nan=False))
    _write_tables(kind, data, folder)
    if study:
        from bridge.report.context import context_of

        kept = {"format": FORMAT, "of": _fingerprint(data), "context": asdict(context_of(data, study, trace, warnings))}
        write_whole(_context_path(kind, folder), json.dumps(kept, allow_nan=False))
    return _write_page(kind, data, folder)


def redraw(folder: Path) -> list[Path]:
    """Writes the tables and the page of each result in the folder again, from the folder alone."""
    paths = [path for stem in _STEMS if (path := folder / f"{stem}.json").is_file()]
    if not paths:
        cause = "this folder holds no results" if folder.is_dir() else "there is no such folder"
        raise InputError(cause, Location(folder), "Name the folder that was given to --out.")
    return [_redraw(path) for path in paths]


def _redraw(path: Path) -> Path:
    data = _read(path)
    try:
        kind = _kind_of(data)
        page = _write_page(kind, data, path.parent)
        _write_tables(kind, data, path.parent)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        cause = f"these results are damaged ({type(error).__name__}: {error})"
        raise InputError(cause, Location(path), _AGAIN) from error
    return page


def _kind_of(data: Data) -> _Kind:
    for kind in _KINDS:
        if kind.mark in data:
            return kind
    raise ValueError("neither a run, a sweep, an FMEA, a solution nor a trace")


def _write_tables(kind: _Kind, data: Data, folder: Path) -> None:
    write_tables(kind.tabulate(data), folder)
    if kind.stem == "fmea":
        from bridge.report.workbook import fmea_workbook  # openpyxl takes long to import

        write_whole(folder / "fmea.xlsx", fmea_workbook(data))


def _write_page(kind: _Kind, data: Data, folder: Path) -> Path:
    """Writes `report.html`, or a page named for its kind if the folder holds a kind that comes earlier."""
    from bridge.report.page.html import render

    is_guest = any((folder / f"{stem}.json").exists() for stem in _STEMS[: _STEMS.index(kind.stem)])
    path = folder / f"{kind.stem if is_guest else 'report'}.html"
    write_whole(path, render(kind.page(data, _kept_context(kind, data, folder))))
    return path


def _context_path(kind: _Kind, folder: Path) -> Path:
    return folder / f"{kind.stem}.page.json"


def _kept_context(kind: _Kind, data: Data, folder: Path) -> Context:
    """A drawing that was coloured by other results must not be shown with these."""
    path = _context_path(kind, folder)
    kept = _read(path) if path.exists() else {}
    return Context(**kept["context"]) if kept.get("of") == _fingerprint(data) else Context()


def _fingerprint(data: Data) -> str:
    brief = {key: value for key, value in data.items() if key not in ("curves", "series", "seconds")}
    return hashlib.sha256(json.dumps(brief, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> Data:
    try:
        data = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError("this is not JSON", Location(path, getattr(error, "lineno", None)), _AGAIN) from error
    if not isinstance(data, dict) or "format" not in data:
        raise InputError("this file holds no results", Location(path), _AGAIN)
    if data["format"] != FORMAT:
        cause = f"this is format {data['format']}, and this version reads format {FORMAT}"
        raise InputError(cause, Location(path), "Use the version that wrote it.")
    return data
