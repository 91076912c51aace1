"""Implements Modelica's name lookup, inheritance and modification. Each result is computed when it is first needed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from bridge.compilers.language.limits import MOST_ELEMENTS
from bridge.compilers.language.syntax import Part, Token
from bridge.compilers.structure.constants import (
    IS_DECLARED,
    SHAPE,
    NotConstant,
    Reference,
    TooLarge,
    evaluate,
    subscripted,
)
from bridge.compilers.structure.cursor import Expression
from bridge.compilers.structure.declarations import Class, Component, Modifier

PREDEFINED = ("Real", "Integer", "Boolean", "String", "StateSelect", "AssertionLevel", "Clock", "ExternalObject")
PASSED_DOWN = frozenset({"constant", "parameter", "input", "output", "flow", "stream", "inner", "protected"})
"""These prefixes of a component also hold for what is within it."""


class UnknownClass(NotConstant):
    """A class was named that is not among the sources."""

    def __init__(self, name: str, used_in: Class, line: int) -> None:
        self.name = name
        self.used_in = used_in
        self.line = line


@dataclass(frozen=True, eq=False)
class ClassContext:
    """The text of one class, as part of a scope that is or extends it; `outer` is the text around it.

    `names` are those that the class declares or inherits. It does not see what a derived class adds to the scope.
    """

    scope: InstanceScope
    definition: Class
    outer: ClassContext | None
    names: set[str]
    _values: dict[Modifier, tuple[Any, set[Member]]] = field(default_factory=dict)

    def look_up(self, name: str) -> Member | None:
        if not name:
            return None
        if name in self.names:
            return self.scope.members[name]
        if name in self.definition.imports:
            return self.top.find_class(self.definition.imports[name])
        imported = (self.top.find_class(f"{package}.{name}") for package in self.definition.imported_packages)
        return next(filter(None, imported), None) or (self.outer.look_up(name) if self.outer else None)

    @property
    def top(self) -> ClassContext:
        return self.outer.top if self.outer else self

    def find_class(self, name: str) -> Member | None:
        first, *rest = name.lstrip(".").split(".")
        member = (self.top if name.startswith(".") else self).look_up(first)
        for part in rest:
            member = member and member.element(()).members.get(part)
        return member

    def evaluate(self, expression: Expression) -> Any:
        return evaluate(expression, self.resolve)

    def value_of(self, modifier: Modifier) -> tuple[Any, set[Member]]:
        """With the components that went into it. It is kept, since each element of an array asks for it."""
        if modifier not in self._values:
            read: set[Member] = set()
            self._values[modifier] = evaluate(modifier.value, lambda reference: self.resolve(reference, read)), read
        return self._values[modifier]

    def resolve(self, reference: Reference, read: set[Member] | None = None) -> Any:
        """The value of a name. `read` gathers the components whose values went into it."""
        if not reference[0][0]:
            return self.top.resolve(reference[1:], read)
        member = self.look_up(reference[0][0])
        if reference[-1][0] == IS_DECLARED:
            return member is not None and member.declaration.name not in PREDEFINED
        return _value_at(member, reference, set() if read is None else read)


@dataclass(frozen=True)
class ScopedModifier:
    """A modifier where it was written. `index` picks from its value, for one element of an array of components."""

    modifier: Modifier
    context: ClassContext
    index: tuple[int, ...] = ()

    def value(self, read: set[Member] | None = None) -> Any:
        value, components = self.context.value_of(self.modifier)
        if read is not None:
            read |= components
        for at in self.index:
            value = subscripted(value, [at]) if isinstance(value, list) else value
        return value


@dataclass(eq=False)
class Member:
    """A component or a class of a scope, with its modifications, the outermost first."""

    declaration: Component | Class
    context: ClassContext
    owner: InstanceScope
    modifications: list[ScopedModifier]
    condition: tuple[Expression, ClassContext] | None = None
    replaces: Member | None = None
    reads: set[Member] = field(default_factory=set)
    _elements: dict[tuple[int, ...], InstanceScope] = field(default_factory=dict)
    _is_being_evaluated: bool = False

    def element(self, index: tuple[int, ...]) -> InstanceScope:
        """The instance at an index; for a class, the scope of its constants and classes."""
        if index not in self._elements:
            # Known before it is complete, since a package may extend a class that lies within itself.
            scope = self._elements[index] = InstanceScope(self, index)
            try:
                scope.inherit(self.type, self.modifications if isinstance(self.declaration, Component) else [], index)
            except (UnknownClass, RecursionError):
                del self._elements[index]
                raise
        return self._elements[index]

    @cached_property
    def type(self) -> Member:
        if isinstance(self.declaration, Class):
            return self
        found = self.context.find_class(self.declaration.type_name)
        if found is None or not isinstance(found.declaration, Class):
            raise UnknownClass(self.declaration.type_name, self.context.definition, self.declaration.line)
        return found

    @property
    def path(self) -> str:
        return f"{self.owner.path}.{self.declaration.name}" if self.owner.path else self.declaration.name

    @property
    def binding(self) -> ScopedModifier | None:
        return next((found for found in self.modifications if found.modifier.value), None)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        sizes = [(size, self.context) for size in self.declaration.dimensions]
        sizes += [(size, at.outer or at) for at in self.element(()).contexts for size in at.definition.dimensions]
        shape = tuple(self._size(size, context, position) for position, (size, context) in enumerate(sizes))
        if math.prod(max(size, 1) for size in shape) > MOST_ELEMENTS:
            raise TooLarge
        return shape

    def indices(self) -> list[tuple[int, ...]]:
        """Those of all its instances: `()` alone for a scalar, and none where its condition is false."""
        return [] if self.is_absent() else list(itertools.product(*(range(1, size + 1) for size in self.shape)))

    def is_absent(self) -> bool:
        return self.condition is not None and not self.condition[1].evaluate(self.condition[0])

    @cached_property
    def value(self) -> Any:
        """The value of its binding, if that is constant. Working it out fills `reads`."""
        if self.binding is None or self._is_being_evaluated:
            raise NotConstant
        self._is_being_evaluated = True  # until there is a value: bindings may form an algebraic loop
        try:
            if self.attribute("fixed", ()) is False:
                raise NotConstant
            return self.binding.value(self.reads)
        except RecursionError:  # a long chain of bindings; from its other end it is worked out step by step
            self._is_being_evaluated = False
            raise

    def attribute(self, name: str, index: tuple[int, ...]) -> Any:
        """An attribute such as `start`, or None where it is not given or not constant."""
        given = (found for found in self.element(index).modifications_of(name) if found.modifier.value)
        with suppress(NotConstant, StopIteration):
            return next(given).value()
        return None

    def actual(self) -> Member:
        """Itself, or the `inner` component that an `outer` one stands for."""
        scope = self.owner
        while "outer" in self.declaration.prefixes and scope.member:
            scope = scope.member.owner
            found = scope.members.get(self.declaration.name)
            if found and "inner" in found.declaration.prefixes:
                return found
        return self

    def _size(self, size: Expression, context: ClassContext, position: int) -> int:
        if [token.text for token in size] == [":"]:
            array = subscripted(self.value, [1] * position)
            found = len(array) if isinstance(array, list) else None
        else:
            found = context.evaluate(size)
        if type(found) is not int:
            raise NotConstant
        return found


class InstanceScope:
    """An instance of a class, with all that it inherits."""

    def __init__(self, member: Member | None, index: tuple[int, ...] = ()) -> None:
        self.member = member
        self.index = index
        self.members: dict[str, Member] = {}
        self.contexts: list[ClassContext] = []
        self._modifications: list[tuple[ScopedModifier, tuple[int, ...]]] = []

    @classmethod
    def top(cls, classes: Class) -> ClassContext:
        scope = cls(None)
        elements = classes.elements | {name: Class(name, name, {"type"}, None, 0) for name in PREDEFINED}
        context = ClassContext(scope, classes, None, set(elements))
        scope.members = {name: Member(found, context, scope, []) for name, found in elements.items()}
        return context

    @cached_property
    def path(self) -> str:
        if self.member is None or isinstance(self.member.declaration, Class):
            return ""
        return str(Part(self.member.path, self.index))

    @cached_property
    def prefixes(self) -> set[str]:
        """Those of its declaration and its classes, and those that pass down from the component around it."""
        own = {prefix for context in self.contexts for prefix in context.definition.prefixes}
        if self.member is None or isinstance(self.member.declaration, Class):
            return own
        return own | self.member.declaration.prefixes | (self.member.owner.prefixes & PASSED_DOWN)

    @property
    def scalar_type(self) -> str | None:
        """`Real` and the like, or an enumeration's name; None for what has components."""
        base = self.contexts[-1].definition
        return base.full_name if base.literals or base.full_name in PREDEFINED else None

    def inherit(self, base: Member, modifications: Sequence[ScopedModifier], index: tuple[int, ...]) -> set[str]:
        """Takes in a class and its base classes, and returns the names in them.

        `modifications` are for the whole array that this is `index` of.
        """
        self._modifications += [(modification, index) for modification in modifications]
        self._modifications += [(modification, ()) for modification in base.modifications]
        assert isinstance(base.declaration, Class)
        context = ClassContext(self, base.declaration, base.context, set(base.declaration.elements))
        self.contexts.append(context)
        for declaration in base.declaration.elements.values():
            self._add(declaration, context)
        written_in = base.context if base.declaration.is_short else context
        for name, modifier in base.declaration.bases:
            parent = written_in.find_class(name) if name else base.replaces
            if parent is None or not isinstance(parent.declaration, Class):
                raise UnknownClass(name, base.declaration, base.declaration.line)
            context.names.update(self.inherit(parent, [ScopedModifier(modifier, written_in)], ()))
        return context.names

    def modifications_of(self, name: str) -> list[ScopedModifier]:
        found = []
        for whole, index in self._modifications:
            if member := whole.modifier.members.get(name):
                found.append(ScopedModifier(member, whole.context, whole.index + (() if member.each else index)))
            if whole.modifier.value and not self.scalar_type:  # a record that is bound as a whole
                field_of = (*whole.modifier.value, Token("symbol", "."), Token("word", name))
                found.append(ScopedModifier(Modifier(field_of), whole.context, whole.index + index))
        return found

    def _add(self, declaration: Component | Class, context: ClassContext) -> None:
        modifications = self.modifications_of(declaration.name)
        member = Member(declaration, context, self, modifications)
        if isinstance(declaration, Component):
            member.condition = (declaration.condition, context) if declaration.condition else None
            modifications.append(ScopedModifier(declaration.modifier, context))
        for position, found in enumerate(modifications):
            if replacement := found.modifier.redeclaration:
                member.declaration = _in_place_of(declaration, replacement)
                member.context = found.context
                if isinstance(replacement, Component):
                    modifications[position] = ScopedModifier(replacement.modifier, found.context, found.index)
                break
        if (own := self.members.setdefault(declaration.name, member)) is not member:
            while own.replaces:
                own = own.replaces
            own.replaces = member


def _in_place_of(original: Component | Class, replacement: Component | Class) -> Component | Class:
    """A redeclared component keeps the sizes and prefixes that it does not give itself."""
    if isinstance(original, Class) or isinstance(replacement, Class):
        return replacement
    prefixes = replacement.prefixes | original.prefixes
    dimensions = replacement.dimensions or original.dimensions
    return replace(replacement, prefixes=prefixes, dimensions=dimensions)


def _value_at(member: Member | None, reference: Reference, read: set[Member]) -> Any:
    if member is None:
        raise NotConstant
    member = member.actual()
    (_, subscripts) = reference[0]
    rest = reference[1:]
    if not rest:
        if "input" in member.element(()).prefixes and not member.owner.path:  # its binding is only a default
            raise NotConstant
        value = subscripted(member.value, subscripts)
        read |= {member, *member.reads}
        return value
    if rest[0][0] == SHAPE:
        return list(member.shape)
    if isinstance(member.declaration, Class):
        scope = member.element(())
        if rest[0][0] in scope.contexts[-1].definition.literals:
            return rest[0][0]
        return _value_at(scope.members.get(rest[0][0]), rest, read)

    def of_elements(index: tuple[int, ...]) -> Any:
        if len(index) == len(member.shape):
            return _value_at(member.element(index).members.get(rest[0][0]), rest, read)
        return [of_elements((*index, at)) for at in range(1, member.shape[len(index)] + 1)]

    if len(subscripts) == len(member.shape) and all(type(at) is int for at in subscripts):
        return of_elements(tuple(subscripts))
    return subscripted(of_elements(()), subscripts)
