"""Defines the parts of a page. All text in these parts is plain text."""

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
    """The context is what a page takes from the study.

    `causes` are the inputs of the top event, `tree` is its drawing as SVG, and `trace` is a failing history.
    """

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
    """A cell is one entry of a table. `style` is a class of the style sheet, and `bar` a length from 0 to 1."""

    text: str
    note: str = ""
    style: str = ""
    bar: float | None = None


@dataclass(frozen=True)
class Card:
    """A card shows one of the figures at the head of a page."""

    title: str
    figure: Cell


@dataclass(frozen=True)
class Table:
    """A table has headings, rows of cells, and a note beneath it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """A chart holds Plotly's `data` and `layout` in `figure`. Charts that are not wide stand two to a row."""

    title: str
    figure: Data
    is_wide: bool = False


@dataclass(frozen=True)
class Drawing:
    """A drawing is an SVG picture that can be moved and zoomed."""

    svg: str


Part = Table | Chart | Drawing


@dataclass(frozen=True)
class Section:
    """A section has a title, a sentence that introduces it, and parts."""

    title: str
    lead: str
    parts: Sequence[Part | None]


@dataclass(frozen=True)
class Page:
    """A page has its answer in `cards`, the `warnings` that qualify the answer, and sections.

    A section without parts is left out.
    """

    kind: str
    title: str
    facts: Sequence[str]
    cards: Sequence[Card]
    warnings: Sequence[str]
    sections: Sequence[Section | None]


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], whole: str = "the JSON file") -> Table | None:
    """Returns a table of cells or plain text, or None without rows. A long table says that `whole` has the rest."""
    first = [[it if isinstance(it, Cell) else Cell(str(it)) for it in row] for row in islice(rows, MOST_ROWS + 1)]
    note = f"These are the first {MOST_ROWS} rows; {whole} has them all." if len(first) > MOST_ROWS else ""
    return Table(headings, first[:MOST_ROWS], note) if first else None


def number(value: float | str | None, digits: int = 4, bar: float | None = None) -> Cell:
    """Formats a number. JSON holds an undefined number as null, and an infinite one as "Infinity"."""
    if value is None:
        return Cell("\N{EN DASH}", style="number")
    size = abs(float(value))
    text = f"{value:.0f}" if 10**digits <= size < 1e12 else f"{float(value):.{digits}g}".replace("inf", "∞")
    return Cell(text, style="number", bar=bar)


def estimate(found: Data | None, bar: float | None = None) -> Cell:
    """Formats an estimate, with its interval as the note."""
    if not found or found["value"] is None:
        return number(None)
    if found["low"] is None or found["high"] is None:
        return Cell(number(found["value"]).text, "no interval", "number", bar)
    if not (digits := rounded(found["value"], found["low"], found["high"])):
        return number(found["value"], 7, bar)
    value, low, high = digits
    return Cell(value, f"{low} to {high}", "number", bar)


def share_of(found: Data | None) -> Cell:
    """Formats an estimate between 0 and 1, with a bar."""
    return estimate(found, share(found["value"] or 0, 1) if found else None)


def named(name: str, context: Context) -> Cell:
    """Formats a name, with its label as the note."""
    return Cell(name, context.labels.get(name, ""), "name")


def share(part: float, whole: float) -> float:
    """Returns the length of a bar, from 0 to 1."""
    return min(max(part / whole, 0.0), 1.0) if whole else 0.0
