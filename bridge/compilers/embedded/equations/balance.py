"""Checks that every unknown has an equation and every equation an unknown, and says where they do not."""

from bridge.common.errors import InputError, Problem
from bridge.compilers.embedded.equations.graphs import Matching, reachable
from bridge.compilers.embedded.expression import Variability, Variable, in_order
from bridge.compilers.embedded.model import Equation, EquationSystem, names_of

_MOST_PROBLEMS = 5
_ADD_EQUATION = "Add an equation or a connection, or make it a parameter or a top-level input."


def check_balance(model: EquationSystem) -> None:
    # A variable and its derivative count as one unknown: index reduction may yet determine one from the other.
    """Raises an error that names each surplus equation and each unknown without an equation."""
    base = {derivative: variable for variable, derivative in model.derivatives.items()}
    owner = {unknown: base.get(unknown, unknown) for unknown in model.continuous_unknowns()}
    unknowns_of = {
        equation: in_order({owner[variable] for variable in equation.residual.variables if variable in owner})
        for equation in model.equations
    }
    matching = Matching[Equation, Variable](unknowns_of.__getitem__)
    problems = [_surplus(equation, matching) for equation in model.equations if not matching.add(equation)]

    for unknown in dict.fromkeys(owner.values()):
        if unknown not in matching.row_of:
            problems.append(_shortfall(unknown, matching, unknowns_of))
    for variable in model.variables:
        is_computed = variable.variability is Variability.DISCRETE and variable.causality != "input"
        if is_computed and variable not in model.assignments:
            problems.append(Problem(f"no equation determines {variable.name}", variable.where, _ADD_EQUATION))
    if problems:
        raise InputError.of(problems[:_MOST_PROBLEMS])


def _surplus(equation: Equation, matching: Matching[Equation, Variable]) -> Problem:
    if not matching.visited:
        return Problem("the model has an equation too many: this one holds no unknown", equation.where, "Remove it.")
    cause = f"the model has an equation too many for {names_of(in_order(matching.visited))}"
    return Problem(cause, equation.where, "Remove this equation or another that determines the same variables.")


def _shortfall(
    unknown: Variable, matching: Matching[Equation, Variable], unknowns_of: dict[Equation, list[Variable]]
) -> Problem:
    def could_swap_with(variable: Variable) -> list[Variable]:
        return [other for other, equation in matching.row_of.items() if variable in unknowns_of[equation]]

    suspects = in_order(reachable([unknown], could_swap_with))
    if len(suspects) == 1:
        return Problem(f"no equation determines {unknown.name}", unknown.where, _ADD_EQUATION)
    return Problem(f"the model lacks an equation for one of {names_of(suspects)}", unknown.where, _ADD_EQUATION)
