"""Expands classes and objects into a model of order 0."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from figaro_like.errors import NOWHERE, ErrorCollector, FigaroError, Place, suggest
from figaro_like.language import syntax
from figaro_like.language.keywords import DEFAULT_STEP, LAWS, NO_GROUP
from figaro_like.limits import PARTS_OF_AN_ENTRY
from figaro_like.order_0.model import (
    Assignment,
    Branch,
    Interaction,
    Item,
    Model,
    Occurrence,
    ReliabilityData,
    Step,
    in_order_of_definition,
)
from figaro_like.order_0.resolver import Resolver, one_argument_only
from figaro_like.order_0.system import Object, ObjectSystem
from figaro_like.order_0.terms import Term, Variable, combine, negation

_FAULTS = ("FAULT", "UNAVAILABILITY")


def instantiate(*documents: syntax.Document, groups: Sequence[str] = ()) -> Model:
    """Returns the model of order 0. With `groups`, only the rules of those groups, and of no group, are kept."""
    errors = ErrorCollector()
    chosen = _Groups([group for document in documents for group in document.groups], groups)
    system = ObjectSystem(documents, errors)
    written_steps = _steps([step for document in documents for step in document.steps], errors)
    items = _items(system, chosen, errors)
    interactions: dict[str, list[Interaction]] = defaultdict(list)
    occurrences: list[Occurrence] = []
    for rule in _rules(system, chosen, written_steps, errors):
        if isinstance(rule, Occurrence):
            occurrences.append(rule)
        else:
            interactions[rule.step].append(rule)
    steps = []
    for name, step in written_steps.items():
        if name in interactions:
            with errors.caught():
                steps.append(
                    Step(name, step.place, Resolver(system).condition(step.condition), tuple(interactions[name]))
                )
    with errors.caught():
        in_order_of_definition(items)  # which refuses a cycle
    errors.refuse()
    warnings = tuple(warning for document in documents for warning in document.warnings)
    return Model(system, items, tuple(steps), tuple(occurrences), warnings)


class _Groups:
    """Decides which rules and reliability data belong to the chosen groups."""

    def __init__(self, declared: list[str], chosen: Sequence[str]) -> None:
        self._declared = [*declared, NO_GROUP]
        self._check(chosen, NOWHERE)
        self._chosen = set(chosen or declared)

    def keeps(self, groups: tuple[str, ...], place: Place) -> bool:
        self._check(groups, place)
        return not groups or NO_GROUP in groups or not self._chosen.isdisjoint(groups)

    def _check(self, groups: Iterable[str], place: Place) -> None:
        for group in groups:
            if group not in self._declared:
                hint = suggest(group, self._declared, f"GROUP_NAMES lists: {', '.join(self._declared[:-1]) or 'none'}.")
                raise FigaroError(f'unknown group "{group}"', place, hint)


def _steps(written: list[syntax.StepEntry], errors: ErrorCollector) -> dict[str, syntax.StepEntry]:
    steps: dict[str, syntax.StepEntry] = {}
    for step in written:
        with errors.caught():
            if steps.setdefault(step.name, step) is not step:
                raise FigaroError(f'the step "{step.name}" is listed twice', step.place, "List it once.")
    return steps if DEFAULT_STEP in steps else {DEFAULT_STEP: syntax.StepEntry(DEFAULT_STEP, NOWHERE)} | steps


def _labelled(label: str, owner: Object) -> str:
    return label.replace("%OBJECT", owner.name).replace("%OBJET", owner.name)


def _items(system: ObjectSystem, groups: _Groups, errors: ErrorCollector) -> dict[Variable, Item]:
    items = {}
    for owner in system.objects.values():
        for name in owner.declarations:
            with errors.caught():
                items[Variable(owner.name, name)] = _item(Resolver(system, owner), owner, name, groups)
    return items


def _item(resolver: Resolver, owner: Object, name: str, groups: _Groups) -> Item:
    declaration = owner.declarations[name]
    variable = Variable(owner.name, name)
    _check_facets(declaration)
    section = declaration.section
    facets = declaration.facets
    label = _labelled(facets.get("label", ""), owner)
    item = Item("attribute", owner.domain(name), resolver.first_value(variable), declaration.place, label)
    if section == "FAILURE":
        return replace(item, kind="failure", data=_data(resolver, facets.get("data", ()), groups))
    if resolver.system.is_constant(variable):
        return replace(item, kind="constant")
    return replace(item, kind="effect") if section == "EFFECT" or facets.get("reset") else item


def _check_facets(declaration: syntax.Declaration) -> None:
    section = declaration.section
    facets = declaration.facets
    place = declaration.place
    if "data" in facets and section != "FAILURE":
        raise FigaroError(
            "only a FAILURE has RELIABILITY_DATA", place, "Declare it under FAILURE, or write TRANSITION."
        )
    if facets.get("reset") and section not in ("ATTRIBUTE", "EFFECT"):
        raise FigaroError(f"a {section} has no REINITIALISATION", place, "Write DEFAULT.")
    if section in ("EFFECT", "FAILURE") and facets.get("domain", "BOOLEAN") != "BOOLEAN":
        raise FigaroError(f"every {section} is BOOLEAN", place, "Declare it under ATTRIBUTE.")


def _data(resolver: Resolver, written: tuple[syntax.Data, ...], groups: _Groups) -> ReliabilityData | None:
    """Returns the first RELIABILITY_DATA that applies."""
    for data in written:
        applies = groups.keeps(data.groups, data.place) and resolver.condition(data.condition)
        if not isinstance(applies, bool):
            hint = "It may read BOOLEAN, INTEGER and enumerated constants."
            raise FigaroError("the condition of these data is not fixed", data.place, hint)
        if applies:
            return ReliabilityData(
                data.model, {key: resolver.fixed("REAL", value) for key, value in data.parameters.items()}
            )
    return None


def _rules(
    system: ObjectSystem, groups: _Groups, steps: Collection[str], errors: ErrorCollector
) -> list[Interaction | Occurrence]:
    instances: list[Interaction | Occurrence] = []
    wrong: set[int] = set()  # a class's rule is one and the same in all its objects, and its mistake is told once
    for owner in system.objects.values():
        names = _RuleNames(owner)
        for rule in (rule for rule in owner.rules if id(rule) not in wrong):
            told = errors.count
            with errors.caught():
                if groups.keeps(rule.groups, rule.place):
                    instances += _instances(Resolver(system, owner), owner, rule, names, steps)
            if errors.count > told:
                wrong.add(id(rule))
    return instances


class _RuleNames:
    """Names an object's unnamed rules, and the copies that GIVEN makes, as KB3 does: `xx1`, `feed_xx1`."""

    def __init__(self, owner: Object) -> None:
        self._taken = {rule.name for rule in owner.rules}
        self._numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))

    def of(self, rule: syntax.Rule) -> str:
        if rule.name and not rule.given:
            return rule.name
        stem = f"{rule.name}_xx" if rule.name else "xx"
        return next(f"{stem}{number}" for number in self._numbers[stem] if f"{stem}{number}" not in self._taken)


def _instances(
    resolver: Resolver, owner: Object, rule: syntax.Rule, names: _RuleNames, steps: Collection[str]
) -> Iterator[Interaction | Occurrence]:
    build = _occurrence if rule.outcomes else _interaction
    for inner, given in _bindings(resolver, rule.given):
        if rule.given:
            resolver.system.budget.spend(PARTS_OF_AN_ENTRY, rule.place)
        instance = build(inner, owner, replace(rule, name=names.of(rule)), given)
        if isinstance(instance, Interaction) and instance.step not in steps:
            hint = suggest(rule.step, steps, "List it under STEPS_ORDER.")
            raise FigaroError(f'unknown step "{rule.step}"', rule.place, hint)
        if instance:
            yield instance


def _bindings(resolver: Resolver, bindings: tuple[syntax.Binding, ...]) -> Iterator[tuple[Resolver, Term]]:
    if not bindings:
        yield resolver, True
        return
    for outer, test in resolver.each(bindings[0]):
        for inner, inner_test in _bindings(outer, bindings[1:]):
            yield inner, combine("AND", (test, inner_test))


def _interaction(resolver: Resolver, owner: Object, rule: syntax.Rule, given: Term) -> Interaction | None:
    if rule.otherwise and given is not True:
        hint = "Move the test into IF, or write two rules."
        raise FigaroError("a rule with ELSE cannot have a VERIFYING that reads the state", rule.place, hint)
    condition = combine("AND", (given, resolver.condition(rule.condition)))
    then = () if condition is False else tuple(_assignments(resolver, rule.then))
    otherwise = () if condition is True else tuple(_assignments(resolver, rule.otherwise))
    if not then:
        condition = negation(condition)
        then = otherwise
        otherwise = ()
    if not then:
        return None
    return Interaction(owner.name, rule.name, rule.place, rule.step or DEFAULT_STEP, condition, then, otherwise)


def _assignments(resolver: Resolver, actions: Iterable[syntax.Action]) -> Iterator[Assignment]:
    for action in actions:
        if isinstance(action, syntax.ForAll):
            for inner, test in resolver.each(action.binding):
                if test is not True:
                    cause = "the VERIFYING of FOR_ALL reads the state"
                    raise FigaroError(cause, action.binding.place, "Write the rule with GIVEN instead.")
                yield from _assignments(inner, action.actions)
            continue
        target = resolver.variable(action.target)
        owner = resolver.system.objects[target.owner]
        if resolver.system.is_constant(target):
            raise FigaroError(f"{target} is a constant", action.target.place, "Declare it under ATTRIBUTE to set it.")
        yield Assignment(target, resolver.value_in(owner.domain(target.name), action.value))


def _occurrence(resolver: Resolver, owner: Object, rule: syntax.Rule, given: Term) -> Occurrence | None:
    guards = [given, resolver.condition(rule.condition)]
    if combine("AND", guards) is False:
        return None
    branches: list[Branch] = []
    for outcome in rule.outcomes:
        guard, implied = _implied(owner, outcome, is_order_0=not resolver.system.classes.names)
        guards.append(guard)
        written = tuple(_assignments(resolver, outcome.actions))
        actions = tuple(action for action in implied if action not in written) + written
        law, argument = _law(resolver, outcome, branches, is_last=outcome is rule.outcomes[-1])
        branches.append(Branch(outcome.kind, outcome.name, _labelled(outcome.label, owner), law, argument, actions))
    if len(branches) > 1 and any(branch.law != "INS" for branch in branches):
        raise FigaroError("OR_ELSE joins INS branches only", rule.place, "Write a rule for each timed transition.")
    return Occurrence(owner.name, rule.name, rule.place, combine("AND", guards), tuple(branches))


def _implied(owner: Object, outcome: syntax.Outcome, is_order_0: bool) -> tuple[Term, list[Assignment]]:
    """Returns the guard and the actions that FAULT and REPAIRS stand for."""
    is_fault = outcome.kind in _FAULTS
    if outcome.repairs and outcome.kind != "REPAIR":
        raise FigaroError(f"a {outcome.kind} cannot have REPAIRS", outcome.place, "Write REPAIR.")
    if outcome.kind == "REPAIR" and not outcome.repairs and not outcome.actions:
        raise FigaroError(f'"{outcome.name}" repairs nothing', outcome.place, "Name its failures after REPAIRS.")
    if is_fault and outcome.name not in owner.declarations and outcome.actions and is_order_0:
        return True, []  # KB3 also calls FAULT what only lowers a count
    failures = [Variable(owner.name, name) for name in ((outcome.name,) if is_fault else outcome.repairs)]
    for failure in failures:
        if failure.name not in owner.failures:
            hint = suggest(failure.name, owner.failures, "Declare it under FAILURE.")
            raise FigaroError(f'"{owner.name}" has no failure "{failure.name}"', outcome.place, hint)
    if not failures:
        return True, []
    failed = combine("OR", failures)
    return negation(failed) if is_fault else failed, [Assignment(failure, is_fault) for failure in failures]


def _law(resolver: Resolver, outcome: syntax.Outcome, before: list[Branch], is_last: bool) -> tuple[str, Term]:
    law = outcome.law
    if law is None:
        if not (is_last and before):
            hint = "Only the last branch after OR_ELSE may go without."
            raise FigaroError(f'"{outcome.name}" has no DIST', outcome.place, hint)
        return "INS", combine("+", (1.0, combine("NEG", [combine("+", (branch.argument for branch in before))])))
    if law.name not in LAWS:
        raise FigaroError(f"the law {law.name} is not supported", law.place, "The laws are EXP, C_T and INS.")
    if len(law.arguments) != 1:
        raise one_argument_only(law)
    argument = resolver.number(law.arguments[0])
    if isinstance(argument, float) and (argument < 0 or (LAWS[law.name] == "INS" and argument > 1)):
        hint = "A rate or a delay is zero or more, and a probability between 0 and 1."
        raise FigaroError(f"{law.name} cannot take {argument:g}", law.place, hint)
    return LAWS[law.name], argument
