"""This module gives the study's expressions a cell for each variable of a model that they read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.engine.plan import Binding
from bridge.fmi.description import Description, Variable
from bridge.planner.ir.flow import Flow
from bridge.planner.ir.graph import Node
from bridge.study.expressions.names import Symbol
from bridge.study.plant import acting_name, is_generated

_MOST_LISTED = 12  # names in a hint


class ModelVariable(NamedTuple):
    """This is a variable of the model that the study calls `model`."""

    model: str
    variable: Variable

    def __str__(self) -> str:
        return f"{self.model}.{self.variable.name}"


class VariableIndex:
    """This index finds the variables of one model by the names that a study writes."""

    def __init__(self, description: Description) -> None:
        self._model_name = description.name
        self._variables = {_without_spaces(name): variable for name, variable in description.variables.items()}

    def find(self, name: str) -> Variable | None:
        """Returns the variable of this name, if the model has one."""
        return self._variables.get(_without_spaces(name))

    def names(self, causality: str) -> list[str]:
        """Returns the names of the variables that have an FMI causality, such as "input"."""
        return [name for name, variable in self._variables.items() if variable.causality == causality]

    def readable(self, name: str, where: Location) -> Variable:
        """Returns a variable that an expression can read, or raises `InputError`. It has its effects, if any."""
        variable = self.find(name)
        variable = variable and (self.find(acting_name(name)) or variable)
        if variable is None:
            raise self.refusal(name, "a variable", self._variables, where)
        if not variable.is_number:
            raise InputError(f'"{name}" is a {variable.type}', where, "Expressions read numbers and Booleans.")
        return variable

    def refusal(self, name: str, role: str, known: Iterable[str], where: Location) -> InputError:
        """Returns the error for a name that is not among the `known` ones of a role, such as "an input"."""
        listed = [it for it in known if not is_generated(it)]
        plural = f"{role.split()[-1]}s"
        if len(listed) > _MOST_LISTED:
            hint = f"`shyfta check --verbose` lists the model's {plural}."
        else:
            hint = f"Its {plural} are: {', '.join(listed) or 'none'}."
        return InputError(f'"{name}" is not {role} of {self._model_name}', where, did_you_mean(name, listed, hint))


def _without_spaces(name: str) -> str:
    """Removes the spaces from subscripts. In a quoted name, they count."""
    return name if "'" in name else "".join(name.split())


class ModelVariables:
    """This holds the cells of the models' variables. The engine fetches a variable only if its cell is needed."""

    def __init__(self, flow: Flow, descriptions: Mapping[str, Description]) -> None:
        self._flow = flow
        self.descriptions = descriptions
        self.indices = {name: VariableIndex(description) for name, description in descriptions.items()}
        self.sources: dict[Node, ModelVariable] = {}
        """This gives the variable behind each cell."""
        self.discrete_outputs: dict[str, list[Binding]] = {name: [] for name in descriptions}
        """This gives the discrete variables that are fetched from each model, with the slots that receive them."""
        self._cells: dict[ModelVariable, Node] = {}

    def cell(self, symbol: Symbol, where: Location) -> Node:
        """Returns the cell of the variable that a symbol names, or raises `InputError` at `where`."""
        source = ModelVariable(symbol.name, self.indices[symbol.name].readable(symbol.attribute, where))
        if source not in self._cells:
            self._cells[source] = self._new_cell(source)
        return self._cells[source]

    def is_co_simulation(self, model: str) -> bool:
        """Tells whether a model brings its own solver."""
        return self.descriptions[model].binary.is_co_simulation

    def is_integrated(self, cell: Node) -> bool:
        """Tells whether a cell is a state of our solver, which therefore has its value without fetching it."""
        model, variable = self.sources[cell]
        return variable.state_index is not None and not self.is_co_simulation(model)

    def _new_cell(self, source: ModelVariable) -> Node:
        g = self._flow.graph
        model, variable = source
        cell = g.cell(
            variable.start, boolean=variable.type == "Boolean", continuous=variable.is_continuous, name=str(source)
        )
        cell.unsteady = True
        self.sources[cell] = source
        if not variable.is_continuous:
            g.once_needed(cell, lambda: self._fetch_at_events(source, cell))
        elif not (self.descriptions[model].binary.states or self.is_co_simulation(model)):
            self._flow.unresolved.add(cell)
        return cell

    def _fetch_at_events(self, source: ModelVariable, cell: Node) -> None:
        """Fetches a discrete variable into a slot of its own, from which the cell takes it at each event."""
        g = self._flow.graph
        fetched = g.cell(source.variable.start)
        self.discrete_outputs[source.model].append((source.variable, g.need(fetched)))
        self._flow.published[cell] = fetched
