"""Gives each failure mode its probability: the exact one where a formula holds, and otherwise an upper bound."""

from __future__ import annotations

from collections import defaultdict
from functools import reduce

from bridge.static.terms import ONE, ZERO, Term, apply, exponential, failing_at, glm, union, weibull
from bridge.static.translation import lifetimes
from bridge.static.translation.common_causes import cause_shares, members_of
from bridge.static.translation.logic import Logic
from bridge.static.translation.random_repairs import tested_unavailability
from bridge.static.translation.repaired_groups import GroupEvents, group_events
from bridge.static.translation.repairs import Restoration
from bridge.static.translation.study_terms import Terms
from bridge.static.tree import Approximation
from bridge.study.laws import Law
from bridge.study.operation import Maintenance
from bridge.study.semantics.spares import SpareModules
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Component, Constraint, Mode

_COMPETING = "competing modes are taken as independent"


class Components:
    """Chooses the formula for each failure mode, and collects the approximations that it makes."""

    def __init__(self, study: Study, terms: Terms, logic: Logic) -> None:
        self._study = study
        self._terms = terms
        self._logic = logic
        self.approximations: list[Approximation] = []
        self.unshared: dict[str, Term] = {}
        """What fails a member of a common-cause group besides the law that the group shares."""
        self.repairs_kept = False
        self.repairs_dropped = False
        self.crews_left_out = False
        self._waiting = SpareModules(study).may_wait()
        sequences = [gate.seq for gate in study.gates.values() if gate.seq]
        sequences += [entry.inputs for entry in study.dependencies if isinstance(entry, Constraint)]
        self._constrained = set(logic.under(name for sequence in sequences if len(sequence) > 1 for name in sequence))
        groups = [entry for entry in study.dependencies if isinstance(entry, CommonCause)]
        self._grouped = {mode_of(study, member): group for group in groups for member in group.members}
        self._repaired_groups: dict[tuple[str, ...], GroupEvents | None] = {}
        self._tasks: dict[str, list[Maintenance]] = defaultdict(list)
        for task in study.maintenance:
            for name in task.components:
                self._tasks[name].append(task)
        self._anything_recovers = any(map(logic.may_recover, study.names.modes))

    def probability(self, name: str) -> Term | bool | None:
        """Returns the probability of a mode: False if it never fails by itself, and None if it must be simulated."""
        mode = self._study.names.modes[name]
        owner = self._study.names.component_of[name]
        component = self._study.components[owner]
        self._note_interference(name, owner, component)
        if owner in self._logic.stopped_for_maintenance and not component.modes:
            return None
        failed = self._has_failed(name, mode, component)
        if not isinstance(failed, Term) or self._is_repaired_in_group(name) or not mode.repair:
            return failed
        if reason := self._why_repair_is_dependent(name, mode):
            self._drop_repair(name, reason)
            return failed
        if not lifetimes.is_constant(self._study, mode.repair) or mode.repair.when:
            return None
        if (down := self._is_down(name, mode, component)) is None:
            self._drop_repair(name, "no formula covers these laws")
            return failed
        self._keep_repair(name)
        return down

    def repaired_group(self, group: CommonCause) -> GroupEvents | None:
        """Returns the basic events of a common-cause group whose repairs the static tree can keep."""
        members = members_of(self._study, group)
        if members not in self._repaired_groups:
            self._repaired_groups[members] = self._repaired_group(group, members)
        return self._repaired_groups[members]

    def _repaired_group(self, group: CommonCause, members: tuple[str, ...]) -> GroupEvents | None:
        modes = {name: self._study.names.modes[name] for name in members}
        law = modes[members[0]].failure
        if group.share != "hazard" or not (law and law.rate and lifetimes.is_constant(self._study, law)):
            return None
        if not any(mode.repair for mode in modes.values()):
            return None
        restorations = {name: it for name, mode in modes.items() if (it := self._own_restoration(name, mode))}
        if len(restorations) < len(members):
            return None
        total = self._terms.rate(law.rate)
        rates = {size: total * share for size, share in cause_shares(self._terms, group).items()}
        found = group_events(restorations, rates, self._terms.mission, is_held_back=any(map(self._competes, members)))
        if found and found.uses_chain:
            self._terms.freeze((group, modes))
        return found

    def _own_restoration(self, name: str, mode: Mode) -> Restoration | None:
        """Returns how a member of a group is restored, provided that nothing but its own test and repair act on it."""
        logic = self._logic
        owner = self._study.names.component_of[name]
        is_influenced = name in logic.latched or name in self._constrained or self._waits(name)
        is_maintained = owner in logic.restored or owner in logic.stopped_for_maintenance
        if is_influenced or is_maintained or mode.crew or mode.on_demand:
            return None
        if not mode.repair:
            return Restoration(rate=ZERO)
        if not (mode.repair.rate or mode.repair.fixed) or not lifetimes.is_constant(self._study, mode.repair):
            return None
        return Restoration.of(self._study, self._terms, mode)

    def _is_repaired_in_group(self, name: str) -> bool:
        found = self.repaired_group(self._grouped[name]) if name in self._grouped else None
        if found:
            self._keep_repair(name)
            if found.is_bound:
                self._note(name, "the repairs after a common cause are covered by a close upper bound")
        return bool(found)

    def _keep_repair(self, name: str) -> None:
        self.repairs_kept = True
        if self._competes(name):
            self._note(name, _COMPETING)

    def _drop_repair(self, name: str, reason: str) -> None:
        self.repairs_dropped = True
        self._note(name, f"the repair is dropped: {reason}")

    def _competes(self, name: str) -> bool:
        """Says whether a mode's component has other modes, which keep it from failing while they are down."""
        return len(self._study.components[self._study.names.component_of[name]].modes or ()) > 1

    def _note(self, name: str, reason: str) -> None:
        self.approximations.append(Approximation(name, reason))

    def _note_interference(self, name: str, owner: str, component: Component) -> None:
        if name in self._constrained:
            self._note(name, "free to fail out of turn: seq and mutex are ignored")
        if owner in self._logic.restored:
            self.repairs_dropped = True
            self._note(name, "restoring maintenance is dropped")
        if len(component.modes or ()) > 1 and owner in self._logic.read_by_mode:
            self._note(name, _COMPETING)

    def _waits(self, name: str) -> bool:
        """Says whether being a spare changes how a mode fails."""
        owner = self._study.names.component_of[name]
        if owner not in self._waiting:
            return False
        dormancy = self._study.names.constant(self._study.components[owner].dormancy)
        return dormancy != 1 or bool(self._study.names.modes[name].standby)

    def _why_repair_is_dependent(self, name: str, mode: Mode) -> str | None:
        """Returns why a mode's unavailability depends on other events, if it does."""
        if name in self._logic.latched:
            return "a latch, a dependency or `stop_at` remembers the failure"
        if name in self._constrained and (mode.on_demand or (mode.failure and mode.failure.probability)):
            return "a failure from the start may be put off, and then ends later"
        if mode.crew:
            self.crews_left_out = True
            return "it waits for a crew"
        if name in self._grouped:
            return "no formula covers the repairs in its common-cause group"
        return None

    def _has_failed(self, name: str, mode: Mode, component: Component) -> Term | bool | None:
        """Returns the probability of a first failure within the mission."""
        if self._waits(name):
            if not lifetimes.is_constant(self._study, component.dormancy):
                return None
            if not (mode.failure and mode.failure.probability) or mode.standby:
                self._note(name, "a waiting spare is taken to fail at its highest rate")
        found = self._ways_to_fail(name, mode, component)
        probabilities = [probability for probability in found if probability]
        if len(probabilities) < len(found):
            return None
        if name in self._grouped and len(probabilities) > 1:
            self.unshared[name] = reduce(union, probabilities[1:])
            return probabilities[0]
        return reduce(union, probabilities) if probabilities else False

    def _ways_to_fail(self, name: str, mode: Mode, component: Component) -> list[Term | None]:
        """Returns the probabilities of failing in use, on standby and on demand. Two constant rates count as one."""
        laws = self._laws(name, mode)
        if len(laws) > 1 and name not in self._grouped and (rate := self._rate(name, mode, component)):
            probabilities: list[Term | None] = [exponential(rate, self._terms.mission)]
        else:
            probabilities = [self._life(name, law, component) for law in laws]
        return [*probabilities, self._demand(name, mode)] if mode.on_demand else probabilities

    def _laws(self, name: str, mode: Mode) -> list[Law]:
        return [law for law in (mode.failure, mode.standby if self._waits(name) else None) if law]

    def _speed(self, name: str, component: Component) -> Term:
        """Returns the highest speed at which a component wears, relative to its speed in use."""
        if self._waits(name) and self._study.value(component.dormancy) > 1:
            return self._terms.of(component.dormancy)
        return ONE

    def _rate(self, name: str, mode: Mode, component: Component) -> Term | None:
        """Returns the highest failure rate of a mode whose rates are all constant."""
        laws = self._laws(name, mode)
        rates = [
            self._terms.rate(law.rate) for law in laws if law.rate and lifetimes.is_constant(self._study, law.rate)
        ]
        if not rates or len(rates) < len(laws):
            return None
        highest = rates[0] if len(rates) == 1 else apply("max", *rates)
        return highest * self._speed(name, component)

    def _life(self, name: str, law: Law, component: Component) -> Term | None:
        """Returns the probability of a failure by one law within the mission."""
        study = self._study
        terms = self._terms
        if law.probability:
            return self._from_the_start(name, component)
        group = self._grouped.get(name)
        if group and group.share == "probability" and law is study.names.modes[name].failure:
            component = Component()  # its causes run on the clock, however the member ages
        if law.when:
            holds = study.names.constant(law.when)
            return None if holds is None else Term(float(bool(holds)))
        if law.rate and lifetimes.is_constant(study, law.rate):
            return exponential(terms.rate(law.rate) * self._speed(name, component), terms.mission)
        if self._is_renewed(name, law, component) or not lifetimes.is_constant(study, component.ageing):
            return None
        age = study.value(component.initial_age)
        if law.rate:
            if self._waits(name) or name in self._constrained:
                return None
            return lifetimes.failed_at_rate(study, law.rate, age, study.value(component.ageing), terms.mission)
        if not lifetimes.is_constant(study, law):
            return None
        speed = terms.of(component.ageing) * self._speed(name, component)
        if law.weibull and age == 0 and study.value(law.weibull.location) >= 0:
            shape = terms.of(law.weibull.shape)
            shift = terms.time(law.weibull.location)
            return weibull(terms.time(law.weibull.scale), shape, shift, terms.mission * speed)
        return lifetimes.ended_by(study, law, age, speed.value, terms.mission)

    def _from_the_start(self, name: str, component: Component) -> Term | None:
        """Returns the probability that a mode is down at time 0, given that no earlier mode of its component is."""
        left = 1.0
        for other, mode in component.modes_of(self._study.names.component_of[name]).items():
            if not (mode.failure and mode.failure.probability):
                continue
            if not lifetimes.is_constant(self._study, mode.failure):
                return None
            probability = self._terms.of(mode.failure.probability)
            if other == name:
                if left < 1:
                    self._terms.freeze(tuple(it.failure for it in (component.modes or {}).values()))
                return probability / left if 0 < left >= probability.value else Term(float(probability.value > 0))
            left -= probability.value
        return None

    def _is_renewed(self, name: str, law: Law, component: Component) -> bool:
        """Says whether anything but a mode's own failure can change the age."""
        owner = self._study.names.component_of[name]
        tasks = self._tasks[owner]
        if law.erlang:  # going back to the first phase only puts a failure off, so inspections go with the repairs
            tasks = [task for task in tasks if not task.restores or self._study.names.constant(task.age_factor) != 0]
        return bool(tasks) or any(mode.repair for other, mode in component.modes_of(owner).items() if other != name)

    def _demand(self, name: str, mode: Mode) -> Term | None:
        """Returns the probability of failing at a demand that comes once at most."""
        demand = mode.on_demand
        if demand is None or not lifetimes.is_constant(self._study, demand):
            return None
        if demand.when:
            return self._terms.of(demand.probability) if self._study.value(demand.when) else ZERO
        if self._anything_recovers:
            return None
        self._note(name, "a spare is taken as demanded")
        return self._terms.of(demand.probability)

    def _is_down(self, name: str, mode: Mode, component: Component) -> Term | None:
        """Returns the unavailability of a mode that is repaired independently, where a formula gives or bounds it."""
        at_start = self._demand(name, mode) or ZERO
        if mode.failure and mode.failure.probability and not mode.standby:
            at_start = union(at_start, self._from_the_start(name, component) or ONE)
            rate = ZERO
        elif found := self._rate(name, mode, component):
            rate = found
        else:
            return None
        mission = self._terms.mission
        if not (restoration := Restoration.of(self._study, self._terms, mode)):
            if at_start.value > 0 or not (down := tested_unavailability(self._study, mode, rate, mission)):
                return None
            self._terms.freeze((mode.repair, mode.test))
            self._note(name, "the repairs after a test are covered by a close upper bound")
            return down
        if restoration.rate and not mode.test:
            return failing_at(rate, glm(at_start, rate, restoration.rate, mission))
        if at_start.value > 0:
            return None
        # A failure that is put off can fall just after a test and stay hidden, so holding it back is no gain.
        is_restored = self._study.names.component_of[name] in self._logic.restored
        is_held_back = is_restored or self._waits(name) or name in self._constrained or self._competes(name)
        if not (restoration.rate or restoration.is_instant):
            self._note(name, "the unavailability is bounded by way of the mean repair time")
        return restoration.unavailability(rate, mission, is_held_back=is_held_back)
