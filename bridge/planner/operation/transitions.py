"""States, and the transitions and rules that set them."""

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
from bridge.planner.tree.timing import delay_of, given_none_of
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call, Number, Tree
from bridge.study.operation import Branch, Rule
from bridge.study.study import Study

_SUM_TOLERANCE = 1e-9
_TRUTHS = {"and", "or", "not", "<", "<=", ">", ">=", "==", "!="}


def declare_states(scope: PlanScope) -> None:
    flags = _flags(scope.study)
    for name, first in scope.study.states.items():
        cell = scope.graph.cell(scope.study.value(first), boolean=name in flags, name=name)
        scope.nodes[Symbol("states", name)] = cell


def _flags(study: Study) -> set[str]:
    """The states that are only ever 0 or 1, which a condition reads without comparing them with 0."""
    branches = [branch for it in study.transitions.values() for branch in it.branches or ()]
    actions = [study.states, *(it.set or {} for it in study.transitions.values()), *(it.set for it in branches)]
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


def build_transition(scope: PlanScope, name: str) -> None:
    g, transition = scope.graph, scope.study.transitions[name]
    if transition.branches:
        program = _branching(scope, name, transition.branches)
    else:
        program = g.action(_action(scope, transition.set or {}, name))
    draw, speed = Draw(LawKind.FIXED, (g.zero,)), Speed(g.one)
    if transition.after:
        draw, speed = delay_of(scope, transition.after, name, g.one)
    owner = LawOwner(LawRole.TRANSITION, name)
    g.clock(f"the transition {name}", draw, scope.condition(transition.if_), program, speed, Turn.ALONE, owner=owner)


def _branching(scope: PlanScope, name: str, branches: tuple[Branch, ...]) -> int:
    """A coin for each branch, given that no earlier one was taken: `--rare` can bias each by itself."""
    g = scope.graph
    total, sound, taken = g.zero, g.one, []
    for number, branch in enumerate(branches, start=1):
        probability = scope.sampled(branch.probability)
        if number < len(branches):
            chance = given_none_of(g, total, probability)
            taken.append(g.coin(f"branch {number} of {name}", chance, LawOwner(LawRole.TRANSITION, name)))
        total, sound = g.add(total, probability), g.both(sound, g.apply(Op.LE, g.zero, probability))
    actions = [_action(scope, it.set, f"{name}, {it.label or f'branch {at + 1}'}") for at, it in enumerate(branches)]
    merged = actions[-1]
    for chosen, action in zip(reversed(taken), reversed(actions[:-1]), strict=True):
        merged = {cell: g.select(chosen, action.get(cell, cell), merged.get(cell, cell)) for cell in action | merged}
    adds_up = g.apply(Op.LT, g.apply(Op.ABS, g.subtract(total, g.one)), g.literal(_SUM_TOLERANCE))
    return g.action(merged, {g.both(sound, adds_up): f"the branches of {name} are not probabilities that add up to 1"})


def deciding_expressions(study: Study) -> dict[str, list[Expression]]:
    """For each state, the conditions and values of the rules that set it. One that begins with `_` explains nothing."""
    deciding: dict[str, list[Expression]] = defaultdict(list)
    for rule in (rule for rules in study.rules.values() for rule in rules):
        for name, value in rule.set.items():
            deciding[name] += [] if name.startswith("_") else [rule.if_, value]
    return deciding


class _Guarded(NamedTuple):
    """A rule: all its conditions must hold."""

    conditions: list[Node]
    action: Action


class Rules:
    """The rules work on copies of the states, so the tree sees only where they end."""

    def __init__(self, scope: PlanScope) -> None:
        self.scope, self.graph = scope, scope.graph
        self.program = Program(self.graph)
        names = (name for rules in scope.study.rules.values() for rule in rules for name in rule.set)
        self.copies = {self._state(name): self.graph.need(self.graph.cell()) for name in dict.fromkeys(names)}
        self.read: list[Node] = []

    def _state(self, name: str) -> Node:
        return self.scope.nodes[Symbol("states", name)]

    def build(self) -> None:
        g, program = self.graph, self.program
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
        """What all the rules ask, and none of them changes, is asked once."""
        rules = [self._planned(rule) for rule in given]
        written = {cell for rule in rules for cell in rule.action}
        first = rules[0].conditions if rules else []
        shared = [it for it in first if all(it in rule.conditions for rule in rules) and not written & self._cells(it)]
        rules = [_Guarded([it for it in rule.conditions if it not in shared], rule.action) for rule in rules]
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
        """A comparison of a continuous value is located, here as in a condition."""
        node = self.scope.sampled(expression)
        return self.scope.condition(expression) if node.boolean and node.continuous else node

    def _is_conjunction(self, node: Node) -> bool:
        return node.op == Op.AND and not self.program.is_read(node)

    def _cells(self, *nodes: Node) -> set[Node]:
        """Those that the rules set, and that these nodes read."""
        return self.copies.keys() & inputs_first(nodes, lambda node: () if self.program.is_read(node) else node.inputs)

    def _feeds_back(self, rules: list[_Guarded]) -> bool:
        """Unless a rule reads what it or a later one sets, a second sweep would only repeat the first."""
        written_later: set[Node] = set()
        for rule in reversed(rules):
            written_later.update(rule.action)
            if written_later & self._cells(*rule.conditions, *rule.action.values()):
                return True
        return False

    def _sweep(self, name: str, rules: list[_Guarded]) -> None:
        """Until a whole sweep ends where it began."""
        g, program = self.graph, self.program
        cells = list(dict.fromkeys(cell for rule in rules for cell in rule.action))
        before = {self.copies[cell]: g.need(g.cell()) for cell in cells}
        start = len(program)
        for copy, slot in before.items():
            program.emit(Op.COPY, slot, copy)
        self._run(rules)
        changed, differs = program.new_scratch(), program.new_scratch()
        program.emit(Op.COPY, changed, g.zero.slot)
        for copy, slot in before.items():
            program.emit(Op.NE, differs, slot, copy)
            program.emit(Op.OR, changed, changed, differs)
        restless = [cell.name for cell in _may_cycle(rules)]
        complaint = g.message(f'the rules "{name}" never settle; they keep setting {", ".join(restless[:12])}')
        program.emit(Op.SWEEP_AGAIN, a=changed, b=len(program) + 1 - start, c=complaint)

    def _run(self, rules: list[_Guarded]) -> None:
        for rule in rules:
            with self._only_if(rule.conditions):
                for cell, slot in self.program.values_of(rule.action).items():
                    self.program.emit(Op.COPY, self.copies[cell], slot)

    @contextmanager
    def _only_if(self, conditions: list[Node]) -> Iterator[None]:
        """What is emitted inside is skipped at the first condition that is false."""
        program, skips = self.program, []
        program.forget(self.copies)
        for condition in conditions:
            holds = program.compute(condition)
            skips.append(len(program))
            program.emit(Op.SKIP_UNLESS, a=holds)
        yield
        for skip in skips:
            program.amend(skip, len(program) - skip - 1)


def _may_cycle(rules: list[_Guarded]) -> list[Node]:
    """A state that is only ever set to one constant changes once at most."""
    values: dict[Node, set[Node]] = defaultdict(set)
    for rule in rules:
        for cell, value in rule.action.items():
            values[cell].add(value)
    return [cell for cell, given in values.items() if len(given) > 1 or not next(iter(given)).constant]
