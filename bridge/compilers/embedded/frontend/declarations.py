"""Reads the DAE's variables as scalars, with their attributes."""

import numpy as np

from bridge.common.errors import InputError
from bridge.compilers.embedded.equations.graphs import reachable
from bridge.compilers.embedded.expression import (
    ONE,
    Expr,
    Number,
    StateSelect,
    Variability,
    Variable,
    in_order,
    variability,
)
from bridge.compilers.embedded.frontend.arrays import Value, array, scalars
from bridge.compilers.embedded.frontend.compiled_in import compiled_in_parameters
from bridge.compilers.embedded.frontend.dae import Dae, Json, offset_of, short_name_of
from bridge.compilers.embedded.frontend.expressions import Evaluation, ExpressionReader
from bridge.compilers.embedded.model import Equation, EquationSystem, Text, unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.language.outline import Definition

_TYPES = {"real": "Real", "integer": "Integer", "enumeration": "Integer", "boolean": "Boolean", "string": "String"}
_VARIABILITIES = {
    "constant": Variability.PARAMETER,
    "parameter": Variability.PARAMETER,
    "discrete": Variability.DISCRETE,
    "continuous": Variability.CONTINUOUS,
}


class Declarations:
    """Adds the variables of rumoca's DAE to the model, and gives their values to expressions."""

    def __init__(self, dae: Dae, joined: JoinedText, model: EquationSystem) -> None:
        self._dae = dae
        self._joined = joined
        self._model = model
        self._table: list[Json] = dae.tables["variables"]
        self.values: list[Value] = [self._declare(declaration) for declaration in self._table]
        self._texts: dict[int, Value] = {}

    def _declare(self, declaration: Json) -> Value:
        value_type = self._dae.tables["value_types"][declaration["value_type"]]
        attributes = declaration["attributes"]
        name = declaration["name"].removeprefix(self._dae.prefix)
        where = self._joined.locate(self._offset(declaration))
        level = _VARIABILITIES[declaration["variability"]]
        if value_type["scalar"] not in _TYPES:
            raise unsupported(f"variables of this type ({name} is a {value_type['scalar']})", where)
        if value_type["scalar"] == "string" and level is not Variability.PARAMETER:
            raise unsupported(f"String variables other than parameters ({name})", where)
        if value_type["scalar"] != "real" or declaration["role"] == "discrete_real":
            level = min(level, Variability.DISCRETE)
        fixed = attributes["fixed"] or [level is Variability.PARAMETER]
        elements = np.empty(value_type["dimensions"], dtype=object)
        for position, index in enumerate(np.ndindex(elements.shape)):
            elements[index] = Variable(
                name=f"{name}[{','.join(str(i + 1) for i in index)}]" if index else name,
                variability=level,
                where=where,
                type=_TYPES[value_type["scalar"]],
                causality=self._causality(declaration, level),
                fixed=fixed[position % len(fixed)],
                state_select=StateSelect[attributes["state_select"].upper()],
                unit=attributes["unit"] or "",
                description=attributes["description"] or "",
            )
        if value_type["scalar"] != "string":
            self._model.variables += scalars(elements)
        return elements[()]

    def _offset(self, declaration: Json) -> int:
        start = offset_of(declaration)
        name = self._joined.lookup.find(short_name_of(declaration), range(start, len(self._joined.text)))
        return name.start if name else start

    def _causality(self, declaration: Json, level: Variability) -> str:
        attributes = declaration["attributes"]
        if level is Variability.PARAMETER:
            return "parameter"
        if self._dae.prefix:
            is_top_level = len(attributes["component_ref"]["parts"]) == 2
            causality = attributes["declared_causality"] if is_top_level else "local"
        else:
            causality = "input" if declaration["role"] == "input" else attributes["causality"].replace("input", "local")
        return causality if causality in ("input", "output") else "local"

    def value(self, position: int, expressions: ExpressionReader) -> Value:
        """What a reference to a variable stands for: its scalars, or the text of a String parameter."""
        declaration = self._table[position]
        value = self.values[position]
        if self._dae.tables["value_types"][declaration["value_type"]]["scalar"] != "string":
            return value
        if position not in self._texts:
            given = self._attribute(position, "binding", expressions) or self._attribute(position, "start", expressions)
            texts = given or [Text(())] * np.size(value)
            self._texts[position] = array(texts).reshape(np.shape(value))[()]
        return self._texts[position]

    def read_values(self, expressions: ExpressionReader) -> None:
        """Bindings, start values and nominal values. A parameter comes before any expression that evaluates it."""
        for position in self._parameters_first():
            variables: list[Variable] = scalars(self.values[position])
            if not variables or variables[0].type == "String":
                continue
            starts = self._attribute(position, "start", expressions)
            if self._is_start_given(position) or ONE in starts:  # an enumeration starts at 1
                self._model.starts.update(zip(variables, starts, strict=True))
            bindings = self._attribute(position, "binding", expressions)
            for index, variable in enumerate(variables):
                self._bind(variable, bindings[index] if bindings else None)
        for position, value in enumerate(self.values):
            self._read_nominals(scalars(value), self._attribute(position, "nominal", expressions))
            self._read_strings(scalars(value), position, expressions)

    def _parameters_first(self) -> list[int]:
        """Literal bindings go first, as subscripts in other bindings may need them."""

        def rank(position: int) -> int:
            binding = self._table[position]["attributes"]["binding"]
            return 2 if binding is None else int(self._dae.nodes[binding]["operation"]["kind"] != "literal")

        return sorted(range(len(self._table)), key=rank)

    def _is_start_given(self, position: int) -> bool:
        """rumoca supplies a start of its own, placed at the variable's declaration, where the source has none."""
        node = self._table[position]["attributes"]["start"]
        return node is not None and self._dae.nodes[node]["start"] != offset_of(self._table[position])

    def _attribute(self, position: int, key: str, expressions: ExpressionReader) -> list[Value]:
        node = self._table[position]["attributes"][key]
        if node is None or np.size(self.values[position]) == 0:
            return []
        value = expressions.read(node, Evaluation.at_start())
        return scalars(np.broadcast_to(array(value), np.shape(self.values[position])))

    def _bind(self, variable: Variable, binding: Expr | None) -> None:
        model = self._model
        if variable.causality == "parameter":
            if binding is None and variable.fixed and variable not in model.starts:
                hint = f"Give it one: {variable.name} = ..."
                raise InputError(f"the parameter {variable.name} has no value", variable.where, hint)
            if binding or variable.fixed:
                model.bindings[variable] = binding or model.start(variable)
        elif variable.causality == "input" and binding:
            if variability(binding) is Variability.PARAMETER:
                model.starts[variable] = binding
                return
            variable.causality = "local"  # a model that extends this one has wired it
            if variable.variability is Variability.CONTINUOUS:
                model.equations.append(Equation(variable - binding, variable.where))
            else:
                model.assignments[variable] = binding

    def _read_nominals(self, variables: list[Variable], nominals: list[Expr]) -> None:
        for variable, nominal in zip(variables, nominals, strict=False):
            value = self._model.default_value(nominal)
            variable.nominal = (abs(value.value) or None) if isinstance(value, Number) else None

    def _read_strings(self, variables: list[Variable], position: int, expressions: ExpressionReader) -> None:
        if variables and variables[0].type == "String":
            for variable, text in zip(variables, scalars(self.value(position, expressions)), strict=True):
                if text.literal is not None:
                    self._model.strings[variable] = text.literal

    def fold_constants(self, expressions: ExpressionReader, root: Definition) -> EquationSystem:
        """The model with numbers for its constants, and for each parameter that cannot truly be set."""
        model = self._model
        declared_at: dict[Variable, int] = {}
        folded = set(expressions.structural)
        for declaration, value in zip(self._table, self.values, strict=True):
            attributes = declaration["attributes"]
            for variable in scalars(value):
                if variable in model.bindings:
                    declared_at[variable] = self._offset(declaration)
                    is_final = not attributes["is_tunable"] and isinstance(model.bindings[variable], Number)
                    if is_final or attributes["evaluable"] or declaration["role"] == "constant":
                        folded.add(variable)
        folded |= compiled_in_parameters(self._joined.lookup, root, declared_at, expressions.live_references)
        # An input's start value stands in the model description as a number.
        folded |= {p for v in model.variables if v.causality == "input" for p in model.start(v).variables}
        folded = {v for v in folded if v.variability is Variability.PARAMETER}
        folded = reachable(folded, lambda v: model.bindings[v].variables if v in model.bindings else ())
        values = {variable: self._constant_value(variable) for variable in in_order(folded)}
        model.constants = folded
        return model.substituted(values)

    def _constant_value(self, variable: Variable) -> Expr:
        if variable not in self._model.bindings:
            raise unsupported(f"structure that depends on {variable.name}, which has fixed = false", variable.where)
        value = self._model.default_value(variable)
        if not isinstance(value, Number):
            raise InputError(f"the value of {variable.name} is undefined or depends on itself", variable.where)
        return value
