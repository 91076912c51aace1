"""This module makes the cases of a sweep from lists, ranges, grids and tables."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from pathlib import Path

from bridge.analysis.sweep.sweep import Scenario
from bridge.common.errors import InputError, Location, Problem
from bridge.formats.series.cases import LABEL, read_cases
from bridge.formats.series.sheet import folded
from bridge.study.study import Study

Value = float | str
_MOST_CASES = 10_000
_MISSION = "mission"
_RANGES = "Write a list 1,2,5, a range with its step 0:1:0.25, or one with its factor 1e-5:1e-2:x10."
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")


@dataclass(frozen=True)
class Row:
    """A row holds values for some parameters, and says where they were given."""

    values: Mapping[str, Value]
    where: Location
    label: str = ""

    def __str__(self) -> str:
        return self.label or ", ".join(f"{name}={_shown(value)}" for name, value in self.values.items()) or "nominal"


def _shown(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def axis(name: str, values: str | Iterable[Value]) -> list[Row]:
    """Gives a row for each value of one parameter. A text is written as after `--vary NAME=`."""
    where = Location(source=f"--vary {name}")
    if isinstance(values, str):
        values = [value for part in _COMMA_OUTSIDE_BRACKETS.split(values) for value in _expanded(part.strip(), where)]
    if not isinstance(values, Iterable) or not (rows := [Row({name: value}, where) for value in values]):
        raise InputError("there is no list of values", where, _RANGES)
    return rows


def _expanded(text: str, where: Location) -> list[Value]:
    """Gives the values of a range. It uses decimal arithmetic, so that 0.1:0.3:0.1 ends at 0.3."""
    if not text:
        raise InputError("a value is missing", where, _RANGES)
    if ":" not in text:
        return [text]
    parts = [part.strip() for part in text.split(":")]
    first, last, step = parts if len(parts) == 3 else [*parts, "1"] if len(parts) == 2 else ("", "", "")
    by_factor = step.startswith("x")
    try:
        start, stop, stride = Decimal(first), Decimal(last), Decimal(step.removeprefix("x"))
        steps = math.floor(round((stop / start).ln() / stride.ln() if by_factor else (stop - start) / stride, 9))
    except (InvalidOperation, ArithmeticError, ValueError):
        raise InputError(f'"{text}" is not a range', where, _RANGES) from None
    if not 0 <= steps < _MOST_CASES:
        raise InputError(f'the range "{text}" has {max(steps + 1, 0):,} values', where, _RANGES)
    if steps == 0 and len(parts) == 2 and start != stop:
        raise InputError(f'the range "{text}" needs a step, since a step of 1 is too long for it', where, _RANGES)
    return [float(start * stride**at if by_factor else start + stride * at) for at in range(steps + 1)]


def read_rows(path: Path) -> list[Row]:
    """Reads a CSV file with a column for each parameter, and `label`. An empty cell keeps the study's value."""
    return [row_of(values, where) for values, where in read_cases(path)]


def row_of(values: Mapping[str, Value], where: Location) -> Row:
    """Makes a row of values by name, of which one may be the label."""
    parameters = {name: value for name, value in values.items() if name != LABEL}
    return Row(parameters, where, str(values.get(LABEL, "")))


def scenarios_of(study: Study, axes: Sequence[Sequence[Row]]) -> list[Scenario]:
    """Gives every combination of one row from each axis. The last axis changes fastest."""
    count = math.prod(map(len, axes)) if axes else 0
    if not 0 < count <= _MOST_CASES:
        hint = f"Give from 1 to {_MOST_CASES:,}, with --vary NAME=1,2,3 or --scenarios FILE.csv."
        raise InputError(f"the sweep has {count:,} cases", hint=hint)
    axes = [[_with_declared_names(study, row) for row in rows] for rows in axes]
    varied = [name for rows in axes for name in dict.fromkeys(name for row in rows for name in row.values)]
    if twice := [name for name in varied if varied.count(name) > 1]:
        raise InputError(f'"{twice[0]}" is varied twice', hint="Give all its values in one place.")
    scenarios = []
    for rows in itertools.product(*axes):
        changed = _changed(study, rows)
        values = {name: _value(changed, name) for name in varied if name in study.parameters or name == _MISSION}
        scenarios.append(Scenario(", ".join(map(str, rows)), values, changed))
    return scenarios


def _with_declared_names(study: Study, row: Row) -> Row:
    """A file's headings may be in another letter case, as long as that leaves no doubt."""
    if row.where.file is None:
        return row
    declared = list(dict.fromkeys([*study.parameters, _MISSION]))

    def meant(name: str) -> str:
        alike = [] if name in declared else [it for it in declared if folded(it) == folded(name)]
        return alike[0] if len(alike) == 1 else name

    values = {meant(name): value for name, value in row.values.items()}
    if len(values) < len(row.values):
        raise InputError("two columns name one parameter", row.where, "Remove one of them.")
    return replace(row, values=values)


def _value(study: Study, name: str) -> float:
    return study.value(study.parameters[name]) if name in study.parameters else study.mission_time()


def _changed(study: Study, rows: Sequence[Row]) -> Study:
    """An error in a value is placed where that value was given."""
    values = {name: value for row in rows for name, value in row.values.items()}
    mission = None if _MISSION in study.parameters else values.pop(_MISSION, None)
    try:
        return study.changed(mission=mission, parameters=values)
    except InputError as error:
        places = {f"--set {name}": row.where for row in rows for name in row.values}
        places["--mission"] = places.get(f"--set {_MISSION}", Location(source="--mission"))
        case = ", ".join(map(str, rows))
        raise InputError.of(_placed(problem, places, case) for problem in error.problems) from None


def _placed(problem: Problem, places: Mapping[str, Location], case: str) -> Problem:
    if place := places.get(str(problem.where)):
        return replace(problem, where=place)
    return replace(problem, cause=f"with {case}, {problem.cause}")
