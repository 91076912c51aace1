"""Prints the comparison of the cases of a sweep."""

from bridge.analysis.sweep.sweep import Sweep
from bridge.report.terminal.parts import console, table, with_interval

_MOST_ROWS = 10


def print_sweep(sweep: Sweep) -> None:
    """Prints the best case, and the figures of all cases."""
    out = console()
    best = None if sweep.best is None else sweep.cases[sweep.best].label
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
    out.print(table(["case", "histories", sweep.figure, "minus the first", "minus the best"], rows, bold=best))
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
    return f"No case is clearly best: {leads}, but is too close to {'; '.join(rivals[:_MOST_ROWS])}{more}."
