"""Turns the constant expressions of a study into terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from bridge.common.graph_walks import inputs_first
from bridge.common.units import convert
from bridge.static.terms import MISSION_TIME, Term, apply, failing_at, glm, limited, periodic_test
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Number, Reference, Tree, walk
from bridge.study.section import expressions_in
from bridge.study.study import Study

_KEYS_THAT_CHOOSE_FORMULAS = {"ageing", "dormancy", "location", "fixed"}


class Terms:
    """Turns a study's constant expressions into terms. Parameters keep the study's unit; the rest is in hours."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._definitions = study.variables | study.parameters
        self.hours_per_unit = convert(1, study.time_unit, "h")
        self._translated: set[int] = set()  # the expressions, by identity
        self._frozen: set[str] = set()
        self._uncertain_in = self._reading(study.uncertain)
        self._functions_of_time = self._reading(filter(None, [study.origin.mission_parameter]))
        self._varying = {*self._uncertain_in, *self._functions_of_time}

    @cached_property
    def mission(self) -> Term:
        """The mission time, in hours. For a curve, each time takes its place."""
        return Term(convert(self._study.mission_time(), self._study.time_unit, "h"), MISSION_TIME)

    def of(self, expression: Expression) -> Term:
        """Returns the term of an expression without a unit."""
        term = self._term(expression.tree)
        self._translated.add(id(expression))
        allowed = expression.allowed
        if math.isfinite(allowed.low) and self._uncertain_read_by(expression):
            return limited(term, allowed.low, allowed.high)
        return term

    def time(self, expression: Expression) -> Term:
        """Returns the term of a duration, in hours."""
        return self.of(expression) * self.hours_per_unit

    def rate(self, expression: Expression) -> Term:
        """Returns the term of a rate, per hour."""
        return self.of(expression) / self.hours_per_unit

    def is_uncertain(self, term: Term) -> bool:
        """Says whether a term depends on an uncertain parameter."""
        return any(name in self._uncertain_in for name in term.parameters())

    def parameters(self, terms: Iterable[Term]) -> dict[str, Term]:
        """Returns the definition of each parameter that the terms read, each after those that it reads."""
        found: dict[str, Term] = {}

        def reads(name: str) -> Iterator[str]:
            found[name] = self._definition(name)
            return found[name].parameters()

        order = inputs_first((name for term in terms for name in term.parameters()), reads)
        return {name: found[name] for name in order}

    def freeze(self, keys: object) -> None:
        """Records that the translation has used the nominal values of these keys, so that no term follows them."""
        if self._uncertain_in:
            self._frozen.update(name for _, it in expressions_in(keys) for name in self._uncertain_read_by(it))

    def frozen_parameters(self, sections: Iterable[object]) -> frozenset[str]:
        """Returns the uncertain parameters that these sections read in a way that the terms do not follow.

        That is so for an expression that never became a term, and for one whose nominal value chose the formula.
        """
        for section in sections if self._uncertain_in else ():
            for path, expression in expressions_in(section):
                if not self._uncertain_read_by(expression):
                    continue
                chooses_formula = bool(_KEYS_THAT_CHOOSE_FORMULAS.intersection(path[-1:]))
                is_at_limit = self._study.names.constant(expression) in (
                    expression.allowed.low,
                    expression.allowed.high,
                )
                if chooses_formula or is_at_limit or id(expression) not in self._translated:
                    self.freeze(expression)
        return frozenset(self._frozen)

    def _reading(self, names: Iterable[str]) -> dict[str, set[str]]:
        """Returns which of these parameters each parameter or variable depends on, if on any."""
        found = {name: {name} for name in names if name in self._definitions}

        def reads(name: str) -> list[str]:
            built_in = self._study.origin.built_ins.get(name)
            expressions = [self._definitions[name], *map(Expression, built_in.arguments if built_in else ())]
            return [str(it) for each in expressions for it in each.references() if str(it) in self._definitions]

        for name in inputs_first(self._definitions if found else (), reads, cyclic=True):
            if name not in found and (read := {it for other in reads(name) for it in found.get(other, ())}):
                found[name] = read
        return found

    def _uncertain_read_by(self, expression: Expression) -> set[str]:
        references = expression.references() if self._uncertain_in else ()
        return {name for reference in references for name in self._uncertain_in.get(str(reference), ())}

    def _definition(self, name: str) -> Term:
        term = self._term(self._definitions[name].tree)
        if name == self._study.origin.mission_parameter and term.value == self._study.mission_time():
            return Term(term.value, "float", (self.mission / self.hours_per_unit,), "+")
        return term

    def _term(self, tree: Tree) -> Term:
        if isinstance(tree, Number):
            return Term(convert(tree.value, tree.unit, self._study.time_unit) if tree.unit else tree.value)
        if isinstance(tree, Reference):
            return self._named(str(tree))
        if tree.name == "if":
            return self._choice(tree)
        return apply(tree.name, *(self._term(argument) for argument in tree.arguments))

    def _named(self, name: str) -> Term:
        value = self._study.value(Expression(name))
        if name not in self._definitions:
            return Term(value)
        built_in = self._study.origin.built_ins.get(name)
        if not built_in or self._definitions[name] != Expression(built_in.definition):
            return Term(value, "parameter", name=name)
        return self._built_in(built_in.tag, built_in.arguments)

    def _built_in(self, tag: str, texts: Iterable[str]) -> Term:
        """Returns the term of a `GLM` or a `periodic-test` that a reader could not state as a component's laws."""
        *arguments, time = (self._term(Expression(text).tree) for text in texts)
        arguments = [limited(it, 0, math.inf) if self.is_uncertain(it) else it for it in arguments]
        if is_clock := time.tag == "parameter" and time.name == self._study.origin.mission_parameter:
            time = self.mission if time.value == self.mission.value else time
        if tag == "GLM":
            at_start, rate, repair = arguments
            term = glm(at_start, rate, repair, time)
        else:
            rate = arguments[0]
            term = periodic_test(arguments, time, self.mission)
        if not any(name in self._functions_of_time for name in time.parameters()) and not is_clock:
            return replace(term, is_repaired=False, jumps=())
        return failing_at(rate, term) if is_clock and len(arguments) <= 4 else term

    def _choice(self, tree: Call) -> Term:
        """Returns the branch that holds, or both where the condition changes with the time or the draw."""
        condition, then, otherwise = tree.arguments
        holds = self._term(condition)
        if not any(isinstance(part, Reference) and str(part) in self._varying for part in walk(condition)):
            return self._term(then if holds.value else otherwise)
        try:
            return apply("if", holds, self._term(then), self._term(otherwise))
        except (ArithmeticError, ValueError):  # the other branch has no nominal value
            chosen = self._term(then if holds.value else otherwise)
            self._frozen.update(name for it in walk(condition) for name in self._uncertain_in.get(str(it), ()))
            return apply("if", holds, *((chosen, math.nan) if holds.value else (math.nan, chosen)))
