"""This module runs a study for several values of its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal, overload

from bridge.analysis.runner import Progress
from bridge.analysis.static.sweep import SolvedSweep, solve_sweep
from bridge.analysis.statistics.estimates import CONFIDENCE
from bridge.analysis.statistics.metrics import find_metric, main_metrics
from bridge.analysis.sweep.scenarios import Row, axis, read_rows, row_of, scenarios_of
from bridge.analysis.sweep.sweep import Goal, Scenario, Sweep, run_sweep
from bridge.api.options import Interrupted, resources_for, run_options, stop_rule
from bridge.api.static import MEMORY
from bridge.api.studies import AnyPath, as_study
from bridge.common.errors import InputError, Location
from bridge.common.limits import HISTORY_TIMEOUT
from bridge.execution.checkpoint import open_store
from bridge.formats.results.files import make_folder
from bridge.study.study import Study

Scenarios = AnyPath | Iterable[Mapping[str, float | str]]

Values = Mapping[str, str | Iterable[float | str]]


@overload
def sweep(
    study: Study | AnyPath, vary: Values | None = None, *, solve: Literal[True], **options: Any
) -> SolvedSweep: ...
@overload
def sweep(
    study: Study | AnyPath, vary: Values | None = None, *, solve: Literal[False] = False, **options: Any
) -> Sweep: ...
def sweep(  # type: ignore[misc]
    study: Study | AnyPath,
    vary: Values | None = None,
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
    shortcuts: bool = True,
    progress: Progress | None = None,
    solve: bool = False,
) -> Sweep | SolvedSweep:
    """Runs each combination of the values in `vary` and the `scenarios`: a CSV file, or a mapping for each.

    The best case has the lowest `figure`, or with `maximise` the highest. The other arguments are those of `run`;
    each case stops by itself, but `max_time` is for them all.

    With `solve`, each case is solved as a static tree, and not simulated. The figures are then `probability`,
    `mean_probability` and `mean_frequency`.
    """
    study = as_study(study)
    axes = [] if scenarios is None else [_rows(scenarios)]
    cases = scenarios_of(study, axes + [axis(name, values) for name, values in (vary or {}).items()])
    if solve:
        if histories or precision or absolute_precision or max_time or rare or scheduler:
            hint = "Leave out -n, --precision, --absolute-precision, --max-time, --rare and --scheduler."
            raise InputError("a sweep with --solve simulates nothing", hint=hint)
        return _solved(study, cases, figure, "max" if maximise else "min", out)
    compared = find_metric(study, figure)
    if compared not in main_metrics(study):
        hint = f"Name a measure or a figure of the top event, or give --top {compared.event}."
        raise InputError(f'a sweep cannot compare "{compared}"', hint=hint)
    rule = stop_rule(study, compared, histories, precision, absolute_precision, confidence, max_time)
    resources = resources_for(jobs, history_timeout, scheduler, most=rule.histories, shortcuts=shortcuts)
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


def _solved(study: Study, cases: list[Scenario], figure: str | None, goal: Goal, out: AnyPath | None) -> SolvedSweep:
    found = solve_sweep(study, cases, figure, goal, MEMORY)
    if out is not None:
        from bridge import report

        make_folder(Path(out))
        report.write(found.to_json(), Path(out), study)
    return found


def _rows(scenarios: Scenarios) -> list[Row]:
    if isinstance(scenarios, str | PathLike):
        return read_rows(Path(scenarios))
    return [row_of(values, Location(source=f"scenario {at}")) for at, values in enumerate(scenarios, start=1)]
