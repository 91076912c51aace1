"""Builds Plotly figures as plain data."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from bridge.formats.visible import visible
from bridge.report.page.parts import Data

Series = dict[str, Any]

# Told apart with any colour vision.
COLOURS = ("#1f5fa8", "#d55e00", "#009e73", "#b8579a", "#c99700", "#56a8d8", "#5b6470")
BLUE = COLOURS[0]
RED = "#c2402f"
GREY = COLOURS[-1]
HEIGHT = 300
LOGARITHMIC = {"type": "log", "minorloglabels": "complete"}
_LONGEST_LABEL = 36


def text(words: str, longest: int = _LONGEST_LABEL) -> str:
    """Escapes and shortens a user's words, because Plotly reads tags in any text."""
    words = visible(words)
    return html.escape(words if len(words) <= longest else words[: longest - 1] + "…", quote=False)


def axis(title: str = "", /, **more: Any) -> Data:
    """Returns the layout of an axis. `more` adds to it."""
    style = {"gridcolor": "#e9edf2", "zeroline": False, "ticklabelstandoff": 4, "exponentformat": "e", "minexponent": 5}
    return {"title": {"text": text(title, 60), "standoff": 10}, **style, **more}


def time_axis(unit: str, **more: Any) -> Data:
    """Returns the layout of a time axis."""
    return axis(f"time ({unit})", **more)


def figure(series: Sequence[Series], x: Data, y: Data, **more: Any) -> Data:
    """Returns a whole figure. `more` adds to its layout."""
    layout = {
        "height": HEIGHT,
        "margin": {"l": 76, "r": 20, "t": 24, "b": 48},
        "font": {"family": "system-ui, Helvetica, Arial, sans-serif", "size": 12, "color": "#3c4858"},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": sum(it.get("showlegend", True) for it in series) > 1,
        "hovermode": "x unified",
    }
    return {"data": series, "layout": {**layout, "xaxis": x, "yaxis": y, **more}}


def line(name: str, x: Sequence[float], y: Sequence[float | None], colour: str = BLUE, **more: Any) -> Series:
    """Returns a series that is drawn as a line."""
    style = {"mode": "lines", "line": {"color": colour, "width": 2}, "yhoverformat": ".5~g"}
    return {"name": text(name), "legendgroup": text(name, 1000), "x": x, "y": y, **style, **more}


def band(name: str, x: Sequence[float], low: Sequence[float], high: Sequence[float], colour: str) -> list[Series]:
    """Returns a shaded band, which is hidden and shown with the line of the same name."""
    edge: Series = {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    return [line(name, x, low, **edge), line(name, x, high, **edge, fill="tonexty", fillcolor=f"{colour}30")]


def curve(name: str, x: Sequence[float], found: Data, colour: str) -> list[Series]:
    """Returns an estimate's line, in its 95% band."""
    return [*band(name, x, found["low"], found["high"], colour), line(name, x, found["value"], colour)]


def points(name: str, estimates: Sequence[tuple[float, Data]], colour: str) -> Series:
    """Returns estimates at given places, joined by a line, with their 95% intervals as bars."""
    x, found = zip(*sorted(estimates, key=lambda point: point[0]), strict=True)
    above, below = (
        [None if it[end] is None else abs(it[end] - it["value"]) for it in found] for end in ("high", "low")
    )
    bars = {"array": above, "arrayminus": below, "symmetric": False, "thickness": 1.3, "width": 4}
    return line(name, x, [it["value"] for it in found], colour, mode="lines+markers", error_y=bars)


def curves(x: Sequence[float], estimates: Mapping[str, Data]) -> list[Series]:
    """Returns a line and a band for each estimate, for as many as there are colours."""
    coloured = zip(estimates.items(), COLOURS, strict=False)
    return [series for (name, found), colour in coloured for series in curve(name, x, found, colour)]


def histogram(edges: Sequence[float], counts: Sequence[float]) -> Series:
    """Returns bars, each of which is a share of the total count."""
    total = sum(counts) or 1
    return {
        "type": "bar",
        "x": [(left + right) / 2 for left, right in pairwise(edges)],
        "y": [count / total for count in counts],
        "width": [right - left for left, right in pairwise(edges)],
        "marker": {"color": f"{BLUE}b0", "line": {"color": "white", "width": 1}},
        "hovertemplate": "%{y:.3~%}<extra></extra>",
    }


def upright(x: float, colour: str, label: str = "", width: float = 1.5, lines_down: int = 0) -> Data:
    """Returns a dotted line from the bottom of a chart to its top. Its label stands `lines_down` from the top."""
    place = {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    words = {
        "text": " <br>" * lines_down + text(label),
        "textposition": "end",
        "textangle": 0,
        "xanchor": "left",
        "yanchor": "top",
    }
    style = {"color": colour, "width": width, "dash": "dot"}
    return {**place, "line": style, "label": words | {"font": {"color": colour}}}
