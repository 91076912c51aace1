"""Evaluates expressions of parameters, as far as sizes, conditions, subscripts, rates and strings need it."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from bridge.compilers.language.limits import MOST_ELEMENTS
from bridge.compilers.language.syntax import unescaped
from bridge.compilers.structure.cursor import Cursor, Expression, UnexpectedToken

Reference = Sequence[tuple[str, Sequence[Any]]]
"""The steps of a dotted name, each with the values of its subscripts; `None` stands for `:`."""
Resolve = Callable[[Reference], Any]
SHAPE = "(shape)"
"""As a reference's last step, asks for the declared sizes, which are known even where the values are not."""
IS_DECLARED = "(declared)"
"""As a reference's last step, asks whether the model has a class or a component of that name."""
_ROUNDS = "(rounds)"  # among the iterators: how often the loops around an expression run in all
_LARGEST_INTEGER = 2**63


class NotConstant(Exception):
    """The expression changes with time, or is beyond this evaluator."""


class TooLarge(NotConstant):
    """An array has more elements than a whole model may."""


def _fill(value: Any, *sizes: int) -> Any:
    if math.prod(max(size, 1) for size in sizes) * len(list(_flattened([value]))) > MOST_ELEMENTS:
        raise NotConstant
    for size in reversed(sizes):
        value = [value] * size
    return value


def _size(array: Any, dimension: int) -> int:
    return len(array) if dimension == 1 else _size(array[0], dimension - 1)


def _flattened(values: Sequence[Any]) -> Iterator[Any]:
    for value in values:
        yield from _flattened(value) if isinstance(value, list) else [value]


def _string(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{value:g}" if isinstance(value, float) else str(value)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("acos", "asin", "atan", "cos", "exp", "log", "log10", "sin", "sqrt")},
    "abs": abs,
    "ceil": math.ceil,
    "div": lambda x, y: math.trunc(x / y),
    "fill": _fill,
    "floor": math.floor,
    "integer": math.floor,
    "max": lambda *values: max(_flattened(values)),
    "min": lambda *values: min(_flattened(values)),
    "mod": operator.mod,
    "ones": lambda *sizes: _fill(1, *sizes),
    "size": _size,
    "String": _string,
    "sum": lambda *values: sum(_flattened(values)),
    "zeros": lambda *sizes: _fill(0, *sizes),
}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_EQUALITIES = {"==": operator.eq, "<>": operator.ne}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}


def evaluate(expression: Expression, resolve: Resolve, iterators: Mapping[str, Any] | None = None) -> Any:
    """Returns the value of a constant expression.

    A number, a Boolean, a string or nested lists of them. An enumeration's literal is its name.
    """
    return _Evaluator(expression, resolve, iterators or {}).whole(_Evaluator.expression)


def reference_in(expression: Expression, resolve: Resolve, iterators: Mapping[str, Any]) -> Reference:
    """Parses a dotted name, and evaluates its subscripts."""
    reference: Reference = _Evaluator(expression, resolve, iterators).whole(_Evaluator.reference)
    return reference


def rounds_of(head: Expression, resolve: Resolve, iterators: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """The values of the iterators in each round of `for i in 1:n, j in 1:i`."""
    if not head:
        yield iterators
        return
    first = Cursor(head).until(",")
    values = evaluate(first[2:], resolve, iterators)
    if not isinstance(values, list) or (rounds := iterators.get(_ROUNDS, 1) * len(values)) > MOST_ELEMENTS:
        raise NotConstant
    for value in values:
        yield from rounds_of(head[len(first) + 1 :], resolve, {**iterators, first[0].text: value, _ROUNDS: rounds})


def subscripted(value: Any, subscripts: Sequence[Any]) -> Any:
    """Returns the part of a nested list that Modelica subscripts select."""
    if not subscripts:
        return value
    first = subscripts[0]
    rest = subscripts[1:]
    if not isinstance(value, list):
        raise NotConstant
    if first is None or isinstance(first, list):
        return [subscripted(value, [at, *rest]) for at in (range(1, len(value) + 1) if first is None else first)]
    if type(first) is not int or not 1 <= first <= len(value):
        raise NotConstant
    return subscripted(value[first - 1], rest)


def _arithmetic(symbol: str, left: Any, right: Any) -> Any:
    if isinstance(left, list) and isinstance(right, list) and symbol in "+-":
        return [_arithmetic(symbol, one, other) for one, other in zip(left, right, strict=True)]
    if isinstance(left, list) and not isinstance(right, list) and symbol in "*/":
        return [_arithmetic(symbol, element, right) for element in left]
    if isinstance(right, list) and not isinstance(left, list) and symbol == "*":
        return _arithmetic(symbol, right, left)
    if isinstance(left, list) or isinstance(right, list) or (isinstance(left, str) != isinstance(right, str)):
        raise NotConstant
    value = _ARITHMETIC[symbol](left, right)
    if (type(value) is int and abs(value) > _LARGEST_INTEGER) or (type(value) is str and len(value) > MOST_ELEMENTS):
        raise NotConstant  # a few lines that double or square a value would never end
    return value


class _Evaluator(Cursor):
    """Evaluates while it parses; the methods go from the loosest operator to the tightest."""

    def __init__(self, expression: Expression, resolve: Resolve, iterators: Mapping[str, Any]) -> None:
        super().__init__(expression)
        self.resolve = resolve
        self.iterators = iterators

    def whole(self, rule: Callable[[_Evaluator], Any]) -> Any:
        try:
            value = rule(self)
        except (UnexpectedToken, ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise NotConstant from error
        if not self.at(""):
            raise NotConstant
        return value

    def expression(self) -> Any:
        if not self.accept("if", "elseif"):
            return self.span()
        holds = self.expression()
        self.expect("then")
        chosen = self.branch("elseif", "else")
        self.accept("else")
        otherwise = self.branch(",", "for")
        return evaluate(chosen if holds else otherwise, self.resolve, self.iterators)

    def branch(self, *stops: str) -> Expression:
        """The tokens of one branch of an `if`, which is not evaluated unless it is chosen."""
        start = self.position
        nested = 0
        while True:
            self.until("if", "else", *(() if nested else stops))
            if self.at("if"):
                nested += 1
            elif self.at("else") and nested:
                nested -= 1
            elif not self.at("else") or "else" in stops:
                return self.tokens[start : self.position]
            self.advance()

    def span(self) -> Any:
        bounds = [self.disjunction()]
        while self.accept(":"):
            bounds.append(self.disjunction())
        if len(bounds) == 1:
            return bounds[0]
        start, step, stop = bounds if len(bounds) == 3 else (bounds[0], 1, bounds[1])
        values = range(start, stop + (1 if step > 0 else -1), step)
        if values[MOST_ELEMENTS:]:
            raise TooLarge
        return list(values)

    def disjunction(self) -> Any:
        value = self.conjunction()
        while self.accept("or"):
            value |= self.conjunction()
        return value

    def conjunction(self) -> Any:
        value = self.relation()
        while self.accept("and"):
            value &= self.relation()
        return value

    def relation(self) -> Any:
        if self.accept("not"):
            return True ^ self.relation()
        value = self.sum()
        if symbol := self.accept(*_EQUALITIES):
            return _EQUALITIES[symbol](value, self.sum())
        if symbol := self.accept(*_RELATIONS):
            return _RELATIONS[symbol](_arithmetic("-", value, self.sum()), 0)
        return value

    def sum(self) -> Any:
        value = _arithmetic("*", -1, self.product()) if self.accept("+", "-") == "-" else self.product()
        while symbol := self.accept("+", "-"):
            value = _arithmetic(symbol, value, self.product())
        return value

    def product(self) -> Any:
        value = self.power()
        while symbol := self.accept("*", "/"):
            value = _arithmetic(symbol, value, self.power())
        return value

    def power(self) -> Any:
        value = self.primary()
        return _arithmetic("^", value, self.primary()) if self.accept("^") else value

    def primary(self) -> Any:
        if self.peek().kind == "string":
            return unescaped(self.advance().text[1:-1])
        if self.peek().kind == "number":
            text = self.advance().text
            return int(text) if text.isdigit() else float(text)
        if truth := self.accept("true", "false"):
            return truth == "true"
        if self.accept("{"):
            return self.elements("}")
        if self.accept("("):
            (value,) = self.elements(")")
            return value
        if self.accept("["):
            return self.rows()
        return self.named()

    def named(self) -> Any:
        reference = self.reference()
        name, subscripts = reference[0]
        if name == "size" and self.peek(1).kind == "word" and self.peek(2).text == "," and self.accept("("):
            shape = self.resolve([(self.word(), []), (SHAPE, [])])
            self.expect(",")
            return subscripted(shape, self.elements(")"))
        if self.accept("("):
            if self.resolve([*reference, (IS_DECLARED, [])]):  # the model's own function hides a built-in one
                raise NotConstant
            return _FUNCTIONS[".".join(name for name, _ in reference).lstrip(".")](*self.elements(")"))
        return subscripted(self.iterators[name], subscripts) if name in self.iterators else self.resolve(reference)

    def reference(self) -> Reference:
        steps: list[tuple[str, list[Any]]] = [("", [])] if self.accept(".") else []
        while True:
            steps.append((self.word(), []))
            if self.at("["):
                while self.accept("[", ","):
                    steps[-1][1].append(None if self.accept(":") else self.expression())
                self.expect("]")
            if not self.accept("."):
                return steps

    def elements(self, closing: str) -> list[Any]:
        first = self.until(",", "for")
        if self.accept("for"):
            rounds = rounds_of(self.until(","), self.resolve, self.iterators)
            values = [evaluate(first, self.resolve, iterators) for iterators in rounds]
            self.expect(closing)
            return values if closing == "}" else [values]
        values = [evaluate(first, self.resolve, self.iterators)]
        while self.accept(","):
            values.append(evaluate(self.until(","), self.resolve, self.iterators))
        self.expect(closing)
        return values

    def rows(self) -> list[list[Any]]:
        rows: list[list[Any]] = [[]]
        while True:
            rows[-1].append(evaluate(self.until(",", ";"), self.resolve, self.iterators))
            if isinstance(rows[-1][-1], list):
                raise NotConstant
            if self.accept("]"):
                return rows
            if self.advance().text == ";":
                rows.append([])
