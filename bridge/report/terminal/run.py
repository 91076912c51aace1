"""Prints the results of a Monte Carlo run."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

from rich.table import Table

from bridge.analysis.results import Rare, Results, Stopping, Uncertainty
from bridge.report.terminal.parts import console, table, with_interval
from bridge.study.study import Study

_ALL_EVENTS_UP_TO = 15
_SHOWN_CAUSES = 5
_MOST_ROWS = 10
_SHOWN_PARAMETERS = 3
_ENDINGS = {
    "histories": "Ran all the histories asked for",
    "precision": "Stopped at the precision asked for",
    "time": "Stopped at the time limit",
    "interrupt": "Interrupted",
}
_AFTER_A_STOP = "What is down at `stop_at` counts as down until the mission ends. For an availability, remove that key."


def print_results(results: Results, study: Study) -> None:
    """Prints the answer, and then the first rows of each table."""
    out = console()
    out.print(_answer(results), style="bold")
    for line in _about_the_run(results):
        out.print(line)
    shown = _events_to_show(results, study)
    tables = (
        _ways(results),
        _events(results, shown),
        _measures(results),
        _uncertainty(results.uncertainty, results.top),
        _sequences(results),
        _importance(results),
        _crews(results),
    )
    for drawn in filter(None, tables):
        out.print()
        out.print(drawn)
    out.print()
    if _ended_as_usual(results.stopping):
        out.print(_ending(results.stopping), style="dim")
    seconds = results.seconds
    timing = f"It took {seconds['setup']:.1f} s to set up and {seconds['simulation']:.1f} s to simulate."
    out.print(f"Brackets hold 95% confidence intervals. {timing}", style="dim")
    if results.shortcuts and results.shortcuts.used:
        share = results.shortcuts.simulated_share
        out.print(f"With shortcuts, the physics was simulated for {share:.1%} of the histories' time.", style="dim")
    if study.stop_at and any(mode.repair for mode in study.names.modes.values()):
        out.print(_AFTER_A_STOP, style="dim")
    if len(shown) < len(results.events):
        out.print(f"These are {len(shown)} of {len(results.events):,} events. --out DIR reports all.", style="dim")


def _answer(results: Results) -> str:
    top = results.events[results.top]
    lines = [f"P({results.top} by {results.mission:g} {results.time_unit}) = {with_interval(top.unreliability)}"]
    if top.unavailability.value != top.unreliability.value:
        lines.append(f"Mean unavailability = {with_interval(top.mean_unavailability)}")
    return "\n".join(lines)


def _about_the_run(results: Results) -> Iterator[str]:
    title = f"{results.name}: " if results.name else ""
    aborted = f", of which {results.aborted_histories:,} aborted" if results.aborted_histories else ""
    yield f"{title}{results.histories:,} histories with seed {results.seed}{aborted}."
    if not results.events[results.top].unreliability.value:
        advice = "" if results.rare else " For a rare event, add --rare."
        yield f"The top event occurred in no history, so read the upper end of the interval.{advice}"
    if not _ended_as_usual(results.stopping):
        yield _ending(results.stopping)
    if results.rare:
        yield _rare_method(results.rare)
    if results.warm_up:
        yield f"Shares of time, counts and integrals leave out the warm-up of {results.warm_up:g} {results.time_unit}."


def _events_to_show(results: Results, study: Study) -> list[str]:
    """Chooses all events of a small study. Of a large one, those nearest to the top event and the likeliest lead."""
    events = results.events
    if len(events) <= _ALL_EVENTS_UP_TO:
        return list(dict.fromkeys([results.top, *study.gates, *events]))
    inputs = study.gates[results.top].inputs if results.top in study.gates else ()

    def rank(name: str) -> tuple[bool, bool, bool, float]:
        return name != results.top, name not in inputs, name not in study.gates, -events[name].unreliability.value

    return heapq.nsmallest(_MOST_ROWS, events, key=rank)


def _events(results: Results, names: list[str]) -> Table:
    events = results.events
    figures = {"unreliability": "unreliability", "mean_unavailability": "mean unavailability"}
    if any(events[name].unavailability.value != events[name].unreliability.value for name in names):
        figures |= {"failures": "failures in a mission"}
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
    headings = ["measure", "mean", "5%", "median", "95%"] + ["probability"] * any(row[-1] for row in rows)
    return table(headings, [row[: len(headings)] for row in rows]) if rows else None


def _crews(results: Results) -> Table | None:
    rows = [
        [name, *map(with_interval, (crew.load, crew.jobs, crew.waiting_time))] for name, crew in results.crews.items()
    ]
    return table(["crew", "load", "jobs", f"wait ({results.time_unit})"], rows) if rows else None


def _sequences(results: Results) -> Table | None:
    sequences = results.first_failure.sequences[:_SHOWN_CAUSES]
    rows = [[" > ".join(it.events) or "from the start", with_interval(it.probability)] for it in sequences]
    return table([f"likeliest sequences to {results.top}", "probability"], rows) if rows else None


def _ended_as_usual(stopping: Stopping) -> bool:
    return stopping.reason == "histories" and not stopping.precision


def _ending(stopping: Stopping) -> str:
    if stopping.reached is None:
        return f"{_ENDINGS[stopping.reason]}; {stopping.figure} is 0 so far."
    half_width = f"{100 * stopping.reached:.3g}% of its value" if stopping.relative else f"{stopping.reached:.3g}"
    known = f"{stopping.figure} is known to within {half_width}, at {100 * stopping.confidence:g}% confidence"
    return f"{_ENDINGS[stopping.reason]}: {known}."


def _rare_method(rare: Rare) -> str:
    pilot = f"a pilot of {rare.pilot_histories:,} histories"
    if rare.method == "plain":
        return f"Plain sampling was used, since {pilot} found that the top event is not rare."
    gain = f"; plain sampling would need {rare.gain:.2g} times the histories" if rare.gain else ""
    return f"{rare.method.capitalize()}, after {pilot}: the run has {rare.effective_hits:,.0f} effective hits{gain}."


def _ways(results: Results) -> Table | None:
    ways = results.rare.ways if results.rare else ()
    rows = [[it.name, with_interval(it.probability), f"{it.effective_hits:,.0f}", it.status] for it in ways]
    if len(rows) > _MOST_ROWS + 1:
        rows[_MOST_ROWS:] = [[f"and {len(rows) - _MOST_ROWS} more", "", "", ""]]
    return table([f"way to {results.top}", "probability", "effective hits", "status"], rows) if len(rows) > 1 else None


def _importance(results: Results) -> Table | None:
    rows = [
        [name, with_interval(shares.failures), with_interval(shares.downtime)]
        for name, shares in results.importance.items()
        if shares.failures.value
    ]
    headings = [f"main contributors to {results.top}", "share of its failures", "share of its downtime"]
    return table(headings, rows[:_SHOWN_CAUSES]) if len(rows) > 1 else None


def _uncertainty(uncertainty: Uncertainty | None, top: str) -> Table | None:
    if uncertainty is None:
        return None
    rows = []
    for name, spread in uncertainty.figures.items():
        if name not in (f"{top}.unavailability", f"{top}.failures"):
            shares = [f"{key} {it.share.value:.0%}" for key, it in spread.parameters.items() if it.share]
            numbers = (spread.quantiles["0.05"], spread.quantiles["0.95"], spread.sampling_std)
            low, high, noise = (f"{number:.3g}" for number in numbers)
            mean = with_interval(spread.mean)
            std = with_interval(spread.std)
            rows.append([name, mean, std, f"{low} to {high}", noise, ", ".join(shares[:_SHOWN_PARAMETERS])])
    title = f"over {uncertainty.draws:,} draws"
    return table([title, "mean", "std due to parameters", "5% to 95%", "sampling std", "share of variance"], rows)
