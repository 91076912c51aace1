"""Scalar expressions. They are immutable and interned, so equal expressions are the same object.

Every value is a float: Booleans are 0 and 1. An operator is C's spelling of it, or "if", "neg", "min", "max", "isnan".
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import reduce
from weakref import WeakValueDictionary

from bridge.common.errors import NOWHERE, Location


class Expr:
    """An operator and its operands. Build one with `apply` or with Python's arithmetic."""

    def __init__(self, op: str, args: tuple[Expr, ...] = ()) -> None:
        self.op = op
        self.args = args
        self.variables: frozenset[Variable] = frozenset().union(*[arg.variables for arg in args])

    def __add__(self, other: Expr) -> Expr:
        return apply("+", self, other)

    def __sub__(self, other: Expr) -> Expr:
        return apply("-", self, other)

    def __mul__(self, other: Expr) -> Expr:
        return apply("*", self, other)

    def __truediv__(self, other: Expr) -> Expr:
        return apply("/", self, other)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def __and__(self, other: Expr) -> Expr:
        return apply("&&", self, other)

    def __or__(self, other: Expr) -> Expr:
        return apply("||", self, other)

    def __invert__(self) -> Expr:
        return apply("!", self)


class Number(Expr):
    """A constant. Build one with `number`, so that equal constants are the same object."""

    def __init__(self, value: float) -> None:
        super().__init__("number")
        self.value = value


class Variability(IntEnum):
    """How often a value can change. An expression has the highest of its variables'."""

    PARAMETER = 0
    DISCRETE = 1
    CONTINUOUS = 2


class StateSelect(IntEnum):
    """Modelica's `stateSelect` attribute, from the least to the most preferred."""

    NEVER = 0
    AVOID = 1
    DEFAULT = 2
    PREFER = 3
    ALWAYS = 4


_creation_order = itertools.count()


@dataclass(frozen=True)
class Enumeration:
    """An enumeration's full name, and its items in order."""

    name: str
    items: tuple[str, ...]


@dataclass(eq=False)
class Variable(Expr):
    """A scalar of the model, or one that the compiler adds, whose `name` then describes it for messages."""

    name: str
    variability: Variability
    where: Location = NOWHERE
    type: str = "Real"
    causality: str = "local"
    fixed: bool = False
    state_select: StateSelect = StateSelect.DEFAULT
    nominal: float | None = None
    unit: str = ""
    description: str = ""
    enumeration: Enumeration | None = None  # of an Integer that stands for one
    order: int = field(default_factory=lambda: next(_creation_order))

    def __post_init__(self) -> None:
        super().__init__("variable")
        self.variables = frozenset([self])


_interned: WeakValueDictionary[object, Expr] = WeakValueDictionary()


def number(value: float) -> Expr:
    """Returns the one expression that stands for this constant."""
    value = float(value) + 0.0  # -0.0 becomes 0.0
    return _interned.setdefault(repr(value), Number(value))


ZERO = FALSE = number(0)
ONE = TRUE = number(1)
TIME = Variable("time", Variability.CONTINUOUS)
INITIAL = Variable("initial()", Variability.DISCRETE, type="Boolean")

ELEMENTARY = frozenset(
    {"sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"}
)
_PARTIAL = frozenset({"sqrt", "log", "log10", "pow", "asin", "acos"})
_UNBOUNDED = frozenset({"/", "exp", "sinh", "cosh"})
_LARGEST_EXPANDED_POWER = 4
_LONGEST_CHAIN = 64

_FOLD: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
    "!": operator.not_,
    "min": min,
    "max": max,
    **{name: getattr(math, name) for name in (*ELEMENTARY, "pow", "fabs", "floor", "isnan")},
}


def apply(op: str, *args: Expr) -> Expr:
    """`op` of `args`, simplified where that changes no finite result."""
    known = _folded(op, args) or _simplified(op, args) or _interned.get((op, args))
    return known or _interned.setdefault((op, args), Expr(op, args))


def choose(condition: Expr, when_true: Expr, when_false: Expr) -> Expr:
    """Returns the expression `if condition then when_true else when_false`."""
    return apply("if", condition, when_true, when_false)


def total(terms: Sequence[Expr]) -> Expr:
    """Returns the sum of the terms. A long sum is built in halves, since a chain would take quadratic memory."""
    if len(terms) > _LONGEST_CHAIN:
        return total(terms[: len(terms) // 2]) + total(terms[len(terms) // 2 :])
    return reduce(operator.add, terms, ZERO)


def _folded(op: str, args: tuple[Expr, ...]) -> Expr | None:
    values = [arg.value for arg in args if isinstance(arg, Number)]
    if op == "if" or len(values) < len(args):
        return None
    try:
        return number(_FOLD[op](*values))
    except (ArithmeticError, ValueError):
        return None  # left for run time: it may lie in a branch that is never taken


def _simplified(op: str, args: tuple[Expr, ...]) -> Expr | None:
    first = args[0]
    last = args[-1]
    match op:
        case "if" if isinstance(first, Number):
            return args[1] if first.value else last
        case "if" if args[1] is last:
            return last
        case "+" | "-" | "||" if last is ZERO:
            return first
        case "+" | "||" if first is ZERO:
            return last
        case "-" if first is ZERO:
            return -last
        case "-" if first is last:
            return ZERO
        case "*" | "&&" if ZERO in args:
            return ZERO
        case "/" if first is ZERO and last is not ZERO:
            return ZERO
        case "||" if TRUE in args:
            return TRUE
        case "*" | "/" | "&&" if last is ONE:
            return first
        case "*" | "&&" if first is ONE:
            return last
        case "*" | "/" if last is number(-1):
            return -first
        case "*" if first is number(-1):
            return -last
        case "neg" if first.op == "neg":
            return first.args[0]
        case "pow" if isinstance(last, Number):
            return _cheap_power(first, last.value)
    return None


def _cheap_power(base: Expr, exponent: float) -> Expr | None:
    if exponent == 0.5:
        return apply("sqrt", base)
    if exponent.is_integer() and abs(exponent) <= _LARGEST_EXPANDED_POWER:
        product = reduce(operator.mul, [base] * int(abs(exponent)), ONE)
        return product if exponent >= 0 else ONE / product
    return None


class Substitution:
    """Replaces variables by expressions, and remembers its work from one call to the next."""

    def __init__(self, replacements: Mapping[Variable, Expr]) -> None:
        self._replaced = frozenset(replacements)
        self._done: dict[Expr, Expr] = dict(replacements.items())

    def __call__(self, expression: Expr) -> Expr:
        return self._rewrite(expression)

    def _rewrite(self, expression: Expr) -> Expr:
        if expression.variables.isdisjoint(self._replaced):
            return expression
        if expression not in self._done:
            self._done[expression] = apply(expression.op, *[self._rewrite(arg) for arg in expression.args])
        return self._done[expression]


def subexpressions(*roots: Expr) -> Iterator[Expr]:
    """Every distinct node under `roots`, once."""
    pending = list(dict.fromkeys(roots))
    seen = set(pending)
    while pending:
        node = pending.pop()
        yield node
        for arg in node.args:
            if arg not in seen:
                seen.add(arg)
                pending.append(arg)


def variables_of(expressions: Iterable[Expr]) -> frozenset[Variable]:
    """Returns all variables that occur in the expressions."""
    return frozenset().union(*[expression.variables for expression in expressions])


def in_order(variables: Iterable[Variable]) -> list[Variable]:
    """Sorts variables by creation, so that the same model always gives the same code."""
    return sorted(variables, key=lambda variable: variable.order)


def variability(expression: Expr) -> Variability:
    """Returns the highest variability among the expression's variables."""
    return max((variable.variability for variable in expression.variables), default=Variability.PARAMETER)


def has_limited_domain(expression: Expr) -> bool:
    """Whether it holds a function, such as sqrt, that is undefined over a whole range."""
    return any(node.op in _PARTIAL for node in subexpressions(expression))


def can_fail(expression: Expr) -> bool:
    """Whether moderate operands can give an infinity or a NaN."""
    return any(
        node.op in _PARTIAL or (node.op in _UNBOUNDED and not _is_safe_division(node))
        for node in subexpressions(expression)
    )


def _is_safe_division(node: Expr) -> bool:
    return node.op == "/" and isinstance(node.args[1], Number) and node.args[1] is not ZERO
