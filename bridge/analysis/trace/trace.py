"""One history, told: what failed, who claimed which spare, and why each gate fired."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bridge.analysis.accuracy.check import checked
from bridge.analysis.results import FORMAT, plain
from bridge.analysis.trace.entries import Entry, Narrator
from bridge.analysis.trace.observer import Story
from bridge.common.errors import RunError
from bridge.engine.plan import Vector
from bridge.execution.compiled import compile_study, scratch_folder
from bridge.execution.pool import Crash, Pool
from bridge.planner.planner import Script
from bridge.planner.rare.proposal import AnyProposal
from bridge.study.study import Study


@dataclass(frozen=True)
class Trace:
    """`series` has `t`, which repeats where a value jumps. `failure` says why the history aborted."""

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

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self)}


def trace_history(
    study: Study, history: int, seed: int, script: Script | None, timeout: float, proposal: AnyProposal | None = None
) -> Trace:
    """`proposal` is that of the rare run to which the history belongs."""
    with scratch_folder() as folder, Pool(folder, 1, timeout) as pool:
        compiled = compile_study(study, folder, tracing=True, script=script, proposal=proposal)
        compiled = checked(compiled, pool, only_settings=True)
        story: Story | Crash = pool.call("trace", compiled.plan, compiled.labels, seed, history)
    if isinstance(story, Crash):
        raise RunError(f"in history {history}, {story.message}")
    narrator, columns = Narrator(compiled), compiled.labels.columns
    log = tuple(entry for step in story.steps for entry in narrator.entries(step))
    series = {name: story.samples[:, column] for column, name in enumerate(columns)}
    shown = (*study.measures, *columns[compiled.plan.record.measures :])
    gone_down = {entry.name for entry in log if entry.change == "down"}
    return Trace(
        history=history,
        seed=seed,
        end=story.end,
        time_unit=study.time_unit,
        stopped_by=tuple(name for name in study.stop_at if story.stopped and name in gone_down),
        failure=story.failure,
        log=log,
        series={"t": story.times} | {name: series[name] for name in shown},
        measures={} if story.failure else {name: float(series[name][-1]) for name in study.measures},
        warnings=compiled.warnings,
    )
