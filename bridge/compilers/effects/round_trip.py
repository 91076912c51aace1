"""Mends the Base Modelica that OpenModelica prints, so that OpenModelica can read it again.

It names whole arrays and records although it declares only their scalars, takes fields of a call's result, and does
not mark the local variables of functions as protected.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import partial
from typing import Any, NamedTuple

from bridge.compilers.effects.flat_model import (
    QUOTED,
    STRING,
    FlatModel,
    UnreadableFlatModel,
    calls_of,
    closing,
    masked,
    names_in,
    quoted,
    split_list,
    unquoted,
    with_names,
)
from bridge.compilers.language.syntax import IDENTIFIER, Part, array_of, parts_of, tokens
from bridge.compilers.structure.constants import NotConstant, evaluate

_CLASS = re.compile(rf"^ +(?:[a-z]+ )*(function|record) ({QUOTED}|\w+).*\n((?:.*\n)*?) *end \2;", re.MULTILINE)
_ELEMENT = re.compile(rf" +((?:[a-z]+ )*)(\w+|{QUOTED}) ({QUOTED})(\[[^]]*\])?")
_BODY = re.compile(r" *(algorithm|external|annotation)\b")
_FIELD = re.compile(rf"\)\.({IDENTIFIER})")
_STEP = re.compile(rf"\.?({IDENTIFIER})")
_ARRAY_TARGET = re.compile(r"^\s*(\([^=\n]*\) :?=|\{[^=\n]*\} :=) ", re.MULTILINE)
_SUBSCRIPTS = re.compile(rf"\}}\)\[{QUOTED}(?:, {QUOTED})*\]")
_INVERSE = re.compile(r"(?:(?<=inverse\()|(?<=\), ))(\w+) = ([\w.\[\]]+)\((?=')")
_EMPTY = {"Real": "0.0", "Integer": "0", "Boolean": "false", "String": '""'}
_POSITIVE_MAX = "'$OMC$PositiveMax'"


class _Field(NamedTuple):
    type_name: str
    sizes: str


def mend(model: FlatModel) -> None:
    """Rewrites the model so that each name in its expressions is a declared scalar."""
    mender = _Mender(model)
    for declared in model.declarations.values():
        declared.binding = mender.expression(declared.binding)
        declared.attributes = {name: mender.expression(value) for name, value in declared.attributes.items()}
    for statement in model.statements:
        statement.written = mender.expression(statement.written)
    definitions = _CLASS.sub(_mended_function, model.definitions)
    definitions = "\n".join(map(mender.with_field_functions, definitions.split("\n")))
    definitions = definitions.replace(
        f"  end {_POSITIVE_MAX};", f"    annotation(Inline = true);\n  end {_POSITIVE_MAX};"
    )
    model.definitions = "\n".join([definitions, *mender.field_functions.values()]).replace("'$OMC$", "'")


def printed(model: FlatModel, package: str, description: str) -> str:
    """Returns the model's text. An array that is assigned as a whole, which scalars cannot be, is an array again."""
    literals = [
        target[start.start() : closing(masked(target), start.start()) + 1]
        for statement in model.statements
        for target in _ARRAY_TARGET.findall(statement.written)
        for start in re.finditer(r"(?<!\{)(?<!\}, )\{|(?<='\}, )\{(?=')", masked(target))
    ]
    arrays = {array_of(names_in(literal)[0]): literal for literal in literals if names_in(literal)}
    declarations: dict[str, str] = {}
    for name, literal in arrays.items():
        declarations |= dict.fromkeys(names_in(literal), "")
        declarations[names_in(literal)[0]] = _array_declaration(model, name, literal)
    text = model.text(package, description, declarations)
    for name, literal in arrays.items():
        text = text.replace(literal, quoted(name))

    def element(path: str) -> str | None:
        return quoted(array_of(path)) + path[len(array_of(path)) :] if path in declarations else None

    head, keyword, body = text.rpartition("\n  model ")
    return _with_plain_fields(head, keyword + (with_names(body, element) if arrays else body))


def _with_plain_fields(definitions: str, body: str) -> str:
    """Joins the two without the quotes around the fields of records, for which OpenModelica writes invalid C."""
    classes = _CLASS.findall(definitions)
    records = (members.split("\n") for kind, _, members in classes if kind == "record")
    fields = {found[3] for lines in records for line in lines if (found := _ELEMENT.match(line))}
    plain = {name: name[1:-1] for name in fields - {name for _, name, _ in classes} if name[1:-1].isidentifier()}
    definitions = re.sub(f"{STRING}|{QUOTED}", lambda found: plain.get(found[0], found[0]), definitions)
    return definitions + re.sub(
        rf"{STRING}|\.({QUOTED})|{QUOTED}", lambda found: f".{plain[found[1]]}" if found[1] in plain else found[0], body
    )


def _array_declaration(model: FlatModel, name: str, literal: str) -> str:
    elements = [model.declarations[path] for path in names_in(literal)]
    shared = [key for key in elements[0].attributes if all(key in element.attributes for element in elements)]

    def values(key: str) -> str:
        return with_names(literal, lambda path: model.declarations[path].attributes[key])

    attributes = ", ".join(f"{key} = {values(key)}" for key in shared)
    sizes = elements[-1].path[len(name) :]
    words = [*elements[0].prefixes, elements[0].type_name, quoted(name) + sizes + (attributes and f"({attributes})")]
    return " ".join(words) + ";"


def _mended_function(definition: re.Match[str]) -> str:
    """Protects the local variables, and quotes the names in the annotation `inverse`."""
    if definition[1] == "record":
        return definition[0]
    lines = definition[0].split("\n")
    lines[-2] = _INVERSE.sub(lambda found: f"{quoted(found[1])} = {quoted(found[2])}(", lines[-2])
    for number, line in enumerate(lines[1:-1], start=1):
        if _BODY.match(line):
            break
        if (element := _ELEMENT.match(line)) and not {"input", "output"} & set(element[1].split()):
            lines.insert(number, "  protected")
            break
    return "\n".join(lines)


class _Mender:
    """Rewrites expressions, with the model's variables, records and functions at hand."""

    def __init__(self, model: FlatModel) -> None:
        self._declared = model.declarations
        self._indices: dict[str, dict[tuple[int, ...], None]] = defaultdict(dict)
        self._members: dict[str, dict[str, None]] = defaultdict(dict)
        for path in model.declarations:
            owner = ""
            for part in parts_of(path):
                self._members[owner][part.name] = None
                self._indices[_joined(owner, part.name)][part.subscripts] = None
                owner = _joined(owner, str(part))
        self._records: dict[str, dict[str, _Field]] = {}
        self._results: dict[str, str] = {}
        for kind, name, body in _CLASS.findall(model.definitions):
            elements = [found for line in body.split("\n") if (found := _ELEMENT.match(line))]
            if kind == "record":
                self._records[name] = {unquoted(found[3]): _Field(found[2], found[4] or "") for found in elements}
            self._results[name] = next((found[2] for found in elements if "output" in found[1]), name)
        self.field_functions: dict[str, str] = {}

    def expression(self, text: str) -> str:
        text = with_names(text, lambda path: None if path in self._declared else self._whole(path))
        for extent, (argument, *_) in reversed(list(calls_of("pre|edge|change", text)) if "({" in text else []):
            if argument.startswith("{"):  # these take only variables
                operator = text[extent.start : text.index("(", extent.start)]
                each = with_names(argument, partial(_called, operator))
                text = text[: extent.start] + each + text[extent.stop :]
        text = _SUBSCRIPTS.sub(lambda found: with_names(found[0], self._as_number), text)
        return self.with_field_functions(text).replace("'$OMC$", "'")

    def _as_number(self, path: str) -> str | None:
        """An array that was indexed by an enumeration has become a literal, which takes numbers."""
        is_enumeration = path in self._declared and self._declared[path].type_name.startswith("'")
        return _called("Integer", path) if is_enumeration else None

    def with_field_functions(self, text: str) -> str:
        """Turns `(f(x)).p` into a call of a function that returns the field `p`."""
        while ")." in text and (found := _FIELD.search(mask := masked(text))):
            start = len(mask) - 1 - closing(mask[::-1], len(mask) - 1 - found.start())  # the bracket that it closes
            operand = text[start + 1 : found.start()]
            field = text[found.start(1) : found.end(1)]
            called = re.match(rf"\(*({QUOTED})\(", operand)
            record = self._results.get(called[1], "") if called else ""
            if record not in self._records:
                raise UnreadableFlatModel(f"the type of {operand[:80]} is not known")
            name = self._field_function(record, unquoted(field) if field[0] == "'" else field)
            text = f"{text[:start]}{name}({operand}){text[found.end() :]}"
        return text

    def _field_function(self, record: str, field: str) -> str:
        name = quoted(f"{unquoted(record)}.field_{field}")
        type_name, sizes = self._records[record][field]
        self._results[name] = type_name
        self.field_functions[name] = (
            f"  function {name}\n    input {record} whole;\n    output {type_name} part{sizes};\n"
            f"  algorithm\n    part := whole.{quoted(field)};\n    annotation(Inline = true);\n  end {name};\n"
        )
        return name

    def _whole(self, name: str) -> str | None:
        """Returns an expression for an array, a slice or a record. None is for a name such as a loop's index."""
        steps = []
        mask = masked(name)
        at = 0
        while step := _STEP.match(name, at):
            end = closing(mask, step.end()) + 1 if mask[step.end() : step.end() + 1] == "[" else step.end()
            steps.append((step[1], split_list(name[step.end() + 1 : end - 1])))
            at = end
        return self._selected("", steps) if steps and steps[0][0] in self._members[""] else None

    def _selected(self, owner: str, steps: Sequence[tuple[str, list[str]]]) -> str:
        if not steps:
            return quoted(owner) if owner in self._declared else self._record(owner)
        (name, subscripts), *rest = steps
        stem = _joined(owner, name)
        if stem not in self._indices:
            raise UnreadableFlatModel(f"{stem} is not declared")
        sizes = [max(along) for along in zip(*self._indices[stem], strict=True)]

        def along(index: tuple[int, ...]) -> str:
            if len(index) == len(sizes):
                return self._selected(str(Part(stem, index)), rest)
            written = subscripts[len(index)] if len(index) < len(subscripts) else ":"
            chosen = _constant(written)
            if isinstance(chosen, int):
                return along((*index, chosen))
            positions = chosen if isinstance(chosen, list) else range(1, sizes[len(index)] + 1)
            array = "{" + ", ".join(along((*index, position)) for position in positions) + "}"
            if chosen is not None or written == ":":
                return array
            return f"({array})[{quoted(written) if written in self._declared else written}]"

        return along(())

    def _record(self, path: str) -> str:
        """Returns a call of the constructor of the record that has these members, and the most similar name."""
        members = self._members[path].keys()
        fitting = [
            name
            for name, fields in self._records.items()
            if members <= fields.keys() and all(key in members or "0" in it.sizes for key, it in fields.items())
        ]
        if not fitting:
            raise UnreadableFlatModel(f"the type of the record {path} is not known")
        record = max(fitting, key=lambda name: SequenceMatcher(None, unquoted(name), path).ratio())
        arguments = (
            self._selected(path, [(key, [])]) if key in members else f"fill({_EMPTY[it.type_name]}, {it.sizes[1:-1]})"
            for key, it in self._records[record].items()
        )
        return f"{record}({', '.join(arguments)})"


def _called(function: str, path: str) -> str:
    return f"{function}({quoted(path)})"


def _joined(owner: str, name: str) -> str:
    return f"{owner}.{name}" if owner else name


def _constant(subscript: str) -> Any:
    def unknown(_: object) -> Any:
        raise NotConstant

    try:
        return None if subscript == ":" else evaluate(tuple(tokens(subscript)), unknown)
    except NotConstant:
        return None
