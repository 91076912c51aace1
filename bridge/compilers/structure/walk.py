"""Walks a model's scopes, and lists its instances, variables and connections."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bridge.common.errors import Location, Problem
from bridge.compilers.language.syntax import RESTRICTIONS, Part, Scalar
from bridge.compilers.structure.constants import (
    NotConstant,
    Reference,
    evaluate,
    reference_in,
    rounds_of,
    subscripted,
)
from bridge.compilers.structure.cursor import Expression
from bridge.compilers.structure.declarations import Class, Component, Connect, ConnectionEquation, ForEquation
from bridge.compilers.structure.model import DeclaredVariable, Instance, Structure
from bridge.compilers.structure.scopes import ClassContext, InstanceScope, Member

_SIMPLIFY = "Write it with literals, parameters and arithmetic, without calling a function of your own."


class StructureWalk:
    """Collects the structure of one model from its scopes."""

    def __init__(self, texts: Mapping[Path, str]) -> None:
        self._lines = {file: text.split("\n") for file, text in texts.items()}
        self._instances: dict[str, Instance] = {}
        self._variables: dict[str, DeclaredVariable] = {}
        self._connections: list[tuple[str, str]] = []
        self._unread: dict[str, Problem] = {}

    def structure(self, model: Member) -> Structure:
        assert isinstance(model.declaration, Class)
        where = self.locate(model.declaration, model.declaration.line) or Location()
        self._visit(model.element(()), None, model.declaration.description, where, None)
        connections = tuple(self._connections)
        files = tuple(self._lines)
        return Structure(
            model.declaration.full_name, self._instances, self._variables, connections, self._unread, files
        )

    def locate(self, definition: Class, line: int) -> Location | None:
        """None inside an installed library, whose text is not the user's."""
        if definition.file is None:
            return None
        return Location(definition.file, line, self._lines[definition.file][line - 1].rstrip())

    def _visit(
        self, scope: InstanceScope, parent: str | None, description: str, where: Location, problem: Problem | None
    ) -> None:
        classes = tuple(dict.fromkeys(context.definition.full_name for context in scope.contexts))
        parameters: dict[str, Scalar | None] = {}
        restriction = min(scope.contexts[0].definition.prefixes & RESTRICTIONS - {"operator"}, default="class")
        instance = Instance(scope.path, parent, classes, restriction, parameters, description, where, problem)
        self._instances[scope.path] = instance
        for member in scope.members.values():
            if isinstance(member.declaration, Component) and member.actual() is member:
                parameters |= self._visit_member(member, instance)
        for context in scope.contexts:
            self._connect_all(context, instance)

    def _visit_member(self, member: Member, owner: Instance) -> dict[str, Scalar | None]:
        """Returns the member's values by name, if it is a parameter."""
        declaration = member.declaration
        problem = owner.problem
        parameters = {}
        where = self.locate(member.context.definition, declaration.line) or owner.where
        try:
            indices = member.indices()
        except NotConstant:
            indices = [()]
            cause = f"the size or the condition of {member.element(()).path} cannot be worked out"
            problem = Problem(cause, where, _SIMPLIFY)
        for index in indices:
            scope = member.element(index)
            if scope.scalar_type is None or "connector" in scope.prefixes:
                self._visit(scope, owner.path, declaration.description, where, problem)
            if scope.scalar_type is not None:
                self._variables[scope.path] = variable = _variable(member, scope, where)
                if variable.is_parameter:
                    parameters[str(Part(declaration.name, index))] = variable.value
        return parameters

    def _connect_all(self, context: ClassContext, owner: Instance) -> None:
        for equation in context.definition.equations:
            try:
                self._connections += list(_pairs([equation], context, {}))
            except NotConstant:
                cause = f"the connections in {context.definition.full_name} cannot be worked out"
                where = self.locate(context.definition, context.definition.line) or owner.where
                self._unread[owner.path] = Problem(cause, where, _SIMPLIFY)


def _variable(member: Member, scope: InstanceScope, where: Location) -> DeclaredVariable:
    value = None
    start = member.attribute("start", scope.index)
    with suppress(NotConstant, RecursionError):
        value = subscripted(member.value, scope.index)
    return DeclaredVariable(
        path=scope.path,
        type_name=str(scope.scalar_type),
        is_parameter=bool(scope.prefixes & {"parameter", "constant"}),
        is_input="input" in scope.prefixes,
        is_protected="protected" in scope.prefixes,
        is_bound=member.binding is not None,
        value=_scalar(value, scope),
        reads=frozenset(read.path for read in member.reads if "constant" not in read.element(()).prefixes),
        start=_scalar(start, scope),
        where=where,
        prefixes=frozenset(scope.prefixes),
        unit=unit if isinstance(unit := member.attribute("unit", scope.index), str) else "",
        description=member.declaration.description,
        use="state" if member.attribute("fixed", scope.index) and "parameter" not in scope.prefixes else "ordinary",
    )


def _scalar(value: Any, scope: InstanceScope) -> Scalar | None:
    if type(value) is int and scope.scalar_type == "Real":
        return float(str(value))  # by way of text, a huge integer is infinite rather than an error
    return None if isinstance(value, list) else value


def _pairs(
    equations: Sequence[ConnectionEquation], context: ClassContext, iterators: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    for equation in equations:
        if isinstance(equation, Connect):
            left, right = (_connectors(side, context, iterators) for side in (equation.left, equation.right))
            if left and right and len(left) != len(right):
                raise NotConstant
            yield from zip(left, right, strict=False)  # a side is empty where its component's condition is false
        elif isinstance(equation, ForEquation):
            for inner in rounds_of(equation.iterators, context.resolve, iterators):
                yield from _pairs(equation.body, context, inner)
        else:
            chosen = (
                body for test, body in equation.branches if not test or evaluate(test, context.resolve, iterators)
            )
            yield from _pairs(next(chosen, []), context, iterators)


def _connectors(side: Expression, context: ClassContext, iterators: Mapping[str, Any]) -> list[str]:
    return list(_paths(context.scope, reference_in(side, context.resolve, iterators)))


def _paths(scope: InstanceScope, reference: Reference) -> Iterator[str]:
    if not reference:
        yield scope.path
        return
    (name, subscripts) = reference[0]
    rest = reference[1:]
    if name not in scope.members:
        if "expandable" not in scope.prefixes:
            raise NotConstant
        yield ".".join([scope.path, *(str(Part(name, tuple(subscripts))) for name, subscripts in reference)])
        return
    member = scope.members[name].actual()
    if member.is_absent():
        return
    for index in _selected(member.shape, subscripts):
        yield from _paths(member.element(index), rest)


def _selected(shape: Sequence[int], subscripts: Sequence[Any]) -> Iterator[tuple[int, ...]]:
    if len(subscripts) > len(shape):
        raise NotConstant
    if not shape:
        yield ()
        return
    chosen = subscripted(list(range(1, shape[0] + 1)), subscripts[:1])
    for first in chosen if isinstance(chosen, list) else [chosen]:
        yield from ((first, *rest) for rest in _selected(shape[1:], subscripts[1:]))
