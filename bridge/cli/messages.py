"""Prints errors and warnings on standard error, and names the exit statuses."""

import click

RUN_FAILED = 1
BAD_INPUT = 2
INCOMPLETE = 3  # there are results, but the run was interrupted or some histories aborted


def print_error(message: object) -> None:
    """Prints a message after `error:`."""
    click.echo(f"{click.style('error:', fg='red', bold=True)} {message}", err=True)


def print_warning(message: object) -> None:
    """Prints a message after `warning:`."""
    click.echo(f"{click.style('warning:', fg='yellow', bold=True)} {message}", err=True)
