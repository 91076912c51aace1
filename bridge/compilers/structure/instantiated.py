"""A model's structure as OpenModelica gives it.

`getModelInstance` has the tree of components, with their classes, sizes and conditions. It leaves loops and arrays
unexpanded, so the connections come from `getConnectionList`, and the value of each scalar from the flat model.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from bridge.common.errors import Location, Problem
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import Part, Scalar, parts_of, tokens, wholes_of, with_depths
from bridge.compilers.structure.connections import element_pairs
from bridge.compilers.structure.flat import FlatModel
from bridge.compilers.structure.model import DeclaredVariable, Instance, Structure, Use
from bridge.compilers.structure.scopes import PASSED_DOWN

Json = Mapping[str, Any]

_LISTED = re.compile(r"(?:[^,\[]|\[[^]]*\])+")  # a comma within subscripts separates nothing
_BEFORE_A_REFERENCE = ("if", "then", "else", "elseif", "and", "or", "not", "extends", "import")
_STRUCTURAL = re.compile(r"structural parameters were evaluated in the front-end: (.*)")


def structure_from(sources: Sources, model: Json, flat_model: str, connections: str, notes: str) -> Structure:
    """The arguments after `sources` are OpenModelica's answers."""
    structural = {name.replace(" ", "") for names in _STRUCTURAL.findall(notes) for name in _LISTED.findall(names)}
    flat = FlatModel(flat_model)
    tree = _Tree(sources, flat, structural)
    tree.visit(model, Instance("", None, (), "", {}, model.get("comment", ""), sources.locate(model["name"])), set())
    ends = ["".join(token.text for token in tokens(line)) for line in connections.splitlines()]
    listed = reversed(list(zip(ends[::2], ends[1::2], strict=True)))  # OpenModelica lists the last one first
    where = sources.locate(model["name"])
    pairs = tuple(pair for both in listed for pair in element_pairs(both, flat, tree.is_absent, where))
    stop_time = model.get("annotation", {}).get("experiment", {}).get("StopTime")
    stop_time = float(stop_time) if isinstance(stop_time, int | float) else None
    return Structure(model["name"], tree.instances, tree.variables, pairs, {}, tuple(sources.texts), stop_time)


@dataclass(frozen=True)
class _Component:
    """A component's entry, and the name of the class that declares it."""

    entry: Json
    declared_in: str


class _Tree:
    def __init__(self, sources: Sources, flat: FlatModel, structural: set[str]) -> None:
        self._structural = structural
        self._sources = sources
        self._flat = flat
        self._places: dict[tuple[str, str], Location | None] = {}
        self._absent: set[str] = set()
        self.instances: dict[str, Instance] = {}
        self.variables: dict[str, DeclaredVariable] = {}

    def visit(self, definition: Json, place: Instance, prefixes: set[str]) -> None:
        """Adds an instance of a class, and all within it. `place` has what is known without the class."""
        classes = tuple(dict.fromkeys(found["name"] for found in _with_bases(definition)))
        if (scalar_type := _scalar_type(definition)) and scalar_type not in classes:
            classes = (*classes, scalar_type)
        restriction = definition["restriction"].split()[-1]
        parameters: dict[str, Scalar | None] = {}
        instance = Instance(
            place.path, place.parent, classes, restriction, parameters, place.description, place.where, place.problem
        )
        self.instances[place.path] = instance
        if scalar_type is None:
            for component in _components(definition):
                parameters |= self._visit_component(component, instance, prefixes & PASSED_DOWN)

    def is_absent(self, path: str) -> bool:
        """Whether the path is, or lies within, a component whose condition is false."""
        parts = parts_of(path)
        return any(".".join([*map(str, parts[:at]), part.name]) in self._absent for at, part in enumerate(parts))

    def _visit_component(self, component: _Component, owner: Instance, outer: set[str]) -> dict[str, Scalar | None]:
        """Returns the component's values by name, if it is a parameter."""
        entry = component.entry
        prefixes = outer | _prefixes(entry)
        if "outer" in prefixes and "inner" not in prefixes:
            return {}
        where = self._locate(component) or owner.where
        stem = f"{owner.path}.{entry['name']}" if owner.path else entry["name"]
        indices, problem = ([], None) if entry.get("condition") is False else self._indices(entry, stem, where)
        if not indices:
            self._absent.add(stem)
        scalar_type = _scalar_type(entry["type"])
        parameters = {}
        for index in indices:
            path = str(Part(stem, index))
            if isinstance(entry["type"], Mapping) and (scalar_type is None or _is_connector(entry["type"])):
                place = Instance(
                    path, owner.path, (), "", {}, entry.get("comment", ""), where, problem or owner.problem
                )
                self.visit(entry["type"], place, prefixes)
            if scalar_type is not None:
                self.variables[path] = variable = self._variable(entry, path, scalar_type, prefixes, where)
                if variable.is_parameter:
                    parameters[str(Part(entry["name"], index))] = variable.value
        return parameters

    def _indices(self, entry: Json, stem: str, where: Location) -> tuple[list[tuple[int, ...]], Problem | None]:
        """The flat model settles a size or a condition that differs between the elements of an array around it."""
        sizes = entry.get("dims", {}).get("typed", [])
        if entry.get("condition", True) is True and all(size.isdigit() for size in sizes):
            return self._flat.indices(stem) or list(itertools.product(*(range(1, int(n) + 1) for n in sizes))), None
        indices = self._flat.indices(stem)
        if indices or _has_variables(entry["type"]):
            return indices, None
        cause = f"the size or the condition of {stem} cannot be worked out"
        return [()], Problem(cause, where, "Write it with literals and parameters.")

    def _variable(
        self, entry: Json, path: str, type_name: str, prefixes: set[str], where: Location
    ) -> DeclaredVariable:
        value = self._flat.value(path)
        evaluated = entry.get("value", {}).get("value")
        if value is None and "parameter" in prefixes and "[" not in path and self._flat.is_fixed(path):
            value = evaluated if isinstance(evaluated, Scalar) else None  # it calls a function of the user's
        return DeclaredVariable(
            path=path,
            type_name=type_name,
            is_parameter=bool(prefixes & {"parameter", "constant"}),
            is_input="input" in prefixes,
            is_protected="protected" in prefixes,
            is_bound="binding" in entry.get("value", {}) or self._flat.is_bound(path),
            value=_typed(value, type_name),
            reads=self._flat.reads(path),
            start=_typed(self._flat.start(path), type_name),
            where=where,
            prefixes=frozenset(prefixes | ({"final"} if self._flat.is_final(path) else set())),
            unit=self._flat.unit(path),
            description=entry.get("comment", ""),
            use=self._use(path, prefixes),
        )

    def _use(self, path: str, prefixes: set[str]) -> Use:
        if "parameter" not in prefixes:
            return "state" if path in self._flat.states else "ordinary"
        if not self._structural.isdisjoint(wholes_of(path)):
            return "structure"
        return "ordinary" if path in self._flat.read_after_start else "start"

    def _locate(self, component: _Component) -> Location | None:
        """The declaration's line, if it is in one of the user's files."""
        key = (component.declared_in, component.entry["name"])
        if key not in self._places:
            self._places[key] = None
            if (found := self._sources.definitions.get(component.declared_in)) and found.file:
                for (before, _), (token, depth) in itertools.pairwise(with_depths(found.tokens)):
                    follows_type = before.text in ("]", ",") or (
                        before.is_name and before.text not in _BEFORE_A_REFERENCE
                    )
                    if token.text == key[1] and depth == 0 and follows_type:
                        self._places[key] = Location.in_text(found.file, self._sources.texts[found.file], token.line)
                        break
        return self._places[key]


def _with_bases(definition: Json) -> Iterator[Json]:
    yield definition
    for base in _bases(definition):
        if isinstance(base, Mapping):
            yield from _with_bases(base)


def _bases(definition: Json) -> list[Json | str]:
    """Returns the classes that it extends. A replaceable class within it has a `baseClass` too, which is not meant."""
    return [element["baseClass"] for element in definition.get("elements", ()) if element["$kind"] == "extends"]


def _components(definition: Json) -> list[_Component]:
    """The class's own components, and then those that it inherits. One that is inherited twice is listed once."""
    found: dict[str, _Component] = {}
    for owner in _with_bases(definition):
        for element in owner.get("elements", ()):
            if element["$kind"] == "component" and "type" in element:
                found.setdefault(element["name"], _Component(element, owner["name"]))
    return list(found.values())


def _scalar_type(definition: Json | str) -> str | None:
    """`Real` and the like, or an enumeration's name; None for what has components."""
    if isinstance(definition, str):
        return definition
    for owner in _with_bases(definition):
        for base in _bases(owner):
            if isinstance(base, str):
                return str(owner["name"]) if base == "enumeration" else base
    return None


def _is_connector(definition: Json) -> bool:
    return bool(definition["restriction"].endswith("connector"))


def _has_variables(definition: Json | str) -> bool:
    """Whether an instance of the class must show in the flat model."""
    if isinstance(definition, str) or _scalar_type(definition):
        return True
    entries = (component.entry for component in _components(definition))
    return any(not {"dims", "condition"} & set(entry) and _has_variables(entry["type"]) for entry in entries)


def _prefixes(entry: Json) -> set[str]:
    """Those of the declaration, and of its classes, as in `connector RealInput = input Real`."""
    classes = _with_bases(entry["type"]) if isinstance(entry["type"], Mapping) else ()
    own = entry.get("prefixes", {})
    found = {own.get("variability"), own.get("direction"), *(it.get("prefixes", {}).get("direction") for it in classes)}
    found |= {own.get("connector"), *(word for word in ("inner", "outer") if own.get(word))}
    return {*filter(None, found), *(["protected"] if own.get("public") is False else [])}


def _typed(value: Scalar | None, type_name: str) -> Scalar | None:
    return float(value) if type(value) is int and type_name == "Real" else value
