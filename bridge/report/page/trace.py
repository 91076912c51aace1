"""Builds the page of one history."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from bridge.report.page import charts
from bridge.report.page.common import provenance_section, warnings_section
from bridge.report.page.parts import Card, Cell, Chart, Context, Data, Page, Section, Table, number, table

MOST_PANELS = 8
MOST_LANES = 24
MOST_MARKS = 40
MOST_POINTS = 4000
_PANEL = 130  # pixels
_LANE = 22  # pixels
_GAP = 30  # pixels
_MARGINS = 72  # pixels

Outages = dict[str, list[tuple[float, float, str]]]
"""For each event, the start, the end and the cause of each time down."""


def trace_page(trace: Data, context: Context) -> Page:
    """Returns the page of a trace, from its JSON data."""
    aborted = [f"This history aborted: {trace['failure']}"] if trace["failure"] else []
    return Page(
        kind="One history",
        title=context.name or f"History {trace['history']}",
        facts=[f"history {trace['history']}", f"seed {trace['seed']}", f"{len(trace['log']):,} changes"],
        cards=list(_cards(trace, context)),
        warnings=aborted,
        sections=[
            Section("Trajectories", "", [history_chart(trace, context.top)]),
            Section("Log", "Within an instant, causes come before effects.", [log_table(trace, "log.csv")]),
            warnings_section(context.warnings),
            provenance_section(context.provenance, context),
        ],
    )


def _cards(trace: Data, context: Context) -> Iterator[Card]:
    unit = trace["time_unit"]
    if context.top:
        outages = _outages(trace).get(context.top)
        answer = f"at {outages[0][0]:.6g} {unit}" if outages else "never"
        yield Card(f"“{context.top}” first occurred", Cell(answer))
    reason = f"stopped by {', '.join(trace['stopped_by'])}" if trace["stopped_by"] else "with the mission"
    yield Card("The history ended", Cell(f"at {trace['end']:.6g} {unit}", "aborted" if trace["failure"] else reason))
    for name, value in trace["measures"].items():
        yield Card(context.labels.get(name, name), number(value, 6))


def log_table(trace: Data, whole: str) -> Table | None:
    """Lists the changes in a history. `whole` says where a long log can be read in full."""
    rows = (
        [number(it["time"], 8), Cell(it["name"], style="name"), _change(it["change"]), it["cause"]]
        for it in trace["log"]
    )
    return table([f"Time ({trace['time_unit']})", "Name", "Change", "Cause"], rows, whole)


def _change(change: str) -> Cell:
    return Cell(change, style=change if change in ("down", "up") else "")


def history_chart(trace: Data, top: str | None) -> Chart | None:
    """Plots a panel for each value, above a lane for each event that occurred, on one time axis."""
    names = [name for name in trace["series"] if name != "t"]
    outages = _outages(trace)
    if not names and not outages:
        return None
    lanes = sorted(sorted(outages, key=lambda name: name != top)[:MOST_LANES], key=list(outages).index)
    title = "Dotted lines mark failures, and red bars the time down"
    if len(names) > MOST_PANELS or len(outages) > MOST_LANES:
        title += f" (the first {MOST_PANELS} values and {MOST_LANES} events at most)"
    figure = _history_figure(trace, names[:MOST_PANELS], {name: outages[name] for name in lanes}, top)
    return Chart(title if outages else "Nothing failed", figure, is_wide=True)


def _history_figure(trace: Data, names: list[str], outages: Outages, top: str | None) -> Data:
    lanes_height = _LANE * len(outages)
    height = lanes_height + (_PANEL + _GAP) * len(names)
    series = [_lane(lane, name, spans) for lane, (name, spans) in enumerate(outages.items())]
    panels: dict[str, Any] = {"annotations": []}
    for at, name in enumerate(names):
        upper = height - _GAP * 0.7 - at * (_PANEL + _GAP)
        panel = at + 2
        points = thinned(trace["series"]["t"], trace["series"][name])
        series.append(charts.line(name, *points, yaxis=f"y{panel}"))
        panels[f"yaxis{panel}"] = charts.axis(domain=[(upper - _PANEL) / height, upper / height])
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": upper / height, "yanchor": "bottom"}
        panels["annotations"].append({"text": f"<b>{charts.text(name, 90)}</b>", "showarrow": False, **place})
    ticks = {"tickvals": list(range(len(outages))), "ticktext": list(map(charts.text, outages))}
    place = {"domain": [0, max(lanes_height, 1) / height], "range": [len(outages) - 0.5, -0.5]}
    end = trace["end"] or 1
    return charts.figure(
        series,
        charts.time_axis(trace["time_unit"], range=[-0.01 * end, 1.01 * end]),
        charts.axis(automargin=True, fixedrange=True, visible=bool(outages), **ticks, **place),
        **panels,
        shapes=_marks(outages, top),
        height=height + _MARGINS,
        showlegend=False,
        hovermode="closest",
    )


def _outages(trace: Data) -> Outages:
    outages: Outages = {}
    for entry in trace["log"]:
        if entry["change"] == "down":
            outages.setdefault(entry["name"], []).append((entry["time"], trace["end"], entry["cause"]))
        elif entry["change"] == "up":
            start, _, cause = outages[entry["name"]].pop()
            outages[entry["name"]].append((start, entry["time"], cause))
    return outages


def _lane(lane: int, name: str, spans: list[tuple[float, float, str]]) -> charts.Series:
    """Draws the outages of one event. A tick at each end keeps the shortest visible."""
    told = [f"{charts.text(name, 90)}: down from {a:.6g} to {b:.6g}<br>{charts.text(why, 90)}" for a, b, why in spans]
    return {
        "x": [time for start, end, _ in spans for time in (start, end, None)],
        "y": [lane] * (3 * len(spans)),
        "hovertext": [words for words in told for _ in range(3)],
        "hoverinfo": "text",
        "mode": "lines+markers",
        "line": {"color": charts.RED, "width": 10},
        "marker": {"symbol": "line-ns-open", "size": 10, "line": {"width": 3}},
    }


def _marks(outages: Outages, top: str | None) -> list[Data]:
    """Draws a line at each failure, or only at those of the top event if there are many."""
    of_top = [start for start, _, _ in outages.get(top or "", [])][:MOST_MARKS]
    others = sorted({start for spans in outages.values() for start, _, _ in spans} - set(of_top))
    marks = [charts.upright(time, charts.GREY, width=1) for time in others] if len(others) <= MOST_MARKS else []
    return marks + [charts.upright(time, charts.RED) for time in of_top]


def thinned(times: Sequence[float], values: Sequence[float]) -> tuple[list[float], list[float]]:
    """Reduces a series to about MOST_POINTS. It keeps the extremes of each stretch, so that no peak is lost."""
    stretch = 4 * len(times) // MOST_POINTS + 1
    kept = set()
    for start in range(0, len(times), stretch):
        points = range(start, min(start + stretch, len(times)))
        known = [at for at in points if values[at] is not None] or [start]
        kept |= {points[0], points[-1], min(known, key=values.__getitem__), max(known, key=values.__getitem__)}
    return [times[at] for at in sorted(kept)], [values[at] for at in sorted(kept)]
