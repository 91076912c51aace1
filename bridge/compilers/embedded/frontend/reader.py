"""Reads the DAE's equations, assignments and actions into a model."""

import re
from dataclasses import replace

from bridge.common.errors import InputError, Location
from bridge.compilers.embedded.expression import (
    FALSE,
    INITIAL,
    TRUE,
    Expr,
    StateSelect,
    Substitution,
    Variability,
    Variable,
    apply,
    choose,
    in_order,
    variability,
)
from bridge.compilers.embedded.frontend.arrays import scalars
from bridge.compilers.embedded.frontend.conditions import ConditionReader
from bridge.compilers.embedded.frontend.dae import Dae, Json, offset_of, tagged
from bridge.compilers.embedded.frontend.declarations import Declarations
from bridge.compilers.embedded.frontend.expressions import Evaluation, ExpressionReader
from bridge.compilers.embedded.model import Equation, EquationSystem, Outcome, Reinit, Text, names_of, unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.language.outline import Definition


def read_dae(dae: Dae, joined: JoinedText, root: Definition) -> EquationSystem:
    """Returns the equation system that rumoca's DAE describes."""
    return _Reader(dae, joined, root).read()


class _Reader:
    def __init__(self, dae: Dae, joined: JoinedText, root: Definition) -> None:
        self._dae = dae
        self._tables = dae.tables
        self._joined = joined
        self._root = root
        self._model = EquationSystem(root.name, root.description, joined.locate(root.keyword.start), root.experiment)
        self._always_assigned: list[tuple[Variable, Expr]] = []
        self._declarations = Declarations(dae, joined, self._model)
        self._expressions: ExpressionReader = ExpressionReader(
            dae,
            joined,
            self._model,
            variable=lambda position: self._declarations.value(position, self._expressions),
            condition=lambda condition, scope: self._conditions.value(condition, scope),
        )
        self._conditions: ConditionReader = ConditionReader(dae, joined, self._model, self._expressions)

    def read(self) -> EquationSystem:
        model = self._model
        tables = self._tables
        self._declarations.read_values(self._expressions)
        model.equations += self._equations(tables["continuous_equation_operations"], Evaluation())
        model.initial_equations += self._equations(tables["initialization_equation_operations"], Evaluation.at_start())
        for owner in tables["discrete_value_owners"]:
            self._discrete_values(owner)
        self._discrete_reals(tables["discrete_real_equations"])
        for definition in tables["initial_discrete_values"]:
            self._initial_discrete_value(definition)
        for definition in tables["initial_parameter_values"]:
            model.bindings |= self._pairs(definition["target"], definition["value"], Evaluation.at_start())
        for action in tables["event_actions"]:
            self._action(action)
        self._drop_unused_derivatives()
        self._check_discreteness()
        return self._declarations.fold_constants(self._expressions, self._root)

    def _where(self, item: Json) -> Location:
        return self._joined.locate(offset_of(item))

    def _pairs(self, target: int, value: int, scope: Evaluation) -> dict[Variable, Expr]:
        targets = self._declarations.values[target]
        values = self._expressions.read(value, scope)
        return dict(zip(scalars(targets), scalars(values), strict=True))

    def _equations(self, operations: list[Json], scope: Evaluation) -> list[Equation]:
        equations = []
        for kind, content in map(tagged, operations):
            bodies = [content["residual"]] if kind == "residual" else content["bodies"]
            for point in [scope] if kind == "residual" else self._points(content, scope):
                for body in bodies:
                    where = self._expressions.where(body)
                    equations += [
                        Equation(residual, where) for residual in scalars(self._expressions.read(body, point))
                    ]
        return equations

    def _points(self, family: Json, scope: Evaluation) -> list[Evaluation]:
        """The values of the indices that a family of equations reads. Its other indices run over array elements."""
        view, details = tagged(family["scalar_view"])
        match view:
            case "RowMajorProjection":
                return [scope]
            case "BinderSubstitution":
                return list(self._expressions.points(family["domain"], scope))
            case "BinderPrefixProjection":
                return list(self._expressions.points(family["domain"], scope, details["binder_count"]))
        raise unsupported(f"this form of `for` equation ({view})", self._where(family))

    def _discrete_values(self, owner: Json) -> None:
        if self._is_invented(owner):
            return
        if owner["structure"]:
            self._discrete_family(owner)
            return
        for branch in reversed(owner["branches"]):
            scope = self._conditions.scope_of(branch["activation"])
            for target, value in zip(owner["targets"], branch["values"], strict=True):
                for variable, expression in self._pairs(target, value["value"], scope).items():
                    self._assign(variable, expression, scope)

    def _is_invented(self, owner: Json) -> bool:
        """rumoca gives b = pre(b) to a variable without an equation, which would hide a forgotten connection."""
        declaration = self._tables["variables"][owner["targets"][0]]
        is_generated = owner["provenance"]["origin"] == {"generated": "discrete_update"}
        return is_generated and offset_of(owner) == offset_of(declaration)

    def _discrete_family(self, owner: Json) -> None:
        """A `for` loop that defines every element of its targets, in order."""
        for branch in reversed(owner["branches"]):
            scope = self._conditions.scope_of(branch["activation"])
            points = self._points(owner["structure"], scope)
            for target, value in zip(owner["targets"], branch["values"], strict=True):
                variables = scalars(self._declarations.values[target])
                values = [e for point in points for e in scalars(self._expressions.read(value["value"], point))]
                if len(values) != len(variables):
                    raise unsupported("this form of `for` equation", self._where(owner))
                for variable, expression in zip(variables, values, strict=True):
                    self._assign(variable, expression, scope)

    def _assign(self, variable: Variable, value: Expr, scope: Evaluation) -> None:
        """Add a branch that has priority over those added before."""
        model = self._model
        if variable.causality == "input":  # in a wrapped model, an input's default looks like an equation
            if variability(value) is Variability.PARAMETER:
                model.starts[variable] = value
                return
            variable.causality = "local"
        if scope.guard is not TRUE:
            value = choose(scope.guard, value, model.assignments.get(variable) or model.pre(variable))
        if not scope.momentary:
            self._always_assigned.append((variable, value))
        model.assignments[variable] = value

    def _discrete_reals(self, equations: list[Json]) -> None:
        # Those of `when` clauses go first: they show which side of a = b an ordinary equation defines.
        in_when = [equation for equation in equations if equation["activation"] != "always"]
        for equation in [*reversed(in_when), *(equation for equation in equations if equation not in in_when)]:
            scope = self._conditions.scope_of(equation["activation"])
            where = self._where(equation)
            operation = self._dae.nodes[equation["residual"]]["operation"]
            if operation.get("operator") != "subtract":
                raise unsupported("a discrete Real that is not alone on one side of its equation", where)
            left, right = (scalars(self._expressions.read(operation[side], scope)) for side in ("lhs", "rhs"))
            for sides in zip(left, right, strict=True):
                target, value = sides if scope.momentary or self._is_open(sides[0]) else reversed(sides)
                if not isinstance(target, Variable) or not (scope.momentary or self._is_open(target)):
                    raise unsupported("a discrete Real that is not alone on one side of its equation", where)
                self._assign(target, value, scope)

    def _is_open(self, side: Expr) -> bool:
        return (
            isinstance(side, Variable)
            and side.variability is Variability.DISCRETE
            and side.causality != "input"
            and side not in self._model.assignments
            and side not in self._model.previous.values()
        )

    def _initial_discrete_value(self, definition: Json) -> None:
        """The DAE does not tell `n = 2` from `pre(n) = 2`. Both set pre(n), and the first must then also hold."""
        span = definition["provenance"]["span"]
        of_previous = re.search(rb"\bpre\s*\(", self._joined.text[span["start"] : span["end"]])
        for variable, value in self._pairs(definition["target"], definition["value"], Evaluation.at_start()).items():
            if variable.type == "Real":
                subject = self._model.pre(variable) if of_previous else variable
                self._model.initial_equations.append(Equation(subject - value, self._where(definition)))
                continue
            self._model.initial_assignments[self._model.pre(variable)] = value
            if not of_previous:
                message = Text((f"the initial equation of {variable.name} contradicts its other equation",))
                differs = apply("!=", variable, value)
                self._expressions.check(differs, Outcome.ERROR, message, Evaluation.at_start(), self._where(definition))

    def _action(self, action: Json) -> None:
        kind, content = tagged(action["kind"])
        scope = self._conditions.scope_of({"when": action})
        where = self._where(action)
        if self._joined.lookup.is_in_initial_section(offset_of(action)):
            scope = replace(scope.under(INITIAL), momentary=True, known={})
        if kind == "reinitialize":
            self._reinit(content, scope, where)
            return
        if kind not in ("assert", "warning", "terminate") or content.get("level") is not None:
            raise unsupported(f"this form of {kind}()", where)
        violated = ~self._expressions.read(content["condition"], scope) if kind == "warning" else TRUE
        message = self._expressions.read(content["message"], scope.under(violated).without_events())
        self._expressions.check(violated, Outcome.ERROR if kind == "assert" else Outcome(kind), message, scope, where)

    def _reinit(self, content: Json, scope: Evaluation, where: Location) -> None:
        if Substitution({INITIAL: TRUE})(scope.guard) is not FALSE:
            raise unsupported("reinit() in `when initial()`", where, "Use an initial equation.")
        for state, value in self._pairs(content["state"], content["value"], scope).items():
            state.state_select = StateSelect.ALWAYS
            self._model.reinits.append(Reinit(state, scope.guard, value, where))

    def _drop_unused_derivatives(self) -> None:
        """der(x[1]) is read as der(x)[1], which makes a derivative for every element."""
        model = self._model
        used = self._model.used_variables()
        model.derivatives = {variable: rate for variable, rate in model.derivatives.items() if rate in used}
        for variable in model.derivatives:
            if variable.causality == "input" or variable.variability is not Variability.CONTINUOUS:
                raise unsupported(f"der() of the input or discrete variable {variable.name}", variable.where)

    def _check_discreteness(self) -> None:
        """A discrete value is computed only at events, so it must not depend on anything that causes none."""
        for variable, value in [*self._always_assigned, *self._conditions.watched()]:
            if moving := in_order(v for v in value.variables if v.variability is Variability.CONTINUOUS):
                raise InputError(
                    f"{variable.name} is discrete, but follows {names_of(moving)} without an event",
                    variable.where,
                    "Compare continuous values with <, <=, > or >=, outside noEvent() and functions.",
                )
