"""Solves the static tree of a study, or writes the study for another tool."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from bridge.api.studies import AnyPath, as_study
from bridge.common.errors import InputError, Location, RunError
from bridge.static.tree import Measure, SimulatedProbability, Simulation, StaticTree
from bridge.study.study import Study

if TYPE_CHECKING:
    from bridge.analysis.static.solution import Solution

LISTED = 10
FEWEST_DRAWS = 10
MEMORY = 4000  # MB
EXTENSIONS = (".xml", ".dft", ".yaml", ".yml", ".svg", ".dot", ".gv")


def solve(
    study: Study | AnyPath,
    *,
    listed: int = LISTED,
    exact: bool = False,
    memory: float = MEMORY,
    histories: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    draws: int = 0,
) -> Solution:
    """Solves the study's static tree: its probability over the mission, its minimal cut sets and their importance.

    `listed` is how many cut sets to list, and `memory` the limit in MB. With `exact`, a study that a static tree
    can only approximate is refused. `histories`, `seed` and `jobs` serve to estimate hybrid events. `draws` is how
    often to draw the uncertain parameters, from `seed`; with 0 they keep their nominal values.
    """
    from bridge.analysis.static.solution import SolvedTree

    if listed < 0 or not memory > 0:
        raise InputError(f"cannot list {listed} cut sets within {memory:g} MB", hint="Give positive numbers.")
    if draws and not (draws >= FEWEST_DRAWS and draws % 1 == 0):
        raise InputError(f"cannot make {draws} draws", hint=f"Give a whole number of {FEWEST_DRAWS} or more, or 0.")
    study = as_study(study)
    solved = SolvedTree(_static_tree(study, exact, histories, seed, jobs), memory)
    solution = solved.solution(listed)
    if not draws:
        return solution
    from bridge.analysis.static.draws import with_uncertainty

    return with_uncertainty(solution, solved, study, int(draws), seed, memory)


def export(
    study: Study | AnyPath,
    path: AnyPath,
    *,
    exact: bool = False,
    histories: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    plain: bool = False,
) -> StaticTree | None:
    """Writes the study as Open-PSA (.xml), Galileo (.dft), YAML (.yaml) or a drawing (.svg, .dot).

    For Open-PSA it returns the static tree, which says what was approximated; the other arguments are `solve`'s.
    With `plain`, the file holds only gates and numbers, for solvers that read no expressions and no house events.
    """
    study = as_study(study)
    path = Path(path)
    check_target(study, path)
    if path.suffix.lower() != ".xml":
        if plain:
            raise InputError("only an Open-PSA file can be plain", Location(path), "Name a file that ends in .xml.")
        _write(path, _text(study, path))
        return None
    from bridge.static.export import open_psa
    from bridge.static.export.deviates import with_deviates
    from bridge.static.export.fixed_times import with_warning_of_fixed_times
    from bridge.static.export.plain import plain_tree

    tree = _static_tree(study, exact, histories, seed, jobs)
    written, deviates = (plain_tree(tree), {}) if plain else with_deviates(with_warning_of_fixed_times(tree), study)
    _write(path, open_psa.dumps(written, deviates))
    return replace(tree, warnings=written.warnings)


def _static_tree(study: Study, exact: bool, histories: int | None, seed: int, jobs: int | None) -> StaticTree:
    from bridge.static.translation.translate import static_tree

    return static_tree(study, partial(_simulate, study, histories, seed, jobs), exact=exact)


def _simulate(study: Study, histories: int | None, seed: int, jobs: int | None) -> Simulation:
    from bridge.api.simulation import run

    results = run(study, histories=histories, seed=seed, jobs=jobs, draws=0)
    if results.aborted_histories:
        raise RunError(
            f"{results.aborted_histories:,} of the histories that estimate the hybrid events aborted\n"
            f"  `shyfta run` with -n {results.histories} --seed {seed} says why."
        )
    estimates = {}
    for name, figures in results.events.items():
        for measure in get_args(Measure):
            found = getattr(figures, measure)
            estimates[name, measure] = SimulatedProbability(
                *map(float, (found.value, found.stderr, found.low, found.high))
            )
    return Simulation(results.histories, seed, estimates)


def _text(study: Study, path: Path) -> str:
    extension = path.suffix.lower()
    if extension in (".yaml", ".yml"):
        from bridge.formats import yaml_study

        return yaml_study.dumps(study, path.parent)
    if extension == ".dft":
        from bridge.formats.galileo import dumps

        return dumps(study.static_form())
    from bridge.formats import drawing

    return (drawing.svg if extension == ".svg" else drawing.dot)(study.static_form())


def check_target(study: Study, path: Path) -> None:
    """Refuses a file that cannot or must not be written. Call it before any long work."""
    if path.suffix.lower() not in EXTENSIONS:
        raise InputError(
            "this kind of file cannot be written", Location(path), f"The kinds are: {', '.join(EXTENSIONS)}."
        )
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}", Location(path), "Create it, or choose another.")
    sources = [source for source in (study.origin.file, *study.origin.sources) if source and source.exists()]
    if path.exists() and any(path.samefile(source) for source in sources):
        raise InputError("the study was read from this file", Location(path), "Write to another, so that it is kept.")


def _write(path: Path, text: str) -> None:
    """Writes the whole file or nothing, so that a full disk does not cost the previous file."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8", newline="\n")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"cannot write {path}: {error.strerror}", hint="Choose another place.") from error
