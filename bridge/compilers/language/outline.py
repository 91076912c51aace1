"""Scans a Modelica text for the classes that it defines. Judging the syntax is left to the compiler."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from bridge.common.errors import InputError, Location
from bridge.common.limits import DEEPEST_NESTING
from bridge.compilers.language.limits import LONGEST_EXPRESSION
from bridge.compilers.language.syntax import (
    BLOCKS,
    END_OF_TEXT,
    NESTING,
    RESTRICTIONS,
    Token,
    closing_index,
    tokens,
    unescaped,
    with_depths,
)

_BEFORE_A_STATEMENT = (";", "algorithm", "else", "equation", "loop", "then")
_EXPERIMENT = re.compile(r"[(,]experiment(\([^()]*\))")
_NUMBER = r"-?[0-9]{1,20}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?"
_SETTING = re.compile(rf"[(,](StartTime|StopTime|Tolerance|Interval)=({_NUMBER})(?=[,)])")


@dataclass(eq=False)
class Definition:
    """A class, by its full name. `tokens` are its own: they leave out annotations and long nested classes.

    `experiment` has the plain numbers in its annotation of that name, such as `StopTime`.
    """

    name: str
    short_name: str
    keyword: Token
    is_partial: bool
    parent: Definition | None
    file: Path | None
    description: str = ""
    experiment: dict[str, float] = field(default_factory=dict)
    tokens: list[Token] = field(default_factory=list)
    is_short: bool = False  # defined as in `model B = A(k = 2);`

    @property
    def restriction(self) -> str:
        return self.keyword.text

    @property
    def can_be_simulated(self) -> bool:
        return self.restriction in ("model", "block", "class") and not self.is_partial


def within_clause(text: str) -> tuple[str, int]:
    """The package that the text's `within` clause names, and the offset at which the clause ends."""
    stream = tokens(text)
    if next(stream, END_OF_TEXT).text != "within":
        return "", 0
    name: list[str] = []
    for token in stream:
        if token.text == ";":
            return "".join(name), token.end
        name.append(token.text)
    return "", 0


@lru_cache(maxsize=16)  # several stages of one command ask about the same few files
def definitions_in(text: str, file: Path | None = None) -> Sequence[Definition]:
    """Returns the classes of a text. Refuses deep nesting and stray characters, which later readers explain badly."""
    return _Scan(text, file).definitions()


def without_annotations(stream: Iterable[Token]) -> Iterator[Token]:
    """Yields the tokens that are not part of an annotation."""
    skipped_at: int | None = None
    for token, depth in with_depths(stream):
        if skipped_at is None and token.text == "annotation":
            skipped_at = depth
        elif skipped_at is None:
            yield token
        elif depth <= skipped_at:
            skipped_at = None


class _Scan:
    def __init__(self, text: str, file: Path | None) -> None:
        self._text = text
        self._file = file
        self._within, _ = within_clause(text)
        self._tokens = [END_OF_TEXT, *self._checked_tokens(), *[END_OF_TEXT] * 4]
        self._found: list[Definition] = []
        self._unclosed: list[Definition] = []

    def definitions(self) -> list[Definition]:
        depth = 0
        at = 1
        while (token := self._tokens[at]) is not END_OF_TEXT:
            following = self._tokens[at + 1]
            depth += NESTING.get(token.text, 0)
            if depth == 0 and token.text in RESTRICTIONS and following.is_name and following.text not in RESTRICTIONS:
                at = self._begin_class(at)
            elif depth == 0 and token.text == "end" and following.is_name and following.text not in BLOCKS:
                del self._unclosed[-1:]
                at += 2
            elif token.text == "annotation" and following.text == "(":
                at = self._take_annotation(at + 1)
            else:
                if self._unclosed:
                    self._unclosed[-1].tokens.append(token)
                at += 1
        return self._found

    def _begin_class(self, at: int) -> int:
        """Takes the class whose keyword is at this index. Returns the index after its name, or after a short class."""
        before, keyword = self._tokens[at - 1 : at + 1]
        at += 2 if self._tokens[at + 1].text == "extends" else 1
        name = self._tokens[at].text
        following = self._tokens[at + 1]
        parent = self._unclosed[-1] if self._unclosed else None
        outer = parent.name if parent else self._within
        found = Definition(
            f"{outer}.{name}" if outer else name, name, keyword, before.text == "partial", parent, self._file
        )
        self._found.append(found)
        if following.text == "=":
            return self._take_short_class(found, at + 1)
        found.description = unescaped(following.text[1:-1]) if following.kind == "string" else ""
        self._unclosed.append(found)
        self._refuse_deep(len(self._unclosed), "classes", keyword)
        return at + 1

    def _take_annotation(self, opening: int) -> int:
        end = closing_index(self._tokens, opening)
        text = "".join(token.text for token in self._tokens[opening : end + 1] if token.kind != "string")
        if self._unclosed and (experiment := _EXPERIMENT.search(text)):
            self._unclosed[-1].experiment = {name: float(value) for name, value in _SETTING.findall(experiment[1])}
        return min(end + 1, len(self._tokens) - 2)

    def _take_short_class(self, found: Definition, start: int) -> int:
        found.is_short = True
        at = start
        while self._tokens[at].text not in (";", ""):
            at += 1
        found.tokens += without_annotations(self._tokens[start:at])
        if found.parent and found.parent.restriction != "package":  # it may be a redeclaration, mentioned nowhere else
            found.parent.tokens += found.tokens
        return at

    def _refuse_deep(self, depth: int, what: str, token: Token) -> None:
        if depth > DEEPEST_NESTING:
            hint = "Look for one that is never closed, or give the inner parts names of their own."
            raise InputError(f"{what} are nested more than {DEEPEST_NESTING} deep", self._locate(token), hint)

    def _checked_tokens(self) -> Iterator[Token]:
        before = ""
        blocks = 0
        length = 0
        is_in_value = False
        for token, depth in with_depths(tokens(self._text)):
            self._refuse_deep(depth, "brackets", token)
            is_in_value = token.text in ("=", ":=") or (is_in_value and token.text != ";")
            if token.text in BLOCKS and before == "end":
                blocks -= 1
            elif token.text in BLOCKS and before in _BEFORE_A_STATEMENT and depth == 0 and not is_in_value:
                blocks += 1
                self._refuse_deep(blocks, "`if`, `for`, `when` and `while`", token)
            length = 0 if token.text in (",", ";") else length + 1
            if length > LONGEST_EXPRESSION:
                cause = f"this expression has more than {LONGEST_EXPRESSION:,} words and symbols"
                raise InputError(cause, self._locate(token), "Split it into several equations.")
            if token.kind == "symbol" and not token.text[0].isascii():
                hint = "Outside comments and quotes Modelica takes only ASCII. Spell it without an accent."
                raise InputError(f'"{token.text}" cannot stand here', self._locate(token), hint)
            before = token.text
            yield token

    def _locate(self, token: Token) -> Location:
        return Location.in_text(self._file, self._text, token.line)
