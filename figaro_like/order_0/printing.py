"""Prints a model of order 0 as English Figaro, which reads back as the same model."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from figaro_like.order_0.model import Assignment, Branch, Interaction, Item, Model, Occurrence
from figaro_like.order_0.terms import FUNCTIONS, Operation, Term, Variable

_SECTIONS = {
    "constant": "CONSTANT",
    "attribute": "ATTRIBUTE",
    "effect": "ATTRIBUTE",
    "failure": "(*FAILURE*) ATTRIBUTE",
}


def figaro_0(model: Model) -> str:
    """Returns the model as Figaro text."""
    bodies: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for owner in model.system.objects.values():
        bodies[owner.name] += [("INTERFACE", " ".join((name, "=", *to))) for name, to in owner.interfaces.items()]
    for variable, item in model.items.items():
        bodies[variable.owner].append((_SECTIONS[item.kind], " ".join(_declaration(variable, item))))
    for step in model.steps:
        for rule in step.rules:
            bodies[rule.owner].append(("INTERACTION", "\n      ".join(_interaction(rule))))
    for occurrence in model.occurrences:
        bodies[occurrence.owner].append(("OCCURRENCE", "\n      ".join(_occurrence(occurrence))))
    lines = ["STEPS_ORDER"]
    for step in model.steps:
        lines.append(f"  {step.name}{'' if step.condition is True else f' CONDITION {written(step.condition)}'};")
    for owner in model.system.objects.values():
        lines += ["", f"OBJECT {owner.name} IS_A {owner.class_name};", *_sections(bodies[owner.name])]
    return "\n".join(lines) + "\n"


def written(term: Term) -> str:
    """Returns a term as Figaro text."""
    if isinstance(term, bool):
        return "TRUE" if term else "FALSE"
    if isinstance(term, str):
        return f"'{term}'"
    if not isinstance(term, Operation):
        return str(term) if isinstance(term, Variable) else repr(term).removesuffix(".0")
    operator, operands = term
    if operator == "AT_LEAST":
        return f"AT_LEAST {_enclosed(operands[0])} WITHIN ({', '.join(map(written, operands[1:]))})"
    if operator in FUNCTIONS:
        return f"{operator}({', '.join(map(written, operands))})"
    if operator in ("NOT", "NEG"):
        return ("NOT " if operator == "NOT" else "-") + _enclosed(operands[0])
    return f" {operator} ".join(map(_enclosed, operands))


def _enclosed(term: Term) -> str:
    text = written(term)
    is_compound = isinstance(term, Operation) and term.operator not in FUNCTIONS
    return f"({text})" if is_compound or text.startswith("-") else text


def _sections(entries: list[tuple[str, str]]) -> Iterator[str]:
    current = None
    for section, entry in entries:
        if section != current:
            current = section
            yield f"  {section}"
        yield f"    {entry};"


def _declaration(variable: Variable, item: Item) -> Iterator[str]:
    yield variable.name
    if item.label:
        yield f'LABEL "{item.label}"'
    yield f"DOMAIN {item.domain if isinstance(item.domain, str) else ' '.join(map(written, item.domain))}"
    yield f"{'REINITIALISATION' if item.kind == 'effect' else '='} {written(item.value)}"
    if item.data:
        yield f"RELIABILITY_DATA {item.data.model}"
        yield from (f"{key} {written(value)}" for key, value in item.data.parameters.items())


def _actions(actions: Iterable[Assignment]) -> str:
    return ", ".join(f"{target} <-- {written(value)}" for target, value in actions)


def _interaction(rule: Interaction) -> Iterator[str]:
    yield f"{rule.name} STEP {rule.step}"
    if rule.condition is not True:
        yield f"IF {written(rule.condition)}"
    yield f"THEN {_actions(rule.then)}"
    if rule.otherwise:
        yield f"ELSE {_actions(rule.otherwise)}"


def _occurrence(rule: Occurrence) -> Iterator[str]:
    yield rule.name
    if rule.condition is not True:
        yield f"IF {written(rule.condition)}"
    for at, branch in enumerate(rule.branches):
        yield f"{'OR_ELSE' if at else 'MAY_OCCUR'} {' '.join(_branch(branch))}"


def _branch(branch: Branch) -> Iterator[str]:
    yield f"{branch.kind} {branch.name}"
    if branch.label:
        yield f'LABEL "{branch.label}"'
    yield f"DIST {branch.law}({written(branch.argument)})"
    if branch.actions:
        yield f"INDUCING {_actions(branch.actions)}"
