"""Translates Open-PSA's Boolean formulas into gates with one connective each."""

from __future__ import annotations

from typing import Any

from bridge.common.errors import did_you_mean
from bridge.formats.open_psa.document import EVENT_KINDS, Definition, Document, content, label_of
from bridge.formats.open_psa.xml import Element

Keys = dict[str, Any]

_NEVER: Keys = {"when": False}  # a house event without a value, and what stands in for a mistake
_REFERENCES = ("event", *EVENT_KINDS)
_NEGATIONS = {"nand": "and", "nor": "or"}
_ARGUMENT_COUNTS = {"not": 1, "imply": 2}
_CONNECTIVES = ("and", "or", "xor", "atleast", "cardinality", "nand", "nor", "iff", *_ARGUMENT_COUNTS)


class Formulas:
    """Collects gates. The nested parts of a gate G are named G/1, G/2 and so on."""

    def __init__(self, document: Document, taken: set[str]) -> None:
        self.gates: dict[str, Keys] = {}
        self.elements: dict[str, Element] = {}
        self.referenced: set[str] = set()
        self._document = document
        self._taken = taken
        self._parts = 0

    def add(self, definition: Definition) -> None:
        """Adds the gates of a gate's or a house event's definition."""
        name = definition.name
        element = definition.element
        self.gates[name] = _NEVER
        self.elements[name] = element
        self._parts = 0
        with self._document.mistakes.caught():
            if definition.kind == "gate":
                self.gates[name] = self._gate(self._document.only_child(element, "formula"), definition)
            elif content(element):
                self.gates[name] = self._house(self._document.only_child(element, "constant"))
        self.gates[name] = self.gates[name] | label_of(element)

    def _house(self, constant: Element) -> Keys:
        if constant.tag not in ("constant", "bool"):
            hint = 'Write <constant value="true"/> or <constant value="false"/>.'
            raise self._document.error(constant, f"<{constant.tag!s}> cannot stand in a house event", hint)
        return {"when": self._document.truth(constant)}

    def _gate(self, formula: Element, owner: Definition) -> Keys:
        tag = str(formula.tag)
        if tag == "constant":
            return self._house(formula)
        if tag in _REFERENCES:
            return {"or": [self._input(formula, owner)]}
        self._check(formula)
        inputs = [self._input(argument, owner) for argument in formula]
        if tag in _NEGATIONS:
            return {"not": self._part({_NEGATIONS[tag]: inputs}, owner)}
        if tag == "iff":  # it is associative, so it holds when an even number of its arguments are false
            return {"xor": inputs} if len(inputs) % 2 else {"not": self._part({"xor": inputs}, owner)}
        if tag == "imply":
            return {"or": [self._part({"not": inputs[0]}, owner), inputs[1]]}
        if tag == "atleast":
            return self._at_least(formula, inputs)
        if tag == "cardinality":
            enough = self._at_least(formula, inputs)
            most = self._document.whole_number(formula, "max")
            if most < enough.get("atleast", 0):
                raise self._document.error(formula, "`max` of <cardinality> is below its `min`", "Exchange them.")
            if most >= len(inputs):
                return enough
            too_many = self._part({"atleast": most + 1, "of": inputs}, owner)
            return {"and": [self._part(enough, owner), self._part({"not": too_many}, owner)]}
        return {tag: inputs}

    def _check(self, formula: Element) -> None:
        tag = str(formula.tag)
        count = len(formula)
        if tag not in _CONNECTIVES:
            hint = did_you_mean(tag, (*_CONNECTIVES, *_REFERENCES), f"The connectives are: {', '.join(_CONNECTIVES)}.")
            raise self._document.error(formula, f"<{tag}> is not a formula", hint)
        if count != _ARGUMENT_COUNTS.get(tag, count or 1):
            hint = f"Give it {_ARGUMENT_COUNTS.get(tag, 'one or more')}."
            raise self._document.error(formula, f"<{tag}> cannot take {count} arguments", hint)

    def _at_least(self, formula: Element, inputs: list[str]) -> Keys:
        least = self._document.whole_number(formula, "min")
        if least > len(inputs):
            cause = f'<{formula.tag!s} min="{least}"> has only {len(inputs)} argument{"s" * (len(inputs) > 1)}'
            hint = "Lower `min`, or list each event as an argument of its own: no attribute stands for copies."
            raise self._document.error(formula, cause, hint)
        known = ("min", "max") if formula.tag == "cardinality" else ("min",)
        for key in formula.attrib:
            if str(key).isalpha() and str(key).lower() not in known:  # it may be meant to change the count
                hint = f"It takes only `{'` and `'.join(known)}`. List each event as an argument of its own."
                raise self._document.error(formula, f"<{formula.tag!s}> has no attribute `{key!s}`", hint)
        return {"atleast": least, "of": inputs} if least else {"when": True}

    def _input(self, formula: Element, owner: Definition) -> str:
        if formula.tag not in _REFERENCES:
            return self._part(self._gate(formula, owner), owner)
        with self._document.mistakes.caught():
            name = self._document.find(formula, owner.container).name
            self.referenced.add(name)
            return name
        return self._part(_NEVER, owner)

    def _part(self, keys: Keys, owner: Definition) -> str:
        self._parts += 1
        while (name := f"{owner.name}/{self._parts}") in self._taken:
            self._parts += 1
        self.gates[name] = keys
        self.elements[name] = owner.element
        return name
