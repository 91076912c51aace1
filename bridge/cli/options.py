"""Defines the options and arguments that several commands share."""

from __future__ import annotations

import functools
import json
import logging
import shlex
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

import bridge
from bridge.cli.messages import print_warning

Command = Callable[..., None]
COMPILERS = click.Choice(["auto", "openmodelica", "embedded"])


def pairs(separator: str) -> Callable[[click.Context, click.Parameter, tuple[str, ...]], list[tuple[str, str]]]:
    """Returns a callback for options that are written NAME=VALUE, or with another separator."""

    def split(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[tuple[str, str]]:
        if wrong := [text for text in texts if separator not in text]:
            raise click.BadParameter(f'"{wrong[0]}" is not {option.metavar}')
        parted = (text.partition(separator) if separator == "=" else text.rpartition(separator) for text in texts)
        return [(name.strip(), value.strip()) for name, _, value in parted]

    return split


class _Count(click.ParamType):  # type: ignore[type-arg]
    """Reads a whole number that may be written 1e6 or 1_000_000."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = float(value)
        except ValueError:
            number = 0.0
        if not (number.is_integer() and number >= 1):
            self.fail(f'"{value}" is not a whole number, 1 or more', param, ctx)
        return int(number)


COUNT = _Count()


def _show_log(_context: click.Context, _option: click.Parameter, is_verbose: bool) -> None:
    if is_verbose:
        logging.getLogger("bridge").setLevel(logging.INFO)


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else.")
seed_option = click.option(
    "--seed", type=click.IntRange(0), default=1, show_default=True, help="The seed of the random numbers."
)
class_option = click.option(
    "--class", "class_name", metavar="NAME", help="The Modelica class, where a file has several."
)
timeout_option = click.option(
    "--history-timeout",
    type=click.FloatRange(0, min_open=True),
    default=300.0,
    metavar="SECONDS",
    show_default=True,
    help="A history that takes longer is aborted.",
)
jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(1), help="The number of worker processes. The default is one for each core."
)
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
shortcuts_option = click.option(
    "--no-shortcuts", "shortcuts", flag_value=False, default=True, help="Simulate every history in full, from time 0."
)
verbose_option = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Show the solver's work: its steps, derivative calls, Jacobians and events.",
)
out_option = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the results and the report into this folder.",
)
jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(1), help="The number of worker processes. The default is one for each core."
)
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")

_STUDY_OPTIONS = (
    click.argument("files", metavar="FILE", nargs=-1, required=True, type=click.Path(path_type=Path)),
    click.option("--mission", metavar="T", help='The mission time, such as 1000 or "1 y".'),
    click.option("--top", metavar="NAME", help="The top event."),
    click.option(
        "--set", "parameters", metavar="NAME=VALUE", multiple=True, callback=pairs("="), help="Change a parameter."
    ),
    click.option("--compiler", type=COMPILERS, help="The Modelica compiler. auto prefers OpenModelica."),
    class_option,
    click.option(
        "--knowledge-base", type=click.Path(path_type=Path), metavar="KB.fi", help="The file of Figaro classes."
    ),
    click.option("--group", "groups", metavar="NAME", multiple=True, help="A group of Figaro rules to apply."),
)


_POSITIVE = click.FloatRange(0, min_open=True)

_RUN_OPTIONS = (
    click.option(
        "-n",
        "--histories",
        type=COUNT,
        help="The number of histories, by default the study's. With a precision or a time limit, it is only a cap.",
    ),
    click.option("--precision", metavar="SHARE", help="Stop once the interval's half-width is this share, such as 1%."),
    click.option("--absolute-precision", type=_POSITIVE, metavar="X", help="Stop once the half-width is X."),
    click.option(
        "--figure",
        metavar="NAME",
        help="The figure that the precision applies to: a measure, or one such as pump.mean_unavailability.",
    ),
    click.option(
        "--confidence", metavar="LEVEL", default="95%", show_default=True, help="The confidence level of the precision."
    ),
    click.option("--max-time", type=_POSITIVE, metavar="SECONDS", help="Stop after this much wall-clock time."),
    click.option("--rare", is_flag=True, help="Reach a rare top event by importance sampling or splitting."),
    seed_option,
    jobs_option,
    scheduler_option,
    out_option,
    click.option("--overwrite", is_flag=True, help="Start again, even if DIR holds results."),
    json_option,
    timeout_option,
    shortcuts_option,
    verbose_option,
)


def run_options(command: Command) -> Command:
    """Gives a command the options that `run` and `sweep` share."""
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(_RUN_OPTIONS), command)


def study_argument(command: Command, *, warns_first: bool = True) -> Command:
    """Gives a command FILE and the options that shape a study, and passes it the `study`.

    The study's warnings are printed before the command runs, unless `warns_first` leaves them to the command.
    """

    @functools.wraps(command)
    def with_study(files: tuple[Path, ...], parameters: list[tuple[str, str]], **options: Any) -> None:
        shaping = {
            key: options.pop(key) for key in ("mission", "top", "compiler", "class_name", "knowledge_base", "groups")
        }
        study = bridge.load(*files, parameters=dict(parameters), **shaping)
        for warning in study.warnings if warns_first else ():
            print_warning(warning)
        command(study=study, **options)

    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(_STUDY_OPTIONS), with_study)


def command_line(words: Sequence[str]) -> str:
    """Joins words into a command that can be pasted into this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def print_json(data: object) -> None:
    """Prints data as one line of strict JSON."""
    click.echo(json.dumps(data, allow_nan=False))
