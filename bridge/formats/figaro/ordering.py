"""Sorts the rules of a step with causes before effects, so that one sweep is often enough."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence

from figaro_like.fault_trees.symbolic import goals_of
from figaro_like.order_0.model import Interaction, Step
from figaro_like.order_0.terms import LOGIC, Operation, Term, Variable, variables_in


def in_sweeping_order(step: Step) -> Sequence[Interaction]:
    """Returns the rules of a step. They are sorted only if their order cannot change the result."""
    goals = goals_of(step)
    if goals is None or not all(not it.otherwise and _only_helped(it.condition, goals, True) for it in step.rules):
        return step.rules
    return [step.rules[at] for at in _causes_first(step.rules)]


def _only_helped(term: Term, goals: Mapping[Variable, bool], wanted: bool) -> bool:
    """Says whether a variable that reaches its goal can only bring the term nearer to the wanted value."""
    if isinstance(term, Variable):
        return goals.get(term, wanted) == wanted
    if isinstance(term, Operation) and term.operator in LOGIC:
        return all(_only_helped(operand, goals, wanted != (term.operator == "NOT")) for operand in term.operands)
    return goals.keys().isdisjoint(variables_in(term))


def _causes_first(rules: Sequence[Interaction]) -> Iterator[int]:
    """Yields the position of each rule after all that feed it. A loop is entered where it was first fed."""
    readers: dict[Variable, list[int]] = defaultdict(list)
    for at, rule in enumerate(rules):
        for variable in variables_in(rule.condition):
            readers[variable].append(at)
    feeds = [sorted({reader for target, _ in rule.then for reader in readers[target]}) for rule in rules]
    unfed = dict.fromkeys(range(len(rules)), 0)
    for fed in feeds:
        for reader in fed:
            unfed[reader] += 1
    ready = deque(at for at, count in unfed.items() if count == 0)
    touched: deque[int] = deque()
    while unfed:
        at = (ready or touched).popleft() if ready or touched else next(iter(unfed))
        if unfed.pop(at, None) is None:
            continue
        yield at
        for reader in (reader for reader in feeds[at] if reader in unfed):
            unfed[reader] -= 1
            (touched if unfed[reader] else ready).append(reader)
