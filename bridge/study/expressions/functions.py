"""This module evaluates the operators and functions of the expression language on constants."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple


class Function(NamedTuple):
    """This holds a built-in function and the number of its arguments."""

    apply: Callable[..., float]
    arguments: int | None  # None: two or more


_OF_ONE = "exp log log10 log2 sqrt sin cos tan asin acos atan sinh cosh tanh erf floor ceil"

FUNCTIONS: dict[str, Function] = {
    **{name: Function(getattr(math, name), 1) for name in _OF_ONE.split()},
    "abs": Function(abs, 1),
    "sign": Function(lambda x: (x > 0) - (x < 0), 1),
    "atan2": Function(math.atan2, 2),
    "pow": Function(math.pow, 2),
    "min": Function(min, None),
    "max": Function(max, None),
}

OPERATORS: dict[str, Function] = {
    "+": Function(lambda *terms: reduce(operator.add, terms), None),
    "and": Function(lambda *terms: all(terms), None),
    "or": Function(lambda *terms: any(terms), None),
    "neg": Function(operator.neg, 1),
    "not": Function(operator.not_, 1),
    "*": Function(operator.mul, 2),
    "/": Function(operator.truediv, 2),
    "%": Function(operator.mod, 2),
    "**": Function(math.pow, 2),
    "<": Function(operator.lt, 2),
    "<=": Function(operator.le, 2),
    ">": Function(operator.gt, 2),
    ">=": Function(operator.ge, 2),
    "==": Function(operator.eq, 2),
    "!=": Function(operator.ne, 2),
    "if": Function(lambda condition, then, otherwise: then if condition else otherwise, 3),
}

BUILT_IN = FUNCTIONS | OPERATORS
