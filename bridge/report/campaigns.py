"""On a terminal: why a campaign ended, what matters in it, and sweeps."""

from __future__ import annotations

from rich.table import Table

from bridge.analysis.results import Rare, Results, Stopping, Uncertainty
from bridge.analysis.sweep.sweep import Sweep
from bridge.report.terminal import console, table, with_interval

_MOST_ROWS = 10
_SHOWN_PARAMETERS = 3
_ENDINGS = {
    "histories": "Ran all the histories asked for",
    "precision": "Stopped at the precision asked for",
    "time": "Stopped at the time limit",
    "interrupt": "Interrupted",
}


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
            mean, std = with_interval(spread.mean), with_interval(spread.std)
            rows.append([name, mean, std, f"{low} to {high}", noise, ", ".join(shares[:_SHOWN_PARAMETERS])])
    title = f"over {uncertainty.draws:,} draws"
    return table([title, "mean", "std due to parameters", "5% to 95%", "sampling std", "share of variance"], rows)


def print_sweep(sweep: Sweep) -> None:
    out, best = console(), None if sweep.best is None else sweep.cases[sweep.best].label
    title = f"{sweep.name}: " if sweep.name else ""
    out.print(f"{title}{len(sweep.cases)} cases on common random numbers, seed {sweep.seed}")
    out.print(_verdict(sweep), style="bold")
    rows = [
        [
            case.label,
            f"{case.results.histories:,}",
            *map(with_interval, (case.figures[sweep.figure], case.differences.get(sweep.figure), case.from_leader)),
        ]
        for case in sweep.cases
    ]
    out.print()
    out.print(table(["case", "histories", sweep.figure, "minus the first", "minus the leader"], rows, bold=best))
    shown = [f"{sweep.top}.unreliability", f"{sweep.top}.mean_unavailability", *sweep.cases[0].results.measures]
    others = [name for name in shown if name != sweep.figure]
    at_once = max(out.width // 28 - 1, 1)
    for names in (others[at : at + at_once] for at in range(0, len(others), at_once)):
        rows = [[case.label, *(with_interval(case.figures[name]) for name in names)] for case in sweep.cases]
        out.print()
        out.print(table(["case", *names], rows, bold=best))
    seconds = f"{sweep.seconds['setup']:.1f} s to set up, {sweep.seconds['simulation']:.1f} s to simulate"
    out.print(f"\n95% intervals in brackets; those of differences are paired. {seconds}.", style="dim")


def _verdict(sweep: Sweep) -> str:
    leads = f"{sweep.cases[sweep.leader].label} has the {'lowest' if sweep.goal == 'min' else 'highest'} {sweep.figure}"
    if sweep.best is not None:
        return f"Best: {leads}."
    rivals = [sweep.cases[at].label for at in sweep.contenders if at != sweep.leader]
    if not rivals:
        return f"Of the cases that were run, {leads}."
    more = f" and {len(rivals) - _MOST_ROWS} more" if len(rivals) > _MOST_ROWS else ""
    return f"No case is clearly best: {leads}, but cannot be told from {'; '.join(rivals[:_MOST_ROWS])}{more}."
