"""Describes a static tree and its solution for the terminal."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from bridge.formats.visible import visible
from bridge.static.tree import SimulatedProbability, StaticTree

if TYPE_CHECKING:
    from bridge.analysis.static.solution import Solution

MOST_NAMES = 6  # for one kind of approximation
MOST_EVENTS = 20
MOST_ORDERS = 30

_MEASURES = {
    "unreliability": "unreliability: the probability that it has been down by {mission}",
    "unavailability": "unavailability: the probability that it is down at {mission}",
}
_RELATIONS = {"exact": "is exactly its", "upper bound": "is an upper bound on its", "no bound": "stands for its"}


def solution_text(solution: Solution) -> str:
    """Returns the report of `shyfta solve`."""
    sections = [_meaning(solution.tree, solution.probability), _cut_sets(solution), _importance(solution)]
    return _joined([*sections, _estimates(solution.tree), _approximations(solution.tree)])


def export_text(tree: StaticTree, probability: float | None) -> str:
    """Says what an Open-PSA file means. `probability` is that of its top event, where it is known."""
    return _joined([_meaning(tree, probability), _estimates(tree), _approximations(tree)])


def _joined(sections: list[Iterator[str]]) -> str:
    texts = ("\n".join(map(visible, section)) for section in sections)
    return "\n\n".join(text for text in texts if text)


def _meaning(tree: StaticTree, probability: float | None) -> Iterator[str]:
    mission = f"{tree.mission:g} {tree.time_unit}" if tree.mission else "the mission's end"
    rows = [("Top", tree.top)]
    if probability is not None:
        rows.append(("Static tree", f"{probability:.6g}"))
    if simulation := tree.simulation:
        top = simulation.estimates[tree.top, tree.measure]
        campaign = f"{simulation.histories:,} histories, seed {simulation.seed}"
        rows.append(("Simulated", f"{top.value:.6g}  (95% interval {_interval(top)}; {campaign})"))
    yield from table(rows, indent="")
    yield f"The top's static value {_RELATIONS[tree.relation]} {_MEASURES[tree.measure].format(mission=mission)}."
    if tree.unused_warm_up:
        yield "A static tree does not use `warm_up`: all its figures count from time 0."
    if tree.estimated:
        yield "A static tree treats the simulated events as independent, so this value bounds nothing."
    elif tree.relation == "no bound":
        yield "It bounds nothing: in this tree an approximation can lower it as well as raise it."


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
        names = (", ".join(events) or "(none: the top is down without a failure)" for events in sets.listed)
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
