"""The system that is solved once, at the start: the model's equations with its initial conditions."""

from dataclasses import dataclass

from bridge.common.errors import InputError
from bridge.compilers.embedded.equations.blocks import (
    Assignment,
    Block,
    checked_assignment,
    matching_for,
    sequence,
    singular,
    solve,
)
from bridge.compilers.embedded.equations.graphs import reachable
from bridge.compilers.embedded.expression import (
    FALSE,
    INITIAL,
    ONE,
    TRUE,
    Expr,
    Number,
    Variability,
    Variable,
    apply,
    in_order,
    number,
    total,
)
from bridge.compilers.embedded.model import Check, Crossing, Equation, EquationSystem, Outcome, Text

_AGREEMENT = 1e-9  # relative: how well an initial condition that repeats others must hold


@dataclass(frozen=True)
class Initialization:
    """The blocks that compute parameters and initial values, with their guesses and checks."""

    parameters: list[Block]  # those that follow from the settable ones alone
    guesses: dict[Variable, Expr]
    blocks: list[Block]
    crossings: dict[Variable, Crossing]
    checks: list[Check]
    given_states: dict[Variable, Number]  # they start from a number that the importer may replace


def plan_initialization(model: EquationSystem) -> Initialization:
    """Sorts the equations that hold at the start into blocks."""
    model = model.substituted({INITIAL: TRUE} | {sample.tick: FALSE for sample in model.samples})
    early, late = _split_parameters(model)
    assignments = late | model.assignments | model.initial_assignments
    open_previous = _set_previous_values(model, assignments)

    # A Real can be solved for from any equation, so its assignment joins the others.
    declared = set(model.variables)
    reals = {v: assignments.pop(v) for v in list(assignments) if v.type == "Real" and v in declared}
    equations = model.equations + [Equation(variable - value, variable.where) for variable, value in reals.items()]
    unknowns = [*model.continuous_unknowns(), *reals, *open_previous, *_free_parameters(model)]

    defaults = {state: model.start(state) for state in sorted(model.states, key=lambda s: s not in model.starts)}
    equation_of, surplus = _match(model, equations, unknowns, defaults | open_previous)
    given = _take_given_states(model, equation_of)
    blocks = [*solve(equation_of), *(checked_assignment(*item) for item in assignments.items())]
    return Initialization(
        parameters=sequence([Assignment(*item) for item in early.items()], {}),
        guesses={variable: model.start(variable) for variable in [*equation_of, *assignments]},
        blocks=sequence(blocks, model.crossings),
        crossings=model.crossings,
        checks=[check for check in [*map(_must_agree, surplus), *model.checks] if check.triggered is not FALSE],
        given_states=given,
    )


def _free_parameters(model: EquationSystem) -> list[Variable]:
    """Those declared with fixed = false."""
    return [
        variable
        for variable in model.variables
        if variable.variability is Variability.PARAMETER and variable not in model.bindings
    ]


def _split_parameters(model: EquationSystem) -> tuple[dict[Variable, Expr], dict[Variable, Expr]]:
    """The computed parameters that are known before the equations are solved, and those that are not."""
    computed = {parameter: value for parameter, value in model.bindings.items() if not isinstance(value, Number)}

    def is_early(parameter: Variable) -> bool:
        sources = reachable([parameter], lambda other: computed[other].variables if other in computed else ())
        return all(source in model.bindings for source in sources)

    early = {parameter: value for parameter, value in computed.items() if is_early(parameter)}
    return early, {parameter: value for parameter, value in computed.items() if parameter not in early}


def _set_previous_values(model: EquationSystem, assignments: dict[Variable, Expr]) -> dict[Variable, Expr]:
    """Assign pre() of each variable. Returns the defaults of those that an initial equation may determine instead."""
    defaults = {}
    for variable, previous in model.previous.items():
        if previous in assignments:
            continue
        if variable.causality == "input" or variable.variability is Variability.CONTINUOUS:
            assignments[previous] = variable
        elif variable.type == "Real" and not variable.fixed:
            defaults[previous] = model.start(variable)
        else:
            assignments[previous] = model.start(variable)
    return defaults


def _match(
    model: EquationSystem, equations: list[Equation], unknowns: list[Variable], defaults: dict[Variable, Expr]
) -> tuple[dict[Variable, Equation], list[Equation]]:
    """An equation for each unknown, with `defaults` filling the gaps, and the initial conditions left over."""
    matching = matching_for(unknowns)
    for equation in equations:
        if not matching.add(equation):
            raise singular(equation)
    fixed = [
        Equation(model.aliases.get(variable, variable) - model.start(variable), variable.where)
        for variable in model.variables
        if variable.fixed and variable.variability is Variability.CONTINUOUS and variable.causality != "input"
    ]
    surplus = [equation for equation in fixed + model.initial_equations if not matching.add(equation)]
    for variable, value in defaults.items():
        matching.add(Equation(variable - value, variable.where))
    for unknown in in_order(unknowns):
        if unknown not in matching.row_of:
            hint = "Add an initial equation, or give it a value and leave out fixed = false."
            raise InputError(f"nothing determines {unknown.name} at the start", unknown.where, hint)
    return matching.row_of, surplus


def _take_given_states(model: EquationSystem, equation_of: dict[Variable, Equation]) -> dict[Variable, Number]:
    given = {}
    for state in model.states:
        start = model.start(state)
        if isinstance(start, Number) and equation_of[state].residual is state - start:
            given[state] = start
            del equation_of[state]
    return given


def _must_agree(equation: Equation) -> Check:
    scale = total([ONE, *(apply("fabs", variable) for variable in in_order(equation.residual.variables))])
    agrees = apply(">=", number(_AGREEMENT) * scale, apply("fabs", equation.residual))
    message = Text(("this initial condition contradicts the others: it is off by ", equation.residual))
    return Check(~agrees, Outcome.ERROR, message, equation.where)
