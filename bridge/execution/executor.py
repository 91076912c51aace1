"""The executor owns a study's compiled models and the workers that run them. Every command runs its histories here."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from bridge.common.errors import RunError
from bridge.common.limits import HISTORY_TIMEOUT
from bridge.engine.plan import Plan
from bridge.engine.tally.tally import Tally
from bridge.execution import blocks
from bridge.execution.compiled import Compiled, plan_study, prepare_models
from bridge.execution.local_pool import LocalPool
from bridge.execution.requests import Crash, Pool, Request, call
from bridge.execution.scripts import SlotScript, SlotScriptResult
from bridge.execution.tracing import Recording
from bridge.execution.worker_files import scratch_folder
from bridge.planner.physics.models import PreparedModel
from bridge.study.study import Study

_BATCHES_PER_WORKER = 4  # at least, so that all workers finish at about the same time
_LARGEST_BATCH = 64  # scripts


def default_jobs() -> int:
    """Gives the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Resources:
    """These options say where histories run, and after how many seconds one is aborted.

    `scheduler` is a Dask client, or the address of a scheduler. Without one, `jobs` processes run on this machine.
    Without `shortcuts`, every history is simulated in full.
    """

    jobs: int = field(default_factory=default_jobs)
    history_timeout: float = HISTORY_TIMEOUT
    scheduler: Any = None
    shortcuts: bool = True

    def pool(self, folder: Path) -> AbstractContextManager[Pool]:
        """Gives the workers. `folder` is where the models will be unpacked."""
        if self.scheduler is None:
            return LocalPool(folder, self.jobs, self.history_timeout)
        from bridge.execution.dask_pool import cluster_pool

        return cluster_pool(self.scheduler, folder, self.history_timeout)


class Executor:
    """An executor compiles a study once, and runs any plan that is made from it. Use it in a `with` statement.

    Its workers start at once, so that they get ready while the models compile. Leaving the statement ends them and
    removes the unpacked models. Each method that runs histories gives up what an earlier one has left unfinished.
    """

    def __init__(self, study: Study, resources: Resources) -> None:
        self.study = study
        self.resources = resources

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._folder = stack.enter_context(scratch_folder())
            self._pool = stack.enter_context(self.resources.pool(self._folder))
            self._owned = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._owned.close()

    @cached_property
    def models(self) -> dict[str, PreparedModel]:
        """The study's models, compiled and unpacked."""
        return prepare_models(self.study, self._folder)

    def compile(self, variant: Study | None = None, **options: Any) -> Compiled:
        """Plans the study, or a `variant` of it that has the same models. `options` are those of `plan_study`."""
        return plan_study(variant or self.study, self.models, **options)

    def load(self, plan: Plan) -> None:
        """Has every worker load a plan. This is never needed, but it keeps the loading out of a measured time."""
        self._pool.cancel()
        self._pool.load(plan)

    def require_start(self, plan: Plan) -> None:
        """Raises `RunError` unless the first instant of a history can be simulated."""
        result: str | Crash = self._call(Request(plan, "start"))
        if result:
            raise RunError(f"the study cannot start: {result.message if isinstance(result, Crash) else result}")

    def blocks(
        self, plan: Plan, seed: int, finished: blocks.Finished, limit: int, smallest: int = blocks.SMALLEST
    ) -> Iterator[Tally | None]:
        """Runs random histories on all workers. `blocks.tallies` describes the arguments."""
        self._pool.cancel()
        return blocks.tallies(self._pool, plan, seed, finished, limit, smallest)

    def block(self, plan: Plan, seed: int, start: int, stop: int) -> Tally | Crash:
        """Runs the random histories from `start` to `stop` on one worker, and adds them up."""
        result: Tally | Crash = self._call(Request(plan, "block", (seed, start, stop, ())))
        return result

    def trace(self, compiled: Compiled, seed: int, history: int) -> Recording:
        """Runs one history of a study that was compiled for tracing. Raises `RunError` if it crashes or hangs."""
        result: Recording | Crash = self._call(Request(compiled.plan, "trace", (compiled.labels, seed, history)))
        if isinstance(result, Crash):
            raise RunError(f"in history {history}, {result.message}")
        return result

    def scripts_in_sequence(self, plan: Plan, scripts: Sequence[SlotScript]) -> list[SlotScriptResult]:
        """Runs scripts one after another on the same FMUs, up to the first that crashes or hangs."""
        while scripts:
            result: list[SlotScriptResult] | Crash = self._call(Request(plan, "scripts", (scripts,)))
            if not isinstance(result, Crash):
                return result
            scripts = scripts[: result.history]
        return []

    def scripts(self, plan: Plan, scripts: Sequence[SlotScript]) -> Iterator[SlotScriptResult | Crash]:
        """Runs scripts on all workers, and yields their results in order. A crash costs only its own script."""
        self._pool.cancel()
        size = min(math.ceil(len(scripts) / (_BATCHES_PER_WORKER * self._pool.jobs)), _LARGEST_BATCH) or 1
        waiting = deque(range(start, min(start + size, len(scripts))) for start in range(0, len(scripts), size))
        running: dict[Request, range] = {}
        results: dict[int, SlotScriptResult | Crash] = {}
        for wanted in range(len(scripts)):
            while wanted not in results:
                if waiting and self._pool.has_idle_worker():
                    batch = waiting.popleft()
                    request = Request(plan, "scripts", (scripts[batch.start : batch.stop],))
                    running[request] = batch
                    self._pool.submit(request)
                elif answer := self._pool.answer():
                    batch = running.pop(answer.request)
                    if isinstance(answer.result, Crash):
                        place = answer.result.history
                        results[batch[place]] = answer.result
                        waiting.extendleft(rest for rest in (batch[place + 1 :], batch[:place]) if rest)
                    else:
                        results.update(zip(batch, answer.result, strict=True))
            yield results.pop(wanted)

    def _call(self, request: Request) -> Any:
        self._pool.cancel()
        return call(self._pool, request)
