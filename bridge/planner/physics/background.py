"""This module finds the hazards that only time and an age drive, so that their functions of time are tabulated once.

The *background* is a plan of its own, with the signals and models that no random event can reach.
"""

from __future__ import annotations

import operator
import pickle
from collections.abc import Callable
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from bridge.common.graph_walks import inputs_first
from bridge.engine.codes import Op
from bridge.engine.plan import Plan
from bridge.planner.ir.assembly import Speed, Timeline
from bridge.planner.ir.flow import never_negative
from bridge.planner.ir.graph import Node
from bridge.planner.ir.layout import lay_out, ragged
from bridge.planner.ir.scope import PlanScope
from bridge.planner.operation import signals
from bridge.planner.operation.measures import Measures
from bridge.planner.physics.coupling import Coupling
from bridge.planner.physics.influences import Influences
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call, Reference, Tree
from bridge.study.semantics.structure import definition_order

_HIGHEST_POWER = 8
_DEEPEST = 100  # products and variables within each other that are taken apart
_ARITHMETIC: dict[Op | None, Callable[..., float]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: lambda a, b: a / b if b else np.nan,
    Op.NEG: operator.neg,
}


class _Product(NamedTuple):
    """This is factor * age ** power * curve. The curve is a node of the background. The factor is discrete."""

    factor: Node
    curve: Node
    age: Node | None = None
    power: float = 0.0


class Background:
    """This collects the rates that can be tabulated, and builds the plan that tabulates them."""

    def __init__(self, scope: PlanScope) -> None:
        self._main = scope
        self._study = scope.study
        self._influences = Influences(scope)
        self._curves: dict[Node, int] = {}
        self._timelines: dict[tuple[Node, Node | None, float], Timeline] = {}
        self._variables: dict[str, _Product | None] = {}
        self._declared: set[Symbol] = set()

    def speed(self, rate: Expression, owner: str | None, name: str) -> Speed | None:
        """Returns a rate as a multiple of a tabulated timeline's derivative, if it is one and that saves work."""
        reads = self._influences.symbols(rate.tree, rate, owner) if self._study.signals else ()
        follows_signal = any(symbol in self._influences.following_signals for symbol in reads)
        if not (follows_signal or self._main.located(rate, owner).continuous):
            return None
        product = self._product(rate.tree, rate, owner, _DEEPEST)
        if product is None or not -1 < product.power <= _HIGHEST_POWER or product.factor.continuous:
            return None
        if product.curve.constant and not product.age:
            return None
        key = product.curve, product.age, product.power
        if key not in self._timelines:
            g = self._main.graph
            table = self._curves.setdefault(product.curve, len(self._curves))
            line = self._main.flow.line(product.age or g.one)
            assert line
            self._timelines[key] = g.tabulated_timeline(table, product.power, line.slope, line.offset, name)
        return Speed(product.factor, self._timelines[key])

    def plan(self) -> Plan | None:
        """Returns the plan that records the curves, if any is needed. The tree must have been built."""
        if not self._main.graph.tabulated:
            return None
        scope = self._scope
        g = self._scope.graph
        record = Measures(scope).record([("", curve) for curve in self._curves], measures=0, intervals=1)
        coupling = Coupling(scope)
        coupling.bind(symbol.name for symbol in self.symbols_read("model"))
        physics = coupling.plan([], curves=self._curves)
        first_cause, causes = ragged([[]])
        return Plan(
            mission=self._study.mission_time(),
            first_cause=first_cause,
            causes=causes,
            components=np.zeros(1, np.intc),
            top=0,
            stop=g.zero.slot,
            veto=g.zero.slot,
            physics=physics,
            record=record,
            functions=pickle.dumps(()),
            event_names=(),
            **lay_out(g, [g.event()]),
        )

    def symbols_read(self, kind: str) -> list[Symbol]:
        """Returns the symbols of one kind, such as "signals", that the curves read."""
        return [symbol for symbol in self._influences.reads if symbol.kind == kind and symbol in self._declared]

    @cached_property
    def _scope(self) -> PlanScope:
        scope = PlanScope(self._study, tracing=False, descriptions=self._main.model_variables.descriptions)
        for name in definition_order(self._study):
            if name in self._study.parameters:
                scope.define(name)
        return scope

    def _product(self, tree: Tree, whole: Expression, owner: str | None, depth: int) -> _Product | None:
        """Returns a rate as a product, if each factor is discrete, follows the time, or is a power of one age."""
        if depth and (product := self._taken_apart(tree, whole, owner, depth - 1)):
            return product
        g = self._main.graph
        node = self._main.subexpression(whole, tree, owner)
        reads = self._influences.symbols(tree, whole, owner)
        if not (node.constant and never_negative(node)) and self._influences.random.isdisjoint(reads):
            self._declare(reads)
            return _Product(g.one, self._scope.subexpression(whole, tree, owner))
        if not node.continuous and never_negative(node):
            return _Product(node, self._scope.graph.one)
        is_age = isinstance(tree, Reference) and self._study.names.resolve(tree, whole.where, owner).attribute == "age"
        return _Product(g.one, self._scope.graph.one, node, 1) if is_age and self._main.flow.line(node) else None

    def _taken_apart(self, tree: Tree, whole: Expression, owner: str | None, depth: int) -> _Product | None:
        if isinstance(tree, Reference):
            symbol = self._study.names.resolve(tree, whole.where, owner)
            if symbol.kind == "variables" and symbol.name not in self._variables:
                definition = self._study.variables[symbol.name]
                self._variables[symbol.name] = self._product(definition.tree, definition, None, depth)
            return self._variables[symbol.name] if symbol.kind == "variables" else None
        if not isinstance(tree, Call) or tree.name not in ("*", "/", "**", "pow", "sqrt", "if"):
            return None
        if tree.name == "if":
            return self._switched(tree, whole, owner, depth)
        first = self._product(tree.arguments[0], whole, owner, depth)
        if tree.name in ("*", "/"):
            others = (self._product(argument, whole, owner, depth) for argument in tree.arguments[1:])
            return reduce(lambda a, b: a and b and self._joined(a, b, tree.name == "/"), others, first)
        exponent = 0.5 if tree.name == "sqrt" else _number(self._main.subexpression(whole, tree.arguments[1], owner))
        return self._raised(first, exponent) if first and np.isfinite(exponent) else None

    def _switched(self, tree: Call, whole: Expression, owner: str | None, depth: int) -> _Product | None:
        g = self._main.graph
        choice, then, otherwise = (self._main.subexpression(whole, argument, owner) for argument in tree.arguments)
        reads = self._influences.symbols(tree, whole, owner)
        if g.zero not in (then, otherwise) or self._influences.random.isdisjoint(reads):
            return None
        product = self._product(tree.arguments[1 if otherwise is g.zero else 2], whole, owner, depth)
        is_on = choice if otherwise is g.zero else g.is_not(choice)
        return product and product._replace(factor=g.while_(is_on, product.factor))

    def _joined(self, a: _Product, b: _Product, divides: bool) -> _Product | None:
        if a.age and b.age and a.age is not b.age:
            return None
        main = self._main.graph
        own = self._scope.graph
        age = a.age or b.age
        if divides:
            return _Product(main.divide(a.factor, b.factor), own.divide(a.curve, b.curve), age, a.power - b.power)
        return _Product(main.multiply(a.factor, b.factor), own.multiply(a.curve, b.curve), age, a.power + b.power)

    def _raised(self, base: _Product, exponent: float) -> _Product:
        main = self._main.graph
        own = self._scope.graph
        factor = main.power(base.factor, main.literal(exponent))
        curve = own.power(base.curve, own.literal(exponent))
        return _Product(factor, curve, base.age, base.power * exponent)

    def _declare(self, symbols: list[Symbol]) -> None:
        """Declares symbols in the background. Signals come first: a variable may read them through a model."""
        reads = self._influences.reads
        new = inputs_first(self._undeclared(symbols), lambda symbol: self._undeclared(reads[symbol]), cyclic=True)
        self._declared.update(new)
        for symbol in new:
            if symbol.kind == "signals":
                self._scope.nodes[symbol] = signals.series(self._scope, symbol.name)
        for symbol in new:
            if symbol.kind == "variables":
                self._scope.define(symbol.name)

    def _undeclared(self, symbols: list[Symbol]) -> list[Symbol]:
        return [symbol for symbol in symbols if symbol not in self._declared]


def _number(node: Node) -> float:
    """Returns the value of plain arithmetic on constants, and otherwise NaN."""
    values: dict[Node, float] = {}
    for part in inputs_first([node], lambda reader: reader.inputs) if node.constant else ():
        if part.op in _ARITHMETIC:
            values[part] = _ARITHMETIC[part.op](*(values[source] for source in part.inputs))
        else:
            values[part] = np.nan if part.op is not None else part.value
    return values.get(node, np.nan)
