"""What `run` and `sweep` share: their options, and how they show progress."""

from __future__ import annotations

import functools
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from bridge.cli.options import COUNT, Command, json_option, out_option, seed_option, timeout_option

if TYPE_CHECKING:
    from bridge.analysis.runner import Progress, Status

_FIRST_LINE, _LONGEST_SILENCE = 10.0, 300.0  # seconds; in between, the pauses double
_POSITIVE = click.FloatRange(0, min_open=True)

_OPTIONS = (
    click.option(
        "-n",
        "--histories",
        type=COUNT,
        help="How many; the default is the study's, or 10,000. With a precision or a time limit, only a cap.",
    ),
    click.option("--precision", metavar="SHARE", help="Stop once the half-width is this share of the value: 1%."),
    click.option("--absolute-precision", type=_POSITIVE, metavar="X", help="Stop once the half-width is X."),
    click.option(
        "--figure",
        metavar="NAME",
        help="What counts, in place of the top's unreliability: a measure, or such as pump.mean_unavailability.",
    ),
    click.option("--confidence", metavar="LEVEL", default="95%", show_default=True, help="Of the precision."),
    click.option("--max-time", type=_POSITIVE, metavar="SECONDS", help="Stop after this much wall-clock time."),
    click.option("--rare", is_flag=True, help="Reach a rare top by importance sampling or splitting."),
    seed_option,
    click.option("-j", "--jobs", type=click.IntRange(1), help="Worker processes; the default is one for each core."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
    out_option,
    click.option("--overwrite", is_flag=True, help="Start afresh, whatever results DIR holds."),
    json_option,
    timeout_option,
)


def campaign_options(command: Command) -> Command:
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(_OPTIONS), command)


def with_progress(campaign: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """The results of `bridge.run` or `bridge.sweep`, even if they were interrupted."""
    from bridge.api.request import Interrupted

    try:
        with _progress() as progress:
            return campaign(*arguments, progress=progress, **options)
    except Interrupted as interruption:
        return interruption.results


def _described(status: Status) -> str:
    from bridge.report.terminal import with_interval

    stage = f"{status.stage}: " if status.stage else ""
    expected = f" of {status.expected:,}" if status.expected else ""
    estimate = f", {status.figure} = {with_interval(status.estimate)}" if status.estimate else ""
    return f"{stage}{status.histories:,}{expected} histories{estimate}"


class Log:
    """Whole lines, ever rarer, for a file. A short campaign writes none."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._pause = clock, _FIRST_LINE
        self._last_line_at = clock()
        self._has_told_resuming = False

    def __call__(self, status: Status) -> None:
        if status.resumed and not self._has_told_resuming:
            self._has_told_resuming = True
            self._write(f"resuming after {status.resumed:,} stored histories")
        if self._clock() - self._last_line_at >= self._pause:
            self._last_line_at, self._pause = self._clock(), min(2 * self._pause, _LONGEST_SILENCE)
            self._write(_described(status))

    def _write(self, line: str) -> None:
        click.echo(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {line}", err=True)


@contextmanager
def _progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield Log()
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
