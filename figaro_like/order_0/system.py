"""Gathers the objects of one system with their declarations, and checks the interfaces that join them."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from figaro_like.errors import ConsequenceError, ErrorCollector, FigaroError, Place, suggest
from figaro_like.language.syntax import Declaration, Definition, Document, Rule
from figaro_like.limits import Budget
from figaro_like.order_0.classes import Classes
from figaro_like.order_0.terms import Term, Variable

Domain = str | tuple[str, ...]
"""BOOLEAN, INTEGER, REAL, or the values of an enumeration."""

_IMPLIED_DOMAINS = {"EFFECT": "BOOLEAN", "FAILURE": "BOOLEAN", "DIST_PARAMETER": "REAL"}
_EDITOR_OBJECT = "__ARBRE__EIRM"  # KB3 adds it to every export


@dataclass(frozen=True)
class Object:
    """An object has all the declarations and rules of its class, and its own."""

    name: str
    class_name: str
    place: Place
    interfaces: dict[str, tuple[str, ...]]
    declarations: dict[str, Declaration]
    rules: tuple[Rule, ...]

    def domain(self, name: str) -> Domain:
        """Returns the domain of one of the object's variables."""
        declaration = self.declarations[name]
        domain: Domain = _IMPLIED_DOMAINS.get(declaration.section) or declaration.facets["domain"]
        return domain

    @cached_property
    def failures(self) -> list[str]:
        """The names of the object's failure modes."""
        return [name for name, declaration in self.declarations.items() if declaration.section == "FAILURE"]


class Objects(dict[str, Object]):
    """Holds the valid objects by name. Work that reads one of the `invalid` objects is given up."""

    invalid: Collection[str] = ()

    def __missing__(self, name: str) -> Object:
        raise ConsequenceError if name in self.invalid else KeyError(name)


class ObjectSystem:
    """Holds the classes and objects of some documents. Their errors go to `errors`."""

    def __init__(self, documents: Sequence[Document], errors: ErrorCollector) -> None:
        self.budget = Budget()
        self.first_values: dict[Variable, Term] = {}
        """Those that have been worked out so far."""
        self.classes = Classes((it for document in documents for it in document.classes), errors, self.budget)
        layers = _layers((it for document in documents for it in document.objects), errors)
        self.class_of = {name: stack[0].parents[0] for name, stack in layers.items()}
        """The class of every object, sound or not."""
        self._tags = set(self.class_of.values())
        self.objects = Objects()
        for name, stack in layers.items():
            with errors.caught():
                self.objects[name] = self._checked(self.classes.complete(stack), errors)
        self.objects.invalid = layers.keys() - self.objects.keys()

    def declaration(self, variable: Variable) -> Declaration:
        """Returns the declaration of a variable."""
        return self.objects[variable.owner].declarations[variable.name]

    def is_constant(self, variable: Variable) -> bool:
        """Says whether a variable is a CONSTANT or a DIST_PARAMETER."""
        return self.declaration(variable).section in ("CONSTANT", "DIST_PARAMETER")

    def of_class(self, names: Iterable[str], class_name: str, place: Place) -> list[str]:
        """Returns those of the named objects that belong to a class."""
        known = self.classes.names or self._tags
        if class_name not in known:
            raise FigaroError(f'unknown class "{class_name}"', place, suggest(class_name, known, "Define it."))
        return [name for name in names if self.classes.is_a(self.class_of[name], class_name)]

    def _checked(self, definition: Definition, errors: ErrorCollector) -> Object:
        owner = _object(definition)
        sound = 0
        for item in definition.declarations:
            with errors.caught():
                self._check_declared(owner.class_name, item)
                if item.section == "INTERFACE":
                    self._check_interface(owner, item)
                sound += 1
        if sound < len(definition.declarations):
            raise ConsequenceError
        return owner

    def _check_declared(self, class_name: str, item: Declaration) -> None:
        """An item that gives only a value, and overrides nothing, is most likely misspelt."""
        inherited = self.classes.declarations(class_name)
        if item.section == "INTERFACE":
            complete = not self.classes.names or item.name in inherited or "kind" in item.facets
        else:
            complete = item.section in _IMPLIED_DOMAINS or "domain" in item.facets
        if complete:
            return
        if item.name in inherited or not self.classes.names:
            hint = "Give it a DOMAIN." if inherited else "Give it a DOMAIN, or give the knowledge base too."
            raise FigaroError(f'"{item.name}" has no DOMAIN', item.place, hint)
        hint = suggest(item.name, inherited, f"It has: {', '.join(inherited) or 'nothing'}.")
        raise FigaroError(f'the class "{class_name}" has no "{item.name}"', item.place, hint)

    def _check_interface(self, owner: Object, interface: Declaration) -> None:
        members = owner.interfaces[interface.name]
        subject = f'"{interface.name}" of "{owner.name}"'
        place = interface.place if "members" in interface.facets else owner.place
        for name in members:
            if name not in self.class_of:
                hint = suggest(name, self.class_of, f'Declare "{name}" with OBJECT.')
                raise FigaroError(f'unknown object "{name}"', place, hint)
        if len(set(members)) < len(members):
            raise FigaroError(f"{subject} lists an object twice", place, "List each once.")
        if kind := interface.facets.get("kind"):
            if any(not self.classes.is_valid(self.class_of[name]) for name in members):
                raise ConsequenceError
            fitting = set(self.of_class(members, kind, interface.place))
            if wrong_class := [name for name in members if name not in fitting]:
                cause = f'{subject} holds "{wrong_class[0]}", of class "{self.class_of[wrong_class[0]]}"'
                raise FigaroError(cause, place, f'It takes objects of class "{kind}".')
        least, most = interface.facets.get("cardinal", (0, math.inf))
        if not least <= len(members) <= most:
            wanted = least if least == most else f"{least} or more" if most == math.inf else f"{least} to {most}"
            cause = f"{subject} holds {', '.join(members) or 'no object'}"
            raise FigaroError(cause, place, f"Its CARDINAL asks for {wanted}.")


def _object(definition: Definition) -> Object:
    items = definition.declarations
    interfaces = {item.name: item.facets.get("members", ()) for item in items if item.section == "INTERFACE"}
    declarations = {item.name: item for item in items if item.section != "INTERFACE"}
    return Object(definition.name, definition.parents[0], definition.place, interfaces, declarations, definition.rules)


def _layers(definitions: Iterable[Definition], errors: ErrorCollector) -> dict[str, list[Definition]]:
    layers: dict[str, list[Definition]] = {}
    for definition in definitions:
        stack = layers.setdefault(definition.name, [])
        with errors.caught():
            if stack and not (stack[-1].is_system_object and stack[-1].parents == definition.parents):
                cause = f'the object "{definition.name}" is declared twice, first at {stack[-1].place}'
                raise FigaroError(cause, definition.place, "Rename one.")
            stack.append(definition)
    return {name: stack for name, stack in layers.items() if name != _EDITOR_OBJECT}
