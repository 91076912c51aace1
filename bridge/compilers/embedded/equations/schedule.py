"""Decides when each block is computed, so that no FMI call does more than it needs.

Whatever depends on parameters alone is computed once, and whatever is constant between events is computed at events.
The continuous rest falls into groups, by who needs it, and a group is computed only when it is asked for.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from bridge.compilers.embedded.equations.aliases import split_sign
from bridge.compilers.embedded.equations.blocks import (
    AlgebraicLoop,
    Assignment,
    Block,
    Dependencies,
    checked_assignment,
    matching_for,
    sequence,
    singular,
    solve,
)
from bridge.compilers.embedded.equations.initialization import Initialization, plan_initialization
from bridge.compilers.embedded.expression import (
    FALSE,
    INITIAL,
    Expr,
    Variability,
    Variable,
    apply,
    variables_of,
)
from bridge.compilers.embedded.model import Check, EquationSystem, unsupported


@dataclass(frozen=True)
class Schedule:
    """The blocks of a model, grouped by the FMI call that computes them."""

    model: EquationSystem  # as it is after the start, when initial() is false
    initialization: Initialization
    once: list[Block]  # after initialisation
    event: list[Block]  # in each round of an event
    groups: list[list[Block]]  # between events; each needs only earlier ones
    indicators: list[Expr]
    step_checks: list[Check]  # those that can change between events
    iterated: list[Variable]  # the unknowns of nonlinear loops
    sources: dict[Variable, frozenset[Variable]]  # of each output and derivative: the states and inputs it reads


def schedule(model: EquationSystem) -> Schedule:
    """Sorts a model's equations into blocks, and decides when each is computed."""
    blocks = _continuous_blocks(model)  # first, as it has the better message for a singular model
    initialization = plan_initialization(model)
    model = model.substituted({INITIAL: FALSE})
    model.checks = [check for check in model.checks if check.triggered is not FALSE]
    _check_reinits(model)

    hoister = _Hoister()
    for block in blocks:
        hoister.add_continuous(block)
    for target, value in model.assignments.items():
        hoister.add_discrete(checked_assignment(target, value))
    indicators = [hoister.hoisted(gap) for crossing in model.crossings.values() for gap in crossing.indicators]
    once, discrete, continuous = (hoister.blocks[level] for level in Variability)

    iterated = [v for block in blocks if isinstance(block, AlgebraicLoop) and not block.linear for v in block.targets]
    step_checks = [
        check
        for check in model.checks
        if not check.momentary and hoister.variability(check.triggered.variables) is Variability.CONTINUOUS
    ]
    consumers: list[Iterable[Variable]] = [
        [model.derivatives[state] for state in model.states],
        variables_of(indicators),
        [*iterated, *_read_by(step_checks)],
        variables_of(model.aliases.get(v, v) for v in model.variables if v.causality == "output"),
    ]
    return Schedule(
        model=model,
        initialization=initialization,
        once=once,
        event=_event_blocks(model, discrete, continuous, iterated),
        groups=_groups(continuous, consumers),
        indicators=indicators,
        step_checks=step_checks,
        iterated=iterated,
        sources=_sources(model, discrete + continuous),
    )


def _continuous_blocks(model: EquationSystem) -> list[Assignment | AlgebraicLoop]:
    model = model.substituted({INITIAL: FALSE})
    matching = matching_for(set(model.continuous_unknowns()) - set(model.states))
    for equation in model.equations:
        if not matching.add(equation):
            raise singular(equation)
    return solve(matching.row_of)


def _check_reinits(model: EquationSystem) -> None:
    for reinit in model.reinits:
        _, variable = split_sign(reinit.state)
        if variable not in model.states:
            raise unsupported(f"reinit() of {variable.name}, which a constraint ties to other states", reinit.where)


def _read_by(checks: list[Check]) -> frozenset[Variable]:
    return variables_of(expression for check in checks for expression in check.expressions)


def _event_blocks(
    model: EquationSystem, discrete: list[Block], continuous: list[Block], iterated: list[Variable]
) -> list[Block]:
    """The discrete blocks, with as much of the continuous ones as an event reads."""
    read = [
        *(variable for block in discrete for variable in block.reads),
        *variables_of(part for reinit in model.reinits for part in (reinit.active, reinit.value)),
        *_read_by(model.checks),
        *model.previous,
        *iterated,
    ]
    needed = Dependencies(continuous).blocks_for(read)
    return sequence(discrete + [block for block in continuous if block in needed], model.crossings)


def _groups(blocks: list[Block], consumers: list[Iterable[Variable]]) -> list[list[Block]]:
    """Group by the set of consumers. What a block needs has all of its consumers, so larger sets come first."""
    dependencies = Dependencies(blocks)
    needs = [dependencies.blocks_for(variables) for variables in consumers]
    groups: dict[tuple[bool, ...], list[Block]] = defaultdict(list)
    for block in blocks:
        groups[tuple(block in needed for needed in needs)].append(block)
    return [groups[wanted_by] for wanted_by in sorted(groups, key=sum, reverse=True)]


def _sources(model: EquationSystem, blocks: list[Block]) -> dict[Variable, frozenset[Variable]]:
    dependencies = Dependencies(blocks)
    knowns = frozenset([*model.states, *(variable for variable in model.variables if variable.causality == "input")])
    outputs = [variable for variable in model.variables if variable.causality == "output"]
    sources = {}
    for unknown in [*outputs, *(model.derivatives[state] for state in model.states)]:
        itself = model.aliases.get(unknown, unknown).variables
        sources[unknown] = knowns & itself.union(*[block.reads for block in dependencies.blocks_for(itself)])
    return sources


class _Hoister:
    """Files blocks by how often they change, and moves their slower subexpressions into blocks of their own."""

    def __init__(self) -> None:
        self.blocks: dict[Variability, list[Block]] = {level: [] for level in Variability}
        self._actual: dict[Variable, Variability] = {}  # a Real may well change less often than it is declared to
        self._done: dict[tuple[Expr, Variability], Expr] = {}
        self._stored: dict[Expr, Variable] = {}

    def variability(self, variables: Iterable[Variable]) -> Variability:
        return max((self._actual.get(v, v.variability) for v in variables), default=Variability.PARAMETER)

    def add_continuous(self, block: Assignment | AlgebraicLoop) -> None:
        """Blocks must come in the order of computation."""
        level = self.variability(block.reads)
        self._actual |= dict.fromkeys(block.targets, level)
        if isinstance(block, Assignment):
            block = replace(block, value=self.hoisted(block.value, level))
        else:
            residuals = [self.hoisted(residual, level) for residual in block.residuals]
            jacobian = {position: self.hoisted(entry, level) for position, entry in block.jacobian.items()}
            block = replace(block, residuals=residuals, jacobian=jacobian)
        self.blocks[level].append(block)

    def add_discrete(self, block: Assignment) -> None:
        block = replace(block, value=self.hoisted(block.value, Variability.DISCRETE))
        self.blocks[Variability.DISCRETE].append(block)

    def hoisted(self, expression: Expr, level: Variability = Variability.CONTINUOUS) -> Expr:
        """The expression, reading stored values for all that changes less often than `level`."""
        if not expression.args:
            return expression
        if (expression, level) not in self._done:
            own = self.variability(expression.variables)
            self._done[expression, level] = (
                self._store(expression, own)
                if own < level
                else apply(expression.op, *[self.hoisted(arg, level) for arg in expression.args])
            )
        return self._done[expression, level]

    def _store(self, expression: Expr, level: Variability) -> Variable:
        if expression not in self._stored:
            value = self.hoisted(expression, level)
            self._stored[expression] = Variable("a subexpression", level)
            self.blocks[level].append(Assignment(self._stored[expression], value))
        return self._stored[expression]
