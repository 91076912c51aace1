"""Translates a Figaro model into the keys of a study, in two forms: rules to simulate, and gates to solve."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

from bridge.common.errors import Problem
from bridge.common.graph_walks import inputs_first
from bridge.formats.figaro.dynamics import Dynamics
from bridge.formats.figaro.failures import FigaroFailure, StaticLaws, failures_of, refuse_negative_rates, simulated_laws
from bridge.formats.figaro.gates import add_tree
from bridge.formats.figaro.places import as_input_errors, problem
from bridge.formats.figaro.tree_warnings import TreeWarnings
from bridge.formats.figaro.writer import KeyWriter, labelled
from bridge.study.origin import Origin
from bridge.study.semantics.structure import beneath
from bridge.study.study import Study
from figaro_like import Model, Variable, propagate
from figaro_like.errors import Place
from figaro_like.fault_trees.trees import tree_of
from figaro_like.order_0.model import Assignment
from figaro_like.order_0.terms import Term, variables_in


class FigaroCondition(NamedTuple):
    """This is a gate whose condition is written in Figaro."""

    term: Term
    text: str
    place: Place


class Input(NamedTuple):
    """This is a Figaro variable whose value is an expression of the study."""

    expression: float | str
    place: Place


@dataclass(frozen=True)
class Translation:
    """Translates one model, with the conditions and inputs that the study adds.

    `reserved` are the names that the study around the model declares; `is_joined` says whether there is one.
    """

    model: Model
    conditions: Mapping[str, FigaroCondition]
    inputs: Mapping[Variable, Input] = field(default_factory=dict)
    reserved: frozenset[str] = frozenset()
    is_joined: bool = False

    def simulated(self) -> KeyWriter:
        """Writes the form that `run` simulates."""
        writer = self._writer(self.model)
        failures = failures_of(self.model)
        components = {variable: failure for variable, failure in failures.items() if failure.is_component}
        refuse_negative_rates(self.model, components.values())
        for variable in failures:
            name = writer.names[variable]
            writer.reads[variable] = f"{name}.down" if variable in components else writer.fresh(f"{name}_state")
        self._add_states(writer, components)
        dynamics = Dynamics(self.model, writer, components, self.inputs)
        absorbed = {id(way.rule) for failure in components.values() for way in failure.ways}
        dynamics.add_occurrences(rule for rule in self.model.occurrences if id(rule) not in absorbed)
        for variable, failure in failures.items():
            name = writer.names[variable]
            item = failure.item
            if variable in components:
                writer.add("components", name, labelled(simulated_laws(failure, writer), item.label), item.place)
            else:
                writer.add("gates", name, labelled({"when": writer.expression(variable)}, item.label), item.place)
                dynamics.add_data(failure)
        dynamics.add_propagation()
        for name, condition in self.conditions.items():
            writer.add(
                "gates", name, {"when": writer.expression(condition.term), "label": condition.text}, condition.place
            )
        return writer

    def origin(self, around: Origin, written: KeyWriter) -> Origin:
        """Returns the origin of a study that holds the simulated form. It can make the static form."""
        names = {section: frozenset(keys) for section, keys in written.keys.items() if section != "parameters"}
        return replace(
            around,
            places={**written.places, **around.places},
            warnings=(*around.warnings, *map(problem, self.model.warnings)),
            static_form=partial(self._static_form, names),
        )

    def _static_form(self, simulated: Mapping[str, frozenset[str]], study: Study) -> Study:
        keys = study.as_keys()
        for section, names in simulated.items():
            keys[section] = {name: value for name, value in keys[section].items() if name not in names}
        with as_input_errors():
            writer, warnings = self._static(study)
        origin = study.origin
        origin = replace(
            origin, places={**origin.places, **writer.places}, warnings=(*origin.warnings, *warnings), static_form=None
        )
        return Study(writer.merged_into(keys), origin)

    def _static(self, study: Study) -> tuple[KeyWriter, list[Problem]]:
        """Every failure is a basic event. Joined to a plant, the interaction rules stay, for its inputs to read."""
        writer = self._writer(self.model)
        given = {constant: study.parameters.get(writer.names[constant]) for constant in self.model.of_kind("constant")}
        model = self.model.with_values({constant: study.value(value) for constant, value in given.items() if value})
        failures = failures_of(model)
        conditions = dict(self.conditions)
        events = {variable: writer.names[variable] for variable in failures}
        if self.is_joined:
            for variable in (variable for variable, failure in failures.items() if failure.is_commanded):
                conditions[events[variable]] = FigaroCondition(variable, str(variable), model.items[variable].place)
                events[variable] = writer.fresh(f"{events[variable]}_itself")
            self._add_interactions(writer, model, failures, events)
        start_state = cache(partial(propagate, model))
        laws = StaticLaws(model, writer, start_state)
        tree_warnings = TreeWarnings(model, failures, self.inputs.keys(), laws, start_state)
        for variable, failure in failures.items():
            writer.add(
                "components", events[variable], labelled(laws.of(failure), failure.item.label), failure.item.place
            )
        needed = set(beneath(study, [study.top]))
        warnings: list[Problem] = []
        for name, (term, text, place) in conditions.items():
            if name in needed:
                tree = tree_of(model, term, place)
                add_tree(writer, tree, name, events, place)
                writer.keys["gates"][name]["label"] = text
                warnings += tree_warnings.about(tree)
            elif self.is_joined:
                writer.add("gates", name, {"when": writer.expression(term), "label": text}, place)
        return writer, warnings

    def _add_interactions(
        self,
        writer: KeyWriter,
        model: Model,
        failures: Mapping[Variable, FigaroFailure],
        events: Mapping[Variable, str],
    ) -> None:
        resets = []
        components = []
        for variable, failure in failures.items():
            event = Variable("", events[variable]) if failure.is_commanded else variable
            writer.reads[event] = f"{events[variable]}.down"
            components.append(event)
            if failure.is_commanded:
                writer.reads[variable] = writer.fresh(f"{writer.names[variable]}_state")
                resets.append(Assignment(variable, event))
        self._add_states(writer, components)
        Dynamics(model, writer, components, self.inputs).add_propagation(resets)

    def _writer(self, model: Model) -> KeyWriter:
        """Returns a writer that has the parameters: the REAL constants that anything reads."""
        writer = KeyWriter(model, {*self.reserved, *self.conditions})
        terms = (*_terms(model), *(condition.term for condition in self.conditions.values()))
        read = set(inputs_first(variables_in(*terms), lambda variable: variables_in(model.items[variable].value)))
        for constant, item in model.of_kind("constant").items():
            if constant in read:
                writer.add("parameters", writer.names[constant], writer.expression(item.value), item.place)
        return writer

    def _add_states(self, writer: KeyWriter, components: Iterable[Variable]) -> None:
        stateless = set(components)
        for variable, item in self.model.items.items():
            if variable in self.inputs:
                writer.add("variables", writer.names[variable], *self.inputs[variable])
            elif item.kind != "constant" and variable not in stateless:
                writer.add("states", writer.reads[variable], writer.expression(item.value), item.place)


def _terms(model: Model) -> Iterator[Term]:
    """Yields every term of the model, except the values of its constants."""
    for item in model.items.values():
        if item.kind != "constant":
            yield item.value
        yield from item.data.parameters.values() if item.data else ()
    yield from (step.condition for step in model.steps)
    for rule in model.interactions:
        yield from (rule.condition, *(value for _, value in rule.actions))
    for occurrence in model.occurrences:
        yield occurrence.condition
        for branch in occurrence.branches:
            yield from (branch.argument, *(value for _, value in branch.actions))
