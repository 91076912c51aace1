"""Array values, which are NumPy arrays of scalar expressions, and the built-in functions that need no events."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from bridge.compilers.embedded.expression import ELEMENTARY, ONE, ZERO, Expr, apply, number, total

Value = Any  # an Expr, a Text, a Record, or an array of them


@dataclass(frozen=True, eq=False)
class Record:
    """The value of a record: its fields, in the order of declaration."""

    fields: Sequence[Value]


def array(elements: Value) -> Value:
    """Returns the elements as a NumPy array of expressions."""
    return np.array(elements, dtype=object)


def scalars(value: Value) -> list[Any]:
    """Lists the elements of a value in row-major order."""
    return list(array(value).ravel())


def each(function: Callable[..., Value], *values: Value) -> Value:
    """Apply a function of scalars element by element."""
    return np.frompyfunc(function, len(values), 1)(*values)


def product(left: Value, right: Value) -> Value:
    """Modelica's `*`, which multiplies two arrays as matrices."""
    if np.ndim(left) and np.ndim(right):
        return each(lambda entry: entry if isinstance(entry, Expr) else ZERO, np.dot(left, right))  # an empty sum
    return each(operator.mul, left, right)


def identity(size: int) -> Value:
    """Returns the identity matrix."""
    return each(number, np.eye(size))


def _extreme(op: str, *values: Value) -> Value:
    elements = [element for value in values for element in scalars(value)]
    return reduce(partial(apply, op), elements) if elements else number(np.inf if op == "min" else -np.inf)


def _skew(vector: Value) -> Value:
    x, y, z = vector
    return array([[ZERO, -z, y], [z, ZERO, -x], [-y, x, ZERO]])


def _concatenate(axis: int, *values: Value) -> Value:
    """What [a, b; c, d] does: scalars and vectors first become matrices."""
    matrices = [array(value).reshape((*np.shape(value), 1, 1)[: max(2, np.ndim(value))]) for value in values]
    return np.concatenate(matrices, axis)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(each, partial(apply, name)) for name in ELEMENTARY},
    "abs": partial(each, partial(apply, "fabs")),
    "sign": partial(each, lambda x: apply(">", x, ZERO) - apply(">", ZERO, x)),
    "min": partial(_extreme, "min"),
    "max": partial(_extreme, "max"),
    "sum": lambda value: total(scalars(value)),
    "product": lambda value: reduce(operator.mul, scalars(value), ONE),
    "no_event": lambda value: value,
    "smooth": lambda order, value: value,
    "homotopy": lambda actual, simplified: actual,
    "vector": lambda value: array(scalars(value)),
    "transpose": lambda matrix: np.swapaxes(matrix, 0, 1),
    "diagonal": lambda vector: identity(len(vector)) * vector,
    "outer_product": lambda left, right: np.outer(left, right),
    "skew": _skew,
    "cross": lambda left, right: product(_skew(left), right),
    "promoted_cat1": partial(_concatenate, 0),
    "promoted_cat2": partial(_concatenate, 1),
}
