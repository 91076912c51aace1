"""A model that extends the user's, and brings inputs of its sub-components to the top.

An FMU has only the top level's inputs: setting a sub-component's is accepted, and does nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from bridge.common.errors import InputError
from bridge.compilers.language.syntax import Part, Scalar, array_of, literal, parts_of, plain_name
from bridge.compilers.structure import DeclaredVariable, Structure

WRAPPER_SUFFIX = "_with_inputs"

Names = tuple[str, ...]
Index = tuple[int, ...]


@dataclass(frozen=True)
class Wrapper:
    """The name and the Modelica text of a wrapper model.

    `renamed` gives the wrapper's input for each name that it exposes.
    """

    name: str
    text: str
    renamed: Mapping[str, str]


def wrapper_for(structure: Structure, inputs: Sequence[str], experiment: Mapping[str, float]) -> Wrapper | None:
    """Returns a wrapper that exposes those of `inputs` that belong to sub-components, or None if there are none.

    The model's `experiment` annotation is repeated, since annotations are not inherited.
    """
    paths = {name: ".".join(map(str, parts_of(name))) for name in inputs}
    hidden = {name: structure.variables[path] for name, path in paths.items() if _is_hidden_input(structure, path)}
    if not hidden:
        return None
    taken = {parts_of(path)[0].name for path in (*structure.instances, *structure.variables) if path}
    parameters = {array_of(path) for path, variable in structure.variables.items() if variable.is_parameter}
    exposed: dict[str, str] = {}
    declarations = []
    for variable in dict.fromkeys(hidden.values()):
        if variable.is_protected:
            cause = f"the study drives {variable.path}, which is protected"
            raise InputError(cause, variable.where, "Make it, and the components around it, public.")
        _refuse_if_driven(structure, variable, parameters)
        exposed[variable.path] = _unused_name(plain_name(variable.path), {*taken, *exposed.values()})
        declarations.append(_declaration(variable, exposed[variable.path]))
    name = f"{plain_name(parts_of(structure.class_name)[-1].name)}{WRAPPER_SUFFIX}"
    modifier = _modifier(dict(_bindings(structure, exposed)))
    lines = [f"model {name}", *declarations, f"  extends {structure.class_name}({modifier});"]
    if experiment:
        settings = ", ".join(f"{key} = {literal(value)}" for key, value in experiment.items())
        lines.append(f"  annotation(experiment({settings}));")
    renamed = {asked: exposed[variable.path] for asked, variable in hidden.items()}
    return Wrapper(name, "\n".join([*lines, f"end {name};", ""]), renamed)


def _is_hidden_input(structure: Structure, path: str) -> bool:
    variable = structure.variables.get(path)
    if variable is None or not variable.is_input or variable.is_parameter:
        return False
    return any(structure.instances[owner].restriction not in ("connector", "record") for owner in _owners(path))


def _owners(path: str) -> Iterator[str]:
    parts = parts_of(path)
    return (".".join(map(str, parts[:length])) for length in range(1, len(parts)))


def _refuse_if_driven(structure: Structure, variable: DeclaredVariable, parameters: set[str]) -> None:
    """Refuses to replace an equation or a connection of the model. A constant binding is only a default."""
    ends = {variable.path, *_owners(variable.path)}
    inside = next(
        owner for owner in reversed(list(_owners(variable.path))) if not structure.instances[owner].is_connector
    )
    feeds = [
        other
        for pair in structure.connections
        for one, other in (pair, pair[::-1])
        if one in ends and not other.startswith(f"{inside}.")
    ]
    if feeds or (variable.is_bound and (variable.value is None or not variable.reads <= parameters)):
        source = f"is connected to {feeds[0]}" if feeds else "has an equation"
        raise InputError(
            f"the study drives {variable.path}, but in the model it {source}",
            variable.where,
            "Remove that from the model, or drive what feeds it.",
        )


def _unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _declaration(variable: DeclaredVariable, name: str) -> str:
    start = variable.start if variable.value is None else variable.value
    attributes = "" if start is None else f"(start = {_constant(variable, start)})"
    return f"  input {variable.type_name} {name}{attributes} {literal(variable.path)};"


def _constant(variable: DeclaredVariable, value: Scalar) -> str:
    is_enumeration = isinstance(value, str) and variable.type_name != "String"
    return f"{variable.type_name}.{value}" if is_enumeration else literal(value)


def _bindings(structure: Structure, exposed: Mapping[str, str]) -> Iterator[tuple[Names, str]]:
    """Yields the bindings of the modifier. It cannot name one element, so whole arrays are bound."""
    arrays: dict[Names, dict[Index, str]] = {_split(parts_of(path))[0]: {} for path in exposed}
    for path, variable in structure.variables.items():
        names, index = _split(parts_of(path))
        if names in arrays:
            arrays[names][index] = exposed.get(path) or _kept_value(variable)
    return ((names, _array(elements)) for names, elements in arrays.items())


def _split(parts: Sequence[Part]) -> tuple[Names, Index]:
    return tuple(part.name for part in parts), tuple(at for part in parts for at in part.subscripts)


def _kept_value(variable: DeclaredVariable) -> str:
    if variable.value is None or variable.reads:
        raise InputError(
            f"the study drives other elements of its array, but not {variable.path}",
            variable.where,
            "Drive every element, or give the input a literal default in the model.",
        )
    return _constant(variable, variable.value)


def _array(elements: Mapping[Index, str]) -> str:
    if () in elements:
        return elements[()]
    rows: dict[int, dict[Index, str]] = defaultdict(dict)
    for index, text in elements.items():
        rows[index[0]][index[1:]] = text
    return "{" + ", ".join(map(_array, rows.values())) + "}"


def _modifier(bindings: Mapping[Names, str]) -> str:
    members: dict[str, dict[Names, str]] = defaultdict(dict)
    for names, text in bindings.items():
        members[names[0]][names[1:]] = text
    return ", ".join(
        f"{name} = {inner[()]}" if () in inner else f"{name}({_modifier(inner)})" for name, inner in members.items()
    )
