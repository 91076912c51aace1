"""This module runs a study for several values of its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from bridge.analysis.runner import Progress
from bridge.analysis.statistics.estimates import CONFIDENCE
from bridge.analysis.statistics.metrics import find_metric, main_metrics
from bridge.analysis.sweep.scenarios import Row, axis, read_rows, row_of, scenarios_of
from bridge.analysis.sweep.sweep import Sweep, run_sweep
from bridge.api.options import Interrupted, resources_for, run_options, stop_rule
from bridge.api.studies import AnyPath, as_study
from bridge.common.errors import InputError, Location
from bridge.common.limits import HISTORY_TIMEOUT
from bridge.execution.checkpoint import open_store
from bridge.study.study import Study

Scenarios = AnyPath | Iterable[Mapping[str, float | str]]


def sweep(
    study: Study | AnyPath,
    vary: Mapping[str, str | Iterable[float | str]] | None = None,
    *,
    scenarios: Scenarios | None = None,
    figure: str | None = None,
    maximise: bool = False,
    histories: int | None = None,
    precision: float | str | None = None,
    absolute_precision: float | None = None,
    confidence: float | str = CONFIDENCE,
    max_time: float | None = None,
    rare: bool = False,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: Any = None,
    out: AnyPath | None = None,
    overwrite: bool = False,
    history_timeout: float = HISTORY_TIMEOUT,
    progress: Progress | None = None,
) -> Sweep:
    """Runs each combination of the values in `vary` and the `scenarios`: a CSV file, or a mapping for each.

    The best case has the lowest `figure`, or with `maximise` the highest. The other arguments are those of `run`;
    each case stops by itself, but `max_time` is for them all.
    """
    study = as_study(study)
    compared = find_metric(study, figure)
    if compared not in main_metrics(study):
        hint = f"Name a measure or a figure of the top, or give --top {compared.event}."
        raise InputError(f'a sweep cannot compare "{compared}"', hint=hint)
    axes = [] if scenarios is None else [_rows(scenarios)]
    cases = scenarios_of(study, axes + [axis(name, values) for name, values in (vary or {}).items()])
    rule = stop_rule(study, compared, histories, precision, absolute_precision, confidence, max_time)
    resources = resources_for(jobs, history_timeout, scheduler, most=rule.histories)
    options = run_options(rule, seed, max_time, resources, progress, rare)
    with open_store(None if out is None else Path(out), overwrite) as store:
        found = run_sweep(study, cases, "max" if maximise else "min", options, store)
        if store:
            from bridge import report

            data = found.to_json()
            store.write_results(data)
            report.write(data, store.folder, study)
    if found.interrupted:
        raise Interrupted(found)
    return found


def _rows(scenarios: Scenarios) -> list[Row]:
    if isinstance(scenarios, str | PathLike):
        return read_rows(Path(scenarios))
    return [row_of(values, Location(source=f"scenario {at}")) for at, values in enumerate(scenarios, start=1)]
