"""Builds the page of an FMEA."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from bridge.formats.results.fmea import (
    VERDICTS,
    abnormal,
    delays_in_words,
    is_outside,
    normal_range,
    ranked,
    remarks_in_words,
)
from bridge.report.page import charts
from bridge.report.page.common import provenance_section, warnings_section
from bridge.report.page.parts import Card, Cell, Chart, Context, Data, Page, Section, Table, number, table

MOST_CHARTS = 120
METHOD = (
    "Each failure mode was injected alone, and was not repaired. Nothing else failed at random, but dependencies and "
    "failures on a condition still acted. A mode is a single point of failure if the top event then occurs within the "
    "mission. Its probability is that it occurs within the mission, in a component that is in use all the time and is "
    "not maintained. Extremes are over the whole history; the normal range is that of the history without failures."
)
_CHARTS_OF_A_ROW = 2
_MOST_MARKED_GATES = 3
_SETTLED = 0.05  # of the largest deviation: the band within which a response counts as settled


def fmea_page(fmea: Data, context: Context) -> Page:
    """Returns the page of an FMEA, from its JSON data."""
    unit = fmea["time_unit"]
    order = ranked(fmea["rows"])
    rows = [fmea["rows"][position] for position in order]
    warnings = [*fmea["warnings"], *context.warnings]
    single = [row for row in rows if row["single_point"]]
    others = [row for row in rows if not row["single_point"]]
    times = ", ".join(f"{time:.6g}" for time in fmea["at"])
    return Page(
        kind="Failure modes and effects analysis",
        title=context.name or fmea["name"] or fmea["top"],
        facts=[f"top event “{fmea['top']}”", f"mission {fmea['mission']:.10g} {unit}", f"injected at {times} {unit}"],
        cards=list(_cards(fmea, single)),
        warnings=list(_warnings(fmea, bool(warnings))),
        sections=[
            Section("Single points of failure", f"Each leads to “{fmea['top']}” alone.", [_modes(fmea, single)]),
            Section("Other failure modes", "", [_modes(fmea, others)]),
            _extremes(fmea, rows, context),
            _trajectories(fmea, order),
            warnings_section(warnings),
            Section("Method", "", [table(["How these results were found"], [[METHOD]])]),
            provenance_section(fmea["provenance"], context, [("Seed", str(fmea["seed"]))]),
        ],
    )


def _cards(fmea: Data, single: Sequence[Data]) -> Iterator[Card]:
    modes = {row["mode"] for row in fmea["rows"]}
    count = len({row["mode"] for row in single})
    yield Card(f"Single points of failure for “{fmea['top']}”", Cell(f"{count:,}", f"of {len(modes):,} failure modes"))
    if single and single[0]["probability"]:
        yield Card("The most probable", Cell(number(single[0]["probability"], 3).text, single[0]["mode"]))
    if single:
        quickest = min(single, key=lambda row: row["time_to_top"])
        delay = f"{quickest['time_to_top']:.4g} {fmea['time_unit']}" if quickest["time_to_top"] else "at once"
        yield Card("The quickest", Cell(delay, quickest["mode"]))


def _warnings(fmea: Data, has_more: bool) -> Iterator[str]:
    if fmea["top"] in fmea["normal"]["reached"]:
        yield f"“{fmea['top']}” occurs with no failure at all."
    if aborted := sum(row["aborted"] for row in fmea["rows"]):
        yield f"{aborted:,} of {len(fmea['rows']):,} histories aborted. Their rows show what happened before the abort."
    if undecided := sum(row["single_point"] is None for row in fmea["rows"]):
        yield f"Rows that are undecided, and may be single points of failure: {undecided:,}."
    if has_more:
        yield "There are warnings; they are listed below."


def _modes(fmea: Data, rows: Sequence[Data]) -> Table | None:
    unit = fmea["time_unit"]
    columns: dict[str, list[Cell]] = {
        "Failure mode": [Cell(row["mode"], row["label"] or "", "name") for row in rows],
        "Effect on the model": [Cell("\n".join(row["effects"]), style="lines") for row in rows],
        "Probability": [number(row["probability"], 3) for row in rows],
        f"Injected at ({unit})": [number(row["at"], 6) if len(fmea["at"]) > 1 else Cell("") for row in rows],
        "Single point": [Cell(VERDICTS[None] if row["single_point"] is None else "", style="down") for row in rows],
        f"Time to the top event ({unit})": [
            number(row["time_to_top"]) if row["single_point"] else Cell("") for row in rows
        ],
        "Gates reached": [
            Cell(delays_in_words(row["reached"], unit, 8, "\n") or "none", style="lines") for row in rows
        ],
        "Remarks": [Cell(remarks_in_words(row, unit)) for row in rows],
    }
    shown = {heading: cells for heading, cells in columns.items() if any(cell.text for cell in cells)}
    return table(list(shown), zip(*shown.values(), strict=True), "fmea.csv")


def _extremes(fmea: Data, rows: Sequence[Data], context: Context) -> Section:
    def end(found: Data, key: str) -> Cell:
        return Cell(number(found[key], 5).text, style="number down" if is_outside(found, key) else "number")

    def cells(row: Data, name: str) -> list[object]:
        found = row["extremes"][name]
        normal = normal_range(found)
        mode = Cell(row["mode"], f"at {row['at']:.6g} {fmea['time_unit']}" if len(fmea["at"]) > 1 else "", "name")
        return [mode, Cell(name), end(found, "low"), end(found, "high"), Cell(normal, style="number")]

    lines = (cells(row, name) for row in rows for name in abnormal(row))
    lead = "These variables leave their normal range. The red values lie outside it; extremes.csv has all variables."
    return Section(
        "Extremes",
        lead,
        [table(["Failure mode", "Variable", "Lowest", "Highest", "Normal range"], lines, "extremes.csv")],
    )


def _trajectories(fmea: Data, order: Sequence[int]) -> Section:
    wanted = [(position, name) for position in order for name in _variables_to_plot(fmea, position)]
    lead = "Each chart shows a failure against the normal trajectory. Double-click one to see the whole mission."
    if len(wanted) > MOST_CHARTS:
        lead += f" These are the first {MOST_CHARTS}; fmea.json has all the series."
    return Section("Trajectories", lead, [_chart(fmea, position, name) for position, name in wanted[:MOST_CHARTS]])


def _deviations(fmea: Data, position: int, name: str) -> list[float]:
    series = fmea["series"]
    pairs = zip(series["rows"][position].get(name, ()), series["normal"].get(name, ()), strict=False)
    return [0.0 if None in pair else abs(pair[0] - pair[1]) for pair in pairs]


def _variables_to_plot(fmea: Data, position: int) -> list[str]:
    """Chooses the first variables that a failure moves, or else the first of all."""
    values = fmea["series"]["rows"][position]
    moved = []
    for name in values:
        size = max((abs(value) for value in values[name] if value is not None), default=0)
        if max(_deviations(fmea, position, name), default=0) > 1e-4 * size:
            moved.append(name)
    return moved[:_CHARTS_OF_A_ROW] or list(values)[:1]


def _chart(fmea: Data, position: int, name: str) -> Chart:
    row = fmea["rows"][position]
    times = fmea["series"]["t"]
    normal = fmea["series"]["normal"].get(name, [])
    faulty = fmea["series"]["rows"][position][name]
    start, stop = _window(fmea, position, name)
    lines = [
        charts.line("normal", times[: len(normal)], normal, charts.GREY),
        charts.line("with the failure", times[: len(faulty)], faulty, charts.RED),
    ]
    delayed = [gate for gate in row["reached"].items() if gate[1] > 0.02 * (stop - start)]
    marks = [charts.upright(row["at"], charts.BLUE, "failure")]
    by_delay = {delay: gate for gate, delay in sorted(delayed, key=lambda gate: gate[0] == fmea["top"])}
    for level, delay in enumerate(sorted(by_delay)[-_MOST_MARKED_GATES:], start=1):
        marks.append(charts.upright(row["at"] + delay, charts.RED, by_delay[delay], lines_down=level))
    inside = slice(bisect_left(times, start), bisect_left(times, stop) + 1)
    x_axis = charts.time_axis(fmea["time_unit"], range=[start, stop])
    y_axis = charts.axis(name, **_range_of([*normal[inside], *faulty[inside]]))
    when = f" at {row['at']:.6g} {fmea['time_unit']}" if len(fmea["at"]) > 1 else ""
    title = f"{row['mode']}{when}: {name}" + (" (aborted)" if row["aborted"] else "")
    return Chart(title, charts.figure(lines, x_axis, y_axis, shapes=marks, height=260))


def _window(fmea: Data, position: int, name: str) -> tuple[float, float]:
    """Returns the times between which the response is seen best. It may take a minute in a mission of a year."""
    row = fmea["rows"][position]
    deviations = _deviations(fmea, position, name)
    largest = max(deviations, default=0)
    if not largest:
        return 0, fmea["mission"]
    course = [(time - row["at"], size) for time, size in zip(fmea["series"]["t"], deviations, strict=False)]
    rise_time = next(delay for delay, size in course if size >= (1 - _SETTLED) * largest)
    unsettled = (delay for delay, size in course if abs(size - deviations[-1]) > _SETTLED * largest)
    settling_time = min(max(unsettled, default=0), 10 * rise_time)
    slowest_gate = max(row["reached"].values(), default=0)
    length = 2 * max(rise_time, settling_time, slowest_gate)
    if slowest_gate:
        length = min(length, 5 * slowest_gate)
    if length < 1e-6 * fmea["mission"]:  # a jump
        length = fmea["mission"]
    return max(row["at"] - length / 5, 0), min(row["at"] + length, fmea["mission"])


def _range_of(values: Sequence[float | None]) -> Data:
    known = [value for value in values if value is not None]
    margin = 0.08 * (max(known) - min(known)) if known else 0
    return (
        {"range": [min(known) - margin, max(known) + margin]} if margin > 1e-5 * max(map(abs, known), default=0) else {}
    )
