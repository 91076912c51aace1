"""Blocks as C statements, with the tables of their loops."""

import itertools
from collections.abc import Mapping, Sequence

from bridge.common.errors import NOWHERE
from bridge.compilers.embedded.equations.blocks import AlgebraicLoop, Assignment, Block, MixedLoop
from bridge.compilers.embedded.equations.relations import short_place
from bridge.compilers.embedded.expression import Expr, Variable, in_order
from bridge.compilers.embedded.generation.c_syntax import (
    Slots,
    Statements,
    assign_all,
    c_array,
    c_function,
    c_number,
    c_string,
    indented,
    scoped,
)
from bridge.compilers.embedded.model import Crossing, names_of


def described(variable: Variable) -> str:
    """A C string with a variable's name and place."""
    place = short_place(variable.where)
    return c_string(variable.name if place in variable.name else f"{variable.name} ({place})")


class BlockWriter:
    """Writes blocks as C statements, and numbers the algebraic loops that it meets."""

    def __init__(self, slots: Slots) -> None:
        self._slots = slots
        self.loops: dict[AlgebraicLoop, int] = {}

    def lines(
        self, blocks: Sequence[Block], guesses: Mapping[Variable, Expr], crossings: Mapping[Variable, Crossing]
    ) -> list[str]:
        """Statements that compute the blocks, and return false from their function if one fails."""
        lines: list[str] = []
        for is_plain, run in itertools.groupby(blocks, key=lambda block: isinstance(block, Assignment)):
            if is_plain:
                lines += self.assignments([block for block in run if isinstance(block, Assignment)])
                continue
            for block in run:
                if isinstance(block, AlgebraicLoop):
                    lines += self._solve(block, guesses)
                elif isinstance(block, MixedLoop):
                    lines += self._search(block, guesses, crossings)
        return lines

    def assignments(self, assignments: Sequence[Assignment]) -> list[str]:
        code = Statements(self._slots, [assignment.value for assignment in assignments])
        for assignment in assignments:
            target = code.text(assignment.target)
            code.add(f"{target} = {code.text(assignment.value)};")
            if assignment.checked:
                code.add(f"if (!isfinite({target})) return undefined(m, {described(assignment.target)});")
        return scoped(code.lines)

    def _solve(self, loop: AlgebraicLoop, guesses: Mapping[Variable, Expr]) -> list[str]:
        index = self.loops.setdefault(loop, len(self.loops))
        call = f"solve_{'linear' if loop.linear else 'nonlinear'}(m, &LOOPS[{index}], &m->workspaces[{index}])"
        first_guess = [] if loop.linear else [Assignment(unknown, guesses[unknown]) for unknown in loop.targets]
        return [*self.assignments(first_guess), f"if (!{call}) return false;"]

    def _search(
        self, search: MixedLoop, guesses: Mapping[Variable, Expr], crossings: Mapping[Variable, Crossing]
    ) -> list[str]:
        held = [relation.target for relation in search.relations]
        continuous = [v for v in in_order(set(search.targets) - set(held)) if v.where is not NOWHERE]
        fault = c_string(f"no values of {names_of(continuous)} agree with {names_of(held)}")
        return [
            "for (int round = 0;; round++) {",
            *indented(
                [
                    c_array("int relations", [self._slots[variable] for variable in held]),
                    f"double values[{len(held)}];",
                    *self.lines(search.body, guesses, crossings),
                    "if (round < EAGER_ROUNDS) {",
                    *indented(assign_all(self._slots, "values", [relation.value for relation in search.relations])),
                    "} else {",
                    *indented(assign_all(self._slots, "values", [crossings[variable].sticky for variable in held])),
                    "}",
                    f"if (!revise_relations(v, {len(held)}, relations, values, round)) break;",
                    f'if (round == MOST_SEARCH_ROUNDS) return fail(m, "%s", {fault});',
                ]
            ),
            "}",
        ]

    def loop_definitions(self) -> list[str]:
        """To be asked for once all blocks are written."""
        definitions = []
        rows = []
        for loop, index in self.loops.items():
            name = f"loop_{index}"
            code = Statements(self._slots, [*loop.residuals, *loop.jacobian.values()])
            for array, expressions in (("residuals", loop.residuals), ("entries", loop.jacobian.values())):
                for position, expression in enumerate(expressions):
                    code.add(f"{array}[{position}] = {code.text(expression)};")
            definitions += [
                c_function(f"void {name}(const double *v, double *residuals, double *entries)", code.lines),
                c_array(f"int {name}_unknowns", [self._slots[unknown] for unknown in loop.targets]),
                c_array(f"int {name}_rows", [row for row, _ in loop.jacobian]),
                c_array(f"int {name}_columns", [column for _, column in loop.jacobian]),
                c_array(f"double {name}_nominals", [c_number(unknown.nominal or 1.0) for unknown in loop.targets]),
            ]
            tables = ", ".join(f"{name}_{table}" for table in ("unknowns", "rows", "columns", "nominals"))
            title = c_string(f"{names_of(in_order(loop.targets))} ({short_place(loop.where)})")
            rows.append(f"{{{len(loop.targets)}, {len(loop.jacobian)}, {tables}, {name}, {title}}}")
        return [*definitions, c_array("Loop LOOPS", rows, empty="{0}")]
