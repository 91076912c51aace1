"""Defines the `shyfta` command. Each subcommand is a module of `commands`."""

from __future__ import annotations

import io
import logging
import signal
import sys
from importlib import import_module
from typing import Any

import click

from bridge import __version__
from bridge.cli.messages import BAD_INPUT, RUN_FAILED, print_error
from bridge.common.errors import InputError, ShyftaError

_COMMANDS = (
    "new",
    "check",
    "fmea",
    "run",
    "trace",
    "sweep",
    "solve",
    "export",
    "replay",
    "fmu",
    "report",
    "example",
    "doctor",
)


class _LogHandler(logging.Handler):
    """Shows the package's log on standard error: what a long export is doing, and with -v the solver's work."""

    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


_LOG_HANDLER = _LogHandler()


class _Commands(click.Group):
    """Imports a subcommand when it is needed, and reports its errors."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.commands.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        """Runs a subcommand. This is the one place where an error becomes a message and an exit status."""
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        logging.getLogger("bridge").addHandler(_LOG_HANDLER)
        logging.getLogger("bridge").setLevel(logging.WARNING)  # until -v lowers it
        logging.getLogger("bridge.compilers").setLevel(logging.INFO)
        if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show must not end the run
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except InputError as error:
            for problem in error.problems:
                print_error(problem)
            ctx.exit(BAD_INPUT)
        except BrokenPipeError:
            raise  # click ends quietly
        except (ShyftaError, OSError) as error:
            print_error(error)
            ctx.exit(RUN_FAILED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="shyfta")
def main() -> None:
    """Modelica plants under repairable dynamic fault trees.

    \b
    To try an example:       shyfta example heated-tank && shyfta run heated-tank/study.yaml
    To start from a model:   shyfta new MODEL.mo
    """
