"""A trace shows one history: what failed, who claimed which spare, and why each gate fired."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Any

from bridge.analysis.accuracy.check import checked
from bridge.analysis.results import FORMAT, plain
from bridge.analysis.trace.entries import Entry, trace_log
from bridge.engine.plan import Vector
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.formats.results.notebook import Tabular
from bridge.formats.results.tables import Data, ResultTable, trace_tables
from bridge.planner.planner import Script
from bridge.planner.rare.proposal import AnyProposal

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trace(Tabular):
    """A trace holds the log of one history, and the course of its variables.

    `series` has `t`, which repeats where a value jumps. `failure` says why the history aborted.
    """

    history: int
    seed: int
    end: float
    time_unit: str
    stopped_by: tuple[str, ...]
    failure: str | None
    log: tuple[Entry, ...]
    series: dict[str, Vector]
    measures: dict[str, float]
    warnings: tuple[str, ...] = ()

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        return trace_tables(data)

    def _headline(self) -> str:
        ending = f"History {self.history} {'aborted' if self.failure else 'ended'} at {self.end:.6g} {self.time_unit}"
        return f"{ending}: {self.failure}" if self.failure else ending

    def to_json(self) -> dict[str, Any]:
        """Gives the data of `trace.json`."""
        return {"format": FORMAT, **plain(self)}


def trace_history(
    executor: Executor, history: int, seed: int, script: Script | None, proposal: AnyProposal | None = None
) -> Trace:
    """Traces a history of the executor's study. `proposal` is that of the rare run to which the history belongs."""
    compiled = executor.compile(tracing=True, script=script, proposal=proposal)
    return trace_compiled(executor, checked(executor, compiled, only_settings=True), history, seed)


def trace_compiled(executor: Executor, compiled: Compiled, history: int, seed: int) -> Trace:
    """Traces a history on a plan that was made for tracing, and has the settings of the accuracy check."""
    recording = executor.trace(compiled, seed, history)
    if recording.solver_statistics.restarts:
        _log.info("history %d: %s", history, recording.solver_statistics.summary(1))
    study = compiled.study
    log = trace_log(compiled, recording.steps)
    columns = compiled.labels.columns
    series = dict(zip(columns, recording.samples.T, strict=True))
    shown = (*study.measures, *columns[compiled.plan.record.measures :])
    gone_down = {entry.name for entry in log if entry.change == "down"}
    return Trace(
        history=history,
        seed=seed,
        end=recording.end,
        time_unit=study.time_unit,
        stopped_by=tuple(name for name in study.stop_at if recording.stopped and name in gone_down),
        failure=recording.abort,
        log=log,
        series={"t": recording.times} | {name: series[name] for name in shown},
        measures={} if recording.abort else {name: float(series[name][-1]) for name in study.measures},
        warnings=compiled.warnings,
    )
