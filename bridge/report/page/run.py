"""Builds the page of a Monte Carlo run."""

from __future__ import annotations

from collections.abc import Iterator

from bridge.report.page import charts
from bridge.report.page.common import provenance_section, timing, tree_section, warnings_section
from bridge.report.page.measures import measures_section, recorded_section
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
    share_of,
    table,
)
from bridge.report.page.trace import history_chart, log_table
from bridge.report.page.uncertainty import uncertainty_section

_HEADLINE_MEASURES = 2
_ENDINGS = {
    "histories": "the number of histories",
    "precision": "reaching the precision",
    "time": "the time limit",
    "interrupt": "an interruption",
}


def run_page(run: Data, context: Context) -> Page:
    """Returns the page of a run, from its JSON data."""
    warnings = [*run["warnings"], *context.warnings]
    return Page(
        kind="Monte Carlo simulation",
        title=context.name or run["name"] or run["top"],
        facts=[
            f"{run['histories']:,} histories",
            f"mission {mission_of(run)}",
            *_warm_up(run),
            f"seed {run['seed']}",
            "95% intervals",
        ],
        cards=list(_cards(run, context)),
        warnings=[*warnings_of(run), *["There are warnings; they are listed below."] * bool(warnings)],
        sections=[
            _over_time(run, context),
            tree_section(context, f"Each event is coloured by the probability that it occurs by {mission_of(run)}."),
            _ways(run),
            _sequences(run),
            _importance(run, context),
            uncertainty_section(run),
            _events(run, context),
            measures_section(run, context),
            recorded_section(run),
            _crews(run),
            _failing_history(run, context),
            _convergence(run),
            warnings_section(warnings),
            _aborts(run),
            provenance_section(run["provenance"], context, _settings(run)),
        ],
    )


def _warm_up(run: Data) -> list[str]:
    return [f"warm-up {run['warm_up']:.10g} {run['time_unit']}"] if run.get("warm_up") else []


def mission_of(run: Data) -> str:
    """Formats the mission time with its unit."""
    return f"{run['mission']:.10g} {run['time_unit']}"


def warnings_of(run: Data) -> Iterator[str]:
    """Yields what limits the trust in a run's answer."""
    if run["interrupted"]:
        yield f"The run was interrupted after {run['histories']:,} histories."
    if (stopping := run.get("stopping")) and stopping["precision"] and stopping["reason"] != "precision":
        yield f"It was ended by {_ENDINGS[stopping['reason']]}. The precision is {_precision(stopping)}."
    if aborted := run["failed_histories"]:  # the older name, which the results of every version have
        yield (
            f"{aborted:,} of {run['histories']:,} histories aborted. "
            "Events before an abort count, and what it leaves undecided widens the intervals."
        )
    if (rare := run.get("rare")) and rare["method"] != "plain":
        worth = f"{rare['effective_hits']:,.0f} failing histories of equal weight"
        trust = "" if rare["is_trusted"] else ", and its interval cannot be trusted"
        yield f"The histories were biased towards “{run['top']}” by {rare['method']}. They are worth {worth}{trust}."
    if not run["events"][run["top"]]["unreliability"]["value"]:
        yield f"“{run['top']}” occurred in no history. Read the upper end of the interval, not the zero."


def _recovers(event: Data) -> bool:
    return any(event[key]["value"] != event["unreliability"]["value"] for key in ("unavailability", "failures"))


def _cards(run: Data, context: Context) -> Iterator[Card]:
    top = run["events"][run["top"]]
    unit = run["time_unit"]
    yield Card(f"Probability of “{run['top']}” by {mission_of(run)}", estimate(top["unreliability"]))
    if _recovers(top):
        yield Card("Share of time down", estimate(top["mean_unavailability"]))
        yield Card(
            "Failures after the warm-up" if run.get("warm_up") else "Failures in a mission", estimate(top["failures"])
        )
    elif if_failed := run["first_failure"]["mean_time_if_failed"]:
        yield Card(f"Mean time until it occurs, if it does ({unit})", estimate(if_failed))
    for name, mean in list(run["measures"].items())[:_HEADLINE_MEASURES]:
        yield Card(f"{context.labels.get(name, name)}, mean", estimate(mean))


def _over_time(run: Data, context: Context) -> Section:
    top = run["top"]
    times = run["curves"]["t"]
    events = run["curves"]["events"]

    def chart(title: str, estimates: Data) -> Chart:
        axes = charts.time_axis(run["time_unit"]), charts.axis("probability", rangemode="tozero")
        return Chart(title, charts.figure(charts.curves(times, estimates), *axes))

    parts = [chart(f"Unreliability: “{top}” has occurred", {top: events[top]["unreliability"]})]
    if _recovers(run["events"][top]):
        parts.append(chart(f"Unavailability: “{top}” is down", {top: events[top]["unavailability"]}))
    if causes := _likeliest_first(run, [name for name in context.causes if name in events]):
        title = "Its inputs" if len(causes) <= len(charts.COLOURS) else "Its likeliest inputs"
        parts.append(chart(f"{title}: unreliability", {name: events[name]["unreliability"] for name in causes}))
    return Section("Over time", "Each band is a 95% interval at each time.", parts)


def _likeliest_first(run: Data, names: list[str]) -> list[str]:
    return sorted(names, key=lambda name: (name != run["top"], -run["events"][name]["unreliability"]["value"]))


def _ways(run: Data) -> Section:
    total = run["events"][run["top"]]["unreliability"]["value"]
    rows = []
    for way in (run.get("rare") or {}).get("ways", ()):
        part = share(way["probability"]["value"], total)
        bar = Cell(f"{part:.1%}", style="number", bar=part)
        hits = Cell(f"{way['effective_hits']:,.0f}", style="number")
        rows.append([way["name"], estimate(way["probability"]), bar, hits, way["status"]])
    lead = f"The probability that “{run['top']}” first occurs by each way. Each way had histories of its own."
    return Section("Ways", lead, [table(["Way", "Probability", "Share", "Effective sample size", "Status"], rows)])


def _sequences(run: Data) -> Section:
    total = run["events"][run["top"]]["unreliability"]["value"]
    rows = []
    for sequence in run["first_failure"]["sequences"]:
        part = share(sequence["probability"]["value"], total)
        events = " → ".join(sequence["events"]) or "(no component had failed)"
        rows.append([events, estimate(sequence["probability"]), Cell(f"{part:.1%}", style="number", bar=part)])
    lead = f"The failures that contributed to “{run['top']}” when it first occurred, in their order."
    return Section("Sequences", lead, [table(["Sequence", "Probability", "Share"], rows)])


def _importance(run: Data, context: Context) -> Section:
    ranked = sorted(run.get("importance", {}).items(), key=lambda entry: -entry[1]["failures"]["value"])
    rows = ([named(name, context), share_of(it["failures"]), share_of(it["downtime"])] for name, it in ranked)
    lead = (
        f"The share of the outages of “{run['top']}”, and of its downtime, to which each event contributed. "
        "An outage may have several causes, so the shares need not add up to 1."
    )
    headings = ["Event", "Share of outages", "Share of downtime"]
    return Section("Importance", lead, [table(headings, rows, "shares.csv")])


def _events(run: Data, context: Context) -> Section:
    events = run["events"]
    unit = run["time_unit"]
    figures = {"unreliability": "Unreliability", "mean_unavailability": "Share of time down"}
    if any(map(_recovers, events.values())):
        figures |= {"unavailability": "Down at the end", "failures": "Failures"}
        figures |= {"mean_up_time": f"Mean up time ({unit})", "mean_down_time": f"Mean down time ({unit})"}
    rows = (
        [named(name, context), *(estimate(events[name][figure]) for figure in figures)]
        for name in _likeliest_first(run, list(events))
    )
    lead = f"Every gate, component and mode over {mission_of(run)}: the top event, then the likeliest."
    if run.get("warm_up"):
        lead += " Shares of time, failures and mean times leave out the warm-up."
    return Section("Events", lead, [table(["Event", *figures.values()], rows, "events.csv")])


def _crews(run: Data) -> Section:
    figures = {"load": "Load", "jobs": "Jobs", "waiting_time": f"Mean wait ({run['time_unit']})"}
    rows = ([name, *(estimate(crew[figure]) for figure in figures)] for name, crew in run["crews"].items())
    lead = "Load is the time worked over the members' working hours."
    return Section("Crews", lead, [table(["Crew", *figures.values()], rows, "crews.csv")])


def _failing_history(run: Data, context: Context) -> Section | None:
    if not (trace := context.trace):
        return None
    lead = (
        f"History {trace['history']} is the first in which “{run['top']}” occurred: an example, not an average. "
        f"To replay it: shyfta trace with --history {trace['history']} --seed {trace['seed']}."
    )
    return Section("A failing history", lead, [history_chart(trace, run["top"]), log_table(trace, "shyfta trace")])


def _convergence(run: Data) -> Section | None:
    convergence = run.get("convergence")
    if not convergence or len(convergence["histories"]) < 2:
        return None
    counts = convergence["histories"]
    found = convergence["unreliability"]
    histories = charts.axis("histories", tickformat=",", dtick=1 if counts[-1] >= 100 else None, **charts.LOGARITHMIC)
    widths = [
        (high - low) / 2 / value if value else None
        for value, low, high in zip(found["value"], found["low"], found["high"], strict=True)
    ]
    estimates = charts.figure(charts.curves(counts, {run["top"]: found}), histories, charts.axis("probability"))
    relative = charts.axis("half-width over value", tickformat=".2~%", dtick="D2", **charts.LOGARITHMIC)
    precision = charts.figure([charts.line("precision", counts, widths, yhoverformat=".2%")], histories, relative)
    parts = [Chart("The estimate and its interval", estimates), Chart("Precision", precision) if any(widths) else None]
    return Section("Convergence", f"The probability of “{run['top']}”, as the histories came in.", parts)


def _aborts(run: Data) -> Section:
    rows = ([str(it["history"]), number(it["time"], 7), Cell(it["message"], style="message")] for it in run["failures"])
    lead = (
        f"{len(run['failures']):,} of the {run['failed_histories']:,} that aborted. "
        f"To replay one: shyfta trace with its --history and --seed {run['seed']}."
    )
    return Section("Aborted histories", lead, [table(["History", f"Time ({run['time_unit']})", "Cause"], rows)])


def _settings(run: Data) -> Iterator[tuple[str, str]]:
    yield "Histories", f"{run['histories']:,}, with seed {run['seed']}"
    if stopping := run.get("stopping"):
        yield "Ended by", _ENDINGS[stopping["reason"]]
        yield f"Precision of {stopping['figure']}", _precision(stopping)
    yield timing(run)


def _precision(stopping: Data) -> str:
    def width(half: float) -> str:
        return f"±{100 * half:.3g}%" if stopping["relative"] else f"±{half:.3g}"

    reached = "unknown" if stopping["reached"] is None else width(stopping["reached"])
    asked = f", where {width(stopping['precision'])} was asked" if stopping["precision"] else ""
    return f"{reached} at {100 * stopping['confidence']:g}% confidence{asked}"
