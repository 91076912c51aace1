"""Evaluates terms for many times, or many draws of the parameters, at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bridge.formats.open_psa.periodic_test import TestedComponent
from bridge.static.terms import LIMITED, MISSION_TIME, Term

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = float | Array
"""One number where nothing varies, and otherwise an array."""


def _glm(at_start: Values, failure: Values, repair: Values, time: Values) -> Values:
    total = np.maximum(failure + repair, np.finfo(float).tiny)
    return at_start * np.exp(-total * time) - failure / total * np.expm1(-total * time)


def _truth(test: Callable[..., Any]) -> Callable[..., Values]:
    return lambda *operands: 1.0 * test(*operands)


def _folded(pairwise: Callable[[Any, Any], Any]) -> Callable[..., Values]:
    return lambda *operands: reduce(pairwise, operands)


_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_AS_IN_NUMPY = "exp log log10 log2 sqrt sin cos tan asin acos atan atan2 sinh cosh tanh floor ceil abs sign pow"

OPERATIONS: dict[str, Callable[..., Values]] = {
    **{name: getattr(np, name) for name in _AS_IN_NUMPY.split()},
    **{sign: _truth(comparison) for sign, comparison in _COMPARISONS.items()},
    "erf": np.vectorize(math.erf, otypes=[float]),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "+": _folded(np.add),
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "**": np.power,
    "neg": np.negative,
    "and": _truth(_folded(np.logical_and)),
    "or": _truth(_folded(np.logical_or)),
    "not": _truth(np.logical_not),
    "if": np.where,
    "union": lambda first, second: first + (1 - first) * second,
    "exponential": lambda rate, time: -np.expm1(-rate * time),
    "Weibull": lambda scale, shape, shift, time: -np.expm1(-np.power(np.maximum(time - shift, 0) / scale, shape)),
    "share of hazard": lambda total, share: np.where(share > 0, -np.expm1(share * np.log1p(-total)), 0),
    "GLM": _glm,
    "periodic-test": lambda *arguments: TestedComponent.of(arguments[:-1]).unavailability(arguments[-1]),
}


class Evaluator:
    """Evaluates terms at `hours` in place of the mission time, and with the `drawn` values of some parameters.

    All arrays must broadcast to one shape. `definitions` holds each parameter after those that it reads.
    """

    def __init__(
        self, definitions: Mapping[str, Term], hours: Array | None = None, drawn: Mapping[str, Array] | None = None
    ) -> None:
        self._hours = hours
        self._known: dict[int, tuple[Term, Values]] = {}  # by identity, since comparing terms takes longer
        self.was_limited: Any = False
        """Says of each draw whether a value had to be moved into its range."""
        self._parameters: dict[str, Values] = dict(drawn or {})
        for name, definition in definitions.items():
            if name not in self._parameters:
                self._parameters[name] = self.of(definition)

    def of(self, term: Term) -> Values:
        """Returns the values of a term. Where it has none, they are not finite."""
        if term.tag == "parameter":
            return self._parameters.get(term.name, term.value)
        if term.tag == MISSION_TIME and self._hours is not None:
            return self._hours
        if term.operation is None:
            return term.value
        if id(term) not in self._known:
            self._known[id(term)] = term, self._computed(term, term.operation)
        return self._known[id(term)][1]

    def _computed(self, term: Term, operation: str | Callable[..., Values]) -> Values:
        arguments = [self.of(argument) for argument in term.arguments]
        if not any(isinstance(argument, np.ndarray) for argument in arguments):
            return term.value
        if operation == LIMITED:
            values, low, high = arguments
            self.was_limited = self.was_limited | (values < low) | (values > high)
            return np.clip(values, low, high)
        with np.errstate(all="ignore"):
            return (OPERATIONS[operation] if isinstance(operation, str) else operation)(*arguments)
