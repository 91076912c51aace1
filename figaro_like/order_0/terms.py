"""Defines terms, the expressions of order 0: they have no quantifier, and each name is a variable of one object."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple


class Variable(NamedTuple):
    """A variable is a constant, an attribute, an effect or a failure of one object."""

    owner: str
    name: str

    def __str__(self) -> str:
        return f"{self.name} OF {self.owner}"


class Operation(NamedTuple):
    """An operation applies one of `OPERATORS` to its operands."""

    operator: str
    operands: tuple[Term, ...]


Value = bool | float | str
Term = Value | Variable | Operation

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": abs,
    "ATAN": math.atan,
    "CEIL": math.ceil,
    "COS": math.cos,
    "EXP": math.exp,
    "FLOOR": math.floor,
    "LN": math.log,
    "LOG": math.log10,
    "MAX": lambda *values: max(values),
    "MIN": lambda *values: min(values),
    "NINT": lambda value: math.copysign(math.floor(abs(value) + 0.5), value),
    "SIN": math.sin,
    "SQRT": math.sqrt,
    "TAN": math.tan,
}
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda *values: reduce(operator.add, values),
    "NEG": operator.neg,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "**": math.pow,
}
COMPARISONS: dict[str, Callable[..., bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
LOGIC: dict[str, Callable[..., bool]] = {
    "AND": lambda *values: all(values),
    "OR": lambda *values: any(values),
    "NOT": operator.not_,
    "AT_LEAST": lambda count, *values: sum(values) >= count,
}
OPERATORS = FUNCTIONS | ARITHMETIC | COMPARISONS | LOGIC


def compute(name: str, values: Iterable[Term]) -> Value:
    """Applies an operator to values. Raises ArithmeticError where it has no result."""
    try:
        result = OPERATORS[name](*values)
    except ValueError as error:
        raise ArithmeticError(f"{name} is out of its range") from error
    if name in LOGIC or name in COMPARISONS:
        return bool(result)
    if not math.isfinite(result):
        raise ArithmeticError(f"{name} overflows")
    return float(result)


def combine(name: str, operands: Iterable[Term]) -> Term:
    """Builds an operation, and folds its constants."""
    if name in ("AND", "OR"):
        return _connect(name, operands)
    terms = tuple(operands)
    if all(isinstance(term, Value) for term in terms):
        try:
            return compute(name, terms)
        except ArithmeticError:
            pass  # a guard may keep it from ever being evaluated
    first = terms[0]
    if name == "NOT" and isinstance(first, Operation) and first.operator == "NOT":
        return first.operands[0]
    if name in ("+", "MIN", "MAX") and len(terms) == 1:
        return first
    return Operation(name, terms)


def _connect(name: str, operands: Iterable[Term]) -> Term:
    """Builds an AND or an OR. It takes no operand after the first that decides, as evaluation would."""
    decisive = name == "OR"
    kept: dict[Term, None] = {}
    for term in operands:
        if term is decisive:
            return decisive
        if isinstance(term, Operation) and term.operator == name:
            kept |= dict.fromkeys(term.operands)
        elif not isinstance(term, bool):
            kept[term] = None
    if len(kept) > 1:
        return Operation(name, tuple(kept))
    return next(iter(kept), not decisive)


def negation(term: Term) -> Term:
    """Returns the logical opposite of a term."""
    return combine("NOT", [term])


def evaluate(term: Term, state: Mapping[Variable, Value]) -> Value:
    """Returns the value of a term in a state."""
    if isinstance(term, Variable):
        return state[term]
    if not isinstance(term, Operation):
        return term
    values = (evaluate(operand, state) for operand in term.operands)
    if term.operator in ("AND", "OR"):
        return all(values) if term.operator == "AND" else any(values)
    return compute(term.operator, values)


def substitute(term: Term, values: Mapping[Variable, Term]) -> Term:
    """Replaces some variables of a term, and folds the constants that result."""
    if isinstance(term, Operation):
        return combine(term.operator, (substitute(operand, values) for operand in term.operands))
    return values.get(term, term) if isinstance(term, Variable) else term


class Extent(NamedTuple):
    """The extent of a term is its number of nodes and its depth."""

    parts: int
    depth: int


def extent(term: Term) -> Extent:
    """Measures a term."""
    if not isinstance(term, Operation):
        return Extent(1, 0)
    parts, depths = zip(*map(extent, term.operands), strict=True)
    copies = 2 if term.operator == "NINT" else 1  # spelt out in other functions, it reads its operand twice
    return Extent(1 + copies * sum(parts), 1 + max(depths))


def variables_in(*terms: Term) -> Iterator[Variable]:
    """Yields each variable that the terms read, as often as it is read."""
    for term in terms:
        if isinstance(term, Variable):
            yield term
        elif isinstance(term, Operation):
            yield from variables_in(*term.operands)
