"""Runs the interaction rules on one state."""

from collections.abc import Iterable, Mapping

from figaro_like.errors import FigaroError, evaluating, suggest
from figaro_like.order_0.model import Model, Step
from figaro_like.order_0.terms import Value, Variable, evaluate

MOST_SWEEPS = 200

State = dict[Variable, Value]


def propagate(model: Model, changes: Mapping[Variable, Value] | None = None) -> State:
    """Returns the state after the rules have settled. They start from the first state, with `changes`."""
    for variable in changes or ():
        if variable not in model.items:
            hint = suggest(str(variable), map(str, model.items), "Name it as Variable(owner, name).")
            raise FigaroError(f"the model has no variable {variable}", hint=hint)
    state = {**model.first_state, **(changes or {})}
    for variable in model.of_kind("effect"):
        state[variable] = model.first_state[variable]
    for step in model.steps:
        with evaluating(step.place):
            runs = evaluate(step.condition, state)
        if runs:
            _settle(step, state)
    return state


def sweeps_allowed(step: Step) -> int:
    """Returns how often a step may repeat. A chain of effects may gain only one link in each sweep."""
    return MOST_SWEEPS + len(step.rules)


def never_settles(step: Step, changing: Iterable[Variable]) -> FigaroError:
    """Returns the error for a step whose variables keep changing."""
    unsettled = list(changing)
    rule = next(rule for rule in step.rules if any(action.target in unsettled for action in rule.actions))
    cause = f'the step "{step.name}" never settles: {", ".join(map(str, unsettled[:5]))} still changes'
    return FigaroError(cause, rule.place, "Its rules undo each other: put them in different steps, or guard them.")


def _settle(step: Step, state: State) -> None:
    targets = list(dict.fromkeys(action.target for rule in step.rules for action in rule.actions))
    changing = targets
    for _ in range(sweeps_allowed(step)):
        before = [state[target] for target in targets]
        for rule in step.rules:
            with evaluating(rule.place):
                for target, value in rule.then if evaluate(rule.condition, state) else rule.otherwise:
                    state[target] = evaluate(value, state)
        changing = [target for target, value in zip(targets, before, strict=True) if state[target] != value]
        if not changing:
            return
    raise never_settles(step, changing)
