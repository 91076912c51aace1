"""Works out what the shape of a tree implies in Galileo: which events wait as spares, and where order matters."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from bridge.common.graph_walks import inputs_first
from bridge.study.gate_kinds import GateKind


def reach(roots: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> dict[str, None]:
    """Returns the roots and all that they lead to, as an ordered set. Cycles are harmless."""
    return dict.fromkeys(inputs_first(roots, neighbours, cyclic=True))


@dataclass(frozen=True)
class TreeShape:
    """The shape of a tree is its gates, the dependents of each trigger, and the inputs of each constraint."""

    top: str
    inputs: Mapping[str, Sequence[str]]
    kinds: Mapping[str, GateKind]
    dependents: Mapping[str, Sequence[str]]
    constraints: Mapping[str, Sequence[str]]

    def beneath(self, roots: Iterable[str]) -> dict[str, None]:
        """Returns the roots and all events beneath them."""
        return reach(roots, lambda name: self.inputs.get(name, ()))

    def causes(self, *events: str) -> dict[str, None]:
        """Returns the events and all that can make them fail, through gates and dependencies."""
        return reach(events, lambda name: (*self.inputs.get(name, ()), *self._triggers.get(name, ())))

    def modules(self, roots: Iterable[str]) -> dict[str, None]:
        """Returns the roots and everything beneath them, down to further spare gates."""
        return reach(roots, self._within_module)

    def _within_module(self, name: str) -> Sequence[str]:
        return () if self.kinds.get(name) is GateKind.SPARE else self.inputs.get(name, ())

    @cached_property
    def spares(self) -> dict[str, list[str]]:
        """Each spare, with the gates that may claim it."""
        return _inverse({gate: self.inputs[gate][1:] for gate, kind in self.kinds.items() if kind is GateKind.SPARE})

    @cached_property
    def may_wait(self) -> set[str]:
        """The events beneath a spare, except in modules that also feed the top event directly."""
        feeding = set(self.modules([self.top]))
        for name in self.modules(self.spares):  # inputs first
            if not feeding.isdisjoint(self._within_module(name)):
                feeding.add(name)
        return self.beneath(self.spares).keys() - self.modules(spare for spare in self.spares if spare in feeding)

    def ordering(self, failed: Iterable[str]) -> Iterator[str]:
        """Yields the gates and constraints that may depend on the order of `failed` and their effects."""
        affected = reach(failed, lambda name: self._effects.get(name, ()))
        for name in affected:
            if self.kinds.get(name) in (GateKind.PAND, GateKind.POR) and len(affected.keys() & self.inputs[name]) > 1:
                yield name
            if self.kinds.get(name) is GateKind.SPARE:
                rivals = {gate for spare in self.inputs[name][1:] for gate in self.spares[spare]}
                if len(affected.keys() & rivals) > 1:
                    yield name
        seen = Counter(constraint for name in affected for constraint in self._constraints_on.get(name, ()))
        yield from (constraint for constraint, inputs in seen.items() if inputs > 1)

    def open_orders(self) -> dict[str, None]:
        """Returns the gates and constraints that depend on the order among dependents of one trigger."""
        triggers_over = _inverse({trigger: self.beneath([trigger]) for trigger in self.dependents})
        found: dict[str, None] = {}
        for triggers in dict.fromkeys(map(tuple, triggers_over.values())):
            dependents = dict.fromkeys(name for trigger in triggers for name in self.dependents[trigger])
            if len(dependents) > 1:
                found |= dict.fromkeys(self.ordering(dependents))
        return found

    @cached_property
    def _effects(self) -> dict[str, list[str]]:
        """What each event acts on directly. What leads to no gate or constraint that sees an order is left out."""
        watchers = [gate for gate, kind in self.kinds.items() if kind in (GateKind.PAND, GateKind.POR, GateKind.SPARE)]
        leading = self.causes(*watchers, *self._constraints_on)
        return _inverse({name: (*self.inputs.get(name, ()), *self._triggers.get(name, ())) for name in leading})

    @cached_property
    def _constraints_on(self) -> dict[str, list[str]]:
        return _inverse({name: dict.fromkeys(inputs) for name, inputs in self.constraints.items()})

    @cached_property
    def _triggers(self) -> dict[str, list[str]]:
        return _inverse(self.dependents)


def _inverse(links: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    inverse: dict[str, list[str]] = defaultdict(list)
    for source, targets in links.items():
        for target in targets:
            inverse[target].append(source)
    return dict(inverse)
