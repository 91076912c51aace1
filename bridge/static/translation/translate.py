"""Translates a study into its static tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

from bridge.common.errors import InputError, Location, Problem
from bridge.static.terms import Term
from bridge.static.translation.common_causes import members_of, static_group
from bridge.static.translation.components import Components
from bridge.static.translation.dependence import not_below_simulation
from bridge.static.translation.logic import PENDING, Logic
from bridge.static.translation.study_terms import Terms
from bridge.static.tree import (
    Approximation,
    BooleanGate,
    CommonCauseGroup,
    Measure,
    Relation,
    SimulatedProbability,
    Simulation,
    StaticTree,
)
from bridge.study.study import Study
from bridge.study.tree import CommonCause

MOST_REFUSALS = 20


def static_tree(study: Study, simulate: Callable[[], Simulation] | None, *, exact: bool = False) -> StaticTree:
    """Returns the static tree of a study.

    `simulate` is called once at most, if the study has hybrid events. With `exact`, approximations are refused.
    """
    plain = study.static_form()
    figaro_gaps = [Approximation(study.top, found.cause) for found in plain.warnings if found not in study.warnings]
    figaro_gaps += [Approximation(study.top, reason) for reason in study.origin.approximations]
    tree = _Translation(plain, None if exact else simulate, figaro_gaps).tree()
    if exact and tree.approximations:
        hint = "Without --exact, the approximation is made and marked."
        raise InputError.of(
            Problem(f'"{found.name}" is not exact in a static tree: {found.reason}', _place(plain, found.name), hint)
            for found in tree.approximations[:MOST_REFUSALS]
        )
    return not_below_simulation(tree)


def _place(study: Study, name: str) -> Location:
    if name in study.names.component_of:
        return study.locate("components", study.names.component_of[name])
    return study.locate("gates", name) if name in study.gates else study.locate("dependencies")


class _Translation:
    """Joins the logic and the probabilities into a tree.

    `figaro_gaps` say where the gates that were generated from Figaro's rules say less than those rules.
    """

    def __init__(
        self, study: Study, simulate: Callable[[], Simulation] | None, figaro_gaps: list[Approximation]
    ) -> None:
        self._study = study
        self._simulate = simulate
        self._figaro_gaps = figaro_gaps
        self._terms = Terms(study)
        self._logic = Logic(study, self._terms)
        self._components = Components(study, self._terms, self._logic)
        self._nodes = {name: self._logic.nodes[name] for name in self._logic.reached}
        self._approximations = [found for found in self._logic.approximations if found.name in self._nodes]
        self._estimated: dict[str, tuple[Measure, SimulatedProbability]] = {}
        self._has_members_restored_apart = False
        self._negations = [
            name for name, node in self._nodes.items() if isinstance(node, BooleanGate) and node.kind.negates
        ]

    def tree(self) -> StaticTree:
        """Returns the static tree."""
        study = self._study
        for name in [name for name, node in self._nodes.items() if node is PENDING]:
            self._nodes[name] = self._probability(name)
        groups = self._groups()
        self._note_history()
        laws = [node for node in self._nodes.values() if isinstance(node, Term)]
        laws += [term for group in groups for term in group.terms()]
        parameters = self._terms.parameters(laws)
        frozen = self._terms.frozen_parameters(self._sections_read())
        approximations = tuple(
            dict.fromkeys(self._figaro_gaps + self._approximations + self._components.approximations)
        )
        return StaticTree(
            name=study.name or (study.origin.file.stem if study.origin.file else study.top),
            top=study.top,
            root=self._logic.root,
            nodes=self._logic.nodes | self._nodes,
            measure=self._measure(laws),
            relation=self._relation(approximations),
            mission=study.mission_time() if study.mission else None,
            time_unit=study.time_unit,
            warm_up=study.warm_up_time(),
            groups=groups,
            parameters=parameters,
            labels=self._labels(),
            approximations=approximations,
            estimated=self._estimated,
            simulation=self._simulation if self._estimated or self._components.crews_left_out else None,
            frequency_gap=self._frequency_gap(),
            uncertain=tuple(name for name in study.uncertain if name in parameters or name in frozen),
            frozen=frozen,
        )

    def _sections_read(self) -> Iterator[object]:
        """Yields the parts of the study on which the top depends."""
        study = self._study
        owners = study.names.component_of
        yield from (study.mission, study.warm_up)
        yield from (study.components[owners[name]] for name in self._nodes if name in owners)
        yield from (study.gates[name] for name in self._nodes if name in study.gates)
        for entry in study.dependencies:
            if not isinstance(entry, CommonCause) or any(name in self._nodes for name in members_of(study, entry)):
                yield entry
        yield from (task.age_factor for task in study.maintenance)

    def _frequency_gap(self) -> str | None:
        if self._components.repairs_dropped and not self._top_stays_down():
            return "a component whose repair is dropped fails only once, so the tree would understate it"
        if self._negations and self._has_members_restored_apart:
            return "the tree has negations, and members of a common-cause group that are restored one by one"
        return None

    def _top_stays_down(self) -> bool:
        top = self._study.gates.get(self._study.top)
        return bool(top and top.latch) or self._study.top in self._study.stop_at

    @cached_property
    def _simulation(self) -> Simulation | None:
        return self._simulate() if self._simulate else None

    def _note(self, name: str, reason: str) -> None:
        self._approximations.append(Approximation(name, reason))

    def _probability(self, name: str) -> Term | bool:
        known = self._components.probability(name) if name in self._study.names.modes else None
        if known is not None:
            return known
        is_read_now = self._logic.may_recover(name) and name not in self._logic.latched
        measure: Measure = "unavailability" if is_read_now else "unreliability"
        estimate = self._simulation.estimates[name, measure] if self._simulation else SimulatedProbability(0, 0, 0, 1)
        self._estimated[name] = measure, estimate
        if estimate.value == 0 and self._simulation:
            self._note(name, "never seen in the simulation, so given the upper end of the interval")
        self._note(name, "estimated by simulation, and taken as independent")
        return Term(float(estimate.value or estimate.high))

    def _groups(self) -> tuple[CommonCauseGroup, ...]:
        groups = []
        for entry in self._study.dependencies:
            if not isinstance(entry, CommonCause):
                continue
            members = members_of(self._study, entry)
            laws = {name: law for name in members if isinstance(law := self._nodes.get(name), Term)}
            if not laws:
                continue
            if repaired := self._components.repaired_group(entry):
                self._has_members_restored_apart |= not repaired.come_back_together
                name = entry.common_cause
                groups.append(CommonCauseGroup(name, members, entry.model, label=entry.label, events=repaired.events))
                continue
            total = max(laws.values(), key=lambda law: law.value)
            for name, law in laws.items():
                if law.value != total.value:
                    self._note(name, "given the highest total probability in the common-cause group")
            unshared = {name: self._components.unshared[name] for name in laws if name in self._components.unshared}
            groups.append(replace(static_group(self._study, self._terms, entry, total), unshared=unshared))
        return tuple(groups)

    def _note_history(self) -> None:
        for name in self._negations:
            if name in self._logic.latched:
                self._note(name, "a negation is read at the mission time, though its past matters")
        if others := [name for name in self._study.stop_at if name != self._study.top]:
            self._note(self._logic.root, f"histories go on after {', '.join(others)}, where the study stops them")

    def _measure(self, laws: list[Term]) -> Measure:
        if self._top_stays_down():
            return "unreliability"
        recovers = any(measure == "unavailability" for measure, _ in self._estimated.values())
        recovers |= bool(self._study.origin.built_ins) and any(part.is_repaired for it in laws for part in it.parts())
        return "unavailability" if recovers or self._components.repairs_kept or self._negations else "unreliability"

    def _relation(self, approximations: tuple[Approximation, ...]) -> Relation:
        if not approximations:
            return "exact"
        return "no bound" if self._estimated or self._negations or self._figaro_gaps else "upper bound"

    def _labels(self) -> dict[str, str]:
        events = self._study.components | self._study.names.modes | self._study.gates
        return {name: event.label for name, event in events.items() if event.label}
