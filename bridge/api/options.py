"""These functions check the options that several commands share."""

from __future__ import annotations

import math
import numbers
from typing import Any

from bridge.analysis.monte_carlo import RunOptions
from bridge.analysis.runner import Progress
from bridge.analysis.statistics.metrics import Metric
from bridge.analysis.stopping import NO_LIMIT, StopRule
from bridge.common.errors import InputError
from bridge.execution.executor import Resources, default_jobs
from bridge.study.study import Study


class Interrupted(KeyboardInterrupt):
    """This is raised after Ctrl-C, with the `results` of what was done by then."""

    def __init__(self, results: Any) -> None:
        super().__init__()
        self.results = results


def whole(name: str, value: object, least: int) -> int:
    """Gives an option that must be a whole number."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, numbers.Integral) or not least <= int(value) < 2**63:
        raise InputError(f"{name} cannot be {value}", hint=f"Give a whole number, {least} or more.")
    return int(value)


def _positive(name: str, given: float | str, below: float, hint: str) -> float:
    """Gives an option that must lie between 0 and `below`. A text may end in %."""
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
    metric: Metric,
    histories: int | None,
    precision: float | str | None,
    absolute_precision: float | None,
    confidence: float | str,
    max_time: float | None,
) -> StopRule:
    """Checks the options that say when a run ends."""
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
    return StopRule(metric, whole("histories", histories, 1), half_width, absolute_precision is None, level)


def resources_for(
    jobs: int | None, history_timeout: float, scheduler: Any = None, most: int = NO_LIMIT, shortcuts: bool = True
) -> Resources:
    """Checks where the user wants histories to run. No more than `most` processes are started."""
    if scheduler is not None and jobs is not None:
        raise InputError("jobs has no effect with a scheduler", hint="Every thread of the cluster is used; remove it.")
    jobs = whole("jobs", default_jobs() if jobs is None else jobs, 1)
    return Resources(min(jobs, most), history_timeout, scheduler, shortcuts)


def run_options(
    rule: StopRule, seed: int, max_time: float | None, resources: Resources, progress: Progress | None, rare: bool
) -> RunOptions:
    """Checks the options that a run and a sweep share."""
    seconds = math.inf if max_time is None else _positive("the time limit", max_time, math.inf, "Give it in seconds.")
    return RunOptions(rule, whole("seed", seed, 0), seconds, resources, progress, bool(rare))
