"""Propagates all sets of failures at once: each variable becomes a function of the failures."""

from collections import ChainMap, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from figaro_like.errors import FigaroError, Place, Remark, evaluating
from figaro_like.fault_trees.cases import Algebra, Cases, boolean, truth
from figaro_like.fault_trees.circuit import FALSE, TRUE, Circuit, Wire
from figaro_like.fault_trees.loops import least_solution
from figaro_like.order_0.model import Interaction, Model, Step
from figaro_like.order_0.propagation import never_settles, sweeps_allowed
from figaro_like.order_0.terms import Term, Variable, variables_in

if TYPE_CHECKING:
    from figaro_like.fault_trees.equivalence import Equivalence


class Propagation:
    """Runs the rules on which some terms depend. `reads` is every variable that they depend on."""

    def __init__(self, model: Model, terms: Iterable[Term]) -> None:
        self.circuit = Circuit()
        self.warnings: list[Remark] = []
        self.state: dict[Variable, Cases] = {variable: {value: TRUE} for variable, value in model.first_state.items()}
        self.state |= {failure: boolean(self.circuit.leaf(failure)) for failure in model.failures}
        self._algebra = Algebra(self.circuit, self.state)
        self.reads = set(variables_in(*terms))
        steps = [_relevant(step, self.reads) for step in reversed(model.steps)]
        for step in reversed(steps):
            runs = self.holds(step.condition, step.place) if step.rules else FALSE
            if runs != FALSE and not self._solve(step, runs):
                self._sweep(step, runs)

    def holds(self, condition: Term, place: Place, reached: Wire = TRUE) -> Wire:
        """Returns the function of the failures on which a condition is true in the present state."""
        with evaluating(place):
            wire = self._algebra.holds(condition, reached)
            self._refuse_undefined(place)
        return wire

    def _solve(self, step: Step, runs: Wire) -> bool:
        """Solves a step as equations, if the order of its rules cannot matter.

        That is so when each variable is only ever set to one truth value, and setting it never stops another rule.
        Its unknown says whether it has been set.
        """
        circuit = self.circuit
        goals = goals_of(step)
        if goals is None:
            return False
        unknowns = {variable: circuit.unknown() for variable in goals}

        def after(variable: Variable, is_set: Wire) -> Cases:
            return self._algebra.choose(is_set, {goals[variable]: TRUE}, self.state[variable])

        guessed = {variable: after(variable, unknown) for variable, unknown in unknowns.items()}
        algebra = Algebra(circuit, ChainMap(guessed, self.state))
        causes: dict[Wire, list[Wire]] = defaultdict(list)
        for rule in step.rules:
            with evaluating(rule.place):
                condition = algebra.holds(rule.condition)
            for wire, actions in ((condition, rule.then), (-condition, rule.otherwise)):
                if actions and (negated := [-read for read in circuit.unknowns_in(wire) if read < 0]):
                    self._warn_of_order(rule, next(key for key, unknown in unknowns.items() if unknown in negated))
                    return False
                for target, _ in actions:
                    causes[unknowns[target]].append(circuit.all_of((runs, wire)))
        if algebra.undefined:
            return False
        solved = least_solution(circuit, {unknown: circuit.any_of(wires) for unknown, wires in causes.items()})
        self.state |= {variable: after(variable, solved[unknown]) for variable, unknown in unknowns.items()}
        return True

    def _warn_of_order(self, rule: Interaction, variable: Variable) -> None:
        cause = f'the rule "{rule.name}" of "{rule.owner}" is stopped by {variable}, which its own step sets'
        hint = "The tree follows the order in which the rules are written. Put this one in a later STEP to be safe."
        self.warnings.append(Remark(cause, rule.place, hint))

    def _sweep(self, step: Step, runs: Wire) -> None:
        """Runs any step as plain propagation does, until no variable changes for any set of failures."""
        targets = list(dict.fromkeys(action.target for rule in step.rules for action in rule.actions))
        for target in targets:
            self.state[target] = self._simplified(self.state[target], step.rules[0].place)
        history: list[list[Cases]] = []
        while (current := [self.state[target] for target in targets]) not in history:
            history.append(current)
            if len(history) > sweeps_allowed(step):
                current = history[-2]
                break
            for rule in step.rules:
                self._run(rule, runs)
        if changing := [target for target, now, last in zip(targets, current, history[-1], strict=True) if now != last]:
            raise never_settles(step, changing)

    def _run(self, rule: Interaction, runs: Wire) -> None:
        condition = self.holds(rule.condition, rule.place, runs)
        for wire, actions in ((condition, rule.then), (-condition, rule.otherwise)):
            fires = self.circuit.all_of((runs, wire))
            for target, value in actions:
                with evaluating(rule.place):
                    cases = self._algebra.choose(fires, self._algebra.cases(value, fires), self.state[target])
                    self._refuse_undefined(rule.place)
                self.state[target] = self._simplified(cases, rule.place)

    @cached_property
    def _equivalence(self) -> "Equivalence":
        from figaro_like.fault_trees.equivalence import Equivalence

        return Equivalence(self.circuit)

    def _simplified(self, cases: Cases, place: Place) -> Cases:
        """Returns the canonical form of these cases, so that equal functions compare equal."""
        try:
            simplest = {value: self._equivalence.simplest(wire) for value, wire in cases.items()}
        except MemoryError:
            hint = "Give rules that count, or that undo an effect, a STEP of their own; or simulate the model."
            raise FigaroError("this rule's step is too intricate for a tree", place, hint) from None
        return {value: wire for value, wire in simplest.items() if wire != FALSE}

    def _refuse_undefined(self, place: Place) -> None:
        while self._algebra.undefined:
            wire, error = self._algebra.undefined.pop()
            if truth(self._simplified({True: wire}, place)) != FALSE:
                raise error


def goals_of(step: Step) -> dict[Variable, bool] | None:
    """Returns the one truth value to which the step sets each variable, or None if it does anything else."""
    goals: dict[Variable, bool] = {}
    for rule in step.rules:
        for target, value in rule.actions:
            if not isinstance(value, bool) or goals.setdefault(target, value) != value:
                return None
    return goals


def _relevant(step: Step, needed: set[Variable]) -> Step:
    """Returns the part of a step that bears on the needed variables, and adds what that part reads to them."""
    sources: dict[Variable, list[Variable]] = defaultdict(list)
    for rule in step.rules:
        for target, value in rule.actions:
            sources[target] += variables_in(step.condition, rule.condition, value)
    waiting = list(needed)
    while waiting:
        found = set(sources.get(waiting.pop(), ())) - needed
        needed |= found
        waiting += found
    rules = (
        replace(
            rule,
            then=tuple(action for action in rule.then if action.target in needed),
            otherwise=tuple(action for action in rule.otherwise if action.target in needed),
        )
        for rule in step.rules
    )
    return replace(step, rules=tuple(rule for rule in rules if rule.actions))
