"""Symbolic derivatives, and the test for linearity."""

import math
from collections.abc import Callable, Mapping, Set

from bridge.compilers.embedded.expression import ONE, ZERO, Expr, Variable, apply, choose, number, subexpressions

_SLOPES: dict[str, Callable[[Expr], Expr]] = {
    "neg": lambda x: -ONE,
    "fabs": lambda x: choose(apply(">", ZERO, x), -ONE, ONE),
    "sqrt": lambda x: number(0.5) / apply("sqrt", x),
    "exp": lambda x: apply("exp", x),
    "log": lambda x: ONE / x,
    "log10": lambda x: ONE / (x * number(math.log(10))),
    "sin": lambda x: apply("cos", x),
    "cos": lambda x: -apply("sin", x),
    "tan": lambda x: ONE + apply("tan", x) * apply("tan", x),
    "asin": lambda x: ONE / apply("sqrt", ONE - x * x),
    "acos": lambda x: -ONE / apply("sqrt", ONE - x * x),
    "atan": lambda x: ONE / (ONE + x * x),
    "sinh": lambda x: apply("cosh", x),
    "cosh": lambda x: apply("sinh", x),
    "tanh": lambda x: ONE - apply("tanh", x) * apply("tanh", x),
}


def partial_derivative(expression: Expr, variable: Variable) -> Expr:
    """Returns the partial derivative of an expression with respect to one variable."""
    return derivative_along(expression, {variable: ONE})


def derivative_along(expression: Expr, rates: Mapping[Variable, Expr]) -> Expr:
    """The rate of change of `expression` when variables change at `rates` and all others stand still."""
    moving = frozenset(rates)
    known: dict[Expr, Expr] = dict(rates.items())

    def rate(node: Expr) -> Expr:
        if node.variables.isdisjoint(moving):
            return ZERO
        if node not in known:
            known[node] = _chain_rule(node, [rate(arg) for arg in node.args])
        return known[node]

    return rate(expression)


def _chain_rule(node: Expr, rates: list[Expr]) -> Expr:
    a = node.args[0]
    b = node.args[-1]
    da = rates[0]
    db = rates[-1]
    match node.op:
        case "+" | "-":
            return apply(node.op, da, db)
        case "*":
            return da * b + a * db
        case "/":
            return (da - node * db) / b
        case "pow":
            return b * apply("pow", a, b - ONE) * da + node * apply("log", a) * db
        case "atan2":
            return (b * da - a * db) / (a * a + b * b)
        case "if":
            return choose(a, rates[1], rates[2])
        case "min":
            return choose(apply(">", b, a), da, db)
        case "max":
            return choose(apply(">", a, b), da, db)
        case name if name in _SLOPES:
            return _SLOPES[name](a) * da
    return ZERO  # comparisons, logic and floor are constant between their jumps


def is_linear(expression: Expr, unknowns: Set[Variable]) -> bool:
    """Whether it is a sum of known multiples of `unknowns` and a known term."""
    for node in subexpressions(expression):
        involved = [not arg.variables.isdisjoint(unknowns) for arg in node.args]
        match node.op:
            case "+" | "-" | "neg":
                linear = True
            case "*":
                linear = not all(involved)
            case "/":
                linear = not involved[1]
            case "if":
                linear = not involved[0]
            case _:
                linear = not any(involved)
        if not linear:
            return False
    return True
