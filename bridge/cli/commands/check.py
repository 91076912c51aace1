"""Defines `shyfta check`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

import bridge
from bridge.cli.messages import print_warning
from bridge.cli.options import json_option, print_json, study_argument

if TYPE_CHECKING:
    from bridge import Study
    from bridge.api.checking import ModelFacts

_LISTED = 12


@contextmanager
def _all_at_once() -> Iterator[None]:
    from bridge.api.checking import problems_of_files_too  # not at the top: `shyfta --help` imports this module

    with problems_of_files_too():
        yield


def _print_schema(context: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        from bridge.study.schema import json_schema

        click.echo(json_schema(), nl=False)
        context.exit()


@click.command("check")
@click.option(
    "--schema",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_schema,
    help="Print the JSON Schema of a study, for an editor, and exit.",
)
@click.option("-v", "--verbose", is_flag=True, help="List every input, parameter and variable of each model.")
@json_option
@_all_at_once()
@study_argument
def command(study: Study, verbose: bool, as_json: bool) -> None:
    """Validate a study and its models, before a run."""
    models = bridge.check(study)
    counts = {key: len(getattr(study, key)) for key in ("components", "gates", "dependencies", "measures")}
    found = list(dict.fromkeys(warning for model in models.values() for warning in model.warnings))
    for warning in found:
        print_warning(warning)
    if as_json:
        warnings = [*map(str, study.warnings), *found]
        facts = {name: asdict(model) for name, model in models.items()}
        print_json({"format": 1, "top": study.top, **counts, "models": facts, "warnings": warnings})
        return
    sizes = ", ".join(f"{section}: {count}" for section, count in counts.items() if count)
    click.echo(f"{study.origin.file} is valid. Top event: {study.top}; {sizes}.")
    for name, model in models.items():
        _print_model(name, model, verbose)


def _print_model(name: str, model: ModelFacts, verbose: bool) -> None:
    click.echo(f"Model {name}: {model.class_name}, from {model.compiler or 'an FMU'}; states: {model.states}")
    for key in ("inputs", "parameters", "variables"):
        names = getattr(model, key)
        shown = names if verbose or len(names) <= _LISTED else (*names[:_LISTED], "... (--verbose lists all)")
        click.echo(f"  {key}: {', '.join(shown) or 'none'}")
