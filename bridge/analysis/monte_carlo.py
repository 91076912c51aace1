"""A Monte Carlo run simulates a study at its nominal parameters, and then for draws of those that are uncertain."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bridge.analysis.accuracy.check import checked
from bridge.analysis.accuracy.step_size import step_warnings
from bridge.analysis.rare.choice import Choice, choose
from bridge.analysis.rare.diagnostics import with_diagnostics
from bridge.analysis.results import Results
from bridge.analysis.runner import Outcome, Progress, Runner, Stage
from bridge.analysis.statistics.totals import KEPT_VALUES
from bridge.analysis.stopping import NO_LIMIT, StopRule
from bridge.analysis.uncertainty.draws import Draws
from bridge.execution.checkpoint import Store
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor, Resources
from bridge.fmi.time_units import unit_warnings
from bridge.study.study import Study


@dataclass(frozen=True)
class RunOptions:
    """These are the options that a run and a sweep share. `max_time` is in seconds, from the start."""

    rule: StopRule
    seed: int
    max_time: float
    resources: Resources
    progress: Progress | None
    rare: bool

    def inputs(self) -> dict[str, Any]:
        """Gives what a resumed run must share with the stored one, besides its study."""
        in_full = None if self.resources.shortcuts else True  # as in checkpoints from before there was this option
        return {"seed": self.seed, "rare": self.rare, "--no-shortcuts": in_full}


class FinishedRun(NamedTuple):
    """A finished run has its results, and the plan on which any of its histories can be repeated."""

    results: Results
    compiled: Compiled


def run_monte_carlo(
    executor: Executor, options: RunOptions, store: Store | None, draws: int, keep_all_values: bool
) -> FinishedRun:
    """Runs the executor's study. After Ctrl-C it gives the results so far, or raises `KeyboardInterrupt` if none."""
    began = time.perf_counter()
    planned_draws = _planned_draws(executor.study, options, draws)
    compiled = executor.compile()
    inputs = {"command": "run", "keep_all_values": keep_all_values} | options.inputs()
    warnings = store.claim(inputs | compiled.inputs(), compiled.provenance()) if store else ()
    compiled = checked(executor, compiled)
    warnings += model_warnings(executor, compiled, options.seed)
    runner = Runner(executor, store, options.progress)
    kept_values = NO_LIMIT if keep_all_values else KEPT_VALUES
    stage = Stage(compiled, options.rule, options.seed, "totals", kept_values=kept_values)
    nominal_time = options.max_time / 2 if planned_draws else options.max_time
    with runner.deferring_interrupts():
        outcome, choice = run_stage(runner, stage, options.rare, began + nominal_time)
        if not outcome.totals.decided:
            raise KeyboardInterrupt
        results = results_of(outcome, choice, time.perf_counter() - began - outcome.seconds)
        if planned_draws:
            planned_draws.run(runner, outcome.stage.compiled, options.rule.metric, began + options.max_time)
            results = planned_draws.added_to(results)
            simulation = time.perf_counter() - began - results.seconds["setup"]
            results = replace(results, seconds=results.seconds | {"simulation": simulation})
    return FinishedRun(replace(results, warnings=results.warnings + warnings), outcome.stage.compiled)


def _planned_draws(study: Study, options: RunOptions, draws: int) -> Draws | None:
    if not (study.uncertain and draws):
        return None
    is_open_ended = options.rule.precision is not None or math.isfinite(options.max_time)
    nominal_histories = study.histories if is_open_ended else options.rule.histories
    return Draws(study, options.seed, draws, nominal_histories, options.rare)


def model_warnings(executor: Executor, compiled: Compiled, seed: int) -> tuple[str, ...]:
    """Gives the warnings about the models' units of time and their steps."""
    units = map(str, unit_warnings(compiled.study, compiled.descriptions()))
    return (*units, *step_warnings(executor, compiled, seed))


def run_stage(runner: Runner, stage: Stage, rare: bool, deadline: float) -> tuple[Outcome, Choice | None]:
    """Runs a stage. With `rare`, a pilot comes first, which may take half the time and counts as simulation."""
    if not rare:
        return runner.run(stage, deadline), None
    began, name = time.perf_counter(), f"pilot-{stage.checkpoint}"
    choice = choose(runner, stage.compiled, stage.seed, (began + deadline) / 2, name, stage.label)
    if runner.interrupted:  # half a pilot is not stored, so neither is what follows from it
        stage = replace(stage, checkpoint=None)
    outcome = runner.run(choice.applied_to(stage), deadline)
    return replace(outcome, seconds=time.perf_counter() - began), choice


def results_of(outcome: Outcome, choice: Choice | None, setup_seconds: float) -> Results:
    """Gives a stage's results, with the diagnostics of a rare run and the record of the accuracy check."""
    results = with_diagnostics(outcome.results(setup_seconds), outcome, choice)
    compiled = outcome.stage.compiled
    results = replace(results, accuracy=compiled.accuracy, warnings=results.warnings + compiled.warnings)
    stopping = results.stopping
    if stopping.precision is None or stopping.reason == "precision":
        return results
    warning = f"The precision asked of {stopping.figure} was not reached in {results.histories:,} histories."
    return replace(results, warnings=(*results.warnings, warning))
