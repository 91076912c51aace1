"""Lays out the page of a static tree's solution."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from bridge.analysis.static.integrity_levels import band_name, without_band
from bridge.report.page import charts
from bridge.report.page.common import provenance_section, tree_section, warnings_section
from bridge.report.page.parts import (
    Card,
    Cell,
    Chart,
    Context,
    Data,
    Page,
    Section,
    estimate,
    named,
    number,
    share,
    table,
)
from bridge.report.page.uncertainty import uncertainty_section

_RELATIONS = {"exact": "exact", "upper bound": "an upper bound", "no bound": "an approximation, not a bound"}
_FACTORS = {"birnbaum": "Birnbaum", "fussell_vesely": "Fussell-Vesely", "raw": "RAW", "rrw": "RRW"}


def solution_page(solution: Data, context: Context) -> Page:
    """Returns the page of a solution, from its JSON data."""
    mission = f"{solution['mission']:.10g} {solution['time_unit']}" if solution["mission"] else ""
    return Page(
        kind="Static fault tree",
        title=context.name or solution["top"],
        facts=[f"top {solution['top']}", *[f"mission {mission}"] * bool(mission)],
        cards=list(_cards(solution, mission)),
        warnings=list(_warnings(solution, context)),
        sections=[
            _over_the_mission(solution),
            uncertainty_section(solution),
            _cut_sets(solution),
            _importance(solution, context),
            tree_section(context, "The top event and its basic events are coloured by probability."),
            _simulated(solution),
            _approximations(solution),
            warnings_section(context.warnings),
            provenance_section(context.provenance, context),
        ],
    )


def _count(count: int) -> Cell:
    return Cell(f"{count:,}" if count < 10**12 else f"{Decimal(count):.3e}", style="number")


def _cards(solution: Data, mission: str) -> Iterator[Card]:
    title = f"{solution['measure'].capitalize()} of “{solution['top']}”" + (f" at {mission}" if mission else "")
    yield Card(title, Cell(f"{solution['probability']:.6g}", _RELATIONS[solution["relation"]]))
    if _changes_with_time(solution):
        sil = solution["sil"]
        yield Card("Mean probability (PFDavg)", _in_band(solution, "mean_probability", sil["low_demand"]))
        if sil["high_demand"] is not None:
            yield Card("Failures per hour (PFH)", _in_band(solution, "failures_per_hour", sil["high_demand"]))
    if simulation := solution.get("simulation"):
        yield Card(f"Simulated, {simulation['histories']:,} histories (95% interval)", estimate(simulation["top"]))
    sets = solution["cut_sets"]
    lowest = next(((order, count) for order, count in enumerate(sets["by_order"], 1) if count), None)
    note = f"{_count(lowest[1]).text} of order {lowest[0]}, the lowest" if lowest else ""
    yield Card("Minimal cut sets", Cell(_count(sets["count"]).text, note))


def _changes_with_time(solution: Data) -> bool:
    """Says whether the solution has a curve that is not flat. One that an older release stored has no curve."""
    return len(set((solution.get("curve") or {}).get("probability", ()))) > 1


def _in_band(solution: Data, figure: str, level: int) -> Cell:
    band = f"in the band of {band_name(level)}" if level else without_band(solution["relation"])
    return Cell(f"{solution[figure]:.4g}", band)


def _over_the_mission(solution: Data) -> Section | None:
    if not _changes_with_time(solution):
        return None
    times = solution["curve"]["t"]
    warm_up = solution.get("warm_up", 0)
    mean = [solution["mean_probability"]] * 2
    series = [
        charts.line(solution["measure"], times, solution["curve"]["probability"]),
        charts.line(
            "mean (PFDavg)", [warm_up, times[-1]], mean, line={"color": charts.RED, "width": 1.5, "dash": "dash"}
        ),
    ]
    axes = charts.time_axis(solution["time_unit"]), charts.axis("probability", rangemode="tozero")
    chart = Chart(f"Probability of “{solution['top']}”", charts.figure(series, *axes, height=340), is_wide=True)
    lead = (
        "PFDavg is the mean of this curve. PFH is the expected number of failures of the top event, divided by the "
        "mission time. A band of IEC 61508 is one condition for a safety integrity level (SIL), and not the only one."
    )
    if warm_up:
        lead += f" Both figures leave out the warm-up of {warm_up:g} {solution['time_unit']}."
    return Section("Over the mission", lead, [chart])


def _warnings(solution: Data, context: Context) -> Iterator[str]:
    yield from solution.get("notes", ())
    if solution.get("simulation", {}).get("events"):
        yield "Some events were estimated by simulation. The static tree treats them as independent."
    if solution["approximations"]:
        yield "A static tree cannot say all that this study does. The approximations are listed below."
    if context.warnings:
        yield "There are warnings; they are listed below."


def _cut_sets(solution: Data) -> Section:
    sets = solution["cut_sets"]
    likeliest = max(sets["probabilities"], default=0)
    rows = (
        [", ".join(names) or "(none: the top event needs no failure)", number(len(names)), cell]
        for names, probability in zip(sets["listed"], sets["probabilities"], strict=True)
        for cell in [number(probability, bar=share(probability, likeliest))]
    )
    lead = "The smallest sets of failures that cause the top event, the most probable first."
    if sets["truncated"]:
        lead += f" Listed: {len(sets['listed']):,} of {_count(sets['count']).text}; --list N gives more."
    return Section("Cut sets", lead, [table(["Events", "Order", "Probability"], rows, "cut_sets.csv"), _orders(sets)])


def _orders(sets: Data) -> Chart | None:
    counts = {order: float(count) for order, count in enumerate(sets["by_order"], 1) if 0 < count < 10**300}
    if len(counts) < 2 or not sets["truncated"]:
        return None
    bars = {"type": "bar", "name": "", "x": list(counts), "y": list(counts.values()), "marker": {"color": charts.BLUE}}
    scale = charts.LOGARITHMIC if max(counts.values()) > 100 else {}
    orders = charts.axis("order: the number of events in a set", dtick=max(counts) // 30 + 1)
    return Chart("Cut sets by order", charts.figure([bars], orders, charts.axis("cut sets", **scale), height=240), True)


def _importance(solution: Data, context: Context) -> Section:
    rows = (
        [
            named(name, context),
            number(it["criticality"], bar=share(float(it["criticality"] or 0), 1)),
            *(number(it[key]) for key in ("probability", *_FACTORS)),
        ]
        for name, it in solution["importance"].items()
    )
    lead = (
        "Criticality is the share of the top event's probability that would go without the event. "
        "RAW is the factor by which it rises if the event is certain, and RRW that by which it falls without it."
    )
    headings = ["Event", "Criticality", "Probability", *_FACTORS.values()]
    return Section("Importance", lead, [table(headings, rows, "importance.csv")])


def _simulated(solution: Data) -> Section:
    events = solution.get("simulation", {}).get("events", {})
    rows = ([name, measure, estimate(found)] for name, it in events.items() for measure, found in it.items())
    return Section("Simulated events", "With 95% intervals.", [table(["Event", "Figure", "Estimate"], rows)])


def _approximations(solution: Data) -> Section:
    rows = ([Cell(it["name"], style="name"), it["reason"]] for it in solution["approximations"])
    return Section("Approximations", "", [table(["Event", "What the static tree does"], rows)])
