"""Builds the section on the uncertain parameters of a run or a solution."""

from __future__ import annotations

import numpy as np

from bridge.report.page import charts
from bridge.report.page.parts import QUANTILES, Cell, Chart, Data, Section, estimate, number, share_of, table

_BINS = 25
_DOTS = 2000


def uncertainty_section(run: Data) -> Section | None:
    """Shows how each figure varies over the draws, and which parameters matter most."""
    if not (uncertainty := run.get("uncertainty")):
        return None
    figures = uncertainty["figures"]
    is_simulated = uncertainty["histories_per_draw"] > 0
    spreads = (
        [
            Cell(name, style="name"),
            estimate(it["mean"]),
            estimate(it["std"]),
            *[number(it["sampling_std"], 2)] * is_simulated,
            *(number(it["quantiles"][level], 3) for level in QUANTILES),
        ]
        for name, it in figures.items()
    )
    influences = (
        [figure, Cell(name, style="name"), share_of(it["share"]), number(it["correlation"], 2)]
        for figure, spread in figures.items()
        for name, it in spread["parameters"].items()
    )
    lead = (
        f"{uncertainty['draws']:,} draws of the parameters, with {uncertainty['histories_per_draw']:,} histories each. "
        "The charts hold the sampling error of each draw; the standard deviation and quantiles are cleared of it."
        if is_simulated
        else f"{uncertainty['draws']:,} draws of the parameters. The tree is solved for each."
    )
    headings = [
        "Figure",
        "Mean",
        "Std. deviation from the parameters",
        *["Sampling error of a draw"] * is_simulated,
        *QUANTILES.values(),
    ]
    parts = [
        table(headings, spreads),
        *_charts(uncertainty, run["stopping"]["figure"] if is_simulated else "mean_probability"),
        table(["Figure", "Parameter", "Share of the variance", "Rank correlation"], influences, "influences.csv"),
    ]
    return Section("Uncertain parameters", lead, parts)


def _charts(uncertainty: Data, figure: str) -> list[Chart]:
    figure = figure if figure in uncertainty["figures"] else next(iter(uncertainty["figures"]))
    spread = uncertainty["figures"][figure]
    counts, edges = np.histogram(spread["values"], _BINS)
    bars = charts.histogram(edges.tolist(), counts.tolist())
    chief = next(iter(spread["parameters"]))
    dots = charts.line(
        figure, uncertainty["parameters"][chief][:_DOTS], spread["values"][:_DOTS], mode="markers", opacity=0.6
    )
    shares = charts.axis("share of draws", tickformat=".2~%")
    return [
        Chart(f"{figure}, by draw", charts.figure([bars], charts.axis(figure), shares)),
        Chart(
            f"Against {chief}, which matters most",
            charts.figure([dots], charts.axis(chief), charts.axis(figure), hovermode="closest"),
        ),
    ]
