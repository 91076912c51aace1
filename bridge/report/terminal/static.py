"""Describes a static tree and its solution for the terminal."""

from __future__ import annotations

import math
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from bridge.analysis.static.integrity_levels import band_name, without_band
from bridge.formats.visible import visible
from bridge.static.tree import SimulatedProbability, StaticTree

if TYPE_CHECKING:
    from bridge.analysis.static.solution import Curve, Solution
    from bridge.analysis.static.sweep import SolvedSweep

MOST_NAMES = 6  # for one kind of approximation
MOST_EVENTS = 20
MOST_ORDERS = 30
MOST_PARAMETERS = 3
CURVE_COLUMNS = 50
WIDTH = 116

_BARS = "▁▂▃▄▅▆▇█"
_MEASURES = {
    "unreliability": "unreliability: the probability that it has been down by {mission}",
    "unavailability": "unavailability: the probability that it is down at {mission}",
}
_RELATIONS = {"exact": "is exactly its", "upper bound": "is an upper bound on its", "no bound": "stands for its"}


def solution_text(solution: Solution) -> str:
    """Returns the report of `shyfta solve`."""
    tree = solution.tree
    figures = [_meaning(tree, solution.probability), _over_the_mission(solution), _uncertainty(solution)]
    notes = (line for note in solution.notes for line in textwrap.wrap(note, WIDTH))
    causes = [_cut_sets(solution), _importance(solution)]
    return _joined([*figures, notes, *causes, _estimates(tree), _approximations(tree)])


def solved_sweep_text(sweep: SolvedSweep) -> str:
    """Returns the report of `shyfta sweep --solve`."""
    leader = sweep.cases[sweep.leader].label
    verdict = f"{leader} has the {'lowest' if sweep.goal == 'min' else 'highest'} {sweep.figure}"
    ties = len(sweep.contenders) - 1
    heading = [
        f"{sweep.name + ': ' if sweep.name else ''}{len(sweep.cases)} cases, each solved as a static tree",
        f"No case is best: {verdict}, and so have {ties:,} more." if ties else f"Best: {verdict}.",
    ]
    rows = [("case", "probability", "mean_probability", "band", f"mean_frequency (/{sweep.time_unit})", "band")]
    for case in sweep.cases:
        probability, mean, frequency = ("-" if it is None else f"{it:.6g}" for it in case.figures.values())
        sil = case.solution.sil
        low_demand = band_name(sil.low_demand) if sil else "-"
        high_demand = band_name(sil.high_demand) if sil and sil.high_demand is not None else "-"
        rows.append((case.label, probability, mean, low_demand, frequency, high_demand))
    return _joined([iter(heading), table(rows)])


def export_text(tree: StaticTree, probability: float | None) -> str:
    """Says what an Open-PSA file means. `probability` is that of its top event, where it is known."""
    unused = ["The file does not use `warm_up`: other solvers count from time 0."] * bool(tree.warm_up)
    return _joined([_meaning(tree, probability), iter(unused), _estimates(tree), _approximations(tree)])


def _joined(sections: list[Iterator[str]]) -> str:
    texts = ("\n".join(map(visible, section)) for section in sections)
    return "\n\n".join(text for text in texts if text)


def _meaning(tree: StaticTree, probability: float | None) -> Iterator[str]:
    mission = f"{tree.mission:g} {tree.time_unit}" if tree.mission else "the mission's end"
    rows = [("Top event", tree.top)]
    if probability is not None:
        rows.append(("Static tree", f"{probability:.6g}"))
    if simulation := tree.simulation:
        top = simulation.estimates[tree.top, tree.measure]
        campaign = f"{simulation.histories:,} histories, seed {simulation.seed}"
        rows.append(("Simulated", f"{top.value:.6g}  (95% interval {_interval(top)}; {campaign})"))
    yield from table(rows, indent="")
    yield f"The top event's static value {_RELATIONS[tree.relation]} {_MEASURES[tree.measure].format(mission=mission)}."
    if tree.estimated:
        yield "A static tree treats the simulated events as independent, so the true value may be higher or lower."
        yield "For a tree of the components that lie behind them, use `shyfta export --derive`."
    elif tree.relation == "no bound":
        yield "It is not a strict bound: in this tree an approximation can lower it as well as raise it."


def _over_the_mission(solution: Solution) -> Iterator[str]:
    """Yields the figures of IEC 61508, unless the top's probability is the same at all times."""
    curve = solution.curve
    sil = solution.sil
    if not curve or not sil or min(curve.probability) == max(curve.probability):
        return
    tree = solution.tree
    rows = [("Mean probability (PFDavg)", f"{solution.mean_probability:.6g}", _band(sil.low_demand, tree))]
    if sil.high_demand is not None:
        frequency = f"{solution.failures_per_hour:.6g} per h"
        rows.append(("Failure frequency (PFH)", frequency, _band(sil.high_demand, tree)))
    yield "Over the mission" + (f", after a warm-up of {tree.warm_up:g} {tree.time_unit}" if tree.warm_up else "")
    yield from table([*rows, ("Highest probability", f"{max(curve.probability):.6g}", "")])
    if "utf" in (sys.stdout.encoding or "").lower():  # other encodings lack the bars
        yield f"  {_sparkline(curve)}  from 0 to {curve.t[-1]:g} {tree.time_unit}"


def _band(level: int, tree: StaticTree) -> str:
    return f"{band_name(level)} band" if level else without_band(tree.relation)


def _sparkline(curve: Curve) -> str:
    """Draws the curve in one line of text. Each column shows the highest probability in its share of the mission."""
    highest = [0.0] * CURVE_COLUMNS
    for time, probability in zip(curve.t, curve.probability, strict=True):
        column = min(int(time / curve.t[-1] * CURVE_COLUMNS), CURVE_COLUMNS - 1)
        highest[column] = max(highest[column], probability)
    top = max(highest) or 1
    return "".join(_BARS[round(value / top * (len(_BARS) - 1))] for value in highest)


def _uncertainty(solution: Solution) -> Iterator[str]:
    uncertainty = solution.uncertainty
    if not uncertainty:
        if solution.tree.uncertain and not solution.tree.estimated:
            yield "The uncertain parameters have their nominal values here; --draws N gives the spread that they cause."
        return
    rows = [("Figure", "Mean (95% interval)", "Std. deviation", "5%", "Median", "95%", "Share of the variance")]
    for name, spread in uncertainty.figures.items():
        mean = f"{spread.mean.value:.4g} ({spread.mean.low:.3g} to {spread.mean.high:.3g})"
        shares = [f"{key} {it.share.value:.0%}" for key, it in spread.parameters.items() if it.share]
        low, median, high = (f"{value:.3g}" for value in spread.quantiles.values())
        rows.append((name, mean, f"{spread.std.value:.3g}", low, median, high, ", ".join(shares[:MOST_PARAMETERS])))
    yield f"Over {uncertainty.draws:,} draws of the uncertain parameters"
    yield from table(rows)


def _interval(estimate: SimulatedProbability) -> str:
    return f"{estimate.low:.3g} to {estimate.high:.3g}"


def _cut_sets(solution: Solution) -> Iterator[str]:
    sets = solution.cut_sets
    yield f"Minimal cut sets: {_count(sets.count)}"
    orders = [f"{_count(count)} of order {order}" for order, count in enumerate(sets.by_order, 1) if count]
    orders[MOST_ORDERS:] = ["..."] * (len(orders) > MOST_ORDERS)
    yield from ("  " + ", ".join(orders[at : at + 4]) for at in range(0, len(orders), 4))
    if sets.listed:
        yield ""
        names = (", ".join(events) or "(none: the top event needs no failure)" for events in sets.listed)
        yield from table([("Probability", "Events"), *zip(map(_number, sets.probabilities), names, strict=True)])
    if sets.truncated:
        yield f"  The list is cut after the {len(sets.listed)} most probable; --list N shows more."


def _count(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 1e{math.log10(count):.0f}"


def _importance(solution: Solution) -> Iterator[str]:
    if not solution.importance:
        return
    rows: list[tuple[str, ...]] = [("Event", "Probability", "Birnbaum", "Fussell-Vesely", "Criticality", "RAW", "RRW")]
    for name, of in list(solution.importance.items())[:MOST_EVENTS]:
        factors = (of.probability, of.birnbaum, of.fussell_vesely, of.criticality, of.raw, of.rrw)
        rows.append((name, *map(_number, factors)))
    yield "Importance"
    yield from table(rows)
    if len(solution.importance) > MOST_EVENTS:
        yield f"  These are the {MOST_EVENTS} most critical of {len(solution.importance):,} events; --json gives all."


def _number(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.4g}"


def _estimates(tree: StaticTree) -> Iterator[str]:
    if not tree.estimated:
        return
    rows = [(name, measure, _number(of.value), _interval(of)) for name, (measure, of) in tree.estimated.items()]
    yield "Estimated by simulation"
    yield from table([("Event", "Measure", "Estimate", "95% interval"), *rows])


def _approximations(tree: StaticTree) -> Iterator[str]:
    names_by_reason = defaultdict(list)
    for found in tree.approximations:
        names_by_reason[found.reason].append(found.name)
    if names_by_reason:
        yield "Approximations"
    for reason, names in names_by_reason.items():
        more = f" and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else ""
        yield f"  {', '.join(names[:MOST_NAMES])}{more}: {reason}"


def table(rows: Sequence[Sequence[str]], indent: str = "  ") -> Iterator[str]:
    """Yields the lines of a table with aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield indent + "  ".join(map(str.ljust, row, widths)).rstrip()
