"""Differentiates constraints until the derivatives can be solved for, and chooses the states.

Pantelides (1988), SIAM J. Sci. Stat. Comput. 9(2), finds the equations to differentiate. The dummy derivatives of
Mattsson and Söderlind (1993), SIAM J. Sci. Comput. 14(3), then turn one state into an algebraic variable for each.
"""

import math
from dataclasses import dataclass
from functools import partial, reduce

from bridge.compilers.embedded.equations.blocks import singular
from bridge.compilers.embedded.equations.calculus import derivative_along, partial_derivative
from bridge.compilers.embedded.equations.graphs import Matching, reachable
from bridge.compilers.embedded.equations.relations import Relations
from bridge.compilers.embedded.expression import (
    ONE,
    TIME,
    TRUE,
    ZERO,
    Expr,
    Number,
    StateSelect,
    Variability,
    Variable,
    apply,
    in_order,
    number,
    variability,
    variables_of,
)
from bridge.compilers.embedded.model import (
    USE_OPENMODELICA,
    Check,
    Equation,
    EquationSystem,
    Outcome,
    Text,
    names_of,
    unsupported,
)

_HIGHEST_INDEX = 10

# The states are chosen once. A run stops when a pivot of that choice has shrunk to this share both of its first
# value and of another candidate's, since the solution could pass on to a wrong branch where the pivot is zero.
_SMALLEST_PIVOT = 0.05
_SMALLEST_JUMP = 1e-7  # relative


@dataclass(frozen=True)
class _Pivot:
    """A derivative made dummy, and the reduced row of the constraints' Jacobian that it was picked from."""

    dummy: Variable
    row: dict[Variable, Expr]
    constraint: Equation


def reduce_index(model: EquationSystem) -> None:
    """Add the differentiated equations to the model, and set its states."""
    differentiated_in_source = set(model.derivatives)
    integral_of = _differentiate_constraints(model)
    pivots = _DummyChoice(model, differentiated_in_source).choose(integral_of)
    dummies = {pivot.dummy for pivot in pivots}
    model.states = in_order(state for state, derivative in model.derivatives.items() if derivative not in dummies)
    for pivot in pivots:
        _watch_pivot(model, pivot, dummies)
    _watch_jumps(model, pivots, differentiated_in_source)


def _differentiate_constraints(model: EquationSystem) -> dict[Equation, Equation]:
    """Returns, for each new equation, the one that it is the derivative of."""

    def highest_derivatives(equation: Equation) -> list[Variable]:
        return in_order(v for v in equation.residual.variables if _is_unknown(v) and v not in model.derivatives)

    matching = Matching[Equation, Variable](highest_derivatives)
    integral_of: dict[Equation, Equation] = {}
    for equation in list(model.equations):
        for _ in range(_HIGHEST_INDEX):
            if matching.add(equation):
                break
            rivals = {variable: matching.row_of.pop(variable) for variable in matching.visited}
            derived = {row: _time_derivative(model, row) for row in (equation, *rivals.values())}
            matching.row_of |= {model.derivative(variable): derived[row] for variable, row in rivals.items()}
            integral_of |= {new: old for old, new in derived.items()}
            equation = derived[equation]
        else:
            raise singular(equation)
    model.equations += integral_of
    return integral_of


def _is_unknown(variable: Variable) -> bool:
    return variable.variability is Variability.CONTINUOUS and variable is not TIME and variable.causality != "input"


def _time_derivative(model: EquationSystem, equation: Equation) -> Equation:
    rates: dict[Variable, Expr] = {TIME: ONE}
    for variable in in_order(equation.residual.variables):
        if _is_unknown(variable):
            rates[variable] = model.derivative(variable)
        elif variable.causality == "input" and variable.variability is Variability.CONTINUOUS:
            construct = f"a constraint on states that needs the derivative of the input {variable.name}"
            raise unsupported(construct, equation.where, "Pass the input through a first-order lag.")
    return Equation(derivative_along(equation.residual, rates), equation.where)


class _DummyChoice:
    """Gaussian elimination of the constraints' Jacobian, pivoting on the derivatives least wanted as states."""

    def __init__(self, model: EquationSystem, differentiated_in_source: set[Variable]) -> None:
        self._model = model
        self._differentiated_in_source = differentiated_in_source
        self._base = {derivative: variable for variable, derivative in model.derivatives.items()}

    def choose(self, integral_of: dict[Equation, Equation]) -> list[_Pivot]:
        lower = set(integral_of.values())
        constraints = [equation for equation in integral_of if equation not in lower]
        candidates = set(self._base) - set(self._model.derivatives)
        pivots: list[_Pivot] = []
        while constraints:
            chosen = self._eliminate(constraints, candidates)
            pivots += chosen
            constraints = [integral_of[row] for row in constraints if integral_of[row] in integral_of]
            candidates = {self._base[pivot.dummy] for pivot in chosen} & set(self._base)
        return pivots

    def _eliminate(self, constraints: list[Equation], candidates: set[Variable]) -> list[_Pivot]:
        pivots: list[_Pivot] = []
        for constraint in constraints:
            residual = constraint.residual
            row = {column: partial_derivative(residual, column) for column in in_order(residual.variables & candidates)}
            for pivot in pivots:
                if pivot.dummy in row:
                    factor = row[pivot.dummy] / pivot.row[pivot.dummy]
                    row |= {column: row.get(column, ZERO) - factor * entry for column, entry in pivot.row.items()}
                    del row[pivot.dummy]
            row = {column: entry for column, entry in row.items() if entry is not ZERO}
            if not row:
                raise singular(constraint)
            dummy, _ = min(row.items(), key=lambda item: self._claim_to_be_state(*item))
            pivots.append(_Pivot(dummy, row, constraint))
        return pivots

    def _claim_to_be_state(self, derivative: Variable, coefficient: Expr) -> tuple[float, ...]:
        variable = self._base[derivative]
        at_start = self._model.default_value(coefficient)
        size = abs(at_start.value) if isinstance(at_start, Number) and math.isfinite(at_start.value) else 0.0
        varies = variability(coefficient) is not Variability.PARAMETER
        return (
            size == 0 and not varies,
            StateSelect.NEVER if variable in self._base else variable.state_select,
            variable in self._differentiated_in_source,
            varies,
            -size if varies else 0.0,
            variable.fixed,
            -variable.order,
        )


def _watch_pivot(model: EquationSystem, pivot: _Pivot, dummies: set[Variable]) -> None:
    """Add a check that the choice of states stays sound along the run."""
    coefficient = pivot.row[pivot.dummy]
    others = [apply("fabs", entry) for column, entry in pivot.row.items() if column not in dummies]
    if not others or variability(coefficient) is not Variability.CONTINUOUS:
        return
    first = Variable("a pivot of the state selection", Variability.PARAMETER, pivot.constraint.where)
    model.initial_assignments[first] = coefficient
    limit = number(_SMALLEST_PIVOT)
    largest_other = reduce(partial(apply, "max"), others)
    exceeds = partial(Relations(model).compare, ">", guard=TRUE, where=pivot.constraint.where)
    shrunk = exceeds(limit, coefficient / first)
    outgrown = exceeds(limit * largest_other, apply("fabs", coefficient))
    flipped = exceeds(ZERO, coefficient / first)
    message = (
        f"this constraint no longer determines {pivot.dummy.name} from the states, and the embedded compiler cannot "
        f"change states during a run. Use other coordinates or stateSelect. {USE_OPENMODELICA}"
    )
    model.checks.append(Check(flipped | (shrunk & outgrown), Outcome.ERROR, Text((message,)), pivot.constraint.where))


def _watch_jumps(model: EquationSystem, pivots: list[_Pivot], differentiated_in_source: set[Variable]) -> None:
    """Add checks against impulses: when a constraint jumps, nothing says how the states in it share the jump."""
    rows = {pivot.dummy: pivot.row for pivot in pivots}
    base = {derivative: variable for variable, derivative in model.derivatives.items()}
    reinitialized = variables_of(reinit.state for reinit in model.reinits)
    for pivot in pivots:
        coupled = reachable([pivot.dummy], lambda column: rows.get(column, ()))
        variable = base[pivot.dummy]
        states = {base[column] for column in coupled if column not in rows}
        if variable not in differentiated_in_source or not states or states & reinitialized:
            continue
        scale = apply("fabs", variable) + number(variable.nominal or 1)
        jumps = apply(">", apply("fabs", variable - model.pre(variable)), number(_SMALLEST_JUMP) * scale)
        message = (
            f"{variable.name} jumps at an event, but is tied to {names_of(in_order(states))}: that takes an impulse. "
            "Put a resistance or a compliance between them, or use reinit()."
        )
        model.checks.append(Check(jumps, Outcome.ERROR, Text((message,)), pivot.constraint.where, momentary=True))
