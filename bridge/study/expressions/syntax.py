"""This module parses an expression into a syntax tree. It evaluates nothing."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

from bridge.common.limits import DEEPEST_NESTING

if TYPE_CHECKING:
    from lark import Lark, UnexpectedInput

KEYWORDS = frozenset({"and", "or", "not", "if", "else", "true", "false", "True", "False"})


@dataclass(frozen=True)
class Number:
    """This is a literal number. With a unit, it is a duration."""

    value: float
    unit: str | None = None


@dataclass(frozen=True)
class Reference:
    """This is a dotted name. Subscripts stay with their part: `loop.x[1,2]` is `("loop", "x[1,2]")`."""

    parts: tuple[str, ...]

    def __str__(self) -> str:
        return ".".join(self.parts)


@dataclass(frozen=True)
class Call:
    """This applies a function or an operator to arguments.

    The operators are `+`, `and`, `or` (two or more arguments), `neg`, `not`, `*`, `/`, `%`, `**`, the comparisons, and
    `if` (condition, then, else). `a - b` is `a + neg(b)`, and `a // b` is `floor(a / b)`.
    """

    name: str
    arguments: tuple[Tree, ...]
    depth: int = 1


Tree = Number | Reference | Call


class ExpressionSyntaxError(ValueError):
    """The text is not an expression. `hint` says what to do."""

    def __init__(self, cause: str, hint: str) -> None:
        super().__init__(cause, hint)
        self.cause = cause
        self.hint = hint


def walk(tree: Tree) -> Iterator[Tree]:
    """Yields the tree and everything beneath it."""
    yield tree
    if isinstance(tree, Call):
        for argument in tree.arguments:
            yield from walk(argument)


_GRAMMAR = r"""
?start: choice
?choice: either | either "if" either "else" choice
?either: both ("or" both)*
?both: negation ("and" negation)*
?negation: comparison | "not" negation -> negate
?comparison: sum (COMPARATOR sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed | product (TIMES | OVER | FLOOR_OVER | MODULO) signed
?signed: power | (PLUS | MINUS) signed
?power: atom | atom "**" signed
?atom: NUMBER UNIT? -> number
     | ("true" | "True") -> true
     | ("false" | "False") -> false
     | NAME "(" choice ("," choice)* ")" -> call
     | path
     | "(" choice ")"
path: NAME (ATTRIBUTE | SUBSCRIPT | QUOTED)*

COMPARATOR: "<=" | ">=" | "==" | "!=" | "<" | ">"
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
FLOOR_OVER: "//"
MODULO: "%"
NUMBER: /([0-9](_?[0-9])*\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
UNIT: /(s|min|h|d|y)\b/
NAME: /[^\W\d]\w*/
ATTRIBUTE: /\.[^\W\d]\w*/
SUBSCRIPT: /\[\s*[0-9]+(\s*,\s*[0-9]+)*\s*\]/
QUOTED: /\[\s*("(\\.|[^"\\])*"|'(\\.|[^'\\])*')\s*\]/
%ignore /\s+/
"""
_MOST_OPEN_BRACKETS = 10 * DEEPEST_NESTING  # spare ones add no depth to the tree, so they are counted apart
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?")
_NOT_FINITE = re.compile(r"\.(nan|inf)\b", re.IGNORECASE)  # as YAML spells them
_HYPHENATED_EVENT = re.compile(r"[^\W\d]-[0-9]+\.(down|up)\b")
_HINTS = {
    "^": "Write a power as `a ** b`.",
    "=": "Compare with `==`.",
    "&": "Write `and`.",
    "|": "Write `or`.",
    "!": "Write `not`.",
    "\N{MINUS SIGN}": "Write a plain hyphen, -.",
    "\N{EN DASH}": "Write a plain hyphen, -.",
    "\N{MULTIPLICATION SIGN}": "Write `*`, or a number as 2e-5.",
    ",": "A number takes a decimal point, and no comma: write 0.5 or 10000.",
    ":": "Write a time of day in hours, as in 8.5 h.",
    "FIT": "One FIT is 1e-9 per hour, so write 100 FIT as 100e-9 / (1 h).",
}


def _too_deep() -> ExpressionSyntaxError:
    cause = f"the expression is nested more than {DEEPEST_NESTING} deep"
    return ExpressionSyntaxError(cause, "Name its parts under `variables`.")


def _call(name: str, *arguments: Tree) -> Call:
    depth = 1 + max((argument.depth for argument in arguments if isinstance(argument, Call)), default=0)
    if depth > DEEPEST_NESTING:
        raise _too_deep()
    return Call(name, arguments, depth)


class _Builder:
    """This builds the syntax tree. Lark calls the method of each rule of the grammar with that rule's children."""

    def choice(self, children: list[Tree]) -> Tree:
        then, condition, otherwise = children
        return _call("if", condition, then, otherwise)

    def either(self, children: list[Tree]) -> Tree:
        return _call("or", *children)

    def both(self, children: list[Tree]) -> Tree:
        return _call("and", *children)

    def negate(self, children: list[Tree]) -> Tree:
        return _call("not", *children)

    def comparison(self, children: list[Any]) -> Tree:
        links = [_call(str(sign), *pair) for sign, pair in zip(children[1::2], pairwise(children[::2]), strict=True)]
        return links[0] if len(links) == 1 else _call("and", *links)

    def sum(self, children: list[Any]) -> Tree:
        terms = [self.signed(children[at : at + 2]) for at in range(1, len(children), 2)]
        return _call("+", children[0], *terms)

    def product(self, children: list[Any]) -> Tree:
        left, sign, right = children
        return _call("floor", _call("/", left, right)) if sign == "//" else _call(str(sign), left, right)

    def signed(self, children: list[Any]) -> Tree:
        operand: Tree = children[1]
        return _call("neg", operand) if children[0] == "-" else operand

    def power(self, children: list[Tree]) -> Tree:
        return _call("**", *children)

    def number(self, children: list[str]) -> Tree:
        if math.isinf(value := float(children[0])):
            raise ExpressionSyntaxError(f"{children[0]} is too large a number", "The largest is about 1e308.")
        return Number(value, str(children[1]) if len(children) > 1 else None)

    def true(self, _: list[str]) -> Tree:
        return Number(1.0)

    def false(self, _: list[str]) -> Tree:
        return Number(0.0)

    def call(self, children: list[Any]) -> Tree:
        if children[0] in KEYWORDS:
            raise ExpressionSyntaxError(f"`{children[0]}` is not a function", "Write `a if c else b`, `a and b`.")
        return _call(str(children[0]), *children[1:])

    def path(self, children: list[Any]) -> Tree:
        parts = [str(children[0])]
        for token in children[1:]:
            if token.type == "ATTRIBUTE":
                parts.append(token[1:])
            elif token.type == "SUBSCRIPT":
                parts[-1] += "".join(token.split())
            else:
                parts.append(re.sub(r"\\(.)", r"\1", token[1:-1].strip()[1:-1]))
        return Reference(tuple(parts))


@cache
def _parser() -> Lark:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", transformer=_Builder())


@lru_cache(maxsize=4096)
def parse(text: str) -> Tree:
    """Returns the syntax tree of an expression, or raises `ExpressionSyntaxError`."""
    if _PLAIN_NUMBER.fullmatch(text):
        return _Builder().number([text])
    open_brackets = accumulate(1 if bracket == "(" else -1 for bracket in re.findall("[()]", text))
    if max(open_brackets, default=0) > _MOST_OPEN_BRACKETS:
        raise _too_deep()
    from lark import UnexpectedInput

    try:
        tree: Any = _parser().parse(text)
    except UnexpectedInput as error:
        raise _explain(text, error) from None
    assert isinstance(tree, Tree)
    return tree


def _explain(text: str, error: UnexpectedInput) -> ExpressionSyntaxError:
    shown = text if len(text) <= 80 else text[:77] + "..."
    if getattr(getattr(error, "token", None), "type", "") == "$END":
        hint = "Write a percentage as a fraction, such as 0.9." if text.rstrip().endswith("%") else "Complete it."
        if text.count("(") > text.count(")"):
            hint = "Close the bracket. Inside YAML's braces, an expression with a comma needs quotes."
        return ExpressionSyntaxError(f'the expression "{shown}" ends too early', hint)
    at = error.pos_in_stream or 0
    word = re.match(r"\w+|.?", text[at:], re.DOTALL)
    found = word.group() if word else ""
    hint = _HINTS.get(found, "Expressions have Python's syntax.")
    if _HYPHENATED_EVENT.search(text):
        hint = 'For a name with a hyphen, write event["pump-1"].down.'
    if _NOT_FINITE.match(text, at):
        return ExpressionSyntaxError(f'"{shown}" is not a finite number', "Write the number that is meant.")
    if found.isalpha() and found not in _HINTS and text[:at].rstrip()[-1:].isdigit():
        hint = "The units are s, min, h, d and y; to multiply, write `*`."
    return ExpressionSyntaxError(f'unexpected "{found}" at character {at + 1} of "{shown}"', hint)
