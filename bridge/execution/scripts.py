"""A worker runs a scripted history by writing the times of its injections into slots of the plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bridge.engine.errors import HistoryError
from bridge.engine.history import History
from bridge.engine.plan import Plan, Vector
from bridge.engine.tally.savings import Savings


@dataclass(frozen=True)
class SlotScript:
    """This is a scripted history in the plan's terms. `times` are those of its injections, by the slot of each.

    `seed` and `history` choose the random numbers of whatever is still left to chance.
    """

    seed: int
    history: int
    times: Mapping[int, float]
    reads_variables: bool = False
    is_fault_free: bool = False  # no random clock fires
    longest_waits: Vector | None = None  # by timeline: a cap on the waits of random clocks


@dataclass(frozen=True)
class SlotScriptResult:
    """This is what happened in a scripted history. `samples` has a row for each recorded time, NaN after an abort."""

    changes: dict[int, list[float]]  # by event: the times at which it went down and up
    integrals: Vector  # by timeline
    samples: Vector
    variables: dict[str, float]  # of the models, at the end, if the script asked for them
    abort: str | None
    end: float  # the end of the mission, or the time of a stop or an abort
    work: int
    savings: Savings


def run_script(plan: Plan, history: History, script: SlotScript, explain: Callable[[str], str]) -> SlotScriptResult:
    """Runs one scripted history. Its slots are infinite again afterwards, which stands for no injection."""
    for slot, time in script.times.items():
        history.set_start_value(slot, time)
    history.change_draws(script.is_fault_free, script.longest_waits)
    work_before = history.work_done()
    history.samples()[:] = np.nan
    abort = None
    try:
        history.retrace(script.seed, script.history)
    except HistoryError as error:
        abort = explain(str(error))
    history.change_draws(False)
    for slot in script.times:
        history.set_start_value(slot, np.inf)
    changes = defaultdict(list)
    for time, event, _ in history.changes():
        changes[event].append(time)
    return SlotScriptResult(
        changes=dict(changes),
        integrals=history.vector()[plan.timelines["position"]],
        samples=history.samples().copy(),
        variables=history.model_variables() if script.reads_variables and not abort else {},
        abort=abort,
        end=history.time(),
        work=history.work_done() - work_before,
        savings=history.take_savings(),
    )
