"""Makes the console, the tables and the numbers that all terminal output uses."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.analysis.statistics.estimates import Estimate
from bridge.report.digits import rounded

_UNWRAPPED_WIDTH = 240


def console() -> Console:
    """Returns a console that never reads users' text as markup, and writes whole lines to a pipe."""
    plain = Console(markup=False, emoji=False, highlight=False)
    if not plain.is_terminal:
        plain.width = _UNWRAPPED_WIDTH
    return plain


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], bold: str | None = None) -> Table:
    """Returns a plain table. The row whose first cell is `bold` is emphasised."""
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        drawn.add_column(Text(heading), overflow="fold")
    for row in rows:
        drawn.add_row(*map(Text, row), style="bold" if row[0] == bold else None)
    return drawn


def with_interval(estimate: Estimate[float] | None) -> str:
    """Formats a value and its interval, to the digits that the interval's width supports."""
    if estimate is None or math.isnan(estimate.value):
        return "-"
    if not (digits := rounded(estimate.value, estimate.low, estimate.high)):
        return f"{estimate.value:.7g}"
    value, low, high = digits
    return f"{value} [{low}, {high}]"
