"""Where a generated tree says less than the model's rules do."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from bridge.common.errors import Problem
from bridge.formats.figaro.failures import Failure, StaticLaws
from bridge.formats.figaro.places import location, problem
from figaro_like import Model, Tree, Variable
from figaro_like.order_0.terms import Value

_MOST_NAMED = 4


@dataclass(frozen=True)
class Doubts:
    """`sound` gives the settled state at the start. `inputs` are the variables that the study sets."""

    model: Model
    failures: Mapping[Variable, Failure]
    inputs: Collection[Variable]
    laws: StaticLaws
    sound: Callable[[], Mapping[Variable, Value]]

    def about(self, tree: Tree) -> Iterator[Problem]:
        yield from map(problem, tree.warnings)
        read = [variable for variable in self.model.items if variable in tree.reads]
        failures = [self.failures[variable] for variable in tree.failures]
        inexact = [failure for failure in failures if not self.laws.is_exact(failure)]
        yield from self._doubt(
            self._frozen(read), "keeps the first value of {}", "It misses what their changes cause; `run` does not."
        )
        yield from self._doubt(
            self._remembering(read),
            "forgets what earlier propagations left in {}",
            "It propagates once, for the failures at the mission time; `run` does at each change.",
        )
        yield from self._doubt(
            [failure.variable for failure in inexact if not failure.item.data],
            "ignores the conditions of the rules for {}",
            "It takes their laws as at the start.",
        )
        yield from self._doubt(
            [failure.variable for failure in inexact if failure.item.data],
            "takes the data, and not the rules, of {}",
            "`run` follows the rules.",
        )
        yield from self._doubt(
            [failure.variable for failure in failures if self._is_coupled(failure)],
            "takes as independent the failures that one rule changes together: {}",
            "Give a common cause a FAILURE of its own, and each failure its own REPAIR.",
        )
        yield from self._doubt(
            [it.variable for it in failures if not (it.item.data or it.faults or it.item.value)],
            "gives the rate 0 to {}",
            "Give each RELIABILITY_DATA, or a FAULT rule.",
        )

    def _doubt(self, variables: list[Variable], cause: str, hint: str) -> Iterator[Problem]:
        if variables:
            named = ", ".join(map(str, variables[:_MOST_NAMED]))
            named += f" and {len(variables) - _MOST_NAMED} more" if len(variables) > _MOST_NAMED else ""
            yield Problem(f"the tree {cause.format(named)}", location(self.model.items[variables[0]].place), hint)

    def _frozen(self, read: list[Variable]) -> list[Variable]:
        """The attributes that occurrence rules or the study change."""
        branches = (branch for rule in self.model.occurrences for branch in rule.branches)
        targets = {action.target for branch in branches for action in branch.actions}
        return [it for it in read if it in self.inputs or (it in targets and self.model.items[it].kind == "attribute")]

    def _remembering(self, read: list[Variable]) -> list[Variable]:
        """The persistent variables that interaction rules set, unless one propagation is all that can change them."""
        targets = {action.target for rule in self.model.interactions for action in rule.actions}
        persistent = [it for it in read if it in targets and self.model.items[it].kind != "effect"]
        if all(_is_decided_at_the_start(self.failures[variable]) for variable in read if variable in self.failures):
            return [variable for variable in persistent if self.sound()[variable] != self.model.first_state[variable]]
        return persistent

    def _is_coupled(self, failure: Failure) -> bool:
        targets = (action.target for way in failure.ways for action in way.branch.actions)
        return any(target in self.failures and target != failure.variable for target in targets)


def _is_decided_at_the_start(failure: Failure) -> bool:
    return not failure.ways and (failure.item.data is None or failure.item.data.model == "MODEL_G")
