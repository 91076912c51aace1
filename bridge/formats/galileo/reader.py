"""Reads a Galileo file as a study's keys. Where dialects disagree, the reading is Storm's."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from bridge.common.errors import NOWHERE, InputError, Location, Problem, did_you_mean
from bridge.common.limits import LARGEST_MODEL
from bridge.common.text import read_text
from bridge.formats.draft import Draft, Options
from bridge.formats.galileo import warnings
from bridge.formats.galileo.events import BasicEvent, checked, stand_in
from bridge.formats.galileo.keywords import Meaning, meaning_of
from bridge.formats.galileo.shape import TreeShape
from bridge.formats.galileo.syntax import GalileoFile, NodeStatement, parse
from bridge.formats.galileo.values import Values
from bridge.formats.mistakes import Mistakes
from bridge.study.expressions.names import event_reference
from bridge.study.gate_kinds import GateKind
from bridge.study.origin import KeyPath, Origin


def read(path: Path, options: Options) -> Draft:
    """Reads the keys of the study in a `.dft` file."""
    mistakes = Mistakes()
    statements = parse(read_text(path, largest=LARGEST_MODEL), path, mistakes)
    values = Values(statements.parameters, options.parameters, path, mistakes)
    top = statements.top if options.top is None else (options.top, Location(source="--top"))
    if top is None and not mistakes.problems:
        mistakes.add(Problem("there is no `toplevel`", Location(path), 'Add toplevel "NAME"; or give --top.'))
    tree = _StudyBuilder(statements, top, values, mistakes)
    keys = {"name": path.stem, "parameters": values.parameters or None, **tree.keys()}
    origin = Origin(path, values.places | tree.places, tuple(tree.warnings()))
    return Draft(keys, origin, problems=mistakes.problems)


class _StudyBuilder:
    """Builds the sections of the study. Errors go to `mistakes`, and a stand-in replaces the faulty event."""

    def __init__(
        self, statements: GalileoFile, top: tuple[str, Location] | None, values: Values, mistakes: Mistakes
    ) -> None:
        self.top, top_place = top or ("", NOWHERE)
        self.places: dict[KeyPath, Location] = {("top",): top_place}
        self.events: dict[str, BasicEvent] = {}
        self.meanings: dict[str, Meaning] = {}
        for name, event in statements.events.items():
            with mistakes.caught():
                self.events[name] = checked(event, values)
        for name, node in statements.nodes.items():
            with mistakes.caught():
                self.meanings[name] = _with_children(node, meaning_of(node, values))
        self.nodes = {name: statements.nodes[name] for name in self.meanings}
        uses = [(self.top, top_place)]
        uses += [(child, node.where) for node in statements.nodes.values() for child in node.children]
        self._stand_in_for_the_unknown(uses, statements, mistakes)
        self._stand_in_for_what_cannot_fail(mistakes)
        self.gates = self._with_an_output()

    def keys(self) -> dict[str, Any]:
        sections = {
            "components": {name: self._component(name) for name in self.events},
            "gates": {name: self._gate(name) for name in self.gates},
            "dependencies": list(self._dependencies()),
            "maintenance": list(self._inspections()),
        }
        return {**{key: section for key, section in sections.items() if section}, "top": self.top}

    def warnings(self) -> Iterator[Problem]:
        yield from warnings.about_attributes(self.events, self.inspected)
        yield from warnings.about_spares(self.events, self.nodes, self.shape)
        yield from warnings.about_nodes(self.nodes, self.meanings, self.shape)
        yield from warnings.about_inspections(self.events, self.nodes, self.inspected)

    def _with_an_output(self) -> dict[str, Meaning]:
        """Returns the gates. A `seq` becomes one too, as in DFTCalc, where Storm would refuse the file."""
        needed = {self.top}
        needed.update(child for node in self._nodes("fdep", "seq", "mutex") for child in node.children)
        return {
            name: meaning if meaning.is_gate else Meaning(GateKind.AND)
            for name, meaning in self.meanings.items()
            if meaning.is_gate or (meaning.kind == "seq" and name in needed)
        }

    @cached_property
    def shape(self) -> TreeShape:
        dependents: dict[str, list[str]] = defaultdict(list)
        for node in self._nodes("fdep"):
            dependents[node.children[0]] += node.children[1:]
        return TreeShape(
            self.top,
            inputs={name: self._inputs(name) for name in self.gates},
            kinds={name: GateKind(meaning.kind) for name, meaning in self.gates.items()},
            dependents=dict(dependents),
            constraints={node.name: node.children for node in self._nodes("seq", "mutex")},
        )

    @cached_property
    def inspected(self) -> dict[str, list[str]]:
        """The events of each inspection. A gate that it lists stands for the events beneath."""
        return {
            node.name: [name for name in self.shape.beneath(node.children) if name in self.events]
            for node in self._nodes("inspection")
        }

    def _nodes(self, *kinds: str) -> Iterator[NodeStatement]:
        return (node for name, node in self.nodes.items() if self.meanings[name].kind in kinds)

    def _inputs(self, gate: str) -> list[str]:
        return [child for child in self.nodes[gate].children if child in self.events or child in self.gates]

    def _stand_in_for_the_unknown(
        self, uses: list[tuple[str, Location]], statements: GalileoFile, mistakes: Mistakes
    ) -> None:
        defined = statements.events | statements.nodes
        for name, where in uses:
            if name in self.events or name in self.nodes:
                continue
            self.events[name] = stand_in(name, where)
            if name and name not in defined and name not in statements.unread:
                hint = did_you_mean(name, defined, "Define it, or look for a missing `;`.")
                mistakes.add(Problem(f'"{name}" is not defined', where, hint))

    def _stand_in_for_what_cannot_fail(self, mistakes: Mistakes) -> None:
        """Dependencies and constraints have no output. A gate may list them, but nothing may rest on them."""
        gates = self._with_an_output()
        invalid = []
        uses = [(self.top, self.places["top",])]
        for name, node in self.nodes.items():
            if not self.meanings[name].is_gate:
                uses += [(child, node.where) for child in node.children]
            if name in gates and not any(child in self.events or child in gates for child in node.children):
                hint = "Dependencies and constraints have no output. For a `seq` that fails, add an `and` beside it."
                mistakes.add(Problem(f'"{name}" has no child that can fail', node.where, hint))
                invalid.append(name)
        for name, where in uses:
            if name not in self.events and name not in gates:
                cause = f'"{name}" is a `{self.nodes[name].keyword}`, which cannot fail'
                mistakes.add(Problem(cause, where, "Name a gate or a basic event."))
                invalid.append(name)
        for name in dict.fromkeys(invalid):
            self.events[name] = stand_in(name, self.nodes.pop(name).where)
            del self.meanings[name]

    def _component(self, name: str) -> dict[str, Any]:
        self.places["components", name] = self.events[name].written.where
        return self.events[name].component()

    def _gate(self, name: str) -> dict[str, Any]:
        self.places["gates", name] = self.nodes[name].where
        meaning = self.gates[name]
        return {
            **meaning.keys,
            "of" if meaning.kind is GateKind.ATLEAST else str(meaning.kind): self.shape.inputs[name],
        }

    def _dependencies(self) -> Iterator[dict[str, Any]]:
        for at, node in enumerate(self._nodes("fdep", "seq", "mutex")):
            self.places["dependencies", at] = node.where
            meaning = self.meanings[node.name]
            if meaning.kind == "fdep":
                trigger, *dependents = node.children
                yield {"trigger": trigger, "fails": dependents, **meaning.keys, "order": "after", "label": node.name}
            else:
                yield {meaning.kind: list(node.children), "label": node.name}

    def _inspections(self) -> Iterator[dict[str, Any]]:
        signals = {name: " or ".join(self._signals(events)) for name, events in self.inspected.items()}
        for at, name in enumerate(name for name in signals if signals[name]):
            self.places["maintenance", at] = self.nodes[name].where
            every = self.meanings[name].keys["every"]
            yield {
                "components": self.inspected[name],
                "every": every,
                "if": signals[name],
                "restores": True,
                "label": name,
            }

    def _signals(self, names: list[str]) -> Iterator[str]:
        """Yields, for each event that can call for repair, the condition on which it does."""
        for name in names:
            event = self.events[name]
            if event.interval == event.phases or (event.interval and not event.is_phased):
                yield event_reference(name)
            elif event.interval:
                yield f"{event_reference(name, 'phase')} >= {event.interval}"


def _with_children(node: NodeStatement, meaning: Meaning) -> Meaning:
    if not node.children:
        raise InputError(f'"{node.name}" has no children', node.where, "List them after the keyword.")
    if meaning.kind == "fdep" and len(node.children) == 1:
        raise InputError(f'"{node.name}" has no dependents', node.where, "List the trigger, then the dependents.")
    return meaning
