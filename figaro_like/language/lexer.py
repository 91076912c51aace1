"""Splits a text into words, numbers, labels and signs. The parser decides which words are keywords."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from figaro_like.errors import FigaroError, Place, Remark

_NAME_PART = r"[^\W\d]\w*(?:\[[0-9]+(?:,[0-9]+)*\])?"
NAME = rf"{_NAME_PART}(?:\.{_NAME_PART})*"  # objects keep their Modelica names: bus.line[2]

_PIECES = re.compile(
    rf"""(?P<space>[\s\ufeff]+)
    | (?P<FAILURE_MARK>\(\*\s*(?:FAILURE|PANNE)\s*\*\)(?=\s*ATTRIBUTE?\b))
    | (?P<comment>\(\*.*?\*\))
    | (?P<NAME>{NAME})
    | (?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<misquoted>"[^"]*?'(?=\s+(?:RELIABILITY_DATA|DONNEES_FIABILISTES)\b))
    | (?P<STRING>"[^"]*")
    | (?P<SYMBOL>'[^'\n]*')
    | (?P<COMPARATOR><=|>=|<>|<(?!--)|>)
    | (?P<sign><--|\*\*|\((?!\*)|[-+*/%=),;])
    | (?P<stray>\(\*|.)""",
    re.VERBOSE | re.DOTALL,
)
SIGNS = {
    "<--": "ARROW",
    "**": "POWER",
    "+": "PLUS",
    "-": "MINUS",
    "*": "TIMES",
    "/": "OVER",
    "%": "MODULO",
    "=": "EQUALS",
    "(": "OPEN",
    ")": "CLOSE",
    ",": "COMMA",
    ";": "SEMICOLON",
}
_UNCLOSED = ("(*", '"')
_STRAY = {
    "(*": ("this comment is never closed", "End it with *)."),
    '"': ("this label is never closed", 'End it with ".'),
    "'": ("this value is never closed", "End it with '."),
    "#": ("the C preprocessor is not supported", "Run the file through `cpp -P` first."),
}


class Word(NamedTuple):
    """A word is one token of the text, with its place."""

    kind: str
    text: str
    place: Place


def words_of(text: str, file: str, warnings: list[Remark], within: Place | None = None) -> Iterator[Word]:
    """Yields the tokens of a text. One that does not belong to Figaro has the kind `stray`.

    `within` is the place of a text that stands inside another file, or in an option.
    """
    lines = text.split("\n")
    line = 1
    place = within or Place(file, 1, lines[0].rstrip())
    if text.lstrip().startswith("<"):
        raise FigaroError("this is XML, not Figaro", place, "KB3's .bdc files are not read: give the .fi file.")
    for match in _PIECES.finditer(text):
        kind = str(match.lastgroup)
        piece = match.group()
        if kind == "misquoted":
            warnings.append(Remark("this label ends with ' and not with \"", place, 'End it with ".'))
            kind = "STRING"
        if kind not in ("space", "comment"):
            yield Word(SIGNS[piece] if kind == "sign" else kind, piece, place)
        if piece in _UNCLOSED:
            return
        if "\n" in piece and not within:
            line += piece.count("\n")
            place = Place(file, line, lines[line - 1].rstrip())


def stray(word: Word) -> FigaroError:
    """Returns the error for a token that does not belong to Figaro."""
    cause, hint = _STRAY.get(word.text, (f'unexpected "{word.text}"', "Remove it. Comments are written (* so *)."))
    return FigaroError(cause, word.place, hint)
