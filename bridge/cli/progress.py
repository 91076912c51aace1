"""Shows the progress of long work on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from bridge.analysis.runner import Progress, Status

_FIRST_PAUSE = 10.0  # seconds between two lines of a log; each pause is twice the one before
_LONGEST_PAUSE = 300.0


def with_progress(analysis: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Calls `bridge.run` or `bridge.sweep`, and returns its results even if it was interrupted."""
    from bridge.api.options import Interrupted

    try:
        with _progress() as progress:
            return analysis(*arguments, progress=progress, **options)
    except Interrupted as interruption:
        return interruption.results


def _described(status: Status) -> str:
    from bridge.report.terminal.parts import with_interval

    stage = f"{status.stage}: " if status.stage else ""
    expected = f" of {status.expected:,}" if status.expected else ""
    estimate = f", {status.figure} = {with_interval(status.estimate)}" if status.estimate else ""
    return f"{stage}{status.histories:,}{expected} histories{estimate}"


class ProgressLog:
    """Writes progress as whole lines, for a log file. The pauses grow, and a short run writes nothing."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._pause = _FIRST_PAUSE
        self._last_line_at = clock()
        self._has_told_resuming = False

    def __call__(self, status: Status) -> None:
        if status.resumed and not self._has_told_resuming:
            self._has_told_resuming = True
            self._write(f"resuming after {status.resumed:,} stored histories")
        if self._clock() - self._last_line_at >= self._pause:
            self._last_line_at = self._clock()
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            self._write(_described(status))

    def _write(self, line: str) -> None:
        click.echo(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {line}", err=True)


@contextmanager
def _progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield ProgressLog()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Preparing", total=None)
        yield lambda status: bar.update(
            task, description=_described(status), completed=status.histories, total=status.expected
        )


@contextmanager
def injection_progress() -> Iterator[Callable[[int, int], None]]:
    """Shows, on a terminal only, how many sets of failures have been tried."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Injecting failures", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
