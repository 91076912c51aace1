"""Builds the page of a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bridge.report.page import charts
from bridge.report.page.common import provenance_section, timing, warnings_section
from bridge.report.page.parts import Card, Cell, Chart, Context, Data, Page, Section, estimate, number, table
from bridge.report.page.run import warnings_of

MOST_CHARTED = 8
_GOALS = {"min": "lowest", "max": "highest"}


def sweep_page(sweep: Data, context: Context) -> Page:
    """Returns the page of a sweep, from its JSON data."""
    warnings = [*sweep["warnings"], *context.warnings]
    fixed = {name: value for name, value in context.parameters.items() if name not in sweep["varied"]}
    facts = [f"{len(sweep['cases']):,} cases", f"varying {', '.join(sweep['varied'])}", f"seed {sweep['seed']}"]
    return Page(
        kind="Sweep",
        title=context.name or sweep["name"] or sweep["top"],
        facts=[*facts, "95% intervals"],
        cards=list(_cards(sweep)),
        warnings=[*_warnings(sweep), *["There are warnings; they are listed below."] * bool(warnings)],
        sections=[
            _comparison(sweep),
            _other_figures(sweep),
            _differences(sweep),
            _over_time(sweep),
            warnings_section(warnings),
            provenance_section(sweep["provenance"], replace(context, parameters=fixed), [timing(sweep)]),
        ],
    )


def _cards(sweep: Data) -> Iterator[Card]:
    figure = sweep["figure"]
    cases = sweep["cases"]
    leader = cases[sweep["leader"]]
    goal = f"the {_GOALS[sweep['goal']]} {figure}"
    if sweep["best"] is not None:
        yield Card(f"Best case, for {goal}", Cell(leader["label"], "distinguishable from every other case"))
    else:
        rivals = len(sweep["contenders"]) - 1
        reason = f"{rivals:,} more do not differ significantly" if rivals else "there is too little to compare"
        yield Card(f"Best case, for {goal}", Cell("Undecided", f"{leader['label']} leads, but {reason}"))
    yield Card(f"{figure} at {leader['label']}", estimate(leader["figures"][figure]))
    if others := [case for case in cases if case["from_leader"]]:
        second = min(others, key=lambda case: abs(case["from_leader"]["value"]))
        yield Card(f"The next, {second['label']}, differs by", estimate(second["from_leader"]))


def _warnings(sweep: Data) -> Iterator[str]:
    if sweep["interrupted"]:
        yield "The sweep was interrupted, so cases may be missing or short of histories."
    if qualified := [case for case in sweep["cases"] if any(warnings_of(case["results"]))]:
        more = f" Other cases call for care too: {len(qualified) - 1:,}." if len(qualified) > 1 else ""
        yield f"{qualified[0]['label']}: {' '.join(warnings_of(qualified[0]['results']))}{more}"


def _verdict(sweep: Data, at: int) -> Cell:
    if at == sweep["best"]:
        return Cell("best", style="up")
    return Cell("may be the best" if at in sweep["contenders"] else "")


def _comparison(sweep: Data) -> Section:
    figure = sweep["figure"]
    cases = sweep["cases"]
    rows = (
        [
            Cell(case["label"], style="name"),
            estimate(case["figures"][figure]),
            estimate(case["from_leader"]),
            number(case["results"]["histories"]),
            _verdict(sweep, at),
        ]
        for at, case in enumerate(cases)
    )
    none = {"value": 0, "low": 0, "high": 0}
    gaps = chart_by_case(sweep, [case["from_leader"] or none for case in cases], from_zero=True)
    lead = "All cases ran on the same random numbers, so judge by the interval of a difference, not by overlap."
    parts = [
        Chart(figure, chart_by_case(sweep, [case["figures"][figure] for case in cases])),
        Chart(f"Paired difference from {cases[sweep['leader']]['label']}", gaps),
        table(["Case", figure, "Difference from the leader", "Histories", "Verdict"], rows, "cases.csv"),
    ]
    return Section("Comparison", lead, parts)


def chart_by_case(sweep: Data, estimates: Sequence[Data], from_zero: bool = False) -> Data:
    """Plots estimates along the first parameter, with a line for each setting of the others; or case by case."""
    cases = sweep["cases"]
    (along, *others) = sweep["varied"]
    lines: dict[str, list[tuple[float, Data]]] = {}
    for case, found in zip(cases, estimates, strict=True):
        setting = ", ".join(f"{name}={case['parameters'][name]:.10g}" for name in others)
        lines.setdefault(setting, []).append((case["parameters"][along], found))
    if len(lines) <= len(charts.COLOURS) and all(len(points) > 1 for points in lines.values()):
        values = [case["parameters"][along] for case in cases]
        x = charts.axis(along, **(charts.LOGARITHMIC if 0 < 100 * min(values) <= max(values) else {}))
        series = list(map(charts.points, lines, lines.values(), charts.COLOURS))
    else:
        labels = {"tickvals": list(range(len(cases))), "ticktext": [charts.text(case["label"]) for case in cases]}
        x = charts.axis(automargin=True, **labels) if len(cases) <= 30 else charts.axis("case, counted from 0")
        series = [charts.points("", list(enumerate(estimates)), charts.BLUE) | {"mode": "markers"}]
    return charts.figure(series, x, charts.axis(zeroline=from_zero, zerolinecolor=charts.GREY))


def _figures(sweep: Data) -> list[str]:
    """Lists the sweep's own figure first, and leaves out those that only repeat another."""
    distinct: dict[tuple[object, ...], str] = {}
    for name in (sweep["figure"], *sweep["cases"][0]["figures"]):
        values = tuple(case["figures"][name]["value"] for case in sweep["cases"])
        is_of_top = name.startswith(f"{sweep['top']}.")
        distinct.setdefault((*values, "" if is_of_top else name), name)
    return list(distinct.values())


def _other_figures(sweep: Data) -> Section | None:
    cases = sweep["cases"]
    (_, *figures) = _figures(sweep)
    if not figures:
        return None
    rows = ([Cell(case["label"], style="name"), *(estimate(case["figures"][it]) for it in figures)] for case in cases)
    drawn = [Chart(it, chart_by_case(sweep, [case["figures"][it] for case in cases])) for it in figures[:MOST_CHARTED]]
    return Section("Other figures", "", [*drawn, table(["Case", *figures], rows, "cases.csv")])


def _differences(sweep: Data) -> Section:
    (first, *others) = sweep["cases"]
    figures = _figures(sweep)
    rows = (
        [Cell(case["label"], style="name"), *(estimate(case["differences"].get(it)) for it in figures)]
        for case in others
    )
    lead = f"Each case minus {first['label']}. An interval that leaves out zero shows a real difference."
    return Section("Differences", lead, [table(["Case", *figures], rows, "differences.csv")])


def _over_time(sweep: Data) -> Section:
    top = sweep["top"]
    series = []
    for case, colour in zip(sweep["cases"], charts.COLOURS, strict=False):
        curves = case["results"]["curves"]
        series += charts.curve(case["label"], curves["t"], curves["events"][top]["unreliability"], colour)
    lead = "Each band is a 95% interval at each time."
    if len(sweep["cases"]) > len(charts.COLOURS):
        lead += f" These are the first {len(charts.COLOURS)} cases."
    axes = charts.time_axis(sweep["time_unit"]), charts.axis("probability", rangemode="tozero")
    chart = Chart(f"Unreliability: “{top}” has occurred", charts.figure(series, *axes, height=360), is_wide=True)
    return Section("Over time", lead, [chart])
