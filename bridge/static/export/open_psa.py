"""Writes a static tree as an Open-PSA file."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from lxml import etree

from bridge.common.graph_walks import inputs_first
from bridge.formats.open_psa.deviates import NOMINAL_ATTRIBUTE
from bridge.formats.open_psa.reader import FIXED_ATTRIBUTE, MISSION_ATTRIBUTE, MODELS
from bridge.formats.open_psa.xml import Element
from bridge.formats.visible import visible
from bridge.static.export.fixed_times import fixed_in_time
from bridge.static.export.names import legal_name, legal_names
from bridge.static.export.portable import portable
from bridge.static.terms import LIMITED, ONE, TINY, Term
from bridge.static.tree import BooleanGate, CommonCauseGroup, SimulatedProbability, StaticTree, descendants
from bridge.study.gate_kinds import GateKind

Attributes = dict[str, object]

_MODEL_NAMES = {ours: theirs for theirs, ours in MODELS.items()}
_POSITIVE_ARGUMENT = {"div": 1, "log": 0, "log10": 0, "sqrt": 0, "pow": 0}


def dumps(tree: StaticTree, deviates: Mapping[str, Term] | None = None) -> str:
    """Returns the text of the file. It holds only what the top reaches: solvers take any other gate for a top.

    `deviates` take the place of the definitions of uncertain parameters.
    """
    root = _Writer(portable(tree), deviates or {}).model()
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="unicode", pretty_print=True)


class _Writer:
    """Builds the XML elements of one tree."""

    def __init__(self, tree: StaticTree, deviates: Mapping[str, Term]) -> None:
        self._tree = tree
        self._deviates = deviates
        self._reached = descendants(tree.nodes, [tree.root])
        self._members = {member for group in tree.groups for member in group.members}
        self._events = legal_names([*self._reached, *self._members])
        self._definitions = self._written_parameters()
        self._parameters = legal_names(self._definitions)
        self._drawn = set(deviates)
        for name, definition in self._definitions.items():
            if self._is_drawn(definition):
                self._drawn.add(name)
        self._groups = legal_names(self._group_keys())
        self._reasons: dict[str, list[str]] = defaultdict(list)
        for found in tree.approximations:
            self._reasons[found.name].append(found.reason)

    def _written_parameters(self) -> dict[str, Term]:
        """Returns the parameters that the file reads, each after those that it reads."""
        tree = self._tree
        events = (tree.nodes[name] for name in self._reached if name not in self._members)
        terms = [event for event in events if isinstance(event, Term)]
        terms += [term for group in tree.groups for term in (group.total, *group.factors)]
        definitions = {**tree.parameters, **self._deviates}
        read = (name for term in terms for name in term.parameters(written=True))
        needed = set(inputs_first(read, lambda name: definitions[name].parameters(written=True)))
        return {name: definition for name, definition in definitions.items() if name in needed}

    def _is_drawn(self, term: Term) -> bool:
        return bool(self._drawn) and any(name in self._drawn for name in term.parameters(written=True))

    def _group_keys(self) -> list[str]:
        """Returns a distinct key for each common-cause group, since a study may give two groups one name."""
        names = [group.name for group in self._tree.groups]
        uses = Counter(names)
        return [name if uses[name] == 1 else f"{name} #{at}" for at, name in enumerate(names, 1)]

    def model(self) -> Element:
        """Returns the root element."""
        tree = self._tree
        root = etree.Element("opsa-mef")
        _describe(root, tree.name, self._model_attributes())
        fault_tree = etree.SubElement(root, "define-fault-tree", name=legal_name(tree.name))
        for name in reversed(self._reached):
            if isinstance(gate := tree.nodes[name], BooleanGate):
                self._formula(self._define(fault_tree, "gate", name), gate)
        for group, name in zip(tree.groups, self._groups.values(), strict=True):
            self._group(fault_tree, group, name)
        self._data(etree.SubElement(root, "model-data"))
        return root

    def _model_attributes(self) -> Attributes:
        tree = self._tree
        attributes: Attributes = {"top": tree.top, MISSION_ATTRIBUTE: tree.mission_hours}
        attributes |= {"measure": tree.measure, "relation": tree.relation}
        if fixed := fixed_in_time(tree):
            attributes[FIXED_ATTRIBUTE] = len(fixed)
        if tree.warm_up:
            attributes["unused-warm-up"] = f"{tree.warm_up:g} {tree.time_unit}"
        if tree.approximations:
            attributes["approximated-events"] = len(self._reasons)
        if unwritten := [name for name in self._reasons if name not in self._events]:
            attributes["approximation"] = self._approximations_of(unwritten)
        if tree.simulation:
            attributes |= self._estimate("simulated-top", tree.simulation.estimates[tree.top, tree.measure])
        return attributes

    def _approximations_of(self, names: list[str]) -> str:
        return "; ".join(f"{name}: {reason}" for name in names for reason in self._reasons[name])

    def _estimate(self, key: str, estimate: SimulatedProbability) -> Attributes:
        simulation = self._tree.simulation
        assert simulation
        interval = {key: estimate.value, f"{key}-low": estimate.low, f"{key}-high": estimate.high}
        return {**interval, "histories": simulation.histories, "seed": simulation.seed}

    def _data(self, data: Element) -> None:
        for name in self._reached:
            node = self._tree.nodes[name]
            if isinstance(node, bool):
                etree.SubElement(self._define(data, "house-event", name), "constant", value=str(node).lower())
            elif isinstance(node, Term) and name not in self._members:
                self._term(self._define(data, "basic-event", name), node)
        for name, term in self._definitions.items():
            parameter = etree.SubElement(data, "define-parameter", name=self._parameters[name])
            nominal = self._tree.parameters[name].value if name in self._deviates else None
            _describe(parameter, _label(name, self._parameters[name], None), {NOMINAL_ATTRIBUTE: nominal})
            self._term(parameter, term)

    def _define(self, parent: Element, kind: str, name: str) -> Element:
        element = etree.SubElement(parent, f"define-{kind}", name=self._events[name])
        attributes: Attributes = {"approximation": "; ".join(self._reasons.get(name, ())) or None}
        if name in self._tree.estimated:
            measure, estimate = self._tree.estimated[name]
            attributes |= {"measure": measure, **self._estimate("estimate", estimate)}
        _describe(element, _label(name, self._events[name], self._tree.labels.get(name)), attributes)
        return element

    def _formula(self, parent: Element, gate: BooleanGate) -> None:
        if len(gate.inputs) > 1 or gate.kind is GateKind.NOT:
            attributes = {"min": str(gate.least)} if gate.kind is GateKind.ATLEAST else {}
            parent = etree.SubElement(parent, gate.kind.value, attributes)
        for name in gate.inputs:
            node = self._tree.nodes[name]
            kind = (
                "gate" if isinstance(node, BooleanGate) else "house-event" if isinstance(node, bool) else "basic-event"
            )
            etree.SubElement(parent, kind, name=self._events[name])

    def _term(self, parent: Element, term: Term) -> None:
        term = self._in_elements(term)
        element = etree.SubElement(parent, term.tag)
        if term.tag == "float":
            element.set("value", repr(float(term.value)))
        elif term.tag == "parameter":
            element.set("name", self._parameters[term.name])
        else:
            for argument in term.arguments:
                self._term(element, argument)

    def _in_elements(self, term: Term) -> Term:
        """Spells a term in Open-PSA's elements, such that SCRAM's check of ranges passes whatever is drawn."""
        if term.tag == "union":
            first, second = (Term(1 - part.value, "sub", (ONE, part)) for part in term.arguments)
            return Term(term.value, "sub", (ONE, Term(1 - term.value, "mul", (first, second))))
        if term.tag == LIMITED:
            inner, low, high = term.arguments
            if not self._is_drawn(inner):
                return self._in_elements(inner)
            above = _at_least(inner, low.value)
            return above if math.isinf(high.value) else Term(term.value, "min", (high, above))
        position = _POSITIVE_ARGUMENT.get(term.tag)
        if position is not None and (argument := term.arguments[position]).value > 0 and self._is_drawn(argument):
            arguments = list(term.arguments)
            arguments[position] = _at_least(argument, 0)
            return replace(term, arguments=tuple(arguments))
        return term

    def _group(self, parent: Element, group: CommonCauseGroup, name: str) -> None:
        element = etree.SubElement(parent, "define-CCF-group", name=name, model=_MODEL_NAMES[group.model])
        _describe(element, _label(group.name, name, group.label), self._group_attributes(group))
        members = etree.SubElement(element, "members")
        for member in group.members:
            etree.SubElement(members, "basic-event", name=self._events[member])
        self._term(etree.SubElement(element, "distribution"), group.total)
        factors = etree.SubElement(element, "factors")
        for level, factor in enumerate(group.factors, len(group.members) - len(group.factors) + 1):
            self._term(etree.SubElement(factors, "factor", level=str(level)), factor)

    def _group_attributes(self, group: CommonCauseGroup) -> Attributes:
        """Returns the attributes of a group, with those of its members, which have no definition of their own."""
        approximated = [member for member in group.members if member in self._reasons]
        attributes: Attributes = {
            "remark": group.remark,
            "approximation": self._approximations_of(approximated) or None,
        }
        for member in group.members:
            legal = self._events[member]
            attributes[f"label-of-{legal}"] = _label(member, legal, self._tree.labels.get(member))
            if member in self._tree.estimated:
                attributes |= self._estimate(f"estimate-of-{legal}", self._tree.estimated[member][1])
        return attributes


def _at_least(term: Term, low: float) -> Term:
    return Term(term.value, "max", (Term(low or TINY), term))


def _label(name: str, legal: str, label: str | None) -> str | None:
    if name == legal:
        return label
    return f"{name}: {label}" if label else name


def _describe(element: Element, label: str | None, attributes: Mapping[str, object]) -> None:
    if label and label.strip():
        etree.SubElement(element, "label").text = visible(label)
    given = {key: visible(str(value)) for key, value in attributes.items() if value is not None and str(value).strip()}
    if given:
        parent = etree.SubElement(element, "attributes")
        for key, value in given.items():
            etree.SubElement(parent, "attribute", name=key, value=value)
