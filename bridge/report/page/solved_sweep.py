"""Lays out the page of a sweep whose cases were solved, and not simulated."""

from __future__ import annotations

from dataclasses import replace

from bridge.analysis.static.integrity_levels import band_name
from bridge.report.page.common import provenance_section, warnings_section
from bridge.report.page.parts import Card, Cell, Chart, Context, Data, Page, Section, number, table
from bridge.report.page.sweep import chart_by_case


def solved_sweep_page(sweep: Data, context: Context) -> Page:
    """Returns the page of a solved sweep, from its JSON data."""
    figure = sweep["figure"]
    leader = sweep["cases"][sweep["leader"]]
    ties = len(sweep["contenders"]) - 1
    best = Cell(leader["label"], f"cases with the same value: {ties:,}" if ties else "")
    warnings = [*sweep["warnings"], *context.warnings]
    fixed = {name: value for name, value in context.parameters.items() if name not in sweep["varied"]}
    return Page(
        kind="Sweep of a static fault tree",
        title=context.name or sweep["name"] or sweep["top"],
        facts=[f"{len(sweep['cases']):,} cases", f"varying {', '.join(sweep['varied'])}", f"top {sweep['top']}"],
        cards=[
            Card(f"Best case, for the {'lowest' if sweep['goal'] == 'min' else 'highest'} {figure}", best),
            Card(f"{figure} at {leader['label']}", number(leader["figures"][figure], 6)),
        ],
        warnings=["There are warnings; they are listed below."] if warnings else [],
        sections=[
            _comparison(sweep),
            warnings_section(warnings),
            provenance_section(context.provenance, replace(context, parameters=fixed)),
        ],
    )


def _comparison(sweep: Data) -> Section:
    cases = sweep["cases"]
    figures = list(cases[0]["figures"])
    rows = (
        [Cell(case["label"], style="name"), *(number(case["figures"][name], 6) for name in figures), *_bands(case)]
        for case in cases
    )
    complete = [name for name in figures if all(case["figures"][name] is not None for case in cases)]
    drawn = [_chart(sweep, name) for name in sorted(complete, key=lambda name: name != sweep["figure"])]
    lead = (
        "probability is that at the mission's end, and mean_probability its mean (PFDavg). "
        f"mean_frequency is the number of failures per {sweep['time_unit']} (PFH, per hour)."
    )
    headings = ["Case", *figures, "Band of PFDavg", "Band of PFH"]
    return Section("Comparison", lead, [*drawn, table(headings, rows, "solved_cases.csv")])


def _chart(sweep: Data, figure: str) -> Chart:
    points = [{"value": case["figures"][figure], "low": None, "high": None} for case in sweep["cases"]]
    return Chart(figure, chart_by_case(sweep, points))


def _bands(case: Data) -> list[str]:
    levels = (case["sil"] or {}).get("low_demand"), (case["sil"] or {}).get("high_demand")
    return ["" if level is None else band_name(level) for level in levels]
