"""Parses the modifications in declarations, such as `(each k = 2, inlet.T(start = 300))`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from bridge.compilers.language.outline import Definition
from bridge.compilers.language.syntax import RESTRICTIONS, Token, closing_index, with_depths


@dataclass(frozen=True)
class WrittenModifier:
    """One modifier, kept as tokens so that it can be written out again."""

    head: list[Token]  # its prefixes and dotted name, or a redeclaration up to its own modification
    children: list[WrittenModifier]
    tail: list[Token]  # `= value` and the description

    @property
    def redeclares(self) -> bool:
        return any(token.text in ("redeclare", "replaceable") for token in self.head)

    def descendants(self) -> Iterator[WrittenModifier]:
        for child in self.children:
            yield child
            yield from child.descendants()


@dataclass(frozen=True)
class ModifierList:
    """The modifiers between one pair of brackets in a declaration."""

    before: list[Token]  # the part of the declaration that precedes it
    opening: Token
    closing: Token
    modifiers: list[WrittenModifier]

    def all_modifiers(self) -> list[WrittenModifier]:
        return list(WrittenModifier([], self.modifiers, []).descendants())


def modifications(found: Definition) -> Iterator[ModifierList]:
    """Yields the modifier lists of the components and base classes of a class."""
    tokens = found.tokens
    declaring = True
    in_value = False
    statement = 0
    for index, (token, depth) in enumerate(with_depths(tokens)):
        if token.text in ("equation", "algorithm", "external", "public", "protected"):
            declaring = token.text in ("public", "protected")
        elif depth == 0 and token.text in (",", ";", "constrainedby"):
            in_value = False
            statement = index + 1 if token.text == ";" else statement
        elif depth == 0 and token.text in ("=", "if"):
            in_value = index > 0 or not found.is_short
        elif depth == 1 and token.text == "(" and declaring and not in_value:
            end = closing_index(tokens, index)
            yield ModifierList(tokens[statement:index], token, tokens[end], _modifiers(tokens[index + 1 : end]))


def _modifiers(tokens: list[Token]) -> list[WrittenModifier]:
    arguments: list[list[Token]] = [[]]
    for token, depth in with_depths(tokens):
        if depth == 0 and token.text == ",":
            arguments.append([])
        else:
            arguments[-1].append(token)
    return [_modifier(argument) for argument in arguments if argument]


def _modifier(tokens: list[Token]) -> WrittenModifier:
    is_class = False  # in `redeclare model A = B(k = 1)`, the = begins no value
    for index, (token, depth) in enumerate(with_depths(tokens)):
        is_class |= token.text in RESTRICTIONS
        if depth == 1 and token.text == "(":
            end = closing_index(tokens, index)
            return WrittenModifier(tokens[:index], _modifiers(tokens[index + 1 : end]), tokens[end + 1 :])
        if depth == 0 and ((token.text == "=" and not is_class) or token.text.startswith('"')):
            return WrittenModifier(tokens[:index], [], tokens[index:])
    return WrittenModifier(tokens, [], [])
