"""This module plans states, and the transitions and rules that set them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import LawKind, Op, Turn
from bridge.planner.ir.assembly import Draw, Speed
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.law_owners import LawOwner, LawRole
from bridge.planner.ir.program import Program
from bridge.planner.ir.scope import PlanScope
from bridge.planner.laws import Delays, given_none_of
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call, Number, Tree
from bridge.study.operation import Branch, Rule
from bridge.study.study import Study

_SUM_TOLERANCE = 1e-9
_TRUTHS = {"and", "or", "not", "<", "<=", ">", ">=", "==", "!="}


def declare_states(scope: PlanScope) -> None:
    """Gives each state of the study a cell."""
    flags = _flags(scope.study)
    for name, first in scope.study.states.items():
        cell = scope.graph.cell(scope.study.value(first), boolean=name in flags, name=name)
        scope.nodes[Symbol("states", name)] = cell


def _flags(study: Study) -> set[str]:
    """Returns the states that are only ever 0 or 1, which a condition reads without comparing them with 0."""
    actions = [study.states]
    for transition in study.transitions.values():
        actions += [transition.set or {}, *(branch.set for branch in transition.branches or ())]
    actions += [rule.set for rules in study.rules.values() for rule in rules]
    numbers = {name for action in actions for name, value in action.items() if not _is_truth(value.tree)}
    return study.states.keys() - numbers


def _is_truth(tree: Tree) -> bool:
    return tree.name in _TRUTHS if isinstance(tree, Call) else tree in (Number(0), Number(1))


def _action(scope: PlanScope, assignments: Mapping[str, Expression], why: str) -> Action:
    action: Action = {}
    for name, value in assignments.items():
        action |= scope.because(why, scope.nodes[Symbol("states", name)], scope.sampled(value))
    return action


def build_transition(scope: PlanScope, name: str, delays: Delays) -> None:
    """Adds the clock of one transition."""
    g = scope.graph
    transition = scope.study.transitions[name]
    if transition.branches:
        program = _branching(scope, name, transition.branches)
    else:
        program = g.action(_action(scope, transition.set or {}, name))
    draw = Draw(LawKind.FIXED, (g.zero,))
    speed = Speed(g.one)
    if transition.after:
        draw, speed = delays.of(transition.after, name, g.one)
    owner = LawOwner(LawRole.TRANSITION, name)
    g.clock(f"the transition {name}", draw, scope.condition(transition.if_), program, speed, Turn.ALONE, owner=owner)


def _branching(scope: PlanScope, name: str, branches: tuple[Branch, ...]) -> int:
    """Returns the program that chooses a branch.

    It draws for each branch, given that no earlier one was taken, so `--rare` can bias each by itself.
    """
    g = scope.graph
    total = g.zero
    none_negative = g.one
    taken = []
    for number, branch in enumerate(branches, start=1):
        probability = scope.sampled(branch.probability)
        if number < len(branches):
            chance = given_none_of(g, total, probability)
            taken.append(g.coin(f"branch {number} of {name}", chance, LawOwner(LawRole.TRANSITION, name)))
        total = g.add(total, probability)
        none_negative = g.both(none_negative, g.apply(Op.LE, g.zero, probability))
    actions = [
        _action(scope, branch.set, f"{name}, {branch.label or f'branch {number}'}")
        for number, branch in enumerate(branches, start=1)
    ]
    merged = actions[-1]
    for chosen, action in zip(reversed(taken), reversed(actions[:-1]), strict=True):
        merged = {cell: g.select(chosen, action.get(cell, cell), merged.get(cell, cell)) for cell in action | merged}
    adds_up = g.apply(Op.LT, g.apply(Op.ABS, g.subtract(total, g.one)), g.literal(_SUM_TOLERANCE))
    return g.action(
        merged, {g.both(none_negative, adds_up): f"the branches of {name} are not probabilities that add up to 1"}
    )


class _Guarded(NamedTuple):
    """This is a rule, whose action runs if all its conditions hold."""

    conditions: list[Node]
    action: Action


class Rules:
    """This compiles the rules into one program. They work on copies of the states, so the tree sees only the result."""

    def __init__(self, scope: PlanScope) -> None:
        self.scope = scope
        self.graph = scope.graph
        self.program = Program(self.graph)
        names = (name for rules in scope.study.rules.values() for rule in rules for name in rule.set)
        self.copies = {self._state(name): self.graph.need(self.graph.cell()) for name in dict.fromkeys(names)}
        self.read: list[Node] = []

    def _state(self, name: str) -> Node:
        return self.scope.nodes[Symbol("states", name)]

    def build(self) -> None:
        """Adds the program, which runs whenever something that the rules read changes."""
        g = self.graph
        program = self.program
        if not self.copies:
            return
        for cell, copy in self.copies.items():
            program.emit(Op.COPY, copy, g.need(cell))
        for name, rules in self.scope.study.rules.items():
            self._list(name, rules)
        for cell, copy in self.copies.items():
            program.emit(Op.STORE, cell.slot, copy)
            cell.unsteady = True
        read = inputs_first(self.read, lambda node: () if program.is_read(node) else node.inputs)
        others = [node for node in read if program.is_read(node) and not (node.continuous or node in self.copies)]
        g.effect(Op.RUN, others, program.finish()).woken_by = (*others, *self.copies)

    def _list(self, name: str, given: tuple[Rule, ...]) -> None:
        """Compiles one list. A condition that all its rules have, and none of them changes, is tested once."""
        rules = [self._planned(rule) for rule in given]
        written = {cell for rule in rules for cell in rule.action}
        first = rules[0].conditions if rules else []
        common = [condition for condition in first if all(condition in rule.conditions for rule in rules)]
        shared = [condition for condition in common if not written & self._cells(condition)]
        rules = [
            rule._replace(conditions=[condition for condition in rule.conditions if condition not in shared])
            for rule in rules
        ]
        with self._only_if(shared):
            if self._feeds_back(rules):
                self._sweep(name, rules)
            else:
                self._run(rules)

    def _planned(self, rule: Rule) -> _Guarded:
        condition = self.scope.condition(rule.if_)
        action = {self._state(name): self._value(value) for name, value in rule.set.items()}
        self.read += [condition, *action.values()]
        parts = inputs_first([condition], lambda node: node.inputs if self._is_conjunction(node) else ())
        return _Guarded(
            [part for part in parts if not self._is_conjunction(part) and part is not self.graph.one], action
        )

    def _value(self, expression: Expression) -> Node:
        """Returns the value that a rule sets. A comparison of a continuous value is located, as in a condition."""
        node = self.scope.sampled(expression)
        return self.scope.condition(expression) if node.boolean and node.continuous else node

    def _is_conjunction(self, node: Node) -> bool:
        return node.op == Op.AND and not self.program.is_read(node)

    def _cells(self, *nodes: Node) -> set[Node]:
        """Returns the cells that the rules set and these nodes read."""
        return self.copies.keys() & inputs_first(nodes, lambda node: () if self.program.is_read(node) else node.inputs)

    def _feeds_back(self, rules: list[_Guarded]) -> bool:
        """Tells whether a rule reads what it or a later one sets. Otherwise a second sweep changes nothing."""
        written_later: set[Node] = set()
        for rule in reversed(rules):
            written_later.update(rule.action)
            if written_later & self._cells(*rule.conditions, *rule.action.values()):
                return True
        return False

    def _sweep(self, name: str, rules: list[_Guarded]) -> None:
        """Repeats the rules until a whole sweep ends where it began."""
        g = self.graph
        program = self.program
        cells = list(dict.fromkeys(cell for rule in rules for cell in rule.action))
        before = {self.copies[cell]: g.need(g.cell()) for cell in cells}
        start = len(program)
        for copy, slot in before.items():
            program.emit(Op.COPY, slot, copy)
        self._run(rules)
        changed = program.new_scratch()
        differs = program.new_scratch()
        program.emit(Op.COPY, changed, g.zero.slot)
        for copy, slot in before.items():
            program.emit(Op.NE, differs, slot, copy)
            program.emit(Op.OR, changed, changed, differs)
        changing = [cell.name for cell in _may_cycle(rules)]
        error_message = g.message(f'the rules "{name}" never settle; they keep setting {", ".join(changing[:12])}')
        program.emit(Op.SWEEP_AGAIN, a=changed, b=len(program) + 1 - start, c=error_message)

    def _run(self, rules: list[_Guarded]) -> None:
        for rule in rules:
            with self._only_if(rule.conditions):
                for cell, slot in self.program.values_of(rule.action).items():
                    self.program.emit(Op.COPY, self.copies[cell], slot)

    @contextmanager
    def _only_if(self, conditions: list[Node]) -> Iterator[None]:
        """Skips the instructions that are emitted inside it, at the first condition that is false."""
        program = self.program
        skips = []
        program.forget(self.copies)
        for condition in conditions:
            holds = program.compute(condition)
            skips.append(len(program))
            program.emit(Op.SKIP_UNLESS, a=holds)
        yield
        for skip in skips:
            program.amend(skip, len(program) - skip - 1)


def _may_cycle(rules: list[_Guarded]) -> list[Node]:
    """Returns the states that may change for ever. One that is only ever set to one constant cannot."""
    values: dict[Node, set[Node]] = defaultdict(set)
    for rule in rules:
        for cell, value in rule.action.items():
            values[cell].add(value)
    return [cell for cell, given in values.items() if len(given) > 1 or not next(iter(given)).constant]
