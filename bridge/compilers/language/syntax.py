"""Reads Modelica's tokens and names, and writes values so that text stays text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

Scalar = bool | int | float | str

RESTRICTIONS = {"block", "class", "connector", "function", "model", "operator", "package", "record", "type"}
BLOCKS = ("for", "if", "when", "while")
NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}

IDENTIFIER = r"(?:[A-Za-z_][A-Za-z0-9_]*|'(?:[^'\\\n]|\\.)++')"
_TOKEN = re.compile(
    rf"""(?P<comment>//[^\n]*|/\*.*?(?:\*/|\Z))
      | (?P<string>"(?:[^"\\]|\\.)*+"?)
      | (?P<word>{IDENTIFIER})
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<symbol><=|>=|==|<>|:=|'(?:[^'\\\n]|\\.)*+|\S)""",
    re.DOTALL | re.VERBOSE,
)
_PART = re.compile(rf"({IDENTIFIER})(?:\[( *[0-9]{{1,9}} *(?:, *[0-9]{{1,9}} *)*)\])?")
_DEVICE_OF_WINDOWS = re.compile(r"aux|con|nul|prn|(com|lpt)[0-9]", re.IGNORECASE)
_ESCAPES = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}


class Token(NamedTuple):
    """A word, string, number or symbol. `start` and `end` are offsets in bytes of UTF-8."""

    kind: str
    text: str
    line: int = 0
    start: int = 0

    @property
    def end(self) -> int:
        return self.start + len(self.text.encode())

    @property
    def is_name(self) -> bool:
        return self.kind == "word"


END_OF_TEXT = Token("end", "")


class Part(NamedTuple):
    """One step of a dotted name, such as `pump[2]`."""

    name: str
    subscripts: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}[{','.join(map(str, self.subscripts))}]" if self.subscripts else self.name


def tokens(text: str) -> Iterator[Token]:
    """Words, strings, numbers and symbols, without comments."""
    line = 1
    offset = 0
    counted = 0
    is_ascii = text.isascii()
    for match in _TOKEN.finditer(text):
        start = match.start()
        line += text.count("\n", counted, start)
        offset = start if is_ascii else offset + len(text[counted:start].encode())
        counted = start
        if match.lastgroup != "comment":
            yield Token(str(match.lastgroup), match[0], line, offset)


def with_depths(stream: Iterable[Token]) -> Iterator[tuple[Token, int]]:
    """Each token, with the number of brackets that are open after it."""
    depth = 0
    for token in stream:
        depth += NESTING.get(token.text, 0)
        yield token, depth


def closing_index(stream: Sequence[Token], opening: int) -> int:
    """The index of the bracket that closes the one at `opening`."""
    depth = 0
    for index in range(opening, len(stream)):
        depth += NESTING.get(stream[index].text, 0)
        if depth == 0:
            return index
    return len(stream) - 1


def parts_of(name: str) -> tuple[Part, ...]:
    """The steps of a name such as `train.pump[2].failed`; none if it is not such a name."""
    matches = list(_PART.finditer(name))
    if ".".join(match[0] for match in matches) != name:
        return ()
    return tuple(Part(match[1], tuple(map(int, match[2].split(","))) if match[2] else ()) for match in matches)


def array_of(name: str) -> str:
    """Removes the last subscripts of a name: `pump[1].rate[2]` becomes `pump[1].rate`."""
    parts = parts_of(name)
    return ".".join([*map(str, parts[:-1]), parts[-1].name]) if parts else name


def wholes_of(name: str) -> Iterator[str]:
    """Yields the name and everything that holds it: `a`, `a[1]`, `a[1].x` and `a[1].x[2]` for `a[1].x[2]`."""
    prefix = ""
    for part in parts_of(name):
        yield prefix + part.name
        if part.subscripts:
            yield f"{prefix}{part}"
        prefix += f"{part}."


def is_class_name(name: str) -> bool:
    """Says whether the text is a dotted Modelica name without subscripts."""
    return re.fullmatch(rf"{IDENTIFIER}(?:\.{IDENTIFIER})*", name) is not None


def plain_name(name: str) -> str:
    """The nearest name that is safe in Modelica, in C and as a file's name."""
    plain = re.sub(r"^(?![A-Za-z])", "m", re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_"))
    return f"{plain}_" if _DEVICE_OF_WINDOWS.fullmatch(plain) else plain


def literal(value: Scalar) -> str:
    """Writes a value as Modelica text."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return repr(value)


def unescaped(text: str) -> str:
    """The value of what stands between a string's quotes."""
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), text, flags=re.DOTALL)
