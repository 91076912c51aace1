"""Results as tidy CSV tables: a row for each observation, a column for each variable."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bridge.common.errors import RunError

_FACTORS = ("probability", "birnbaum", "fussell_vesely", "criticality", "raw", "rrw")
_ESTIMATE = ("value", "stderr", "low", "high")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_whole(path: Path, text: str) -> None:
    """A reader finds the old file or the new one, never a part."""
    unfinished = path.with_name(f".{path.name}.part")
    try:
        unfinished.write_text(text, encoding="utf-8", newline="")
        unfinished.replace(path)
    except OSError as error:
        with suppress(OSError):
            unfinished.unlink()
        remedy = "If another program has it open, close that. Then `shyfta report` writes the tables and the page."
        raise RunError(f"cannot write {path}: {error.strerror}\n  {remedy}") from error


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    stream = io.StringIO()
    writer = csv.writer(stream)
    for row in (header, *rows):  # an apostrophe keeps a spreadsheet from taking text for a formula
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell for cell in row
        )
    write_whole(path, stream.getvalue())


def write_run(run: Mapping[str, Any], folder: Path) -> None:
    sequences = run["first_failure"]["sequences"]
    tables = {
        "events": (("event", "figure", *_ESTIMATE), _figures(run["events"])),
        "curves": (("name", "figure", "t", *_ESTIMATE), _curves(run["curves"])),
        "sequences": (
            ("sequence", *_ESTIMATE),
            ((" > ".join(it["events"]), *_cells(it["probability"])) for it in sequences),
        ),
        "measures": (("measure", *_ESTIMATE), ((name, *_cells(it)) for name, it in run["measures"].items())),
        "quantiles": (
            ("measure", "level", "value"),
            ((name, *point) for name, it in run["distributions"].items() for point in it["quantiles"].items()),
        ),
        "shares": (("event", "share_of", *_ESTIMATE), _figures(run.get("importance", {}))),
        "crews": (("crew", "figure", *_ESTIMATE), _figures(run["crews"])),
        "failed_histories": (
            ("history", "time", "message"),
            ((it["history"], it["time"], it["message"]) for it in run["failures"]),
        ),
    }
    _write_tables(tables, folder)
    if uncertainty := run.get("uncertainty"):
        _write_uncertainty(uncertainty, folder)


def _write_uncertainty(uncertainty: Mapping[str, Any], folder: Path) -> None:
    drawn = uncertainty["parameters"]
    figures = uncertainty["figures"]
    draws = zip(range(uncertainty["draws"]), *drawn.values(), *(it["values"] for it in figures.values()), strict=True)
    write_csv(folder / "draws.csv", ("draw", *drawn, *figures), draws)
    influences = (
        (figure, name, it["correlation"], *_cells(it["share"] or dict.fromkeys(_ESTIMATE)))
        for figure, spread in figures.items()
        for name, it in spread["parameters"].items()
    )
    write_csv(folder / "influences.csv", ("figure", "parameter", "correlation", *_ESTIMATE), influences)


def write_sweep(sweep: Mapping[str, Any], folder: Path) -> None:
    def rows(key: str) -> Iterator[Sequence[object]]:
        for case in sweep["cases"]:
            setting = [case["label"], *(case["parameters"][name] for name in sweep["varied"])]
            yield from ((*setting, figure, *_cells(estimate)) for figure, estimate in case[key].items())

    header = ("case", *sweep["varied"], "figure", *_ESTIMATE)
    write_csv(folder / "cases.csv", header, rows("figures"))
    write_csv(folder / "differences.csv", header, rows("differences"))
    events = ((case["label"], *row) for case in sweep["cases"] for row in _figures(case["results"]["events"]))
    write_csv(folder / "events.csv", ("case", "event", "figure", *_ESTIMATE), events)


def write_solution(solution: Mapping[str, Any], folder: Path) -> None:
    sets = solution["cut_sets"]
    listed = enumerate(zip(sets["listed"], sets["probabilities"], strict=True), 1)
    tables = {
        "cut_sets": (
            ("cut_set", "order", "probability", "event"),
            ((rank, len(names), probability, name) for rank, (names, probability) in listed for name in names or [""]),
        ),
        "importance": (
            ("event", *_FACTORS),
            ((name, *(factors[key] for key in _FACTORS)) for name, factors in solution["importance"].items()),
        ),
    }
    _write_tables(tables, folder)


def write_trace(trace: Mapping[str, Any], folder: Path) -> None:
    columns = ("time", "name", "change", "cause")
    write_csv(folder / "log.csv", columns, ([entry[key] for key in columns] for entry in trace["log"]))
    write_csv(folder / "series.csv", list(trace["series"]), zip(*trace["series"].values(), strict=True))


def _write_tables(tables: Mapping[str, tuple[Sequence[str], Iterable[Sequence[object]]]], folder: Path) -> None:
    """A table without rows is written only to replace an earlier one."""
    for name, (header, rows) in tables.items():
        path = folder / f"{name}.csv"
        listed = list(rows)
        if listed or path.exists():
            write_csv(path, header, listed)


def _cells(estimate: Mapping[str, Any]) -> list[Any]:
    return [estimate[key] for key in _ESTIMATE]


def _figures(owners: Mapping[str, Any]) -> Iterator[Sequence[object]]:
    for name, figures in owners.items():
        yield from ((name, figure, *_cells(estimate)) for figure, estimate in figures.items() if estimate)


def _curves(curves: Mapping[str, Any]) -> Iterator[Sequence[object]]:
    lines = [(name, *figure) for name, event in curves["events"].items() for figure in event.items()]
    lines += [(name, "mean", band["mean"]) for name, band in (curves["measures"] | curves["recorded"]).items()]
    for name, figure, estimate in lines:
        yield from ((name, figure, *point) for point in zip(curves["t"], *_cells(estimate), strict=True))
