"""Warns where a generated tree says less than the model's rules do."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from bridge.common.errors import Problem
from bridge.formats.figaro.failures import FigaroFailure, StaticLaws
from bridge.formats.figaro.places import location, problem
from figaro_like import Model, Tree, Variable
from figaro_like.order_0.terms import Value

_MOST_NAMED = 4


@dataclass(frozen=True)
class TreeWarnings:
    """Compares a generated tree with the model's rules.

    `start_state` gives the settled state at the start. `inputs` are the variables that the study sets.
    """

    model: Model
    failures: Mapping[Variable, FigaroFailure]
    inputs: Collection[Variable]
    laws: StaticLaws
    start_state: Callable[[], Mapping[Variable, Value]]

    def about(self, tree: Tree) -> Iterator[Problem]:
        """Yields the warnings about one tree."""
        yield from map(problem, tree.warnings)
        read = [variable for variable in self.model.items if variable in tree.reads]
        failures = [self.failures[variable] for variable in tree.failures]
        inexact = [failure for failure in failures if not self.laws.is_exact(failure)]
        yield from self._warning(
            self._frozen(read), "keeps the first value of {}", "It misses what their changes cause; `run` does not."
        )
        yield from self._warning(
            self._remembering(read),
            "forgets what earlier propagations left in {}",
            "It propagates once, for the failures at the mission time; `run` does at each change.",
        )
        yield from self._warning(
            [failure.variable for failure in inexact if not failure.item.data],
            "ignores the conditions of the rules for {}",
            "It takes their laws as at the start.",
        )
        yield from self._warning(
            [failure.variable for failure in inexact if failure.item.data],
            "takes the data, and not the rules, of {}",
            "`run` follows the rules.",
        )
        yield from self._warning(
            [failure.variable for failure in failures if self._is_coupled(failure)],
            "takes as independent the failures that one rule changes together: {}",
            "Give a common cause a FAILURE of its own, and each failure its own REPAIR.",
        )
        yield from self._warning(
            [it.variable for it in failures if not (it.item.data or it.faults or it.item.value)],
            "gives the rate 0 to {}",
            "Give each RELIABILITY_DATA, or a FAULT rule.",
        )

    def _warning(self, variables: list[Variable], cause: str, hint: str) -> Iterator[Problem]:
        if variables:
            named = ", ".join(map(str, variables[:_MOST_NAMED]))
            named += f" and {len(variables) - _MOST_NAMED} more" if len(variables) > _MOST_NAMED else ""
            yield Problem(f"the tree {cause.format(named)}", location(self.model.items[variables[0]].place), hint)

    def _frozen(self, read: list[Variable]) -> list[Variable]:
        """Returns the attributes that occurrence rules or the study change."""
        branches = (branch for rule in self.model.occurrences for branch in rule.branches)
        targets = {action.target for branch in branches for action in branch.actions}
        return [it for it in read if it in self.inputs or (it in targets and self.model.items[it].kind == "attribute")]

    def _remembering(self, read: list[Variable]) -> list[Variable]:
        """Returns the persistent variables that interaction rules set, unless only one propagation can change them."""
        targets = {action.target for rule in self.model.interactions for action in rule.actions}
        persistent = [it for it in read if it in targets and self.model.items[it].kind != "effect"]
        if all(_is_decided_at_the_start(self.failures[variable]) for variable in read if variable in self.failures):
            return [
                variable for variable in persistent if self.start_state()[variable] != self.model.first_state[variable]
            ]
        return persistent

    def _is_coupled(self, failure: FigaroFailure) -> bool:
        targets = (action.target for way in failure.ways for action in way.branch.actions)
        return any(target in self.failures and target != failure.variable for target in targets)


def _is_decided_at_the_start(failure: FigaroFailure) -> bool:
    return not failure.ways and (failure.item.data is None or failure.item.data.model == "MODEL_G")
