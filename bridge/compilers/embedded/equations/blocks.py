"""Sorts equations into blocks that can be computed one after another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from bridge.common.errors import InputError, Location
from bridge.compilers.embedded.equations.calculus import is_linear, partial_derivative
from bridge.compilers.embedded.equations.graphs import Matching, minimum_degree_order, reachable, strong_components
from bridge.compilers.embedded.expression import (
    ZERO,
    Expr,
    Substitution,
    Variable,
    can_fail,
    in_order,
    variables_of,
)
from bridge.compilers.embedded.model import Crossing, Equation, names_of, unsupported


@dataclass(frozen=True, eq=False)
class Assignment:
    """One variable and the expression that computes it. The result of a `checked` one must be finite."""

    target: Variable
    value: Expr
    checked: bool = False  # whether an infinity or a NaN is looked for

    @property
    def targets(self) -> Sequence[Variable]:
        return [self.target]

    @property
    def reads(self) -> frozenset[Variable]:
        return self.value.variables


@dataclass(frozen=True, eq=False)
class AlgebraicLoop:
    """Equations that are solved together. The residuals of a linear loop are those with its targets at zero."""

    targets: Sequence[Variable]
    residuals: Sequence[Expr]
    jacobian: Mapping[tuple[int, int], Expr]
    linear: bool
    where: Location

    @cached_property
    def reads(self) -> frozenset[Variable]:
        return variables_of([*self.residuals, *self.jacobian.values()]).difference(self.targets)


@dataclass(frozen=True, eq=False)
class MixedLoop:
    """A loop through relations, as an ideal diode makes: `body` is repeated until the `relations` agree with it."""

    relations: Sequence[Assignment]
    body: Sequence[Block]

    @cached_property
    def targets(self) -> Sequence[Variable]:
        return [target for block in (*self.relations, *self.body) for target in block.targets]

    @cached_property
    def reads(self) -> frozenset[Variable]:
        return frozenset().union(*[block.reads for block in (*self.relations, *self.body)]).difference(self.targets)


Block = Assignment | AlgebraicLoop | MixedLoop


def checked_assignment(target: Variable, value: Expr) -> Assignment:
    """Returns an assignment that is checked if its value can be infinite or NaN."""
    return Assignment(target, value, can_fail(value))


def matching_for(unknowns: Iterable[Variable]) -> Matching[Equation, Variable]:
    """Returns an empty matching between equations and these unknowns."""
    wanted = frozenset(unknowns)
    return Matching(lambda equation: in_order(equation.residual.variables & wanted))


def singular(equation: Equation, unknowns: Iterable[Variable] = ()) -> InputError:
    """Returns the error for equations that do not determine their unknowns."""
    names = names_of(unknowns)
    fault = f"its equations do not determine {names}" if names else "this equation repeats or contradicts others"
    hint = "Look for a loop of ideal sources, a missing ground, or an equation that is stated twice."
    return InputError(f"the model is singular: {fault}", equation.where, hint)


def solve(equation_of: Mapping[Variable, Equation]) -> list[Assignment | AlgebraicLoop]:
    """The blocks of a matched system, in the order of computation."""
    unknowns = frozenset(equation_of)
    components = strong_components(
        in_order(unknowns), lambda unknown: in_order(equation_of[unknown].residual.variables & unknowns)
    )
    return [_block(in_order(component), equation_of) for component in components]


def _block(unknowns: list[Variable], equation_of: Mapping[Variable, Equation]) -> Assignment | AlgebraicLoop:
    together = frozenset(unknowns)
    order = minimum_degree_order(len(unknowns), _incidence(unknowns, equation_of))
    unknowns = [unknowns[index] for index in order]
    residuals = [equation_of[unknown].residual for unknown in unknowns]
    slopes = {
        (row, column): partial_derivative(residuals[row], unknowns[column])
        for row, column in _incidence(unknowns, equation_of)
    }
    jacobian = {position: slope for position, slope in slopes.items() if slope is not ZERO}
    if len({column for _, column in jacobian}) < len(unknowns):
        raise singular(equation_of[unknowns[0]], in_order(unknowns))

    linear = all(is_linear(residual, together) for residual in residuals)
    if linear:
        residuals = list(map(Substitution(dict.fromkeys(unknowns, ZERO)), residuals))
    if linear and len(unknowns) == 1:
        return checked_assignment(unknowns[0], -residuals[0] / jacobian[0, 0])
    return AlgebraicLoop(unknowns, residuals, jacobian, linear, equation_of[unknowns[0]].where)


def _incidence(unknowns: list[Variable], equation_of: Mapping[Variable, Equation]) -> list[tuple[int, int]]:
    column_of = {unknown: column for column, unknown in enumerate(unknowns)}
    return sorted(
        (row, column_of[variable])
        for row, unknown in enumerate(unknowns)
        for variable in equation_of[unknown].residual.variables
        if variable in column_of
    )


def sequence(blocks: Sequence[Block], crossings: Mapping[Variable, Crossing]) -> list[Block]:
    """Order continuous and discrete blocks together. A cycle among them must pass through a relation."""
    source_of = _sources(blocks)
    ordered: list[Block] = []
    for cycle in strong_components(blocks, lambda b: [source_of[v] for v in in_order(b.reads) if v in source_of]):
        if len(cycle) == 1 and cycle[0].reads.isdisjoint(cycle[0].targets):
            ordered += cycle
            continue
        relations = [block for block in cycle if isinstance(block, Assignment) and block.target in crossings]
        if not relations:
            targets = in_order(target for block in cycle for target in block.targets)
            construct = f"an algebraic loop through discrete variables ({names_of(targets)})"
            raise unsupported(construct, targets[0].where, "Break the loop with pre().")
        ordered.append(MixedLoop(relations, sequence([block for block in cycle if block not in relations], crossings)))
    return ordered


class Dependencies:
    """Answers which of some blocks must be computed to know given variables."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._source_of = _sources(blocks)

    def blocks_for(self, variables: Iterable[Variable]) -> set[Block]:
        return reachable(self._direct(variables), lambda block: self._direct(block.reads))

    def _direct(self, variables: Iterable[Variable]) -> list[Block]:
        return [self._source_of[variable] for variable in variables if variable in self._source_of]


def _sources(blocks: Sequence[Block]) -> dict[Variable, Block]:
    return {target: block for block in blocks for target in block.targets}
