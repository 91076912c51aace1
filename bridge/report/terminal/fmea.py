"""Prints an FMEA, with the single points of failure first."""

from __future__ import annotations

from bridge.analysis.injection.fmea import Fmea
from bridge.formats.results.fmea import VERDICTS, abnormal, delays_in_words, is_outside, normal_range, ranked
from bridge.formats.results.tables import Data
from bridge.formats.visible import visible
from bridge.report.terminal.parts import console, table

_MOST_ROWS = 40
_MOST_NAMES = 10
_MOST_IN_A_CELL = 3


def print_fmea(fmea: Fmea) -> None:
    """Prints the single points of failure, and then a row for each injection."""
    data = fmea.to_json()
    rows = [data["rows"][position] for position in ranked(data["rows"])]
    unit = fmea.time_unit
    out = console()
    out.print(visible(_answer(fmea)), style="bold")
    times = ", ".join(f"{time:.6g}" for time in fmea.at)
    out.print(
        f"Each mode was injected alone at {times} {unit} of a mission of {fmea.mission:.6g} {unit}, without repair.\n"
    )
    columns = {
        "mode": [row["mode"] for row in rows],
        f"at ({unit})": [f"{row['at']:.6g}" if len(fmea.at) > 1 else "" for row in rows],
        "probability": ["-" if row["probability"] is None else f"{row['probability']:.3g}" for row in rows],
        "single point": [VERDICTS[row["single_point"]] for row in rows],
        "gates reached": [_gates(row, fmea.top, unit) for row in rows],
        "outside the normal range": [_excursions(row) for row in rows],
    }
    shown = {heading: cells[:_MOST_ROWS] for heading, cells in columns.items() if any(cells)}
    out.print(table(list(shown), zip(*shown.values(), strict=True)))
    if len(rows) > _MOST_ROWS:
        out.print(f"\n{len(rows) - _MOST_ROWS:,} more rows are in --json and --out.", style="dim")


def _answer(fmea: Fmea) -> str:
    names = fmea.single_points
    modes = {row.mode for row in fmea.rows}
    undecided = {row.mode for row in fmea.rows if row.single_point is None} - set(names)
    listed = ", ".join(names[:_MOST_NAMES]) + (f" and {len(names) - _MOST_NAMES:,} more" if names[_MOST_NAMES:] else "")
    answer = f"Single points of failure for {fmea.top}: {len(names):,} of {len(modes):,} modes"
    return answer + (f" ({listed})" if names else "") + (f"; {len(undecided):,} undecided" if undecided else "")


def _gates(row: Data, top: str, unit: str) -> str:
    reached = dict(sorted(row["reached"].items(), key=lambda gate: gate[0] != top))
    lines = [delays_in_words({name: delay}, unit) for name, delay in reached.items()]
    return "\n".join(_first_few(lines) + ["(aborted)"] * row["aborted"])


def _excursions(row: Data) -> str:
    lines = []
    for name in abnormal(row):
        found = row["extremes"][name]
        ends = [
            f"{word} {found[end]:.5g}"
            for end, word in (("low", "down to"), ("high", "up to"))
            if is_outside(found, end)
        ]
        lines.append(f"{name} {' and '.join(ends)} (normal {normal_range(found)})")
    return "\n".join(_first_few(lines))


def _first_few(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_IN_A_CELL
    return [*lines[:_MOST_IN_A_CELL], f"and {more:,} more"] if more > 1 else lines
