"""A campaign: a study's histories at its nominal parameters, then the draws of those that are uncertain."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bridge.analysis.accuracy.check import checked
from bridge.analysis.accuracy.step_size import step_warnings
from bridge.analysis.rare.choice import Choice, choose
from bridge.analysis.rare.diagnostics import with_diagnostics
from bridge.analysis.results import Results
from bridge.analysis.runner import Outcome, Progress, Runner, Stage
from bridge.analysis.statistics.totals import KEPT_VALUES
from bridge.analysis.stopping import NO_LIMIT, StopRule
from bridge.analysis.uncertainty.draws import Draws
from bridge.execution.backends import Resources
from bridge.execution.checkpoint import Store
from bridge.execution.compiled import Compiled, compile_study, scratch_folder
from bridge.fmi.time_units import unit_warnings
from bridge.study.study import Study


@dataclass(frozen=True)
class Request:
    """What a run and a sweep are both told. `max_time` is in seconds, from the start."""

    rule: StopRule
    seed: int
    max_time: float
    resources: Resources
    progress: Progress | None
    rare: bool

    def inputs(self) -> dict[str, Any]:
        """What a resumed campaign must share with the stored one, besides its study."""
        return {"seed": self.seed, "rare": self.rare}


def run_campaign(study: Study, request: Request, store: Store | None, draws: int, keep_all_values: bool) -> Results:
    """After Ctrl-C, gives the results so far; if there are none, raises `KeyboardInterrupt`."""
    began, rule = time.perf_counter(), request.rule
    planned = None
    if study.uncertain and draws:
        is_open_ended = rule.precision is not None or math.isfinite(request.max_time)
        planned = Draws(study, request.seed, draws, study.histories if is_open_ended else rule.histories, request.rare)
    # The workers start while the study compiles.
    with scratch_folder() as folder, request.resources.workers(folder) as workers:
        compiled = compile_study(study, folder)
        inputs = {"command": "run", "keep_all_values": keep_all_values} | request.inputs()
        doubts = store.claim(inputs | compiled.inputs(), compiled.provenance()) if store else ()
        with workers.on_this_machine(folder, request.resources.history_timeout) as pool:
            compiled = checked(compiled, pool)
        doubts += doubts_about(compiled, folder, request)
        runner = Runner(workers, store, request.progress)
        stage = Stage(compiled, rule, request.seed, "totals", kept_values=NO_LIMIT if keep_all_values else KEPT_VALUES)
        with runner.deferring_interrupts():
            outcome, choice = run_stage(runner, stage, request.rare, began + request.max_time / (2 if planned else 1))
            if not outcome.totals.decided:
                raise KeyboardInterrupt
            results = results_of(outcome, choice, time.perf_counter() - began - outcome.seconds)
            if planned:
                planned.run(runner, outcome.stage.compiled, rule.figure, began + request.max_time)
                results = planned.added_to(results)
                simulation = time.perf_counter() - began - results.seconds["setup"]
                results = replace(results, seconds=results.seconds | {"simulation": simulation})
    return replace(results, warnings=results.warnings + doubts)


def doubts_about(compiled: Compiled, folder: Path, request: Request) -> tuple[str, ...]:
    """Of the models: their units of time, and their steps."""
    units = map(str, unit_warnings(compiled.study, compiled.descriptions()))
    return (*units, *step_warnings(compiled, folder, request.seed, request.resources.history_timeout))


def run_stage(runner: Runner, stage: Stage, rare: bool, deadline: float) -> tuple[Outcome, Choice | None]:
    """With `rare`, a pilot comes first. It may take half the time, and its seconds count as simulation."""
    if not rare:
        return runner.run(stage, deadline), None
    began, name = time.perf_counter(), f"pilot-{stage.checkpoint}"
    choice = choose(runner, stage.compiled, stage.seed, (began + deadline) / 2, name, stage.label)
    if runner.interrupted:  # half a pilot is not stored, so neither is what follows from it
        stage = replace(stage, checkpoint=None)
    outcome = runner.run(choice.applied_to(stage), deadline)
    return replace(outcome, seconds=time.perf_counter() - began), choice


def results_of(outcome: Outcome, choice: Choice | None, setup_seconds: float) -> Results:
    results = with_diagnostics(outcome.results(setup_seconds), outcome, choice)
    compiled = outcome.stage.compiled
    results = replace(results, accuracy=compiled.accuracy, warnings=results.warnings + compiled.warnings)
    stopping = results.stopping
    if stopping.precision is None or stopping.reason == "precision":
        return results
    warning = f"The precision asked of {stopping.figure} was not reached in {results.histories:,} histories."
    return replace(results, warnings=(*results.warnings, warning))
