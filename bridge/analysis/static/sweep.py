"""Compares the cases of a sweep by solving their static trees, without simulation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from math import isclose
from typing import Any

from bridge.analysis.static.solution import Solution, solve
from bridge.analysis.sweep.sweep import Goal, Scenario
from bridge.common.errors import InputError, did_you_mean
from bridge.formats.results.notebook import Tabular
from bridge.formats.results.tables import Data, ResultTable, solved_sweep_tables
from bridge.static.translation.translate import static_tree
from bridge.study.study import Study

FIGURES = ("probability", "mean_probability", "mean_frequency")

_OTHER_NAMES = {"pfdavg": "mean_probability", "mean_unavailability": "mean_probability", "pfh": "mean_frequency"}


@dataclass(frozen=True)
class SolvedCase:
    """Holds one case of a sweep. A figure that its static tree cannot give is None."""

    label: str
    parameters: dict[str, float]
    figures: dict[str, float | None]
    solution: Solution = field(repr=False)


@dataclass(frozen=True)
class SolvedSweep(Tabular):
    """Holds the cases of a sweep that were solved, and not simulated.

    `leader` is the first case with the best `figure`, and `contenders` are all that have that value. `best` is the
    leader if it has no other contender. All three are positions in `cases`.
    """

    name: str | None
    top: str
    time_unit: str
    varied: tuple[str, ...]
    figure: str
    goal: Goal
    leader: int
    best: int | None
    contenders: tuple[int, ...]
    cases: tuple[SolvedCase, ...]
    warnings: tuple[str, ...]

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        return solved_sweep_tables(data)

    def _headline(self) -> str:
        return f"Of {len(self.cases)} solved cases, {self.cases[self.leader].label} has the best {self.figure}"

    def to_json(self) -> dict[str, Any]:
        """Returns the sweep as plain data. Of each solution it holds the figures, and not the cut sets or the curve."""
        cases = [
            {
                "label": case.label,
                "parameters": case.parameters,
                "figures": case.figures,
                "sil": case.solution.sil and asdict(case.solution.sil),
                "measure": case.solution.tree.measure,
                "relation": case.solution.tree.relation,
            }
            for case in self.cases
        ]
        described = {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}
        return {"format": 1, "solved": True, **described, "cases": cases}


def solve_sweep(
    study: Study, scenarios: Sequence[Scenario], figure: str | None, goal: Goal, megabytes: float
) -> SolvedSweep:
    """Solves each scenario, and finds the one with the best `figure`: by default, the top's probability."""
    compared = _figure_named(study, figure)
    cases = tuple(_solved(scenario, compared, megabytes) for scenario in scenarios)
    values = [case.figures[compared] or 0.0 for case in cases]
    best_value = min(values) if goal == "min" else max(values)
    contenders = tuple(at for at, value in enumerate(values) if isclose(value, best_value))
    return SolvedSweep(
        name=study.name,
        top=study.top,
        time_unit=study.time_unit,
        varied=tuple(scenarios[0].parameters),
        figure=compared,
        goal=goal,
        leader=contenders[0],
        best=contenders[0] if len(contenders) == 1 < len(cases) else None,
        contenders=contenders,
        cases=cases,
        warnings=_warnings(study, cases),
    )


def _figure_named(study: Study, given: str | None) -> str:
    name = (given or FIGURES[0]).removeprefix(f"{study.top}.").lower()
    if (name := _OTHER_NAMES.get(name, name)) not in FIGURES:
        hint = did_you_mean(name, FIGURES, f"With --solve, the figures are: {', '.join(FIGURES)}.")
        raise InputError(f'a static tree has no figure "{given}"', hint=hint)
    return name


def _solved(scenario: Scenario, compared: str, megabytes: float) -> SolvedCase:
    tree = static_tree(scenario.study, None)
    if tree.estimated:
        cause = f'with {scenario.label}, "{next(iter(tree.estimated))}" has no formula and must be simulated'
        raise InputError(cause, scenario.study.locate(), "Sweep without --solve.")
    solution = solve(tree, 0, megabytes)
    figures = {name: getattr(solution, name) for name in FIGURES}
    if figures[compared] is None:
        hint = " ".join(solution.notes) or "Give a mission time, with --mission."
        raise InputError(f"with {scenario.label}, the static tree gives no {compared}", hint=hint)
    return SolvedCase(scenario.label, scenario.parameters, figures, solution)


def _warnings(study: Study, cases: Sequence[SolvedCase]) -> tuple[str, ...]:
    """Returns the study's warnings, and then each remark on the cases once, with the first case that it concerns."""
    remarks: dict[str, list[str]] = {}
    for case in cases:
        tree = case.solution.tree
        reasons = "; ".join(dict.fromkeys(found.reason for found in tree.approximations))
        meaning = (
            "is an upper bound"
            if tree.relation == "upper bound"
            else "is not exact, and the true value may be higher or lower"
        )
        for remark in (*[f"The probability {meaning} ({reasons})."] * bool(reasons), *case.solution.notes):
            remarks.setdefault(remark, []).append(case.label)
    warnings = [str(warning) for warning in study.warnings]
    for remark, labels in remarks.items():
        others = f" and {len(labels) - 1:,} more" if len(labels) > 1 else ""
        warnings.append(remark if len(labels) == len(cases) else f"{labels[0]}{others}: {remark}")
    if study.uncertain:
        warnings.append("In a sweep, the uncertain parameters keep their nominal values.")
    return tuple(warnings)
