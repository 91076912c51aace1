"""Translates Open-PSA's parameters and expressions into the study's expression language."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from bridge.common.errors import Problem, did_you_mean
from bridge.common.graph_walks import inputs_first
from bridge.formats.decimal_comma import with_point
from bridge.formats.mistakes import told_already
from bridge.formats.open_psa import deviates
from bridge.formats.open_psa.document import Container, Definition, Document
from bridge.formats.open_psa.xml import Element
from bridge.study.expressions.names import RESERVED
from bridge.study.origin import BuiltIn, Origin
from bridge.study.study import Study

MISSION_TAGS = ("system-mission-time", "mission-time")  # the second is XFTA's
LONGEST_EXPRESSION = 100_000  # characters. Built-ins repeat their arguments, so nested ones grow exponentially

_OTHER_UNITS = ("years", "years-1", "fit")
_JOINED = {"add": " + ", "sub": " - ", "mul": " * ", "div": " / ", "and": " and ", "or": " or "}
_FUNCTIONS = "abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_COMPARISONS = {"eq": "==", "df": "!=", "lt": "<", "gt": ">", "leq": "<=", "geq": ">="}

# By element and number of arguments.
_TEMPLATES: dict[str, dict[int, str]] = {
    **{name: {1: name + "({0})"} for name in _FUNCTIONS.split()},
    **{name: {2: f"({{0}} {sign} {{1}})"} for name, sign in _COMPARISONS.items()},
    "pi": {0: "pi"},
    "neg": {1: "(-{0})"},
    "not": {1: "(not {0})"},
    "mod": {2: "({0} % {1})"},
    "pow": {2: "({0} ** {1})"},
    "ite": {3: "({1} if {0} else {2})"},
    "exponential": {2: "(1 - exp(-{0} * {1}))"},
    "GLM": {4: "({0} * exp(-({1} + {2}) * {3}) + {1} / ({1} + {2}) * (1 - exp(-({1} + {2}) * {3})))"},
    "Weibull": {4: "(1 - exp(-(max({3} - {2}, 0) / {0}) ** {1}))"},
}
_OUTSIDE = ("extern-function", "test-initiating-event", "test-functional-event")


class Expressions:
    """Translates expressions. Each text is one operand: a name, a call, a number or something in brackets."""

    def __init__(self, document: Document, mission: float | str, overrides: Mapping[str, float | str]) -> None:
        self.document = document
        self.warnings: dict[str, Problem] = {}
        self.uncertain: dict[str, dict[str, Any]] = {}
        self.built_ins: dict[str, BuiltIn] = {}
        self.elements: dict[str, Element] = {}
        """Where each parameter is defined."""
        self._parts: dict[Element, str] = {}
        self._overrides = overrides
        self._taken = {*RESERVED, *document.events}
        self.name_of = {definition: self._identifier(name) for name, definition in document.parameters.items()}
        self.mission_name = self._identifier("mission_time")
        self._values: dict[str, float | str] = {self.mission_name: mission}
        self._functions_of_time = {self.mission_name}
        self._invalid: set[str] = set()
        self._reads: dict[str, set[str]] = {}
        self._read: set[str] = set()  # by the parameter that is being defined, and afterwards by the events
        for definition in inputs_first(document.parameters.values(), self._parameters_in, cyclic=True):
            with document.mistakes.caught():
                self._define(definition)
            self._reads[self.name_of[definition]], self._read = self._read, set()

    def parameters(self) -> dict[str, float | str]:
        """Returns the study's parameters, once all events are read.

        A function of time that became a law is left out, since setting it would do nothing.
        """
        needed = self._with_all_that_they_read(
            [*(self._values.keys() - self._functions_of_time - self.built_ins.keys()), *self._read]
        )
        return {name: value for name, value in self._values.items() if name in needed}

    def definition(self, element: Element, container: Container) -> tuple[Element, Container]:
        """Returns the expression behind a chain of parameters that are functions of time."""
        while element.tag == "parameter" and self.reads_time(element, container):
            parameter = self.document.find(element, container)
            element, container = self.document.only_child(parameter.element, "expression"), parameter.container
        return element, container

    def reads_time(self, element: Element, container: Container) -> bool:
        """Says whether an expression depends on the mission time."""
        if next(element.iter(*MISSION_TAGS), None) is not None:
            return True
        return any(self._name(read, container) in self._functions_of_time for read in element.iter("parameter"))

    def key(self, element: Element, container: Container) -> float | str:
        """Returns an expression as the value of a study's key."""
        return self._number(element) if element.tag in ("float", "int") else _bare(self.text(element, container))

    def text(self, element: Element, container: Container) -> str:
        """Returns an expression as one operand."""
        tag = str(element.tag)
        if tag in ("float", "int"):
            number = self._number(element)
            return repr(number) if number >= 0 else f"({number!r})"
        if tag in ("bool", "constant"):
            return "true" if self.document.truth(element) else "false"
        if tag == "parameter" or tag in MISSION_TAGS:
            name = self.mission_name if tag in MISSION_TAGS else self._name(element, container)
            self._read.add(name)
            return name
        special = dict.fromkeys(deviates.ARGUMENT_COUNTS, self._deviate) | {
            "switch": self._switch,
            "histogram": self._histogram,
            "periodic-test": self._built_in,
            "GLM": self._built_in,
        }
        if len(text := special.get(tag, self._operation)(element, container)) > LONGEST_EXPRESSION:
            cause = f"written out, this expression has more than {LONGEST_EXPRESSION:,} characters"
            raise self.document.error(element, cause, "Define its parts as parameters.")
        return text

    def warn(self, topic: str, element: Element, cause: str, hint: str) -> None:
        """Records a warning, once for each topic, at its first place."""
        self.warnings.setdefault(topic, Problem(cause, self.document.where(element), hint))

    def _name(self, reference: Element, container: Container) -> str:
        if (name := self.name_of[self.document.find(reference, container)]) in self._invalid:
            raise told_already()
        return name

    def _identifier(self, name: str) -> str:
        identifier = name if name.isidentifier() else re.sub(r"^(?=\d)|\W", "_", name, flags=re.ASCII)
        while identifier in self._taken or (identifier != name and identifier in self.document.parameters):
            identifier += "_"
        self._taken.add(identifier)
        return identifier

    def _parameters_in(self, definition: Definition) -> list[Definition]:
        found = (self.document.look_up(read, definition.container) for read in definition.element.iter("parameter"))
        return [parameter for parameter in found if parameter]

    def _define(self, definition: Definition) -> None:
        name, element = self.name_of[definition], definition.element
        self._invalid.add(name)  # until it proves sound
        if any(self.name_of[read] not in self._reads for read in self._parameters_in(definition)):
            raise self.document.error(element, f'"{definition.name}" depends on itself', "Break the cycle.")
        if (unit := element.get("unit")) in _OTHER_UNITS:
            cause = f'the unit "{unit}" converts nothing, as in SCRAM'
            self.warn("unit", element, cause, "Give times in hours and rates per hour, or the mission in your unit.")
        expression = self.document.only_child(element, "expression")
        self.elements[name] = element
        if expression.tag in deviates.ARGUMENT_COUNTS:
            mean = _bare(self._uncertain(expression, definition.container, name))
            nominal = element.find(f"attributes/attribute[@name='{deviates.NOMINAL_ATTRIBUTE}']")
            self._values[name] = mean if nominal is None else self._number(nominal)
        else:
            self._values[name] = self.key(expression, definition.container)
        if self.reads_time(expression, definition.container) and name not in self._overrides:
            self._functions_of_time.add(name)
        self._invalid.remove(name)

    def _with_all_that_they_read(self, names: Iterable[str]) -> dict[str, float | str]:
        needed = inputs_first(names, lambda name: self._reads.get(name, ()))
        return {name: self._overrides.get(name, self._values[name]) for name in needed}

    def _number(self, element: Element) -> float:
        text = with_point(self.document.attribute(element, "value"), self.document.where(element))
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.document.error(element, f'"{text[:40]}" is not a finite number', "Write it as 0.001 or 1e-3.")
        return number

    def _operation(self, element: Element, container: Container) -> str:
        tag = str(element.tag)
        if tag in _OUTSIDE:
            raise self.document.error(element, f"<{tag}> is not supported", "Write its value in its place.")
        if tag not in (known := (*_TEMPLATES, *_JOINED, "min", "max", "mean")):
            hint = did_you_mean(
                tag, [*known, *deviates.ARGUMENT_COUNTS, "float", "parameter", "periodic-test"], "Correct it."
            )
            raise self.document.error(element, f"<{tag}> is not an expression", hint)
        arguments = [self.text(argument, container) for argument in element]
        if tag in _TEMPLATES:
            self._demand_count(element, *_TEMPLATES[tag])
            return _TEMPLATES[tag][len(arguments)].format(*arguments)
        if len(arguments) < 2:
            self._demand_count(element, 1)
            return arguments[0]
        if tag == "mean":
            return f"(({' + '.join(arguments)}) / {len(arguments)})"
        return f"({_JOINED[tag].join(arguments)})" if tag in _JOINED else f"{tag}({', '.join(arguments)})"

    def _demand_count(self, element: Element, *counts: int) -> None:
        if len(element) not in counts:
            hint = f"Give it {' or '.join(map(str, counts))}."
            raise self.document.error(element, f"<{element.tag!s}> cannot take {len(element)} arguments", hint)

    def _pairs(self, elements: list[Element], tag: str, container: Container) -> list[tuple[str, str]]:
        for element in elements:
            if element.tag != tag:
                raise self.document.error(element, f"<{element.tag!s}> cannot stand here", f"Write <{tag}>.")
            self._demand_count(element, 2)
        return [(self.text(element[0], container), self.text(element[1], container)) for element in elements]

    def _switch(self, element: Element, container: Container) -> str:
        if not len(element):
            self._demand_count(element, 1)
        *cases, otherwise = element
        chosen = "".join(f"{value} if {condition} else " for condition, value in self._pairs(cases, "case", container))
        return f"({chosen}{self.text(otherwise, container)})"

    def _uncertain(self, element: Element, container: Container, name: str) -> str:
        """Makes the parameter `name` uncertain by the law of a deviate, and returns the deviate's mean."""
        self._demand_count(element, *deviates.ARGUMENT_COUNTS[str(element.tag)])
        texts = [self.text(argument, container) for argument in element]
        values = self._evaluate(element, container)
        if hint := deviates.mistake_in(str(element.tag), values):
            raise self.document.error(element, f"an argument of <{element.tag!s}> is out of range", hint)
        if law := deviates.law(str(element.tag), texts, values):
            self.uncertain[name] = law
        return deviates.mean(str(element.tag), texts)

    def _named_part(self, element: Element, purpose: str, define: Callable[[str], float | str]) -> str:
        """Gives a part of an expression a parameter of its own, which is named after the definition around it."""
        if element not in self._parts:
            owner = next((it.get("name") for it in element.iterancestors() if it.get("name")), "")
            name = self._identifier(f"{owner}_{purpose}")
            read_outside, self._read = self._read, set()
            try:
                self._values[name] = define(name)
            finally:
                self._reads[name], self._read = self._read, read_outside
            self._parts[element] = name
            self.elements[name] = element
        self._read.add(self._parts[element])
        return self._parts[element]

    def _deviate(self, element: Element, container: Container) -> str:
        return self._named_part(element, "deviate", lambda name: _bare(self._uncertain(element, container, name)))

    def _histogram(self, element: Element, container: Container) -> str:
        """Returns the value of the bin into which a uniform draw falls, or the mean where nothing is drawn."""
        if len(element) < 2:
            raise self.document.error(element, "the histogram has no bin", "Give it a lower bound, then its bins.")
        bins = self._pairs(element[1:], "bin", container)
        bounds = [element[0], *(it[0] for it in element[1:])]
        for (lower, _), (upper, bound) in pairwise(zip(self._evaluate(bounds, container), bounds, strict=True)):
            if upper <= lower:
                hint = "A bin's first number is its upper bound, which must exceed the one before it."
                raise self.document.error(bound, "the bounds of the histogram do not increase", hint)
        cause = "as the standard defines a histogram, a bin's width is its weight and its second number is its value"
        self.warn("histogram", element, cause, "SCRAM takes the second number for a weight, and gives another mean.")

        def define_draw(name: str) -> float:
            self.uncertain[name] = {"uniform": {"low": 0, "high": 1}}
            return deviates.NOT_DRAWN

        draw = self._named_part(element, "bin", define_draw)
        return deviates.histogram(draw, self.text(element[0], container), bins)

    def _built_in(self, element: Element, container: Container) -> str:
        """Returns a `GLM` or a `periodic-test`. One that `solve` may have to follow is recorded under a parameter."""
        tag = str(element.tag)
        translate = self._operation if tag == "GLM" else self._periodic_test
        if not self.reads_time(element, container) and (tag == "GLM" or not self._reads_parameters(element)):
            return translate(element, container)

        def define(name: str) -> str:
            definition = translate(element, container)
            arguments = tuple(self.text(argument, container) for argument in element)
            self.built_ins[name] = BuiltIn(tag, arguments, definition)
            return definition

        return self._named_part(element, "unavailability", define)

    def _reads_parameters(self, element: Element) -> bool:
        return next(element.iter("parameter", "histogram", *deviates.ARGUMENT_COUNTS), None) is not None

    def _periodic_test(self, element: Element, container: Container) -> str:
        """Evaluates a periodic test now, since the expression language has no formula for it."""
        from bridge.formats.open_psa.periodic_test import MOST_TESTS, TestedComponent

        self._demand_count(element, 4, 5, 11)
        *values, time = self._evaluate(element, container)
        tested = TestedComponent.of(values)
        probabilities = (tested.failed_by_test, tested.coverage, tested.bad_restart)
        if min(*values, time) < 0 or max(probabilities) > 1 or tested.every <= 0 or tested.duration > tested.every:
            hint = "None is negative, probabilities are at most 1, and a test lasts no longer than its interval."
            raise self.document.error(element, "an argument of <periodic-test> is out of range", hint)
        if time / tested.every > MOST_TESTS:
            cause = f"<periodic-test> has more than {MOST_TESTS:g} tests"
            raise self.document.error(element, cause, "Check its interval and its time.")
        return repr(float(tested.unavailability(time)))

    def _evaluate(self, elements: Iterable[Element], container: Container) -> list[float]:
        """Returns the nominal values of some expressions."""
        elements = list(elements)
        if all(element.tag in ("float", "int") for element in elements):
            return list(map(self._number, elements))
        texts = [self.text(element, container) for element in elements]
        read = {name for text in texts for name in re.findall(r"\w+", text) if name in self._values}
        arguments = {self._identifier("argument"): text for text in texts}
        self._taken -= arguments.keys()
        origin = Origin(places={(): self.document.where(elements[0])})
        study = Study(
            {"parameters": self._with_all_that_they_read(read) | arguments, "components": {"": {}}, "top": ""}, origin
        )
        return [study.value(study.parameters[name]) for name in arguments]


def _bare(text: str) -> str:
    """Returns an operand without the brackets around it."""
    return text[1:-1] if text.startswith("(") else text
