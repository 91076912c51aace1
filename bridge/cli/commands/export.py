"""Defines the command `shyfta export`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bridge
from bridge.cli.commands.replay import at_option
from bridge.cli.commands.solve import static_tree_options
from bridge.cli.messages import print_warning
from bridge.cli.options import command_line, json_option, print_json, study_argument, timeout_option
from bridge.cli.progress import injection_progress

if TYPE_CHECKING:
    from bridge import Study
    from bridge.analysis.derive.derivation import Derivation
    from bridge.static.tree import StaticTree


@click.command("export")
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT",
    help="Open-PSA (.xml), Galileo (.dft), the study (.yaml), or a drawing (.svg, .dot).",
)
@click.option("--plain", is_flag=True, help="Write only gates and numbers, for solvers that read no expressions.")
@click.option("--derive", is_flag=True, help="Find the cut sets and their grace times by injecting failures.")
@click.option("--order", type=click.IntRange(1), help="With --derive: the most failures in a set.  [default: 3]")
@at_option
@static_tree_options
@timeout_option
@json_option
@study_argument
def command(study: Study, output: Path, as_json: bool, derive: bool, history_timeout: float, **options: Any) -> None:
    """Write a study for another tool, or draw its tree."""
    from bridge.report.terminal.injection import derivation_text
    from bridge.report.terminal.static import export_text

    search = {key: value for key in ("order", "at") if (value := options.pop(key)) is not None}
    if search and not derive:
        raise click.UsageError(f"--{next(iter(search))} goes with --derive")
    search |= {key: options[key] for key in ("histories", "seed", "jobs")}
    derived = _derived(study, output, history_timeout=history_timeout, **search) if derive else None
    for warning in derived.warnings if derived else ():
        print_warning(warning)
    if derived and not as_json:
        click.echo(f"{derivation_text(derived)}\n")
    tree = bridge.export(derived.study if derived else study, output, **options)
    probability = _probability(tree) if tree and tree.simulation else None
    for warning in tree.warnings if tree else ():
        print_warning(warning)
    if derived:
        probability = derived.probability
    if as_json:
        solved: dict[str, Any] = {} if probability is None else {"probability": probability}
        solved |= {"derived": derived.to_json()} if derived else {}
        print_json({"format": 1, "file": str(output), **(tree.to_json() if tree else {}), **solved})
        return
    click.echo(f"Wrote {output}")
    if tree:
        click.echo(f"\n{export_text(tree, probability)}\n\nTo solve it with SCRAM:\n  {_scram_command(tree, output)}")


def _derived(study: Study, output: Path, **search: Any) -> Derivation:
    from bridge.api.static import check_target

    check_target(study, output)  # before the search, which may be long
    with injection_progress() as progress:
        return bridge.derive(study, progress=progress, **search)


def _probability(tree: StaticTree) -> float | None:
    """Solves the exported tree, so that its value can stand beside the simulated one."""
    from bridge.analysis.static.solution import solve
    from bridge.api.static import MEMORY

    try:
        return solve(tree, 0, MEMORY).probability
    except bridge.RunError as error:
        print_warning(error)
        return None


def _scram_command(tree: StaticTree, file: Path) -> str:
    mission = ["--mission-time", f"{tree.mission_hours:.15g}"] if tree.mission_hours else []
    return command_line(["scram", "--bdd", "--probability", "true", "--ccf", "true", *mission, "-l", "1000", str(file)])
