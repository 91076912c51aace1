"""Lays out an FMEA as tables, with the single points of failure first."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from bridge.formats.results.tables import Data, ResultTable

EXTREMES = ("low", "high", "normal_low", "normal_high")
VERDICTS = {True: "yes", False: "no", None: "undecided"}
_UNCHANGED = 1e-4  # of a variable's size: a smaller excess over the normal range may be the solver's error
_MOST_EVENTS = 30  # in one cell


def ranked(rows: Sequence[Data]) -> list[int]:
    """Returns the positions of the rows in the order of a report.

    Single points of failure come first, then undecided rows, then those that reach another gate, then those that take
    a variable out of its normal range. Within each group the most probable come first, and then the quickest.
    """

    def rank(position: int) -> tuple[object, ...]:
        row = rows[position]
        signs = [row["single_point"], row["single_point"] is None, row["reached"], abnormal(row), True]
        group = next(number for number, sign in enumerate(signs) if sign)
        delay = row["time_to_top"] if row["single_point"] else min(row["reached"].values(), default=math.inf)
        return group, -(row["probability"] or 0), float(f"{delay:.4g}")

    return sorted(range(len(rows)), key=rank)


def is_outside(extremes: Data, end: str) -> bool:
    """Says whether the "low" or the "high" of a variable lies beyond its normal range."""
    values = [extremes[key] for key in EXTREMES]
    if None in values:
        return False
    excess = extremes["normal_low"] - extremes["low"] if end == "low" else extremes["high"] - extremes["normal_high"]
    return bool(excess > _UNCHANGED * max(map(abs, values)))


def abnormal(row: Data) -> list[str]:
    """Returns the variables that leave their normal range in a row."""
    return [name for name, it in row["extremes"].items() if is_outside(it, "low") or is_outside(it, "high")]


def delays_in_words(delays: Mapping[str, float], unit: str, most: int = _MOST_EVENTS, separator: str = "; ") -> str:
    """Describes the events that follow an injection, as in `no_flow at once; too_hot after 1.5 h`."""
    words = [f"{name} after {delay:.4g} {unit}" if delay else f"{name} at once" for name, delay in delays.items()]
    return separator.join(words[:most] + [f"and {len(words) - most:,} more"] * (len(words) > most))


def normal_range(extremes: Data) -> str:
    """Describes the range of a variable in the history without failures, or gives "" if it is not known."""
    ends = (extremes["normal_low"], extremes["normal_high"])
    return "" if None in ends else " to ".join(dict.fromkeys(f"{end:.5g}" for end in ends))


def remarks_in_words(row: Data, unit: str) -> str:
    """Describes what else a reader must know about a row: an abort, further failures, or a missing probability."""
    remarks = []
    if row["aborted"]:
        when = "" if row["end"] is None else f" at t = {row['end']:.6g} {unit}"
        remarks.append(f"the history aborted{when}: {' '.join(row['abort'].split()).rstrip('.')}")
    if row["also_failed"]:
        remarks.append(f"it also fails {delays_in_words(row['also_failed'], unit)}")
    return " ".join(f"{remark[0].upper()}{remark[1:]}." for remark in (*remarks, *row["remarks"]))


def fmea_tables(fmea: Data) -> dict[str, ResultTable]:
    """Returns the FMEA with a row for each injection, and its gates and extremes as tidy tables."""
    unit = fmea["time_unit"]
    rows = [fmea["rows"][position] for position in ranked(fmea["rows"])]
    columns = ["mode", "at", "probability", "single_point", "time_to_top", "reached", "aborted"]
    columns += ["label", "effects", "remarks", *(f"{name} {key}" for name in fmea["watched"] for key in EXTREMES)]
    main = (
        (
            *(row[key] for key in columns[:5]),
            delays_in_words(row["reached"], unit),
            row["aborted"],
            row["label"],
            "; ".join(row["effects"]),
            remarks_in_words(row, unit),
            *(row["extremes"].get(name, {}).get(key) for name in fmea["watched"] for key in EXTREMES),
        )
        for row in rows
    )
    gates = ((row["mode"], row["at"], *gate) for row in rows for gate in row["reached"].items())
    extremes = (
        (row["mode"], row["at"], name, *(found[key] for key in EXTREMES))
        for row in rows
        for name, found in row["extremes"].items()
    )
    return {
        "fmea": ResultTable(columns, main),
        "reached": ResultTable(("mode", "at", "gate", "after"), gates),
        "extremes": ResultTable(("mode", "at", "variable", *EXTREMES), extremes),
    }
