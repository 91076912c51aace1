"""Splits a Galileo file into statements, without interpreting them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bridge.common.errors import InputError, Location, Problem
from bridge.formats.decimal_comma import with_point
from bridge.formats.galileo.unsupported import refuse_if_unsupported
from bridge.formats.mistakes import Lines, Mistakes

_QUOTES = '"“”'  # word processors curl them
_QUOTED = rf"[{_QUOTES}][^{_QUOTES}\n]*[{_QUOTES}]"
_NAME = rf'{_QUOTED}|[^\s"“”=]+'
_PIECE = re.compile(
    rf'(?P<comment>//[^\n]*|/\*.*?\*/)|(?P<end>;)|(?P<unclosed>/\*)|{_QUOTED}|[^;"“”/\s]+|\s+|.',
    re.DOTALL,
)
_DECLARATION = re.compile(rf"(toplevel|param)\b(?![^\s\"“”])\s*({_NAME})?(.*)", re.DOTALL | re.IGNORECASE)
_DEFINITION = re.compile(rf"({_NAME})\s*(.*)", re.DOTALL)
_ATTRIBUTE = re.compile(r"(?<!\S)([A-Za-z_]\w*)\s*=")
_KEYWORD = re.compile(r"(\w+\s*=\s*[^\s\"“”]+|[^\s\"“”]+)(.*)", re.DOTALL)
_LISTS_CHILDREN = re.compile(rf"(\s*{_QUOTED})+")
_MISSING_END = "A statement ends with `;`: is one missing?"


@dataclass(frozen=True)
class EventStatement:
    """This statement defines a basic event: `"A" lambda=0.5 dorm=0;`."""

    name: str
    attributes: dict[str, str]
    where: Location


@dataclass(frozen=True)
class NodeStatement:
    """This statement defines a gate, a dependency, a constraint or an inspection: `"G" and "A" "B";`."""

    name: str
    keyword: str
    children: tuple[str, ...]
    where: Location


@dataclass
class GalileoFile:
    """These are the statements of one file.

    `unread` holds the words of malformed statements, any of which may have been meant as a definition.
    """

    top: tuple[str, Location] | None = None
    parameters: dict[str, Location] = field(default_factory=dict)
    events: dict[str, EventStatement] = field(default_factory=dict)
    nodes: dict[str, NodeStatement] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)


def parse(text: str, file: Path, mistakes: Mistakes) -> GalileoFile:
    """Returns the statements of a text. Malformed ones go to `mistakes`."""
    statements = GalileoFile()
    for statement, where in _split(text, Lines(file, text), mistakes):
        try:
            _read(statements, statement, where)
        except InputError as error:
            mistakes.add(*error.problems)
            statements.unread.update(word.strip(_QUOTES) for word in re.findall(_NAME, statement))
    return statements


def _split(text: str, lines: Lines, mistakes: Mistakes) -> Iterator[tuple[str, Location]]:
    """Yields each statement without its comments, and the line on which it starts."""
    pieces: list[str] = []
    start = 0
    for piece in _PIECE.finditer(text):
        if piece["unclosed"]:
            mistakes.add(Problem("a comment is not closed", lines.at_character(piece.start()), "End it with `*/`."))
            mistakes.refuse()
        if piece["end"]:
            if pieces:
                yield "".join(pieces).strip(), lines.at_character(start)
            pieces = []
        elif pieces:
            pieces.append(" " if piece["comment"] else piece[0])
        elif not (piece["comment"] or piece[0].isspace()):
            pieces = [piece[0]]
            start = piece.start()
    if pieces:
        where = lines.at_character(start)
        mistakes.add(Problem("the last statement has no `;`", where, "Add it, if the file was not cut short."))
        yield "".join(pieces).strip(), where


def _read(statements: GalileoFile, statement: str, where: Location) -> None:
    if re.search(f"[{_QUOTES}]", re.sub(_QUOTED, "", statement)):
        raise InputError("a name is not closed", where, "End it with a quote, on the same line.")
    if declaration := _DECLARATION.match(statement):
        _declare(statements, declaration, where)
    else:
        _define(statements, statement, where)


def _declare(statements: GalileoFile, declaration: re.Match[str], where: Location) -> None:
    keyword = declaration[1].lower()
    name = declaration[2]
    rest = declaration[3]
    if not name or rest:
        raise InputError(f"`{keyword}` takes one name", where, _MISSING_END if rest else f'Write {keyword} "NAME";')
    if keyword == "param":
        statements.parameters[_unquoted(name, where)] = where
    elif statements.top:
        raise InputError("a second `toplevel`", where, f"The first is on line {statements.top[1].line}; keep one.")
    else:
        statements.top = _unquoted(name, where), where


def _define(statements: GalileoFile, statement: str, where: Location) -> None:
    definition = _DEFINITION.match(statement)
    body = _KEYWORD.match(definition[2]) if definition else None
    if not definition or not body:
        refuse_if_unsupported(statement, where)
        hint = 'Write a gate as "G" and "A" "B"; and an event as "A" lambda=0.01;'
        raise InputError("this is neither a gate nor a basic event", where, hint)
    name = _unquoted(definition[1], where)
    if earlier := statements.events.get(name) or statements.nodes.get(name):
        raise InputError(f'"{name}" is defined twice', where, f"It is also on line {earlier.where.line}; rename one.")
    refuse_if_unsupported(body[0], where)
    first = _ATTRIBUTE.match(body[0])
    if first and first[1].lower() != "pdep" and not _LISTS_CHILDREN.fullmatch(body[2]):
        statements.events[name] = EventStatement(name, _attributes(body[0], where), where)
    else:
        statements.nodes[name] = NodeStatement(name, "".join(body[1].split()), _children(body[2], where), where)


def _attributes(text: str, where: Location) -> dict[str, str]:
    _, *parts = _ATTRIBUTE.split(text)
    attributes: dict[str, str] = {}
    for key, value in zip(map(str.lower, parts[::2]), map(str.strip, parts[1::2]), strict=True):
        refuse_if_unsupported(key, where)
        if "\n" in value or '"' in value:
            raise InputError(f"there is more than a value after `{key}=`", where, _MISSING_END)
        if key in attributes:
            raise InputError(f"`{key}=` is given twice", where, "Keep one.")
        if not value:
            raise InputError(f"`{key}=` has no value", where, "Give it one.")
        attributes[key] = with_point(value, where)
    return attributes


def _children(text: str, where: Location) -> tuple[str, ...]:
    if "=" in re.sub(_QUOTED, "", text):
        raise InputError("an attribute stands among a gate's children", where, _MISSING_END)
    return tuple(_unquoted(name, where) for name in re.findall(_NAME, text))


def _unquoted(name: str, where: Location) -> str:
    name = name[1:-1] if re.fullmatch(_QUOTED, name) else name
    if not name:
        raise InputError("a name is empty", where, "Write one between the quotes.")
    return name
