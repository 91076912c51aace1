"""Results and traces as tables on a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.analysis.results import Results
from bridge.analysis.statistics.estimates import Estimate
from bridge.analysis.trace.trace import Trace
from bridge.report.digits import rounded
from bridge.study.study import Study

_MOST_ROWS = 40
_SHOWN_SEQUENCES = 5
_UNWRAPPED_WIDTH = 240


def console() -> Console:
    """Users' text is never markup, and a pipe gets whole lines."""
    plain = Console(markup=False, emoji=False, highlight=False)
    if not plain.is_terminal:
        plain.width = _UNWRAPPED_WIDTH
    return plain


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], bold: str | None = None) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        drawn.add_column(Text(heading), overflow="fold")
    for row in rows:
        drawn.add_row(*map(Text, row), style="bold" if row[0] == bold else None)
    return drawn


def with_interval(estimate: Estimate[float] | None) -> str:
    """The value and its interval, to the digits that the interval's width supports."""
    if estimate is None or math.isnan(estimate.value):
        return "-"
    if not (digits := rounded(estimate.value, estimate.low, estimate.high)):
        return f"{estimate.value:.7g}"
    value, low, high = digits
    return f"{value} [{low}, {high}]"


def print_results(results: Results, study: Study) -> None:
    out, unit, top = console(), results.time_unit, results.events[results.top]
    title = f"{results.name}: " if results.name else ""
    out.print(f"{title}{results.histories:,} histories of {results.mission:g} {unit}, seed {results.seed}")
    out.print(f"P({results.top} by {results.mission:g} {unit}) = {with_interval(top.unreliability)}", style="bold")
    for drawn in filter(None, (_events(results, study), _measures(results), _crews(results), _sequences(results))):
        out.print()
        out.print(drawn)
    out.print()
    if len(results.events) > _MOST_ROWS:
        out.print(f"{len(results.events) - _MOST_ROWS:,} more events are in --json and --out.", style="dim")
    seconds = results.seconds
    out.print(
        f"95% intervals in brackets. {seconds['setup']:.1f} s to set up, {seconds['simulation']:.1f} s to simulate.",
        style="dim",
    )


def _events(results: Results, study: Study) -> Table:
    events = results.events
    names = list(dict.fromkeys([results.top, *study.gates, *events]))[:_MOST_ROWS]
    figures = {"unreliability": "unreliability", "mean_unavailability": "share of time down"}
    if any(event.unavailability.value != event.unreliability.value for event in events.values()):
        figures |= {"unavailability": "down at the end", "failures": "failures"}
    rows = [[name, *(with_interval(getattr(events[name], figure)) for figure in figures)] for name in names]
    return table(["event", *figures.values()], rows, bold=results.top)


def _measures(results: Results) -> Table | None:
    rows = []
    for name, mean in results.measures.items():
        spread = results.distributions[name]
        above = f"> {spread.threshold:g}: {with_interval(spread.above_threshold)}" if spread.above_threshold else ""
        rows.append(
            [name, with_interval(mean), *(f"{spread.quantiles[at]:.5g}" for at in ("0.05", "0.5", "0.95")), above]
        )
    last = "chance" if any(row[-1] for row in rows) else ""
    return table(["measure", "mean", "5%", "median", "95%", last], rows) if rows else None


def _crews(results: Results) -> Table | None:
    rows = [
        [name, *map(with_interval, (crew.load, crew.jobs, crew.waiting_time))] for name, crew in results.crews.items()
    ]
    return table(["crew", "load", "jobs", f"wait ({results.time_unit})"], rows) if rows else None


def _sequences(results: Results) -> Table | None:
    sequences = results.first_failure.sequences[:_SHOWN_SEQUENCES]
    rows = [[" > ".join(it.events) or "from the start", with_interval(it.probability)] for it in sequences]
    return table([f"likeliest ways to {results.top}", "probability"], rows) if rows else None


def print_trace(trace: Trace) -> None:
    out, unit = console(), trace.time_unit
    out.print(f"History {trace.history}, seed {trace.seed}\n")
    rows = [[f"{entry.time:.6f}", entry.name, entry.change, entry.cause] for entry in trace.log]
    out.print(table([f"time ({unit})", "name", "change", "cause"], rows) if rows else "Nothing failed.")
    reason = f"at {', '.join(trace.stopped_by)}" if trace.stopped_by else "with the mission"
    out.print(f"\n{'It aborted' if trace.failure else f'It ended {reason}'}, at {trace.end:.6f} {unit}.")
    for name, values in trace.series.items():
        if name != "t" and len(values):
            out.print(f"  {name} = {values[-1]:.7g}")
