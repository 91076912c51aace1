"""Removes the equations a = b and a = -b, which are most of what `connect` produces, and spreads a = number."""

from bridge.compilers.embedded.equations.calculus import is_linear, partial_derivative
from bridge.compilers.embedded.expression import (
    ONE,
    ZERO,
    Expr,
    Number,
    StateSelect,
    Substitution,
    Variable,
    in_order,
)
from bridge.compilers.embedded.model import Equation, EquationSystem


def eliminate_aliases(model: EquationSystem) -> EquationSystem:
    """Returns the model without its alias equations.

    Each round can uncover more: with the ground at zero, v = p.v - n.v becomes an alias.
    """
    while True:
        before = [equation.residual for equation in model.equations]
        _spread_numbers(model)
        model = _merge_aliases(model)
        if before == [equation.residual for equation in model.equations]:
            return model


def split_sign(alias: Expr) -> tuple[Expr, Variable]:
    """Splits a variable or its negative into the sign, 1 or -1, and the variable."""
    [variable] = alias.variables
    return (ONE if alias is variable else -ONE), variable


def _candidates(model: EquationSystem) -> set[Variable]:
    return set(model.continuous_unknowns()) - set(model.derivatives.values())


def _solved_for(variable: Variable, residual: Expr) -> Expr | None:
    slope = partial_derivative(residual, variable)
    if not isinstance(slope, Number) or slope is ZERO or not is_linear(residual, residual.variables):
        return None
    return -Substitution({variable: ZERO})(residual) / slope


def _spread_numbers(model: EquationSystem) -> None:
    candidates = _candidates(model) - set(model.derivatives)
    values: dict[Variable, Expr] = {}
    definitions = set()
    for equation in model.equations:
        if len(equation.residual.variables) == 1:
            [variable] = equation.residual.variables
            value = _solved_for(variable, equation.residual)
            if variable in candidates and variable not in values and isinstance(value, Number):
                values[variable] = value
                definitions.add(equation)
    rewrite = Substitution(values)
    model.equations = [
        equation if equation in definitions else Equation(rewrite(equation.residual), equation.where)
        for equation in model.equations
    ]


def _merge_aliases(model: EquationSystem) -> EquationSystem:
    candidates = _candidates(model)
    merged: dict[Variable, Expr] = {}

    def resolved(expression: Expr) -> Expr:
        while stale := [variable for variable in expression.variables if variable in merged]:
            expression = Substitution({variable: merged[variable] for variable in stale})(expression)
        return expression

    def absorb(residual: Expr) -> bool:
        if len(residual.variables) != 2 or not residual.variables <= candidates:
            return False
        residual = resolved(residual)
        if len(residual.variables) != 2:
            return False
        kept, dropped = sorted(in_order(residual.variables), key=lambda v: _claim_to_stay(model, v), reverse=True)
        value = _solved_for(dropped, residual)
        if value is None or value not in (kept, -kept):
            return False
        merged[dropped] = value
        return True

    model.equations = [equation for equation in model.equations if not absorb(equation.residual)]
    aliases = {dropped: resolved(dropped) for dropped in merged}
    replacements = dict(aliases)
    for dropped, alias in aliases.items():
        replacements |= _hand_over(model, dropped, alias)
    model.aliases |= aliases
    return model.substituted(replacements)


def _claim_to_stay(model: EquationSystem, variable: Variable) -> tuple[int, ...]:
    wish = abs(variable.state_select - StateSelect.DEFAULT)
    nearness_to_top = -variable.name.count(".")
    return wish, variable in model.derivatives, variable.fixed, variable in model.starts, nearness_to_top


def _hand_over(model: EquationSystem, dropped: Variable, alias: Expr) -> dict[Variable, Expr]:
    """Pass the attributes of `dropped` to the variable that stays, and return what replaces its der() and pre()."""
    sign, kept = split_sign(alias)
    if dropped in model.starts:
        model.starts.setdefault(kept, sign * model.starts[dropped])
    kept.nominal = kept.nominal or dropped.nominal
    replacements = {}
    if dropped in model.derivatives:
        replacements[model.derivatives.pop(dropped)] = sign * model.derivative(kept)
    if dropped in model.previous:
        replacements[model.previous.pop(dropped)] = sign * model.pre(kept)
    return replacements
