"""Lays out each kind of result as tidy tables: a row for each observation, and a column for each variable."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

Data = Mapping[str, Any]

_FACTORS = ("probability", "birnbaum", "fussell_vesely", "criticality", "raw", "rrw")
_ESTIMATE = ("value", "stderr", "low", "high")


class ResultTable(NamedTuple):
    """A table's `rows` can be read once. An optional table gets no file if it has no rows."""

    columns: Sequence[str]
    rows: Iterable[Sequence[object]]
    is_optional: bool = True


def run_tables(run: Data) -> dict[str, ResultTable]:
    """Returns the tables of a Monte Carlo run."""
    sequences = ((" > ".join(it["events"]), *_cells(it["probability"])) for it in run["first_failure"]["sequences"])
    measures = ((name, *_cells(mean)) for name, mean in run["measures"].items())
    quantiles = ((name, *point) for name, it in run["distributions"].items() for point in it["quantiles"].items())
    aborts = ((abort["history"], abort["time"], abort["message"]) for abort in run["failures"])
    tables = {
        "events": ResultTable(("event", "figure", *_ESTIMATE), _figures(run["events"])),
        "curves": ResultTable(("name", "figure", "t", *_ESTIMATE), _curves(run["curves"])),
        "sequences": ResultTable(("sequence", *_ESTIMATE), sequences),
        "measures": ResultTable(("measure", *_ESTIMATE), measures),
        "quantiles": ResultTable(("measure", "level", "value"), quantiles),
        "shares": ResultTable(("event", "share_of", *_ESTIMATE), _figures(run.get("importance", {}))),
        "crews": ResultTable(("crew", "figure", *_ESTIMATE), _figures(run["crews"])),
        "failed_histories": ResultTable(("history", "time", "message"), aborts),
    }
    return tables | (_uncertainty_tables(run["uncertainty"]) if run.get("uncertainty") else {})


def _uncertainty_tables(uncertainty: Data) -> dict[str, ResultTable]:
    drawn = uncertainty["parameters"]
    figures = uncertainty["figures"]
    draws = zip(range(uncertainty["draws"]), *drawn.values(), *(it["values"] for it in figures.values()), strict=True)
    influences = (
        (figure, name, it["correlation"], *_cells(it["share"] or dict.fromkeys(_ESTIMATE)))
        for figure, spread in figures.items()
        for name, it in spread["parameters"].items()
    )
    return {
        "draws": ResultTable(("draw", *drawn, *figures), draws),
        "influences": ResultTable(("figure", "parameter", "correlation", *_ESTIMATE), influences),
    }


def sweep_tables(sweep: Data) -> dict[str, ResultTable]:
    """Returns the tables of a sweep."""

    def rows(key: str) -> Iterator[Sequence[object]]:
        for case in sweep["cases"]:
            setting = [case["label"], *(case["parameters"][name] for name in sweep["varied"])]
            yield from ((*setting, figure, *_cells(estimate)) for figure, estimate in case[key].items())

    header = ("case", *sweep["varied"], "figure", *_ESTIMATE)
    events = ((case["label"], *row) for case in sweep["cases"] for row in _figures(case["results"]["events"]))
    return {
        "cases": ResultTable(header, rows("figures")),
        "differences": ResultTable(header, rows("differences"), is_optional=False),
        "events": ResultTable(("case", "event", "figure", *_ESTIMATE), events),
    }


def solution_tables(solution: Data) -> dict[str, ResultTable]:
    """Returns the tables of a static tree's solution."""
    sets = solution["cut_sets"]
    listed = enumerate(zip(sets["listed"], sets["probabilities"], strict=True), 1)
    members = ((rank, len(names), probability, name) for rank, (names, probability) in listed for name in names or [""])
    importance = ((name, *(factors[key] for key in _FACTORS)) for name, factors in solution["importance"].items())
    return {
        "cut_sets": ResultTable(("cut_set", "order", "probability", "event"), members),
        "importance": ResultTable(("event", *_FACTORS), importance),
        "curve": ResultTable(("t", "probability"), zip(*(solution.get("curve") or {}).values(), strict=True)),
        **(_uncertainty_tables(solution["uncertainty"]) if solution.get("uncertainty") else {}),
    }


def solved_sweep_tables(sweep: Data) -> dict[str, ResultTable]:
    """Returns the table of a sweep whose cases were solved."""
    rows = (
        (case["label"], *(case["parameters"][name] for name in sweep["varied"]), *figure, case["relation"])
        for case in sweep["cases"]
        for figure in case["figures"].items()
    )
    return {"solved_cases": ResultTable(("case", *sweep["varied"], "figure", "value", "relation"), rows)}


def trace_tables(trace: Data) -> dict[str, ResultTable]:
    """Returns the tables of one history."""
    columns = ("time", "name", "change", "cause")
    return {
        "log": ResultTable(columns, ([entry[key] for key in columns] for entry in trace["log"]), is_optional=False),
        "series": ResultTable(list(trace["series"]), zip(*trace["series"].values(), strict=True), is_optional=False),
    }


def _cells(estimate: Data) -> list[Any]:
    return [estimate[key] for key in _ESTIMATE]


def _figures(owners: Data) -> Iterator[Sequence[object]]:
    for name, figures in owners.items():
        yield from ((name, figure, *_cells(estimate)) for figure, estimate in figures.items() if estimate)


def _curves(curves: Data) -> Iterator[Sequence[object]]:
    lines = [(name, *figure) for name, event in curves["events"].items() for figure in event.items()]
    lines += [(name, "mean", band["mean"]) for name, band in (curves["measures"] | curves["recorded"]).items()]
    for name, figure, estimate in lines:
        yield from ((name, figure, *point) for point in zip(curves["t"], *_cells(estimate), strict=True))
