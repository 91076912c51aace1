"""Turns a Modelica model's components into the objects of a fact base."""

import re
from collections.abc import Iterator
from dataclasses import replace

from bridge.common.errors import InputError, Location
from bridge.compilers.structure import Instance, Structure
from bridge.formats.figaro.bindings import ConnectBinding, ModelicaBindings, ParameterBinding
from bridge.formats.figaro.places import place_of
from bridge.formats.figaro.wiring import Wiring
from figaro_like import FigaroError
from figaro_like.errors import Remark
from figaro_like.language.lexer import NAME
from figaro_like.language.parser import parse_within
from figaro_like.language.syntax import Declaration, Definition, Document, Literal
from figaro_like.order_0.classes import Classes

CLASS_NAME = "fullClassName"
CODE = "codeInstanceFigaro"
_BASE_CLASSES = {"Figaro_Object", "Figaro_Object_connector"}


class Facts:
    """Builds the fact base from the model's strings, connections and parameters."""

    def __init__(self, structure: Structure, classes: Classes, bindings: ModelicaBindings) -> None:
        self._structure = structure
        self._classes = classes
        self._bindings = bindings
        instances = structure.instances.items()
        self._class_of = {path: name for path, it in instances if path and (name := _string(it, CLASS_NAME))}
        if not self._class_of:
            hint = f"Let each that can fail extend Shyfta.Figaro.Figaro_Object, and give it a {CLASS_NAME}."
            raise InputError("no component names a Figaro class", structure.instances[""].where, hint)
        hubs = {path for path in self._class_of if any(self._is_a(path, hub) for hub in bindings.hubs)}
        self._wiring = Wiring(structure, self._class_of.keys(), hubs, bindings.barriers)

    def document(self) -> Document:
        """Returns the fact base, as if it had been parsed from a file."""
        self._refuse_unread_parts()
        self._refuse_idle_bindings()
        facts = Document(warnings=list(self._unnamed()))
        for path in self._class_of:
            written = self._written(self._structure.instances[path])
            own, *more = written.objects
            facts.objects += [self._completed(own), *more]
            facts.warnings += written.warnings
        return facts

    def _is_a(self, path: str, class_name: str) -> bool:
        return self._classes.is_a(self._class_of[path], class_name)

    def _refuse_unread_parts(self) -> None:
        follows_wires = bool(self._bindings.connects)
        instances = self._structure.instances.items()
        problems = [it.problem for path, it in instances if it.problem and (follows_wires or path in self._class_of)]
        if problems := problems + list(self._structure.unread_connections.values() if follows_wires else ()):
            raise InputError.of(problems)

    def _refuse_idle_bindings(self) -> None:
        """A misspelt connector or parameter would leave every interface empty, or every default in place."""
        everything = self._class_of
        for line in self._bindings.connects:
            paths = [path for path in everything if self._is_a(path, line.class_name)]
            for names, among in ((line.own, paths), (line.theirs, everything)):
                if names and paths and not any(self._wiring.connectors(path, names) for path in among):
                    cause = f"no object that this line is for has a connector {' or '.join(names)}"
                    raise InputError(cause, line.where, "Name the connectors as the Modelica classes do.")

    def _unnamed(self) -> Iterator[Remark]:
        for path, instance in self._structure.instances.items():
            is_meant = _BASE_CLASSES.intersection(name.rpartition(".")[2] for name in instance.classes)
            if path and path not in self._class_of and (is_meant or instance.parameters.get(CODE)):
                hint = "It is left out of the Figaro model."
                yield Remark(f'"{path}" has no {CLASS_NAME}', place_of(instance.where), hint)
        for line in self._bindings.parameters:
            objects = [self._structure.instances[path] for path in self._class_of if self._is_a(path, line.class_name)]
            if objects and not any(line.parameter in instance.parameters for instance in objects):
                cause = f'no {line.class_name} of the model has a parameter "{line.parameter}"'
                yield Remark(cause, place_of(line.where), f'"{line.constant}" keeps its default.')

    def _written(self, instance: Instance) -> Document:
        """Parses the object that a component's two strings declare, in either language."""
        path = instance.path
        class_name = self._class_of[instance.path]
        place = place_of(instance.where)
        for name in (path, class_name):
            if not re.fullmatch(NAME, name):
                raise InputError(f'"{name}" cannot be a Figaro name', instance.where, "Use letters, digits and _.")
        code = _string(instance, CODE)
        try:
            return parse_within(f"OBJECT {path} IS_A {class_name}; {code}", place)
        except FigaroError as in_english:
            try:
                return parse_within(f"OBJET {path} EST_UN {class_name}; {code}", place)
            except FigaroError:
                remark = in_english.remarks[0]
                raise InputError(f'in the {CODE} of "{path}": {remark.cause}', instance.where, remark.hint) from None

    def _completed(self, definition: Definition) -> Definition:
        """What the strings say comes first; connections and parameters give the rest."""
        path = definition.name
        items = {item.name: self._qualified(item, path) for item in definition.declarations}
        if len(items) < len(definition.declarations) or self._class_of[path] not in self._classes.names:
            return definition  # instantiation says what is wrong
        connects = [line for line in self._bindings.connects if self._is_a(path, line.class_name)]
        for interface in dict.fromkeys(line.interface for line in connects if line.interface not in items):
            found = (it for line in connects if line.interface == interface for it in self._members(path, line))
            items[interface] = Declaration(
                "INTERFACE", interface, definition.place, {"members": (*dict.fromkeys(found),)}
            )
        for line in self._bindings.parameters:
            if self._is_a(path, line.class_name) and line.constant not in items and (item := self._value(path, line)):
                items[line.constant] = item
        return replace(definition, declarations=tuple(items.values()))

    def _qualified(self, item: Declaration, path: str) -> Declaration:
        """A name in an interface is looked up as Modelica would: beside the object first, then further out."""
        if "members" not in item.facets:
            return item
        scopes = [path[: match.end()] for match in re.finditer(r"\.", path)][::-1]
        members = tuple(
            next((scope + name for scope in scopes if scope + name in self._class_of), name)
            for name in item.facets["members"]
        )
        return replace(item, facets=item.facets | {"members": members})

    def _members(self, path: str, line: ConnectBinding) -> list[str]:
        kind = self._classes.declarations(self._class_of[path])[line.interface].facets.get("kind")
        neighbours = self._wiring.neighbours(path, line.own, line.theirs)
        return [other for other in neighbours if kind is None or self._is_a(other, kind)]

    def _value(self, path: str, line: ParameterBinding) -> Declaration | None:
        instance = self._structure.instances[path]
        if line.parameter not in instance.parameters:
            return None
        value = instance.parameters[line.parameter]
        place = place_of(instance.where)
        if value is None:
            raise _not_constant(path, line.parameter, instance.where)
        literal = Literal(value if isinstance(value, bool | str) else float(value), place)
        section = self._classes.declarations(self._class_of[path])[line.constant].section
        return Declaration(section, line.constant, place, {"value": literal})


def _string(instance: Instance, parameter: str) -> str:
    value = instance.parameters.get(parameter, "")
    if not isinstance(value, str):
        raise _not_constant(instance.path, parameter, instance.where)
    return value.strip()


def _not_constant(path: str, parameter: str, where: Location) -> InputError:
    hint = "Give it a literal, or an expression of other parameters."
    return InputError(f'the value of "{path}.{parameter}" cannot be worked out', where, hint)
