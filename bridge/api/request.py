"""Checks what a run and a sweep are both told, and hands over what they found."""

from __future__ import annotations

import math
import numbers
from typing import Any

from bridge.analysis.monte_carlo import Request
from bridge.analysis.results import Results
from bridge.analysis.runner import Progress
from bridge.analysis.statistics.metrics import Figure
from bridge.analysis.stopping import NO_LIMIT, StopRule
from bridge.analysis.sweep.sweep import Sweep
from bridge.common.errors import InputError
from bridge.execution.backends import Resources
from bridge.execution.checkpoint import Store
from bridge.execution.pool import default_jobs
from bridge.study.study import Study


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the `results` of what was done by then."""

    def __init__(self, results: Any) -> None:
        super().__init__()
        self.results = results


def whole(name: str, value: object, least: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, numbers.Integral) or not least <= int(value) < 2**63:
        raise InputError(f"{name} cannot be {value}", hint=f"Give a whole number, {least} or more.")
    return int(value)


def _positive(name: str, given: float | str, below: float, hint: str) -> float:
    """A text may end in %."""
    text = str(given).strip()
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not 0 < value < below:
        raise InputError(f'{name} cannot be "{given}"', hint=hint)
    return value


def stop_rule(
    study: Study,
    figure: Figure,
    histories: int | None,
    precision: float | str | None,
    absolute_precision: float | None,
    confidence: float | str,
    max_time: float | None,
) -> StopRule:
    if precision is not None and absolute_precision is not None:
        raise InputError("a precision cannot be both relative and absolute", hint="Give one of them.")
    half_width = None
    if precision is not None:
        half_width = _positive("the precision", precision, 1, "Give a share of the value, such as 1% or 0.01.")
    elif absolute_precision is not None:
        half_width = _positive("the absolute precision", absolute_precision, math.inf, "Give a positive half-width.")
    if histories is None:
        histories = study.histories if half_width is None and max_time is None else NO_LIMIT
    level = _positive("the confidence", confidence, 1, "Give a level such as 99% or 0.99.")
    return StopRule(figure, whole("histories", histories, 1), half_width, absolute_precision is None, level)


def request_for(
    rule: StopRule,
    seed: int,
    max_time: float | None,
    jobs: int | None,
    history_timeout: float,
    scheduler: Any,
    progress: Progress | None,
    rare: bool,
) -> Request:
    if scheduler is not None and jobs is not None:
        raise InputError("jobs has no effect with a scheduler", hint="Every thread of the cluster is used; remove it.")
    jobs = min(whole("jobs", default_jobs() if jobs is None else jobs, 1), rule.histories)
    seconds = math.inf if max_time is None else _positive("the time limit", max_time, math.inf, "Give it in seconds.")
    return Request(
        rule, whole("seed", seed, 0), seconds, Resources(jobs, history_timeout, scheduler), progress, bool(rare)
    )


def deliver(found: Results | Sweep, study: Study, store: Store | None) -> None:
    """Writes the results to the store, if there is one. Raises `Interrupted` if they are incomplete."""
    if store:
        from bridge.report import write

        data = found.to_json()
        store.write_results(data)
        write(data, store.folder, study)
    if found.interrupted:
        raise Interrupted(found)
