"""Runs the examples against their reference values: `python -m benchmarks.validation [WORD]`.

Prints a Markdown table, and fails if a figure is more than four standard errors from its reference.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
from ruamel.yaml import YAML

import bridge
from bridge.analysis.results import Results
from bridge.common.resources import shipped
from bridge.study.study import Study

LARGEST_GAP = 4
RESOLUTION = 1e-6  # the default tolerance of the integrator; it stands in where neither side has a standard error


@dataclass(frozen=True)
class Comparison:
    figure: str
    value: float
    stderr: float
    reference: float
    reference_stderr: float

    @property
    def gap(self) -> float:
        """In standard errors of the difference."""
        error = max(math.hypot(self.stderr, self.reference_stderr), RESOLUTION * max(abs(self.reference), 1e-3))
        return (self.value - self.reference) / error

    @property
    def holds(self) -> bool:
        return abs(self.gap) <= LARGEST_GAP


@dataclass(frozen=True)
class Case:
    """An entry of validation.yaml."""

    study: str
    histories: int
    expect: Mapping[str, float | list[float]]
    mission: float | str | None = None
    set: Mapping[str, float] = field(default_factory=dict)
    change: Mapping[str, Any] = field(default_factory=dict)

    def load(self) -> Study:
        study = bridge.load(shipped("examples") / self.study, mission=self.mission, parameters=self.set)
        keys = study.as_keys()
        for path, value in self.change.items():
            _replace(keys, path.split("."), value)
        return Study(keys, study.origin)

    def compare(self, results: Results) -> Iterator[Comparison]:
        for figure, reference in self.expect.items():
            name, _, quantity = figure.partition(".")
            estimate = getattr(results.events[name], quantity) if quantity else results.measures[name]
            value, stderr = reference if isinstance(reference, list) else (reference, 0)
            yield Comparison(figure, estimate.value, estimate.stderr, value, stderr)


def read_cases() -> dict[str, Case]:
    entries = YAML(typ="safe").load(Path(__file__).with_suffix(".yaml"))
    return {name: Case(**keys) for name, keys in entries.items()}


def _replace(keys: dict[str, Any], path: list[str], value: object) -> None:
    head, *rest = path
    if not rest:
        keys[head] = value
        return
    for inner in keys.values() if head == "*" else [keys[head]]:
        _replace(inner, rest, value)


def _with_error(value: float, stderr: float) -> str:
    if stderr <= RESOLUTION * abs(value):
        return f"{value:.7g}"
    decimals = max(0, 1 - math.floor(math.log10(stderr)))
    return f"{value:.{decimals}f} ± {stderr:.{decimals}f}"


@click.command()
@click.argument("word", default="")
@click.option("-j", "--jobs", type=int, help="Worker processes.")
def main(word: str, jobs: int | None) -> None:
    """Runs every case, or those whose name holds WORD."""
    cases = {name: case for name, case in read_cases().items() if word.casefold() in name.casefold()}
    if not cases:
        raise click.BadParameter(f'no case has "{word}" in its name')
    click.echo("| Case | Histories | Figure | Ours | Reference | Gap |\n|---|--:|---|--:|--:|--:|")
    comparisons = []
    for name, case in cases.items():
        results = bridge.run(case.load(), histories=case.histories, jobs=jobs)
        if results.failed_histories:
            raise click.ClickException(f"{name}: {results.failures[0].message}")
        title = f"{name} | {case.histories:,}"
        for it in case.compare(results):
            ours, reference = _with_error(it.value, it.stderr), _with_error(it.reference, it.reference_stderr)
            verdict = "" if it.holds else " **missed**"
            click.echo(f"| {title} | `{it.figure}` | {ours} | {reference} | {it.gap:+.1f}{verdict} |")
            comparisons.append(it)
            title = " | "
    met = sum(it.holds for it in comparisons)
    click.echo(f"\n{met} of {len(comparisons)} figures are within {LARGEST_GAP} standard errors.")
    raise SystemExit(met < len(comparisons))


if __name__ == "__main__":
    main()
