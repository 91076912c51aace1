"""Resolves inheritance: what a class or an object holds, with all that its ancestors declare."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from figaro_like.errors import ConsequenceError, ErrorCollector, FigaroError, LimitError, suggest
from figaro_like.language.syntax import Declaration, Definition, Rule
from figaro_like.limits import MOST_ANCESTORS, PARTS_OF_AN_ENTRY, Budget


class Classes:
    """Holds the classes of a knowledge base. Without any, the model is of order 0 and a class is only a tag.

    A class with an error, which goes to `errors`, keeps its name and is otherwise left out.
    """

    def __init__(self, definitions: Iterable[Definition], errors: ErrorCollector, budget: Budget) -> None:
        self._budget = budget
        self._written: dict[str, Definition] = {}
        self._lineages: dict[str, list[str]] = {}
        self._complete: dict[str, Definition] = {}
        for definition in definitions:
            with errors.caught():
                self._add(definition)
        for name in self._written:
            with errors.caught():
                self._complete[name] = self._inherit(name)
        self._declarations = {
            name: {declaration.name: declaration for declaration in definition.declarations}
            for name, definition in self._complete.items()
        }

    @property
    def names(self) -> Collection[str]:
        """The names of all classes, those with errors included."""
        return self._written.keys()

    def is_valid(self, name: str) -> bool:
        """Says whether a class is free of errors."""
        return name in self._complete or not self._written

    def is_a(self, name: str, ancestor: str) -> bool:
        """Says whether a class is `ancestor`, or inherits from it."""
        return ancestor in self._lineages.get(name, [name])

    def declarations(self, name: str) -> Mapping[str, Declaration]:
        """Returns all that a class declares or inherits."""
        return self._declarations.get(name, {})

    def complete(self, layers: Sequence[Definition]) -> Definition:
        """Returns an object with all that it inherits. A fact base may add a layer to a SYSTEM_OBJECT."""
        (class_name,) = layers[0].parents
        if not self._written:
            return self._stack(layers)
        self._require(class_name, layers[0])
        if not self.is_valid(class_name):
            raise ConsequenceError
        return self._stack([self._complete[class_name], *layers])

    def _add(self, definition: Definition) -> None:
        if first := self._written.get(definition.name):
            cause = f'the class "{definition.name}" is defined twice, first at {first.place}'
            raise FigaroError(cause, definition.place, "Rename one, or derive it with KIND_OF.")
        self._written[definition.name] = definition

    def _require(self, name: str, user: Definition) -> None:
        if name not in self._written:
            hint = suggest(name, self._written, f"The classes are: {', '.join(self._written)}.")
            raise FigaroError(f'unknown class "{name}"', user.place, hint)

    def _lineage(self, name: str, descendants: tuple[str, ...] = ()) -> list[str]:
        """Lists the ancestors of a class, and then the class."""
        definition = self._written[name]
        if name in descendants:
            cycle = " -> ".join((*descendants[descendants.index(name) :], name))
            raise FigaroError(f'"{name}" inherits from itself: {cycle}', definition.place, "Break the cycle.")
        if len(descendants) > MOST_ANCESTORS:
            raise _too_many_ancestors(self._written[descendants[0]])
        if name not in self._lineages:
            ancestors: dict[str, None] = {}
            for parent in definition.parents:
                self._require(parent, definition)
                ancestors |= dict.fromkeys(self._lineage(parent, (*descendants, name)))
            if len(ancestors) > MOST_ANCESTORS:
                raise _too_many_ancestors(definition)
            self._lineages[name] = [*ancestors, name]
        return self._lineages[name]

    def _inherit(self, name: str) -> Definition:
        lineage = [self._written[ancestor] for ancestor in self._lineage(name)]
        complete = self._stack(lineage)
        statements: dict[tuple[str, str], dict[str, Any]] = {}
        for ancestor in lineage:
            for subject, statement in _statements(ancestor).items():
                held = statements.get(subject, {}).items()
                statements[subject] = {by: it for by, it in held if not self.is_a(ancestor.name, by)}
                statements[subject][ancestor.name] = statement
        for (item, facet), held_by in statements.items():
            first, *others = held_by
            if rivals := [other for other in others if held_by[other] != held_by[first]]:
                cause = f'"{first}" and "{rivals[0]}" disagree on the {facet} of "{item}"'
                raise FigaroError(cause, lineage[-1].place, f'Declare it again in "{name}".')
        return complete

    def _stack(self, layers: Sequence[Definition]) -> Definition:
        entries = sum(len(layer.declarations) + len(layer.rules) for layer in layers)
        self._budget.spend(PARTS_OF_AN_ENTRY * entries, layers[-1].place)
        return _stack(layers)


def _too_many_ancestors(definition: Definition) -> LimitError:
    cause = f'"{definition.name}" has more than {MOST_ANCESTORS} ancestors'
    return LimitError(cause, definition.place, "Merge some of them.")


def _statements(definition: Definition) -> dict[tuple[str, str], Any]:
    """Returns what a class itself says of each facet of each item, and of each named rule."""
    facets = {(item.name, key): value for item in definition.declarations for key, value in item.facets.items()}
    return facets | {(rule.name, "rule"): rule for rule in definition.rules if rule.name}


def _stack(layers: Sequence[Definition]) -> Definition:
    """Merges definitions, of which each later one overrides the earlier ones."""
    declarations: dict[str, Declaration] = {}
    rules: dict[object, Rule] = {}
    for layer in layers:
        _refuse_twice(layer.declarations)
        for is_occurrence in (False, True):
            _refuse_twice([rule for rule in layer.rules if rule.name and bool(rule.outcomes) == is_occurrence])
        for item in layer.declarations:
            declarations[item.name] = _redeclare(declarations.get(item.name), item)
        for rule in layer.rules:
            rules[(rule.name, bool(rule.outcomes)) if rule.name else len(rules)] = rule
    return replace(layers[-1], declarations=tuple(declarations.values()), rules=tuple(rules.values()))


def _redeclare(old: Declaration | None, new: Declaration) -> Declaration:
    if old is None:
        return new
    if old.section != new.section and {old.section, new.section} != {"CONSTANT", "DIST_PARAMETER"}:
        cause = f'"{new.name}" is declared under {old.section} at {old.place}'
        raise FigaroError(cause, new.place, f"Write it under {old.section} here too, or rename it.")
    return replace(old, place=new.place, facets=old.facets | new.facets)


def _refuse_twice(items: Iterable[Declaration | Rule]) -> None:
    seen = set()
    for item in items:
        if item.name in seen:
            raise FigaroError(f'"{item.name}" is given twice', item.place, "Keep one, or rename one.")
        seen.add(item.name)
