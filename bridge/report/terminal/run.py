"""Prints the results of a Monte Carlo run."""

from __future__ import annotations

from rich.table import Table

from bridge.analysis.results import Rare, Results, Stopping, Uncertainty
from bridge.report.terminal.parts import console, table, with_interval
from bridge.study.study import Study

_MOST_EVENTS = 40
_SHOWN_SEQUENCES = 5
_MOST_ROWS = 10
_SHOWN_PARAMETERS = 3
_ENDINGS = {
    "histories": "Ran all the histories asked for",
    "precision": "Stopped at the precision asked for",
    "time": "Stopped at the time limit",
    "interrupt": "Interrupted",
}


def print_results(results: Results, study: Study) -> None:
    out = console()
    unit = results.time_unit
    top = results.events[results.top]
    title = f"{results.name}: " if results.name else ""
    out.print(f"{title}{results.histories:,} histories of {results.mission:g} {unit}, seed {results.seed}")
    out.print(f"P({results.top} by {results.mission:g} {unit}) = {with_interval(top.unreliability)}", style="bold")
    for drawn in filter(None, (_events(results, study), _measures(results), _crews(results), _sequences(results))):
        out.print()
        out.print(drawn)
    out.print()
    if len(results.events) > _MOST_EVENTS:
        out.print(f"{len(results.events) - _MOST_EVENTS:,} more events are in --json and --out.", style="dim")
    seconds = results.seconds
    out.print(
        f"95% intervals in brackets. {seconds['setup']:.1f} s to set up, {seconds['simulation']:.1f} s to simulate.",
        style="dim",
    )


def _events(results: Results, study: Study) -> Table:
    events = results.events
    names = list(dict.fromkeys([results.top, *study.gates, *events]))[:_MOST_EVENTS]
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


def ending(stopping: Stopping) -> str:
    if stopping.reached is None:
        return f"{_ENDINGS[stopping.reason]}; {stopping.figure} is 0 so far."
    half_width = f"{100 * stopping.reached:.3g}% of its value" if stopping.relative else f"{stopping.reached:.3g}"
    known = f"{stopping.figure} is known to within {half_width}, at {100 * stopping.confidence:g}% confidence"
    return f"{_ENDINGS[stopping.reason]}: {known}."


def rare_method(rare: Rare) -> str:
    pilot = f"a pilot of {rare.pilot_histories:,} histories"
    if rare.method == "plain":
        return f"Sampled plainly: {pilot} found the top not rare."
    gain = f"; plain sampling would need {rare.gain:.2g} times the histories" if rare.gain else ""
    return f"{rare.method.capitalize()}, after {pilot}: effective sample size {rare.effective_hits:,.0f} hits{gain}."


def print_campaign(results: Results) -> None:
    """What follows the results themselves."""
    out = console()
    out.print(ending(results.stopping), style="dim")
    if results.rare:
        out.print(rare_method(results.rare), style="dim")
    for drawn in filter(None, (_ways(results), _importance(results), _uncertainty(results.uncertainty, results.top))):
        out.print()
        out.print(drawn)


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
    headings = [f"behind {results.top}", "share of its failures", "share of its downtime"]
    return table(headings, rows[:_MOST_ROWS]) if rows else None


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
