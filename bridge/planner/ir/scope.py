"""This module turns a study's expressions into nodes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

from bridge.common.errors import InputError, Location
from bridge.common.graph_walks import inputs_first
from bridge.common.units import convert
from bridge.engine.codes import Op
from bridge.fmi.description import Description
from bridge.planner.ir.assembly import Assembly, Event
from bridge.planner.ir.event_attributes import EventAttributes
from bridge.planner.ir.flow import Flow
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.model_variables import ModelVariables
from bridge.planner.ir.warm_up import WarmUp
from bridge.planner.labels import Note
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call, Number, Reference, Tree
from bridge.study.section import expressions_in
from bridge.study.study import Study

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LONGEST_QUOTE = 100
_STEPWISE = (*_COMPARISONS, "and", "or", "not", "floor", "ceil", "sign")


@dataclass(frozen=True)
class _Reading:
    """This says which expression is being read, for which component, and whether its comparisons are located."""

    expression: Expression
    owner: str | None
    located: bool

    @cached_property
    def quoted(self) -> str:
        """Returns the expression, shortened: each of its comparisons has this name, and there may be thousands."""
        text = str(self.expression)
        return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[:_LONGEST_QUOTE]}..."'


def placed(what: str, expression: Expression) -> str:
    """Returns `what`, after the file and line of the expression if it has any."""
    return f"{expression.where}: {what}" if expression.where.file else what


class PlanScope:
    """This gives the node for each name of a study. The parts of the planner fill it in, and read it.

    `descriptions` are those of the study's models. With `tracing`, actions also note why they change a cell.
    """

    def __init__(self, study: Study, tracing: bool, descriptions: Mapping[str, Description] | None = None) -> None:
        self.study = study
        self.tracing = tracing
        self.graph = Assembly()
        self.flow = Flow(self.graph, study.mission_time())
        self.warm_up = WarmUp(self.graph, study.warm_up_time())
        self.nodes: dict[Symbol, Node] = {Symbol("t"): self.graph.time}
        self.events: dict[str, Event] = {name: self.graph.event() for name in study.names.events}
        self.event_attributes = EventAttributes(study, self.graph, self.events)
        self.model_variables = ModelVariables(self.flow, descriptions or {})
        self.breakpoints: dict[str, float] = {}
        """This gives the number of breakpoints that each series has within the mission."""
        self.notes: list[Note] = [Note("")]
        self.reasons: dict[Node, Node] = {}
        """In a trace, this gives for a cell the other cell that holds the number of the note on its last change."""
        self._variables: dict[tuple[str, bool], Node] = {}
        self._varying: dict[str, bool] = {}
        self.symbols_read = {
            symbol
            for path, expression in expressions_in(study)
            for owner in study.owners(path)
            for symbol in study.names.symbols_in(expression, owner)
        }

    def located(self, expression: Expression, owner: str | None = None) -> Node:
        """Returns an expression that acts over time. Each comparison of a continuous value is a located event."""
        return self._node(expression.tree, _Reading(expression, owner, located=True))

    def sampled(self, expression: Expression, owner: str | None = None) -> Node:
        """Returns an expression that is read at one moment, so its comparisons need no events."""
        return self._node(expression.tree, _Reading(expression, owner, located=False))

    def condition(self, expression: Expression, owner: str | None = None) -> Node:
        """Returns whether a located expression is true."""
        reading = _Reading(expression, owner, located=True)
        return self._truth(self._node(expression.tree, reading), reading)

    def subexpression(self, expression: Expression, tree: Tree, owner: str | None = None) -> Node:
        """Returns a subtree of a located expression."""
        return self._node(tree, _Reading(expression, owner, located=True))

    def because(self, note: str | Note, cell: Node, value: Node) -> Action:
        """Returns the action that sets a cell and, in a trace, notes why."""
        if not self.tracing:
            return {cell: value}
        self.notes.append(Note(note) if isinstance(note, str) else note)
        reason = self.reasons.setdefault(cell, self.graph.cell())
        changes = self.graph.apply(Op.NE, value, cell)
        return {cell: value, reason: self.graph.select(changes, self.graph.literal(len(self.notes) - 1), reason)}

    def define(self, name: str) -> None:
        """Makes the node of a parameter or a variable. In the order of their definitions, none recurses far."""
        if name in self.study.parameters:
            expression = self.study.parameters[name]
            if expression.references():
                self.nodes[Symbol("parameters", name)] = self.sampled(expression)
            else:
                self.nodes[Symbol("parameters", name)] = cell = self.graph.cell(self.study.value(expression))
                cell.constant = True
        else:
            for located in (True, False):
                self._variable(name, located)

    def varies(self, tree: Tree, where: Location, owner: str | None = None) -> bool:
        """Tells whether a located expression changes between events. The events that it reads need not be built."""
        if isinstance(tree, Number):
            return False
        if isinstance(tree, Call):
            values = tree.arguments[1:] if tree.name == "if" else tree.arguments
            return tree.name not in _STEPWISE and any(self.varies(value, where, owner) for value in values)
        symbol = self.study.names.resolve(tree, where, owner)
        if symbol.kind == "variables":
            for name in inputs_first([symbol.name], self._unjudged_variables):
                if name not in self._varying:
                    definition = self.study.variables[name]
                    self._varying[name] = self.varies(definition.tree, definition.where)
            return self._varying[symbol.name]
        if symbol.kind == "model":
            return self.model_variables.cell(symbol, where).continuous
        if symbol.kind == "signals":
            return self.study.signals[symbol.name].interpolate == "linear"
        return symbol.kind == "t" or symbol.attribute == "age"

    def _unjudged_variables(self, reader: str) -> list[str]:
        if reader in self._varying:
            return []
        definition = self.study.variables[reader]
        return [symbol.name for symbol in self.study.names.symbols_in(definition) if symbol.kind == "variables"]

    def _variable(self, name: str, located: bool) -> Node:
        if (name, located) not in self._variables:
            definition = self.study.variables[name]
            self._variables[name, located] = self._node(definition.tree, _Reading(definition, None, located))
        return self._variables[name, located]

    def _node(self, tree: Tree, reading: _Reading) -> Node:
        if isinstance(tree, Number):
            return self.graph.literal(convert(tree.value, tree.unit, self.study.time_unit) if tree.unit else tree.value)
        if isinstance(tree, Reference):
            return self._named(tree, reading)
        return self._call(tree.name, [self._node(argument, reading) for argument in tree.arguments], reading)

    def _named(self, reference: Reference, reading: _Reading) -> Node:
        symbol = self.study.names.resolve(reference, reading.expression.where, reading.owner)
        if symbol in self.nodes:
            return self.nodes[symbol]
        if symbol.kind == "variables":
            return self._variable(symbol.name, reading.located)
        if symbol.kind == "model":
            return self.model_variables.cell(symbol, reading.expression.where)
        if symbol.kind == "pi":
            return self.graph.literal(self.study.value(Expression("pi")))
        if symbol.attribute in ("since", "failures"):
            return self.event_attributes.read(symbol.name, symbol.attribute, reading.expression)
        down = self.events[symbol.name].down
        return self.graph.is_not(down) if symbol.attribute == "up" else down

    def _call(self, name: str, arguments: list[Node], reading: _Reading) -> Node:
        g = self.graph
        if name in self.study.functions:
            node = g.new(Op.CALL, tuple(arguments))
            node.number = list(self.study.functions).index(name)
            node.continuous = any(a.continuous for a in arguments)
            return node
        if name in _STEPWISE:
            return self._stepwise(name, arguments, reading)
        if name == "if":
            return g.select(self._truth(arguments[0], reading), *arguments[1:])
        if name == "%":
            return self._modulo(arguments[0], arguments[1], reading)
        if name == "neg":
            return g.negate(*arguments)
        if name in ("**", "pow"):
            return g.power(*arguments)
        if name in ("+", "*", "/"):
            return reduce({"+": g.add, "*": g.multiply, "/": g.divide}[name], arguments)
        op = Op[name.upper()]
        return reduce(lambda a, b: g.apply(op, a, b), arguments) if len(arguments) > 1 else g.apply(op, *arguments)

    def _stepwise(self, name: str, arguments: list[Node], reading: _Reading) -> Node:
        g = self.graph
        first = arguments[0]
        if name in _COMPARISONS:
            return self._compare(name, first, arguments[1], reading)
        if name == "floor":
            return self._floor(first, reading)
        if name == "ceil":
            return g.negate(self._floor(g.negate(first), reading))
        if name == "sign":
            return g.subtract(self._compare(">", first, g.zero, reading), self._compare("<", first, g.zero, reading))
        truths = [self._truth(argument, reading) for argument in arguments]
        if name == "not":
            return g.is_not(*truths)
        return g.both(*truths) if name == "and" else g.either(*truths)

    def _truth(self, value: Node, reading: _Reading) -> Node:
        if value.continuous and reading.located:
            return self._differs(value, self.graph.zero, reading)
        return self.graph.truth(value)

    def _compare(self, sign: str, left: Node, right: Node, reading: _Reading) -> Node:
        g = self.graph
        if sign in (">", ">="):
            return self._compare(sign.replace(">", "<"), right, left, reading)
        if not (reading.located and (left.continuous or right.continuous)):
            return self._compare_now(sign, left, right)
        if sign in ("<", "<="):
            return self.flow.above(g.subtract(right, left), sign == "<", reading.quoted)
        line = self.flow.line(g.subtract(right, left))
        if line and line.slope.literal and line.slope is not g.zero:
            cause = f'in "{reading.expression}", the equality holds only for an instant'
            raise InputError(cause, reading.expression.where, "Compare with >= or <.")
        differs = self._differs(left, right, reading)
        return differs if sign == "!=" else g.is_not(differs)

    def _compare_now(self, sign: str, left: Node, right: Node) -> Node:
        """Compares two values at one moment. Straight lines in time are equal if they meet within that instant."""
        g = self.graph
        tolerance = self.flow.rounding_error(g.subtract(right, left)) if left.continuous or right.continuous else None
        if tolerance is None:
            return g.apply({"<": Op.LT, "<=": Op.LE, "==": Op.EQ, "!=": Op.NE}[sign], left, right)
        if sign == "<":
            return g.apply(Op.LT, g.add(left, tolerance), right)
        if sign == "<=":
            return g.apply(Op.LE, left, g.add(right, tolerance))
        are_equal = g.apply(Op.LE, g.apply(Op.ABS, g.subtract(right, left)), tolerance)
        return are_equal if sign == "==" else g.is_not(are_equal)

    def _differs(self, left: Node, right: Node, reading: _Reading) -> Node:
        return self.graph.either(self._compare("<", left, right, reading), self._compare("<", right, left, reading))

    def _floor(self, value: Node, reading: _Reading) -> Node:
        if reading.located and value.continuous:
            return self.flow.floor(value, reading.quoted)
        g = self.graph
        return g.apply(Op.FLOOR, g.add(value, self.flow.rounding_error(value) or g.zero))

    def _modulo(self, value: Node, divisor: Node, reading: _Reading) -> Node:
        g = self.graph
        if reading.located and (value.continuous or divisor.continuous):
            return g.subtract(value, g.multiply(divisor, self._floor(g.divide(value, divisor), reading)))
        remainder = g.apply(Op.MOD, value, divisor)
        if tolerance := self.flow.rounding_error(value):
            to_next_multiple = g.apply(Op.ABS, g.subtract(divisor, remainder))
            distance = g.apply(Op.MIN, g.apply(Op.ABS, remainder), to_next_multiple)
            return g.select(g.apply(Op.LE, distance, tolerance), g.zero, remainder)
        return remainder
