"""This module warns of gates and measures that see the state between a `when` law's cause and its effect.

A `when` law acts one step after the state that it reads. That state lasts no time, but it counts. It matters where the
cause moves a condition one way and the law's effect moves it back, as in `A.down and B.up` if B fails when A is down.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from bridge.common.errors import Problem
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Number, Reference, Tree, walk
from bridge.study.gate_kinds import GateKind
from bridge.study.keys import StudyKeys
from bridge.study.semantics.structure import definition_order


class _Polarity(NamedTuple):
    """This says which sources can make a condition true by coming true themselves, and which by turning false.

    A source is a failure mode, a state, or a comparison. Each has one bit.
    """

    positive: int = 0
    negative: int = 0

    def negated(self) -> _Polarity:
        """Returns the polarity of the opposite condition."""
        return _Polarity(self.negative, self.positive)

    def either_way(self) -> _Polarity:
        """Returns the polarity of a condition that these sources can move in both directions."""
        return _Polarity(self.positive | self.negative, self.positive | self.negative)


def _joined(parts: Iterable[_Polarity]) -> _Polarity:
    positive = negative = 0
    for part in parts:
        positive |= part.positive
        negative |= part.negative
    return _Polarity(positive, negative)


def passing_states(study: StudyKeys) -> Iterator[Problem]:
    """Yields a warning for each `when` law whose delay of one step a gate or a measure can see."""
    laws = [
        (name, key, law.when)
        for name, mode in study.names.modes.items()
        for key, law in (("failure", mode.failure), ("standby", mode.standby), ("repair", mode.repair))
        if law and law.when
    ]
    if not laws:
        return
    polarities = _Polarities(study)
    for mode, key, condition in laws:
        if observer := polarities.first_observer(mode, condition, is_repair=key == "repair"):
            cause = (
                f'the {key} of "{mode}" acts one step after its condition comes true, and "{observer}" may change '
                "for that step, which counts although it lasts no time"
            )
            hint = "If that is not meant, use a dependency with `trigger` and `fails`, which acts in the same step."
            if key == "repair":
                hint = f'If that is not meant, let "{observer}" read the condition in place of "{mode}".'
            yield Problem(cause, condition.where, hint)


class _Polarities:
    """This finds the polarity of each gate, variable and counted condition of a study."""

    def __init__(self, study: StudyKeys) -> None:
        self._study = study
        self._bits: dict[Hashable, int] = {}
        self._named = {name: self._source(name) for name in study.names.modes}
        self._lasting = 0  # the modes that never come back up
        restored = {name for task in study.maintenance if task.restores for name in task.components}
        for name, component in study.components.items():
            modes = component.modes_of(name)
            self._named[name] = _joined(self._named[mode] for mode in modes)
            for mode_name, mode in modes.items():
                if not mode.repair and name not in restored:
                    self._lasting |= self._named[mode_name].positive
        self._observers: dict[str, _Polarity] = {}
        for name in definition_order(study):
            if name in study.variables:
                self._named[name] = self._of(study.variables[name])
            elif name in study.gates:
                self._named[name] = self._observers[name] = self._of_gate(name)
            elif name in study.measures and study.measures[name].kind not in ("integral", "final"):
                self._observers[name] = self._of(study.measures[name].expression)

    def first_observer(self, mode: str, condition: Expression, *, is_repair: bool) -> str | None:
        """Returns a gate or a measure that the law's condition moves one way, and its effect the other."""
        component = self._study.names.component_of[mode]
        others = ~self._named[component].positive
        law = self._of(condition, component)
        by_rising = law.positive & others
        by_falling = law.negative & others & ~self._lasting
        own = self._named[mode].positive
        for name, observer in self._observers.items():
            cause_raises = by_rising & observer.positive or by_falling & observer.negative
            cause_lowers = by_rising & observer.negative or by_falling & observer.positive
            effect = observer.negated() if is_repair else observer
            if (cause_raises and own & effect.negative) or (cause_lowers and own & effect.positive):
                return name
        return None

    def _source(self, key: Hashable) -> _Polarity:
        return _Polarity(positive=self._bits.setdefault(key, 1 << len(self._bits)))

    def _of_gate(self, name: str) -> _Polarity:
        gate = self._study.gates[name]
        if gate.when:
            return self._of(gate.when)
        inputs = _joined(self._named[source] for source in gate.inputs)
        if gate.kind is GateKind.NOT:
            return inputs.negated()
        return inputs.either_way() if gate.kind.negates else inputs

    def _of(self, expression: Expression, owner: str | None = None) -> _Polarity:
        names = self._study.names

        def of_tree(tree: Tree) -> _Polarity:
            if isinstance(tree, Number):
                return _Polarity()
            if isinstance(tree, Reference):
                symbol = names.resolve(tree, expression.where, owner)
                if symbol.kind == "variables" or (symbol.kind == "event" and symbol.attribute == "down"):
                    return self._named[symbol.name]
                if symbol.kind == "event" and symbol.attribute in ("up", "in_use"):
                    return self._named[symbol.name].negated()
                return self._source(symbol) if symbol.kind in ("states", "signals", "model") else _Polarity()
            if tree.name in ("and", "or", "+", "*", "min", "max"):
                if tree.name == "and" and any(map(waits, tree.arguments)):
                    return self._source(tree)
                return _joined(map(of_tree, tree.arguments))
            if tree.name in ("not", "neg"):
                return of_tree(tree.arguments[0]).negated()
            if tree.name in ("<", "<=", ">", ">="):
                return of_comparison(tree)
            return _joined(map(of_tree, tree.arguments)).either_way()

        def of_comparison(tree: Call) -> _Polarity:
            """Two levels of one model's variable are crossed at different times, so only equal comparisons match."""
            smaller, greater = tree.arguments if tree.name[0] == "<" else tree.arguments[::-1]
            if any(kind in ("t", "model", "signals", "variables") for kind in kinds_in(tree)):
                return _joined([self._source((smaller, greater)), self._source((greater, smaller)).negated()])
            return _joined([of_tree(greater), of_tree(smaller).negated()])

        def kinds_in(tree: Tree) -> set[str]:
            references = (part for part in walk(tree) if isinstance(part, Reference))
            return {names.resolve(reference, expression.where, owner).kind for reference in references}

        def waits(tree: Tree) -> bool:
            """Tells whether a term is a grace time, which parts the condition from the change of an event."""
            return any(isinstance(part, Reference) and part.parts[-1] == "since" for part in walk(tree))

        return of_tree(expression.tree)
