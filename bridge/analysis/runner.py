"""The runner adds up the blocks of one plan after another until a rule stops them, and keeps their checkpoints."""

from __future__ import annotations

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from bridge.analysis.results import Reason, Results
from bridge.analysis.statistics.aborted import stop_advice
from bridge.analysis.statistics.estimates import Estimate
from bridge.analysis.statistics.totals import KEPT_VALUES, Totals
from bridge.analysis.stopping import StopRule
from bridge.analysis.summary import summarise, thresholds_of
from bridge.common.errors import RunError
from bridge.engine.rare.pilot_samples import PilotSamples
from bridge.execution.blocks import PILOT, SMALLEST, block_end
from bridge.execution.checkpoint import Store
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor

_STATUS_INTERVAL = 0.2  # seconds

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Status:
    """This says how far a run has come. `stage` names a case or a draw; `resumed` histories came from the store."""

    stage: str
    histories: int
    expected: int | None
    resumed: int
    figure: str
    estimate: Estimate[float] | None


Progress = Callable[[Status], None]


@dataclass(frozen=True)
class Stage:
    """A stage is one plan to run, with its stopping rule. `checkpoint` is its name in the store, if it has one."""

    compiled: Compiled
    rule: StopRule
    seed: int
    checkpoint: str | None
    label: str = ""
    kept_values: int = KEPT_VALUES
    smallest_block: int = SMALLEST
    take_pilot_samples: Callable[[PilotSamples], None] | None = None  # of a pilot


@dataclass(frozen=True)
class Outcome:
    """An outcome holds the totals of a stage, and the reason why it ended."""

    stage: Stage
    totals: Totals
    reason: Reason
    seconds: float

    def results(self, setup_seconds: float) -> Results:
        """Turns the totals into results."""
        stage = self.stage
        seconds = {"setup": setup_seconds, "simulation": self.seconds}
        results = summarise(stage.compiled, self.totals, stage.seed, seconds, self.reason == "interrupt")
        return replace(results, stopping=stage.rule.stopping(self.reason, stage.compiled, self.totals))


class Runner:
    """A runner runs stages on an executor, and reports their progress."""

    def __init__(self, executor: Executor, store: Store | None, progress: Progress | None) -> None:
        self.store = store
        self._executor = executor
        self._progress = progress
        self.interrupted = False
        self._reported_at = float("-inf")

    @contextmanager
    def deferring_interrupts(self) -> Iterator[None]:
        """Lets Ctrl-C only set `interrupted`, so that it never falls in the middle of a sum. A second is obeyed."""

        def note(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        taken = [number for number in signals if signal.getsignal(number) is signal.default_int_handler]
        for number in taken:
            signal.signal(number, note)
        try:
            yield
        finally:
            for number in taken:
                signal.signal(number, signal.default_int_handler)

    def run(self, stage: Stage, deadline: float) -> Outcome:
        """Runs a stage, or resumes it from the store.

        `deadline` is on the clock of `time.perf_counter`. It counts only once there is something to report.
        """
        began = time.perf_counter()
        totals = Totals(stage.compiled.plan, thresholds_of(stage.compiled), stage.kept_values)
        checkpoint = _Checkpoint(self.store, stage, totals)
        if stage.rule.is_precise(stage.compiled, totals):
            return Outcome(stage, totals, "precision", time.perf_counter() - began)
        self._executor.load(stage.compiled.plan)
        began = time.perf_counter()
        reason = self._add_blocks(stage, totals, checkpoint, deadline)
        checkpoint.save()
        _log_work(stage, totals)
        return Outcome(stage, totals, reason, time.perf_counter() - began)

    def _add_blocks(self, stage: Stage, totals: Totals, checkpoint: _Checkpoint, deadline: float) -> Reason:
        rule = stage.rule
        resumed = totals.histories
        for tally in self._executor.blocks(
            stage.compiled.plan, stage.seed, totals, rule.histories, stage.smallest_block
        ):
            if tally:
                if tally.stop < block_end(tally.start, totals.pilot_work, stage.smallest_block):
                    checkpoint.close()
                totals.add(tally)
                if stage.take_pilot_samples and tally.pilot_samples:
                    stage.take_pilot_samples(tally.pilot_samples)
                _require_some_success(totals, stage)
                if rule.is_precise(stage.compiled, totals):
                    return "precision"
            checkpoint.save_if_due()
            self._report_progress(stage, totals, resumed)
            if totals.histories == rule.histories:
                break
            if self.interrupted:
                return "interrupt"
            if totals.decided and time.perf_counter() >= deadline:
                return "time"
        return "histories"

    def _report_progress(self, stage: Stage, totals: Totals, resumed: int) -> None:
        is_last = totals.histories == stage.rule.histories
        if self._progress and (is_last or time.perf_counter() - self._reported_at >= _STATUS_INTERVAL):
            self._reported_at = time.perf_counter()
            rule = stage.rule
            compiled = stage.compiled
            estimate = rule.metric.estimate(compiled, totals) if totals.decided else None
            expected = rule.expected_histories(compiled, totals)
            self._progress(Status(stage.label, totals.histories, expected, resumed, str(rule.metric), estimate))


class _Checkpoint:
    """A checkpoint holds totals of whole blocks only, since a longer run would not have cut the last block short."""

    def __init__(self, store: Store | None, stage: Stage, totals: Totals) -> None:
        self._store = store if stage.checkpoint else None
        self._name = stage.checkpoint or ""
        self._totals = totals
        if self._store:
            self._store.restore(self._name, totals.restore)
            if totals.histories > stage.rule.histories:
                cause = f"this folder holds more than the {stage.rule.histories:,} histories asked for"
                raise self._store.refusal(cause, "A larger -n extends them, and `shyfta report` draws them again.")
        self._saved = totals.histories

    def save(self) -> None:
        if self._store and self._totals.histories > self._saved and self._totals.decided:
            self._store.save(self._name, self._totals.state())
            self._saved = self._totals.histories

    def save_if_due(self) -> None:
        if self._store and self._store.is_due():
            self.save()

    def close(self) -> None:
        self.save()
        self._store = None


def _log_work(stage: Stage, totals: Totals) -> None:
    """Logs the work of the histories that were simulated now, and not read from a checkpoint."""
    name = stage.label or "run"
    if totals.solver_statistics and totals.solver_statistics.restarts:
        _log.info("%s: %s", name, totals.solver_statistics.summary(totals.simulated))
    elif totals.simulated:
        _log.info("%s: the solver was not needed; events changed %s times", name, f"{totals.changes:,}")


def _require_some_success(totals: Totals, stage: Stage) -> None:
    """Ends a run whose first histories all abort, unless the top occurred in one and no measure is asked for."""
    useful = totals.finished if stage.rule.metric.event is None else totals.decided
    if useful or totals.histories < min(PILOT, stage.rule.histories):
        return
    first = totals.failures[0]
    where = f"{stage.label}: " if stage.label else ""
    when = "" if first.time is None else f" at t = {first.time:g}"
    cause = f"{where}each of the first {totals.histories} histories aborted. History 0{when}: {first.message}"
    advice = stop_advice(stage.compiled.study, stage.compiled.plan.event_names, totals)
    raise RunError(f"{cause}\n  {advice}" if advice else cause)
