"""A flat, scalar, hybrid system of equations: what the front end gives and the later stages work on."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

from bridge.common.errors import InputError, Location
from bridge.compilers.embedded.expression import ZERO, Expr, Substitution, Variability, Variable, variables_of

USE_OPENMODELICA = "OpenModelica compiles more: install it and pass --compiler openmodelica."
_MOST_NAMES_LISTED = 8


def unsupported(construct: str, where: Location, advice: str = "") -> InputError:
    """The refusal of valid Modelica that this compiler cannot translate."""
    hint = f"{advice} {USE_OPENMODELICA}".strip()
    return InputError(f"the embedded compiler does not support {construct}", where, hint)


def names_of(variables: Iterable[Variable]) -> str:
    """Lists the first few variables by name, for a message."""
    names = [variable.name for variable in variables]
    more = len(names) - _MOST_NAMES_LISTED
    return ", ".join(names[:_MOST_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")


@dataclass(frozen=True, eq=False)
class Equation:
    """The equation `residual` = 0, and its place in the source."""

    residual: Expr
    where: Location


@dataclass(frozen=True)
class Text:
    """A string, with the numbers that `String()` puts into it."""

    parts: tuple[str | Expr, ...]

    def __add__(self, other: Text) -> Text:
        return Text(self.parts + other.parts)

    @property
    def numbers(self) -> list[Expr]:
        return [part for part in self.parts if isinstance(part, Expr)]

    @property
    def literal(self) -> str | None:
        return None if self.numbers else "".join(map(str, self.parts))


class Outcome(Enum):
    """What happens when a check is triggered."""

    ERROR = "error"
    WARNING = "warning"
    TERMINATE = "terminate"


@dataclass(frozen=True)
class Check:
    """An assert or a terminate(). A `momentary` one can hold only within one round of an event, as in a `when`."""

    triggered: Expr
    outcome: Outcome
    message: Text
    where: Location
    momentary: bool = False

    @property
    def expressions(self) -> list[Expr]:
        return [self.triggered, *self.message.numbers]

    def rewritten(self, rewrite: Substitution) -> Check:
        parts = tuple(rewrite(part) if isinstance(part, Expr) else part for part in self.message.parts)
        return replace(self, triggered=rewrite(self.triggered), message=Text(parts))


@dataclass(frozen=True)
class Crossing:
    """A relation or floor() of continuous values, whose value is held between events."""

    indicators: tuple[Expr, ...]  # one of them changes sign when the held value goes out of date
    sticky: Expr  # the value, except that it stays as it is within the indicators' hysteresis


@dataclass(frozen=True)
class Sample:
    """A call of sample(). `tick` is true in the first round of the events at `start + k * interval`."""

    tick: Variable
    start: float
    interval: float


@dataclass(frozen=True)
class Reinit:
    """A call of reinit(), which sets `state` to `value` at an event at which `active` holds."""

    state: Expr  # a variable, or the negative of one once aliases are gone
    active: Expr
    value: Expr
    where: Location


@dataclass
class EquationSystem:
    """The variables and equations of a flat model. Each stage of the compiler transforms it."""

    name: str
    description: str
    where: Location
    experiment: Mapping[str, float] = field(default_factory=dict)  # StartTime, StopTime and so on
    variables: list[Variable] = field(default_factory=list)  # those that the source declares, bar strings
    strings: dict[Variable, str] = field(default_factory=dict)
    constants: set[Variable] = field(default_factory=set)  # with the parameters whose values are compiled in
    bindings: dict[Variable, Expr] = field(default_factory=dict)  # of parameters and constants
    starts: dict[Variable, Expr] = field(default_factory=dict)  # only those that the source gives
    aliases: dict[Variable, Expr] = field(default_factory=dict)  # each is another variable or its negative
    derivatives: dict[Variable, Variable] = field(default_factory=dict)
    states: list[Variable] = field(default_factory=list)  # known once the index is reduced
    previous: dict[Variable, Variable] = field(default_factory=dict)  # pre()
    equations: list[Equation] = field(default_factory=list)  # of the continuous variables
    assignments: dict[Variable, Expr] = field(default_factory=dict)  # of the discrete variables
    initial_equations: list[Equation] = field(default_factory=list)
    initial_assignments: dict[Variable, Expr] = field(default_factory=dict)
    crossings: dict[Variable, Crossing] = field(default_factory=dict)
    deadlines: list[Expr] = field(default_factory=list)  # the instants at which relations of time change
    samples: list[Sample] = field(default_factory=list)
    reinits: list[Reinit] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    def start(self, variable: Variable) -> Expr:
        return self.starts.get(variable, ZERO)

    def derivative(self, variable: Variable) -> Variable:
        if variable not in self.derivatives:
            lower = re.fullmatch(r"der\((.*?)(?:,(\d+))?\)", variable.name)
            name = f"der({lower[1]},{int(lower[2] or 1) + 1})" if lower else f"der({variable.name})"
            self.derivatives[variable] = Variable(name, Variability.CONTINUOUS, variable.where)
        return self.derivatives[variable]

    def pre(self, variable: Variable) -> Variable:
        if variable not in self.previous:
            name = f"pre({variable.name})"
            self.previous[variable] = Variable(name, Variability.DISCRETE, variable.where, variable.type)
        return self.previous[variable]

    def continuous_unknowns(self) -> list[Variable]:
        """States, algebraic variables and derivatives."""
        declared = [
            variable
            for variable in self.variables
            if variable.variability is Variability.CONTINUOUS
            and variable.causality != "input"
            and variable not in self.aliases
        ]
        return declared + list(self.derivatives.values())

    def used_variables(self) -> frozenset[Variable]:
        return variables_of(self._expressions())

    def _expressions(self) -> Iterator[Expr]:
        yield from (equation.residual for equation in self.equations + self.initial_equations)
        yield from self.assignments.values()
        yield from self.initial_assignments.values()
        for reinit in self.reinits:
            yield from (reinit.active, reinit.value)
        for check in self.checks:
            yield from check.expressions

    def substituted(self, replacements: Mapping[Variable, Expr]) -> EquationSystem:
        """A copy in which every expression reads the replacements."""
        rewrite = Substitution(replacements)

        def values(expressions: dict[Variable, Expr]) -> dict[Variable, Expr]:
            return {variable: rewrite(expression) for variable, expression in expressions.items()}

        def residuals(equations: list[Equation]) -> list[Equation]:
            return [Equation(rewrite(equation.residual), equation.where) for equation in equations]

        return replace(
            self,
            bindings=values(self.bindings),
            starts=values(self.starts),
            aliases=values(self.aliases),
            assignments=values(self.assignments),
            initial_assignments=values(self.initial_assignments),
            equations=residuals(self.equations),
            initial_equations=residuals(self.initial_equations),
            crossings={
                held: Crossing(tuple(map(rewrite, crossing.indicators)), rewrite(crossing.sticky))
                for held, crossing in self.crossings.items()
            },
            deadlines=list(map(rewrite, self.deadlines)),
            reinits=[Reinit(rewrite(r.state), rewrite(r.active), rewrite(r.value), r.where) for r in self.reinits],
            checks=[check.rewritten(rewrite) for check in self.checks],
        )

    def default_value(self, expression: Expr) -> Expr:
        """The expression with parameters at their defaults and other variables at their start values."""
        for _ in range(len(self.variables) + 2):
            if not expression.variables:
                break
            defaults = {
                variable: self.bindings.get(variable, self.start(variable)) for variable in expression.variables
            }
            expression = Substitution(defaults)(expression)
        return expression
