"""What a page is made of. All text in these parts is plain text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from bridge.report.digits import rounded

Data = Mapping[str, Any]

MOST_ROWS = 500
QUANTILES = {"0.05": "5%", "0.5": "Median", "0.95": "95%"}


@dataclass(frozen=True)
class Context:
    """What a page takes from the study. `causes` are the top's inputs, `tree` is SVG, `trace` a failing history."""

    name: str | None = None
    top: str | None = None
    causes: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    provenance: Data = field(default_factory=dict)
    tree: str | None = None
    is_whole_tree: bool = True
    trace: Data | None = None


@dataclass(frozen=True)
class Cell:
    """`style` is a class of the style sheet. `bar` is a length from 0 to 1."""

    text: str
    note: str = ""
    style: str = ""
    bar: float | None = None


@dataclass(frozen=True)
class Card:
    """One of the figures that head a page."""

    title: str
    figure: Cell


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """`figure` is Plotly's `data` and `layout`. Charts that are not wide stand two to a row."""

    title: str
    figure: Data
    is_wide: bool = False


@dataclass(frozen=True)
class Drawing:
    svg: str


Part = Table | Chart | Drawing


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    parts: Sequence[Part | None]


@dataclass(frozen=True)
class Page:
    """`warnings` say why the answer is less than it seems. A section without parts is left out."""

    kind: str
    title: str
    facts: Sequence[str]
    cards: Sequence[Card]
    warnings: Sequence[str]
    sections: Sequence[Section | None]


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], whole: str = "the JSON file") -> Table | None:
    """Of cells or plain text; None without rows. A long table is cut short, and says that `whole` has the rest."""
    first = [[it if isinstance(it, Cell) else Cell(str(it)) for it in row] for row in islice(rows, MOST_ROWS + 1)]
    note = f"These are the first {MOST_ROWS} rows; {whole} has them all." if len(first) > MOST_ROWS else ""
    return Table(headings, first[:MOST_ROWS], note) if first else None


def number(value: float | str | None, digits: int = 4, bar: float | None = None) -> Cell:
    """JSON holds an undefined number as null, and an infinite one as "Infinity"."""
    if value is None:
        return Cell("\N{EN DASH}", style="number")
    size = abs(float(value))
    text = f"{value:.0f}" if 10**digits <= size < 1e12 else f"{float(value):.{digits}g}".replace("inf", "∞")
    return Cell(text, style="number", bar=bar)


def estimate(found: Data | None, bar: float | None = None) -> Cell:
    """The value, with its interval as the note."""
    if not found or found["value"] is None:
        return number(None)
    if found["low"] is None or found["high"] is None:
        return Cell(number(found["value"]).text, "no interval", "number", bar)
    if not (digits := rounded(found["value"], found["low"], found["high"])):
        return number(found["value"], 7, bar)
    value, low, high = digits
    return Cell(value, f"{low} to {high}", "number", bar)


def share_of(found: Data | None) -> Cell:
    """An estimate between 0 and 1, with its bar."""
    return estimate(found, share(found["value"] or 0, 1) if found else None)


def named(name: str, context: Context) -> Cell:
    return Cell(name, context.labels.get(name, ""), "name")


def share(part: float, whole: float) -> float:
    """The length of a bar."""
    return min(max(part / whole, 0.0), 1.0) if whole else 0.0
