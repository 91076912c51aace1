"""Builds the sections on a run's measures and recorded values."""

from __future__ import annotations

from collections.abc import Iterator

from bridge.report.page import charts
from bridge.report.page.parts import QUANTILES, Cell, Chart, Context, Data, Section, estimate, named, number, table

MOST_CHARTED = 12


def measures_section(run: Data, context: Context) -> Section:
    """Shows the distribution of each measure."""
    spreads = run["distributions"]
    has_thresholds = any(spread["above_threshold"] for spread in spreads.values())
    headings = ["Measure", "Mean", "Std. deviation", "Least", *QUANTILES.values(), "Greatest"]
    headings += ["Chance above threshold"] * has_thresholds
    rows = (
        [named(name, context), estimate(mean), *_spread_cells(spreads[name])][: len(headings)]
        for name, mean in run["measures"].items()
    )
    lead = "A measure is one number for each history. Over time, the band holds the middle 90% of the histories."
    return Section("Measures", lead, [table(headings, rows, "measures.csv"), *_measure_charts(run)])


def recorded_section(run: Data) -> Section:
    """Plots each recorded value over time."""
    recorded = list(run["curves"]["recorded"].items())
    lead = "The band holds the middle 90% of the histories."
    if len(recorded) > MOST_CHARTED:
        lead += f" These are the first {MOST_CHARTED} values; curves.csv has them all."
    return Section("Recorded values", lead, [Chart(name, _over_time(run, it)) for name, it in recorded[:MOST_CHARTED]])


def _spread_cells(spread: Data) -> Iterator[Cell]:
    yield from map(number, (spread["std"], spread["min"], *map(spread["quantiles"].get, QUANTILES), spread["max"]))
    chance = estimate(spread["above_threshold"])
    if spread["above_threshold"]:
        chance = Cell(f"P(> {spread['threshold']:g}) = {chance.text}", chance.note, chance.style)
    yield chance


def _measure_charts(run: Data) -> Iterator[Chart]:
    for name in list(run["measures"])[:MOST_CHARTED]:
        yield Chart(f"{name}: distribution", _cumulative(name, run["distributions"][name]))
        if name in run["curves"]["measures"]:
            yield Chart(f"{name}: over time", _over_time(run, run["curves"]["measures"][name]))


def _cumulative(name: str, spread: Data) -> Data:
    levels = list(map(float, spread["quantiles"]))
    values = list(spread["quantiles"].values())
    axes = charts.axis(name), charts.axis("histories at or below", tickformat=".2~%")
    marks = [] if spread["threshold"] is None else [charts.upright(spread["threshold"], charts.RED, "threshold")]
    return charts.figure([charts.line("quantile", values, levels, mode="lines+markers")], *axes, shapes=marks)


def _over_time(run: Data, values: Data) -> Data:
    times = run["curves"]["t"]
    levels = values["quantiles"]
    series = [
        *charts.band("median", times, levels["0.05"], levels["0.95"], charts.BLUE),
        charts.line("median", times, levels["0.5"]),
        charts.line("mean", times, values["mean"]["value"], charts.COLOURS[1]),
    ]
    return charts.figure(series, charts.time_axis(run["time_unit"]), charts.axis())
