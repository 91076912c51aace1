"""This module finds which signals, variables and models a random event can reach, and which follow the time alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from bridge.common.graph_walks import inputs_first
from bridge.planner.ir.scope import PlanScope
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call, Reference, Tree, walk

_CHANCE = Symbol("event")  # stands for all that may differ from one history to the next, or cannot be tabulated
_MOST_BREAKPOINTS = 300_000  # of a series in a mission; the tables of a longer one would take too much memory


class Influences:
    """This follows what reads what. A model counts as one symbol, whichever of its variables is read."""

    def __init__(self, scope: PlanScope) -> None:
        self._study = scope.study
        self._breakpoints = scope.breakpoints
        self._descriptions = scope.model_variables.descriptions

    def symbols(self, tree: Tree, whole: Expression, owner: str | None = None) -> list[Symbol]:
        """Returns what a part of an expression reads directly, except for the time and constants."""
        found = []
        for part in walk(tree):
            if isinstance(part, Call) and part.name in self._study.functions:
                found.append(_CHANCE)
            elif isinstance(part, Reference):
                symbol = self._study.names.resolve(part, whole.where, owner)
                if symbol.kind in ("signals", "variables", "model"):
                    found.append(Symbol(symbol.kind, symbol.name))
                elif symbol.kind not in ("t", "pi", "parameters"):
                    found.append(_CHANCE)
        return found

    @cached_property
    def reads(self) -> dict[Symbol, list[Symbol]]:
        """Returns what each signal, variable and model reads directly."""

        def read_by(expressions: Iterable[Expression]) -> list[Symbol]:
            return [symbol for expression in expressions for symbol in self.symbols(expression.tree, expression)]

        study = self._study
        reads = {Symbol("signals", name): [] if self._is_short_series(name) else [_CHANCE] for name in study.signals}
        reads |= {Symbol("variables", name): read_by([value]) for name, value in study.variables.items()}
        for name, model in study.models.items():
            reads[Symbol("model", name)] = read_by(model.inputs.values()) if self._may_run_apart(name) else [_CHANCE]
        return reads

    @cached_property
    def random(self) -> set[Symbol]:
        """Returns the symbols that may differ from one history to the next."""
        return self._reading([_CHANCE])

    @cached_property
    def following_signals(self) -> set[Symbol]:
        """Returns the signals, and all that reads them."""
        return self._reading(Symbol("signals", name) for name in self._study.signals)

    def _is_short_series(self, signal: str) -> bool:
        return signal in self._breakpoints and self._breakpoints[signal] <= _MOST_BREAKPOINTS

    def _may_run_apart(self, model: str) -> bool:
        """Tells whether a model may run once, in the background.

        Where histories may end early, states are not integrated over a mission that none of them may last.
        """
        binary = self._descriptions[model].binary
        return not (binary.is_co_simulation or binary.is_single or (binary.states and self._study.stop_at))

    def _reading(self, sources: Iterable[Symbol]) -> set[Symbol]:
        """Returns these symbols and all that reads them, however indirectly."""
        readers = defaultdict(list)
        for reader, reads in self.reads.items():
            for symbol in reads:
                readers[symbol].append(reader)
        return set(inputs_first(sources, readers.__getitem__, cyclic=True))
