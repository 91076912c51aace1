"""Solves a static tree, and holds the result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bridge.analysis.static.integrity_levels import IntegrityLevels
from bridge.common.errors import RunError
from bridge.common.units import convert
from bridge.formats.results.notebook import Tabular
from bridge.formats.results.tables import Data, ResultTable, solution_tables
from bridge.static.solver import diagrams
from bridge.static.solver.cut_sets import CutSets, cut_sets
from bridge.static.solver.importance import Importance, quantify
from bridge.static.solver.modules import modules, simplified
from bridge.static.terms import MISSION_TIME, Term
from bridge.static.tree import StaticTree

if TYPE_CHECKING:
    from bridge.analysis.results import Uncertainty
    from bridge.analysis.static.over_time import TopOverTime
    from bridge.static.solver.batches import BatchSolver

_TIES = (
    "Tests that fall on one instant count as one step in the failure frequency. `run` takes them one at a time, so "
    "under a negation it may count more failures, which last no time."
)


@dataclass(frozen=True)
class Curve:
    """Holds the top's probability at rising times, in the study's unit. A jump has a point on each side."""

    t: tuple[float, ...]
    probability: tuple[float, ...]


@dataclass(frozen=True)
class Solution(Tabular):
    """The probability, minimal cut sets and importance factors of a static tree, and its figures over the mission.

    `importance` covers the basic events that affect the top event, the most critical first. `tree.measure`,
    `tree.relation` and `tree.approximations` say what `probability` means for the study.

    `mean_probability` is the mean of `curve` (PFDavg). `mean_frequency` is the expected number of failures of the top
    event, divided by the mission time in the study's unit (PFH, if that is the hour). Both leave out the study's
    warm-up. `notes` say why a figure is missing or needs care.
    """

    probability: float
    cut_sets: CutSets
    importance: Mapping[str, Importance]
    tree: StaticTree = field(repr=False)
    curve: Curve | None = field(default=None, repr=False)
    mean_probability: float | None = None
    mean_frequency: float | None = None
    uncertainty: Uncertainty | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()

    @property
    def failures_per_hour(self) -> float | None:
        """`mean_frequency` per hour, whatever the study's unit: PFH."""
        return self.mean_frequency and self.mean_frequency / convert(1, self.tree.time_unit, "h")

    @property
    def sil(self) -> IntegrityLevels | None:
        """The bands of IEC 61508 in which PFDavg and PFH lie."""
        if self.mean_probability is None:
            return None
        return IntegrityLevels.of(self.mean_probability, self.failures_per_hour)

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        return solution_tables(data)

    def _headline(self) -> str:
        meaning = f"{self.tree.measure}, {self.tree.relation}"
        return f"The static tree gives {self.probability:.6g} for {self.tree.top} ({meaning})"

    def to_json(self) -> dict[str, Any]:
        """Returns the solution as plain data. An infinite ratio is "Infinity", and an undefined one is null."""
        sets = self.cut_sets
        data = {
            "format": 1,
            **self.tree.to_json(),
            "probability": self.probability,
            "mean_probability": self.mean_probability,
            "mean_frequency": self.mean_frequency,
            "failures_per_hour": self.failures_per_hour,
            "sil": self.sil and asdict(self.sil),
            "notes": list(self.notes),
            "cut_sets": {
                "count": sets.count,
                "by_order": list(sets.by_order),
                "listed": [list(names) for names in sets.listed],
                "probabilities": list(sets.probabilities),
                "truncated": sets.truncated,
            },
            "importance": {
                name: {key: _in_json(value) for key, value in asdict(factors).items()}
                for name, factors in self.importance.items()
            },
            "curve": self.curve and {"t": list(self.curve.t), "probability": list(self.curve.probability)},
        }
        if self.uncertainty:
            from bridge.analysis.results import plain

            data["uncertainty"] = plain(self.uncertainty)
        return data


def _in_json(number: float) -> float | str | None:
    if math.isnan(number):
        return None
    return "Infinity" if math.isinf(number) else number


def solve(tree: StaticTree, listed: int, megabytes: float) -> Solution:
    """Solves the tree within a limit on memory, and lists its `listed` most probable cut sets."""
    return SolvedTree(tree, megabytes).solution(listed)


class SolvedTree:
    """Holds the decision diagrams of a tree, and gives its figures from them.

    `expanded` is the tree with its common causes as basic events. `over_time` is set by `solution`, for a top that
    changes with time.
    """

    def __init__(self, tree: StaticTree, megabytes: float) -> None:
        self.tree = tree
        self.expanded = tree.with_causes(tree.groups)
        self.over_time: TopOverTime | None = None
        top = simplified(self.expanded)
        try:
            self._modules = [] if isinstance(top, bool) else diagrams.build(modules(top), megabytes)
        except MemoryError:
            raise RunError(
                f'the decision diagram of "{tree.top}" does not fit in {megabytes:g} MB\n'
                "  Allow more with --memory, solve a part with --top, or simulate with `shyfta run`."
            ) from None
        self.probability, self._importance = (float(top), {}) if isinstance(top, bool) else quantify(self._modules)

    @cached_property
    def events(self) -> dict[str, Term]:
        """The basic events that are left once the house events are applied."""
        names = (it.name for module in self._modules for it in module.variables if it.kind == "event")
        return {name: node for name in names if isinstance(node := self.expanded.nodes[name], Term)}

    @cached_property
    def batch_solver(self) -> BatchSolver:
        """Solves the tree for many times or draws at once. The tree must have basic events."""
        from bridge.static.solver.batches import BatchSolver

        return BatchSolver(self._modules)

    def solution(self, listed: int) -> Solution:
        """Returns all figures but the uncertainty, with the `listed` most probable cut sets."""
        if self._modules:
            sets = cut_sets(self._modules, listed)
        else:  # a top that is always down has one cut set: the empty one
            shown = int(self.probability > 0 and listed > 0)
            sets = CutSets(int(self.probability), (), ((),) * shown, (1.0,) * shown)
        ranked = sorted(self._importance.items(), key=lambda it: (-it[1].probability * it[1].birnbaum, it[0]))
        return self._over_the_mission(Solution(self.probability, sets, dict(ranked), self.tree))

    def _over_the_mission(self, solution: Solution) -> Solution:
        tree = self.tree
        if not tree.mission:
            return solution
        if tree.estimated:
            return _without_means(solution, "some events are estimated at the mission's end only; `run` gives them")
        terms = (*self.events.values(), *tree.parameters.values())
        if self.events and any(part.tag == MISSION_TIME for term in terms for part in term.parts()):
            return self._changing_with_time(solution, tree.mission)
        curve = Curve((0.0, tree.mission), (self.probability,) * 2)
        solution = replace(solution, curve=curve, mean_probability=self.probability)
        failures = 0.0 if tree.warm_up else self.probability
        return _with_failures(solution, None if tree.frequency_gap else failures, tree.frequency_gap)

    def _changing_with_time(self, solution: Solution, mission: float) -> Solution:
        from bridge.analysis.static.over_time import NotAvailable, TopOverTime

        try:
            over_time = TopOverTime(self.expanded, self.batch_solver)
            hours, values = over_time.curve()
        except NotAvailable as reason:
            return _without_means(solution, str(reason))
        self.over_time = over_time
        times = hours[:-1] / convert(1, self.tree.time_unit, "h")
        curve = Curve((*times.tolist(), mission), (*values[:-1].tolist(), self.probability))
        means = over_time.means
        solution = replace(solution, curve=curve, mean_probability=float(means.probability[0]))
        failures = None if means.failures is None else means.failures[0]
        solution = _with_failures(solution, failures, over_time.frequency_gap)
        if over_time.has_ties and failures is not None:
            return replace(solution, notes=(*solution.notes, _TIES))
        return solution


def _without_means(solution: Solution, reason: str) -> Solution:
    return replace(solution, notes=(f"There are no figures over the mission: {reason}.",))


def _with_failures(solution: Solution, failures: float | None, gap: str | None) -> Solution:
    """Adds the frequency, from the expected number of failures over the mission, and what must be known of it."""
    tree = solution.tree
    assert tree.mission and solution.curve
    if failures is None:
        return replace(solution, notes=(f"There is no failure frequency: {gap}.",))
    notes = []
    if tree.relation == "upper bound" and tree.measure == "unavailability":
        notes.append("The failure frequency is that of the approximate tree. The true one may be higher or lower.")
    at_start = 0 if tree.warm_up else solution.curve.probability[0]
    if at_start > 0.01 * failures and len(set(solution.curve.probability)) > 1:
        notes.append(
            f"The top event is down at the start with probability {at_start:.3g}. As in a simulation, that counts as "
            f"a failure, and it makes up {at_start / failures:.0%} of the frequency."
        )
    return replace(solution, mean_frequency=float(failures) / (tree.mission - tree.warm_up), notes=tuple(notes))
