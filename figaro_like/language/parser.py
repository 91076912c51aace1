"""Parses a text into a syntax tree.

A word is a keyword only where the grammar can take that keyword, so `A`, `SUM` or `T0` may name an object.
"""

import codecs
import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

from lark import Lark, Token, UnexpectedToken
from lark.parsers.lalr_interactive_parser import InteractiveParser

from figaro_like.errors import ErrorCollector, FigaroError, Place, Remark, suggest
from figaro_like.language.builder import Builder
from figaro_like.language.grammar import GRAMMAR
from figaro_like.language.keywords import ENGLISH, FRENCH, OUTSIDE
from figaro_like.language.lexer import SIGNS, Word, stray, words_of
from figaro_like.language.syntax import Document, Expression

_TERMINALS = frozenset(re.findall(r"\b_?[A-Z][A-Z0-9_]*\b", GRAMMAR))
_SHOWN = {terminal: f'"{sign}"' for sign, terminal in SIGNS.items()} | {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "a label",
    "SYMBOL": "a 'value'",
}
_MOST_SHOWN = 6
_DEFINITIONS = ("STEPS_ORDER", "GROUP_NAMES", "CLASS", "OBJECT", "SYSTEM_OBJECT")
_DECLARATIONS = ("INTERFACE", "CONSTANT", "ATTRIBUTE", "DIST_PARAMETER", "EFFECT", "FAILURE", "FAILURE_MARK")
_OPENINGS = (*_DEFINITIONS, *_DECLARATIONS, "INTERACTION", "OCCURRENCE")


def load(path: str | Path) -> Document:
    """Parses a file in UTF-8, in UTF-16 with its mark, or in Windows-1252 as KB3 writes it."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise FigaroError(f"cannot read {path}: {error.strerror}", hint="Check the path.") from error
    try:
        text = content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return parse(text, str(path))


def parse(text: str, file: str = "") -> Document:
    """Parses a knowledge base, a fact base or both, for `instantiate`. `file` names the text in messages."""
    return _document(text, file, None)


def parse_within(text: str, place: Place) -> Document:
    """Parses a text that stands at a place in a file of another kind."""
    return _document(text, place.file, place)


def _document(text: str, file: str, within: Place | None) -> Document:
    warnings: list[Remark] = []
    words = list(words_of(text, file, warnings, within))
    french = bool(words) and words[0].text in FRENCH and words[0].text not in ENGLISH
    document = _TokenFeeder(words, FRENCH if french else ENGLISH, within or Place(file)).document()
    document.warnings = warnings
    return document


def parse_expression(text: str, place: Place) -> Expression:
    """Parses an expression on its own, in either language."""
    words = list(words_of(text, place.file, [], place))
    spelt = {word.text for word in words}
    languages = sorted((ENGLISH, FRENCH), key=lambda keywords: -len(spelt & keywords.keys()))
    errors = []
    for keywords in languages:
        try:
            return _TokenFeeder(words, keywords, place).expression()
        except FigaroError as error:
            errors.append(error)
    raise errors[0]


class _Callbacks:
    """Hands the builder its children one by one, and each token as the `Word` that it carries."""

    def __getattr__(self, rule: str) -> Any:
        build = getattr(Builder(), rule)
        return lambda children: build(*(child.value if isinstance(child, Token) else child for child in children))


@cache
def _lark() -> Lark:
    grammar = f"{GRAMMAR}\n%declare {' '.join(sorted(_TERMINALS))}"
    return Lark(grammar, parser="lalr", lexer="basic", start=["document", "condition"], transformer=_Callbacks())


class _TokenFeeder:
    """Makes one pass over a text's words, in the language of `keywords`."""

    def __init__(self, words: list[Word], keywords: dict[str, str], place: Place) -> None:
        self._words = words
        self._keywords = keywords
        self._place = place
        self._objects = {word.text for word, after in pairwise(words) if keywords.get(after.text) == "IS_A"}
        self._at = 0

    def expression(self) -> Expression:
        return cast(Expression, self._rest(_lark().parse_interactive(start="condition")))

    def document(self) -> Document:
        """After a mistake it reads on from the next section, to find the other errors."""
        errors = ErrorCollector()
        with errors.caught():
            return cast(Document, self._rest(_lark().parse_interactive(start="document")))
        while self._find_next_section():
            parser = _lark().parse_interactive(start="document")
            for kind in ("CLASS", "NAME", "SEMICOLON"):  # a section stands in a definition
                parser.feed_token(_token(Word(kind, "", self._place)))
            with errors.caught():
                self._rest(parser)
        raise errors.error()

    def _find_next_section(self) -> bool:
        words = self._words
        for at in range(self._at + 1, len(words)):
            if words[at - 1].kind == "SEMICOLON" and self._keywords.get(words[at].text, words[at].kind) in _OPENINGS:
                self._at = at
                return True
        return False

    def _rest(self, parser: InteractiveParser) -> Any:
        words = self._words
        while self._at < len(words):
            self._feed(parser, words[self._at])
            self._at += 1
        try:
            return parser.feed_token(Token("$END", ""))
        except UnexpectedToken as error:
            hint = _expecting(error.expected, self._keywords)
            raise FigaroError("the text ends too early", words[-1].place if words else self._place, hint) from None

    def _feed(self, parser: InteractiveParser, word: Word) -> None:
        if word.kind == "stray":
            raise stray(word)
        if word.text in OUTSIDE and word.text not in self._objects:
            raise FigaroError(f"{word.text} is not supported", word.place, f"The subset has no {OUTSIDE[word.text]}.")
        kind = _kind(self._words, self._at, self._keywords, parser.choices())  # type: ignore[no-untyped-call]
        try:
            parser.feed_token(_token(Word(kind, word.text, word.place)))
        except UnexpectedToken as error:
            recent = self._words[max(self._at - 1, 0) : self._at + 1]
            raise _unexpected(recent, error.expected, self._keywords) from None


def _token(word: Word) -> Token:
    token = Token(_terminal(word.kind), word.text)
    token.value = word
    return token


def _terminal(kind: str) -> str:
    return kind if kind in _TERMINALS else f"_{kind}"


def _kind(words: list[Word], at: int, keywords: dict[str, str], possible: dict[str, Any]) -> str:
    word = words[at]
    keyword = keywords.get(word.text)
    if keyword is None:
        return word.kind
    if keyword == "AND" and at + 2 < len(words) and keywords.get(words[at + 2].text) == "A":
        # `AND y A set` goes on with GIVEN, and not with the condition before it; `AND NOT A` does not.
        return keyword if words[at + 1].text in keywords or words[at + 1].kind != "NAME" else "AND_GIVEN"
    return keyword if _terminal(keyword) in possible or "NAME" not in possible else "NAME"


def _unexpected(words: list[Word], expected: set[str], keywords: dict[str, str]) -> FigaroError:
    """Returns the error for the last of `words`. The word before it may show the cause."""
    word = words[-1]
    hint = _expecting(expected, keywords)
    if {recent.kind for recent in words} == {"NUMBER", "COMMA"}:
        hint = "A number takes a decimal point: in Figaro, commas separate."
    for recent in reversed(words):  # a misspelt keyword is first taken for a name
        if recent.kind == "NAME" and recent.text not in keywords:
            if recent.text in ENGLISH or recent.text in FRENCH:
                hint = f"{recent.text} is of the other language: a file is all English or all French."
            elif recent.text.upper() in keywords and len(recent.text) > 1:
                hint = f'Keywords are upper case: did you mean "{recent.text.upper()}"?'
            elif recent.text.isupper() and len(recent.text) > 3:
                hint = suggest(recent.text, keywords, hint)
    return FigaroError(f'unexpected "{word.text[:40]}"', word.place, hint)


def _expecting(expected: set[str], keywords: dict[str, str]) -> str:
    spelling = {terminal: word for word, terminal in reversed(keywords.items())} | _SHOWN
    kinds = {terminal.lstrip("_") for terminal in expected}
    if {"NUMBER", "OPEN", "TRUE"} <= kinds:
        return "An expression is expected here."
    shown = sorted(spelling[kind] for kind in kinds if kind in spelling)
    if len(shown) <= _MOST_SHOWN:
        return f"Expected: {', '.join(shown)}."
    return "Is a `;`, a bracket or a keyword missing before it?"
