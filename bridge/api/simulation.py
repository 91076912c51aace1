"""These functions run a study, and trace one of its histories."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bridge.analysis.monte_carlo import FinishedRun, run_monte_carlo
from bridge.analysis.rare.choice import proposal_for
from bridge.analysis.results import Results
from bridge.analysis.runner import Progress
from bridge.analysis.statistics.estimates import CONFIDENCE
from bridge.analysis.statistics.metrics import find_metric
from bridge.analysis.trace.trace import Trace, trace_compiled, trace_history
from bridge.analysis.uncertainty.draws import DEFAULT_DRAWS
from bridge.analysis.uncertainty.sensitivity import FEWEST_DRAWS
from bridge.api.options import Interrupted, resources_for, run_options, stop_rule, whole
from bridge.api.studies import AnyPath, as_study
from bridge.api.times import time_of
from bridge.common.errors import InputError, Location, ShyftaError, did_you_mean
from bridge.common.limits import HISTORY_TIMEOUT
from bridge.execution.checkpoint import Store, open_store
from bridge.execution.executor import Executor
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study

Injections = Mapping[str, float | str] | Iterable[tuple[str, float | str]]


def run(
    study: Study | AnyPath,
    *,
    histories: int | None = None,
    precision: float | str | None = None,
    absolute_precision: float | None = None,
    figure: str | None = None,
    confidence: float | str = CONFIDENCE,
    max_time: float | None = None,
    rare: bool = False,
    seed: int = 1,
    draws: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    out: AnyPath | None = None,
    overwrite: bool = False,
    history_timeout: float = HISTORY_TIMEOUT,
    keep_all_values: bool = False,
    shortcuts: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Runs a Monte Carlo simulation: on all cores, on `jobs` of them, or on a Dask `scheduler` (address or client).

    It ends at the first of `histories`, `max_time` in seconds, and a `precision` of `figure`. With `out`, it keeps
    checkpoints and its results in that folder, and resumes from them. `draws` are of the study's uncertain parameters.
    `rare` estimates a rare top event by importance sampling or splitting.

    `Results.values` holds the measures of the first 100,000 histories, or of all with `keep_all_values`.
    A history that takes more than `history_timeout` seconds is aborted. Without `shortcuts`, every history
    is simulated in full, from time 0.
    """
    study = as_study(study)
    rule = stop_rule(study, find_metric(study, figure), histories, precision, absolute_precision, confidence, max_time)
    resources = resources_for(jobs, history_timeout, scheduler, most=rule.histories, shortcuts=shortcuts)
    options = run_options(rule, seed, max_time, resources, progress, rare)
    draws = _draws(study, draws)
    with open_store(None if out is None else Path(out), overwrite) as store, Executor(study, resources) as executor:
        finished = run_monte_carlo(executor, options, store, draws, keep_all_values)
        if store:
            _write_report(executor, finished, store)
    if finished.results.interrupted:
        raise Interrupted(finished.results)
    return finished.results


def _write_report(executor: Executor, finished: FinishedRun, store: Store) -> None:
    """Stores the results first, since tracing the failing history for their page may take long."""
    from bridge import report

    results = finished.results
    data = results.to_json()
    store.write_results(data)
    traced = None
    warnings = []
    if (history := results.failing_history) is not None:
        try:
            traced = trace_compiled(executor, finished.compiled.for_tracing(), history, results.seed).to_json()
        except ShyftaError as error:  # the results are worth their page without it
            warnings.append(f"History {history} could not be traced: {error}")
    report.write(data, store.folder, executor.study, traced, warnings)


def _draws(study: Study, draws: int | None) -> int:
    if draws is None:
        return DEFAULT_DRAWS if study.uncertain else 0
    if draws and not study.uncertain:
        raise InputError("no parameter is uncertain", study.locate(), "Give laws under `uncertain`, or no draws.")
    return whole("draws", draws, FEWEST_DRAWS) if draws else 0


def trace(
    study: Study | AnyPath,
    *,
    history: int = 0,
    seed: int = 1,
    inject: Injections | None = None,
    rare: bool = False,
    history_timeout: float = HISTORY_TIMEOUT,
    shortcuts: bool = True,
) -> Trace:
    """Repeats one history of a run, counted from 0. `inject` maps modes to times, and replaces random failures.

    With `rare`, the history is that of a rare run, whose pilot is run again. `shortcuts` is the run's option.
    """
    study = as_study(study)
    history = whole("history", history, 0)
    seed = whole("seed", seed, 0)
    if rare and inject is not None:
        raise InputError("a scripted history has no random failures to bias", hint="Give --inject or --rare, not both.")
    script = None
    if inject is not None:
        script = [_injection(study, *pair) for pair in (inject.items() if isinstance(inject, Mapping) else inject)]
    resources = resources_for(None if rare else 1, history_timeout, shortcuts=shortcuts and inject is None)
    with Executor(study, resources) as executor:
        proposal = proposal_for(executor, seed) if rare else None
        return trace_history(executor, history, seed, script, proposal)


def _injection(study: Study, name: str, time: float | str) -> tuple[str, float]:
    where = Location(source=f"--inject {name}@{time}")
    modes = study.names.modes
    if name not in study.names.component_of:
        raise InputError(f'"{name}" is not a component or a mode', where, did_you_mean(name, modes))
    if (mode := mode_of(study, name)) is None:
        raise InputError(
            f'"{name}" has several modes', where, f"Name one: {', '.join(study.components[name].modes_of(name))}."
        )
    if not 0 <= (value := time_of(study, time, where)) <= study.mission_time():
        raise InputError(
            f"{value:g} lies outside the mission", where, f"Give a time from 0 to {study.mission_time():g}."
        )
    return mode, value
