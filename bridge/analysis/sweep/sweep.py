"""A sweep runs several cases of a study on common random numbers, and compares them."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from scipy import special

from bridge.analysis.accuracy.check import checked
from bridge.analysis.monte_carlo import RunOptions, model_warnings, results_of, run_stage
from bridge.analysis.rare.choice import Choice
from bridge.analysis.results import FORMAT, Results, plain
from bridge.analysis.runner import Outcome, Runner, Stage
from bridge.analysis.statistics.aborted import undecided_share
from bridge.analysis.statistics.estimates import CONFIDENCE, NORMAL_QUANTILE, Estimate, telling_size
from bridge.analysis.statistics.metrics import Metric, main_metrics
from bridge.engine.plan import Vector
from bridge.execution.checkpoint import Store
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.formats.results.notebook import Tabular
from bridge.formats.results.tables import Data, ResultTable, sweep_tables
from bridge.study.study import Study

Goal = Literal["min", "max"]


@dataclass(frozen=True)
class Scenario:
    """A scenario is a case before it is run: the study with some of its parameters changed."""

    label: str
    parameters: dict[str, float]
    study: Study


@dataclass(frozen=True)
class Case:
    """This holds the results of one case.

    `differences` are from the first case, and `from_leader` is that of the sweep's `figure`. All are paired.
    """

    label: str
    parameters: dict[str, float]
    figures: dict[str, Estimate[float]]
    differences: dict[str, Estimate[float]]
    from_leader: Estimate[float] | None
    results: Results = field(repr=False)


@dataclass(frozen=True)
class Sweep(Tabular):
    """These are the results of a sweep.

    `leader` is the case with the best estimate. `contenders` are the leader and the cases that cannot be told from it.
    `best` is the leader where it has no other contender. All three are positions in `cases`.
    """

    name: str | None
    seed: int
    top: str
    time_unit: str
    interrupted: bool
    varied: tuple[str, ...]
    figure: str
    goal: Goal
    leader: int
    best: int | None
    contenders: tuple[int, ...]
    cases: tuple[Case, ...]
    warnings: tuple[str, ...]
    seconds: dict[str, float]
    provenance: dict[str, Any]

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        return sweep_tables(data)

    def _headline(self) -> str:
        leads = f"{self.cases[self.leader].label} has the {'lowest' if self.goal == 'min' else 'highest'} {self.figure}"
        return leads if self.best is not None else f"{leads}, but no case is clearly best"

    def to_json(self) -> dict[str, Any]:
        """Gives the data of `results.json`."""
        data = {"format": FORMAT, **plain(self)}
        for case in data["cases"]:
            case["results"] = {"format": FORMAT, **case["results"]}
        return data


@dataclass(frozen=True)
class _Run:
    """This is what is kept of a case's run."""

    scenario: Scenario
    results: Results
    estimates: dict[Metric, Estimate[float]]
    deviations: dict[Metric, Vector]
    heaviest: float
    counts: dict[Metric, int]  # of the histories that have a value
    undecided: dict[Metric, float]

    @classmethod
    def of(cls, scenario: Scenario, outcome: Outcome, choice: Choice | None) -> _Run:
        metrics = main_metrics(scenario.study)
        totals = outcome.totals
        return cls(
            scenario,
            results_of(outcome, choice, 0.0),
            {metric: metric.estimate(outcome.stage.compiled, totals) for metric in metrics},
            {metric: metric.deviations(scenario.study, totals) for metric in metrics},
            totals.heaviest or 1.0,
            {metric: totals.decided if metric.event else totals.finished for metric in metrics},
            {metric: undecided_share(totals, metric.key) if metric.event else 0.0 for metric in metrics},
        )

    def largest_change(self, metric: Metric) -> float:
        """Gives by how much one history might differ from its pair, though none was seen to, as by a rare penalty."""
        estimate = self.estimates[metric]
        if metric.event is None:
            distribution = self.results.distributions[metric.key]
            return distribution.max - distribution.min
        if (metric.key == "mean_unavailability" or self.results.rare) and estimate.value:  # that of a typical hit
            return estimate.value + estimate.stderr**2 * self.results.histories / estimate.value
        return self.heaviest

    def minus(self, other: _Run, metric: Metric) -> Estimate[float]:
        """Estimates the difference from another case.

        Both dealt their histories into the same groups, and groups are independent, whatever the cases share. As
        Agresti and Min (2005) do for paired proportions, the interval allows for a few more pairs that differ.
        """
        value = self.estimates[metric].value - other.estimates[metric].value
        deviations = self.deviations[metric] - other.deviations[metric]
        histories = max(min(self.counts[metric], other.counts[metric]), 1)
        groups = max(min(histories, len(deviations)), 2)
        variance = float(np.square(deviations).sum()) * groups / (groups - 1)
        seen = telling_size(deviations) ** 2 * groups / (groups - 1)
        squared_hit = max(seen, *((run.largest_change(metric) / histories) ** 2 for run in (self, other)))
        unknown = self.undecided[metric] + other.undecided[metric]
        quantile = float(special.stdtrit(groups - 1, (1 + CONFIDENCE) / 2))
        half = quantile * math.sqrt(variance + NORMAL_QUANTILE**2 * squared_hit) + unknown
        return Estimate(value, math.sqrt(variance), value - half, value + half)


def run_sweep(
    study: Study, scenarios: Sequence[Scenario], goal: Goal, options: RunOptions, store: Store | None
) -> Sweep:
    """Runs every case. After Ctrl-C it gives the cases so far, or raises `KeyboardInterrupt` if there are none."""
    began = time.perf_counter()
    with Executor(scenarios[0].study, options.resources) as executor:
        plans = [executor.compile(scenario.study) for scenario in scenarios]
        warnings = _claim(store, plans, options) if store else ()
        plans = [checked(executor, compiled) for compiled in plans]
        warnings += model_warnings(executor, plans[0], options.seed)
        ready = time.perf_counter()
        runner = Runner(executor, store, options.progress)
        with runner.deferring_interrupts():
            runs = list(_run_cases(runner, scenarios, plans, options, began + options.max_time))
    if not runs:
        raise KeyboardInterrupt
    seconds = {"setup": ready - began, "simulation": time.perf_counter() - ready}
    compared = _compare(study, runs, len(scenarios), options.rule.metric, goal, seconds)
    return replace(compared, warnings=compared.warnings + warnings)


def _claim(store: Store, plans: Sequence[Compiled], options: RunOptions) -> tuple[str, ...]:
    inputs = {"command": "sweep"} | options.inputs() | plans[0].inputs()
    inputs |= {"study": None, "study or cases": [compiled.inputs()["study"] for compiled in plans]}
    return store.claim(inputs, plans[0].provenance())


def _run_cases(
    runner: Runner, scenarios: Sequence[Scenario], plans: Sequence[Compiled], options: RunOptions, deadline: float
) -> Iterator[_Run]:
    """Each case gets an equal share of the time that is left."""
    for at, (scenario, compiled) in enumerate(zip(scenarios, plans, strict=True)):
        label = f"case {at + 1} of {len(plans)} ({scenario.label})"
        stage = Stage(compiled, options.rule, options.seed, f"case-{at}", label)
        now = time.perf_counter()
        outcome, choice = run_stage(runner, stage, options.rare, now + (deadline - now) / (len(plans) - at))
        if outcome.totals.decided:
            yield _Run.of(scenario, outcome, choice)
        if runner.interrupted:
            return


def _compare(
    study: Study, runs: Sequence[_Run], planned: int, metric: Metric, goal: Goal, seconds: Mapping[str, float]
) -> Sweep:
    """To beat each of the others at 95% needs no allowance for their number (Gutmann and Maymin, 1987)."""
    first = runs[0]
    leader = (min if goal == "min" else max)(range(len(runs)), key=lambda at: runs[at].estimates[metric].value)
    cases = tuple(
        Case(
            run.scenario.label,
            run.scenario.parameters,
            {str(it): estimate for it, estimate in run.estimates.items()},
            {str(it): run.minus(first, it) for it in run.estimates if run is not first},
            None if at == leader else run.minus(runs[leader], metric),
            run.results,
        )
        for at, run in enumerate(runs)
    )
    gaps = (case.from_leader for case in cases)
    contenders = tuple(at for at, gap in enumerate(gaps) if gap is None or gap.low <= 0 <= gap.high)
    return Sweep(
        name=study.name,
        seed=first.results.seed,
        top=study.top,
        time_unit=study.time_unit,
        interrupted=len(runs) < planned or runs[-1].results.interrupted,
        varied=tuple(first.scenario.parameters),
        figure=str(metric),
        goal=goal,
        leader=leader,
        best=leader if len(contenders) == 1 and len(runs) == planned > 1 else None,
        contenders=contenders,
        cases=cases,
        warnings=_warnings(study, cases),
        seconds=dict(seconds),
        provenance=first.results.provenance,
    )


def _warnings(study: Study, cases: Sequence[Case]) -> tuple[str, ...]:
    warnings = [str(warning) for warning in study.warnings]
    common = set(warnings)
    for case in cases:
        results = case.results
        warnings += [f"{case.label}: {warning}" for warning in results.warnings if warning not in common]
        if results.aborted_histories:
            first = results.aborts[0]
            count = f"{results.aborted_histories:,} of {results.histories:,} histories aborted"
            warnings.append(f"{case.label}: {count}. History {first.history}: {first.message}")
    if study.uncertain:
        warnings.append("In a sweep, the uncertain parameters keep their nominal values.")
    return tuple(warnings)
