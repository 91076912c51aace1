"""This module builds the derived tree, as a study that has neither models nor repairs.

Each basic event is the probability that a mode fails during the mission. A cut set is the `and` of its basic events and
of a non-recovery event, whose probability is that the set is then also down together for longer than its grace time.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

from scipy.optimize import brentq

from bridge.analysis.derive.cut_sets import DerivedCutSet, dependent_modes, uncertain_dependencies
from bridge.analysis.derive.grace import may_recover
from bridge.analysis.derive.non_recovery import FINE, OutageEstimator
from bridge.analysis.injection.scripted import mode_keys, unused_stem
from bridge.analysis.injection.search import Progress
from bridge.analysis.statistics.estimates import Estimate
from bridge.static.solver.probability import probability_of
from bridge.static.translation.common_causes import members_of
from bridge.static.translation.lifetimes import is_constant
from bridge.static.translation.translate import static_tree
from bridge.static.tree import StaticTree
from bridge.study.semantics.structure import with_planned_outages
from bridge.study.study import Study
from bridge.study.tree import CommonCause

_SHARED_KEYS = ("format", "name", "time_unit", "mission", "parameters", "uncertain")
_SHORT_GRACE = 0.002  # of the mission; a set that is never repaired needs no event for so short a time
_NEGLIGIBLE = 1e-14  # a cut set whose bound is below this gets that bound, and is not simulated
_UNSEEN_SHARE = 0.01  # of the total, at most, for a cut set that its own estimate never saw
# The common factor of the non-recovery events.
_LEAST_FACTOR = 1e-3
_USUAL_FACTOR = 1.3  # at most, unless the total clearly needs more
_GREATEST_FACTOR = 1e3
_NEARLY_CERTAIN = 1 - 1e-9  # a rate can give no more


class DerivedTree:
    """This quantifies the cut sets of the `original` study. `study` then gives the tree, with the top event `top`."""

    def __init__(self, original: Study, cut_sets: Sequence[DerivedCutSet], estimator: OutageEstimator) -> None:
        self._original = original
        self._estimator = estimator
        self._laws = laws = estimator.study  # its rates may have been measured
        self.top = unused_stem(original, f"{original.top}_derived")
        self.cut_sets = {f"{self.top}_{number}": it for number, it in enumerate(cut_sets, start=1)}
        self.remainder = 0.0
        """The probability of an event beside the cut sets, for what they cannot explain."""
        used = {mode for cut_set in cut_sets for mode in cut_set.events}
        self._groups = [
            entry
            for entry in laws.dependencies
            if isinstance(entry, CommonCause) and used.intersection(members_of(laws, entry))
        ]
        used |= {member for group in self._groups for member in members_of(laws, group)}
        self._modes = [mode for mode in laws.names.modes if mode in used]
        self._numbers: dict[str, float] = {}
        """The probability of each mode whose own law a static tree cannot take."""

    def quantify(self, progress: Progress | None) -> None:
        """Finds the probabilities of all events and cut sets."""
        estimator = self._estimator
        self._set_numbers({mode: self._first_number(mode) for mode in self._modes if not self._keeps_law(mode)})
        timed = [name for name, cut_set in self.cut_sets.items() if self._needs_non_recovery(cut_set)]
        bounds = {name: estimator.bound(self.cut_sets[name]) for name in timed}
        for name, product in self._products(bounds).items():
            self._set_non_recovery(name, bounds[name], product)
        possible = [name for name in timed if bounds[name] > _NEGLIGIBLE]
        if possible:
            total = estimator.of_any([self.cut_sets[name] for name in possible])
            total = replace(total, high=min(total.high, sum(bounds[name] for name in possible)))
            alone = {}
            for done, name in enumerate(possible, start=1):
                found = estimator.of_cut_set(self.cut_sets[name]) if len(possible) > 1 else total
                alone[name] = found.value or min(found.high, bounds[name], _UNSEEN_SHARE * total.high)
                if progress:
                    progress(done, len(possible))
            self._fit(alone, total)
        tree = _translated(self.study())
        for name, cut_set in self.cut_sets.items():
            self.cut_sets[name] = replace(cut_set, probability=probability_of(replace(tree, root=name)))

    def probability(self) -> float:
        """Solves the tree."""
        return probability_of(_translated(self.study()))

    def raise_to(self, probability: float) -> None:
        """Sets the remainder so that the top event has this probability."""
        self.remainder = 0.0
        explained = self.probability()
        self.remainder = max((probability - explained) / (1 - explained), 0) if explained < 1 else 0.0

    def _keeps_law(self, name: str) -> bool:
        """Tells whether a mode fails by one constant law, and no more often than that law says."""
        study = self._laws
        mode = study.names.modes[name]
        owner = study.names.component_of[name]
        component = study.components[owner]
        if not mode.failure or mode.failure.when or mode.standby or mode.on_demand:
            return False
        if not all(is_constant(study, keys) for keys in (mode.failure, component.ageing, component.dormancy)):
            return False
        is_stopped = owner in with_planned_outages(study)
        is_dependent = name in dependent_modes(study, uncertain_dependencies(study))
        return study.value(component.dormancy) <= 1 and not is_stopped and not is_dependent

    def _first_number(self, name: str) -> float:
        """Within a cut set, a mode that fails on demand has been demanded."""
        mode = self._laws.names.modes[name]
        on_demand = self._laws.names.constant(mode.on_demand.probability) if mode.on_demand else None
        if on_demand and not (mode.failure or mode.standby):
            return on_demand
        estimate = self._estimator.of_mode(name)
        return max(estimate.value or estimate.high, on_demand or 0)

    def _set_numbers(self, numbers: Mapping[str, float]) -> None:
        """The members of a common-cause group have one law, so each gets the greatest number of the group."""
        self._numbers = {mode: min(number, _NEARLY_CERTAIN) for mode, number in numbers.items()}
        for group in self._groups:
            members = members_of(self._laws, group)
            if known := [self._numbers[mode] for mode in members if mode in self._numbers]:
                self._numbers |= dict.fromkeys(members, max(known))

    def _needs_non_recovery(self, cut_set: DerivedCutSet) -> bool:
        """A cut set needs none if the top event is as good as certain once each of its modes has failed."""
        study = self._laws
        if any(mode in self._numbers for mode in cut_set.events):
            return True
        longest = max(time for grace in cut_set.sequences for time in grace.times)
        must_overlap = longest > 0 or len(cut_set.events) > 1
        if must_overlap and any(may_recover(study, mode) for mode in cut_set.events):
            return True
        return longest > _SHORT_GRACE * study.mission_time() or any(map(self._is_held_back, cut_set.events))

    def _is_held_back(self, name: str) -> bool:
        """Tells whether a mode may fail less often than its law alone says."""
        study = self._laws
        owner = study.names.component_of[name]
        component = study.components[owner]
        is_maintained = any(owner in task.components for task in study.maintenance)
        has_rivals = len(component.modes or ()) > 1
        return has_rivals or is_maintained or study.value(component.dormancy) < 1 or study.has_constraints

    def _fit(self, alone: Mapping[str, float], total: Estimate[float]) -> None:
        """Scales the probabilities of the cut sets alike, until the tree gives the upper end of their total.

        Without this, the tree would count a common cause once for each cut set that it brings down, and would take cut
        sets that exclude each other for independent ones.
        """
        first_numbers = dict(self._numbers)
        first_products = self._products(alone)

        def scaled(factor: float) -> float:
            """Sets the non-recovery events, and gives the probability that one of these cut sets occurs."""
            wanted = {name: min(factor * probability, 1) for name, probability in alone.items()}
            self._set_numbers(self._raised(first_numbers, wanted, first_products))
            products = first_products if self._numbers == first_numbers else self._products(alone)
            for name, product in products.items():
                self._set_non_recovery(name, wanted[name], product)
            return probability_of(_translated(self.study(only=list(alone))))

        # Where the likeliest set can rise no further, the others must not be inflated to make up mere sampling error.
        greatest = _USUAL_FACTOR if scaled(_USUAL_FACTOR) >= total.value * (1 - FINE) else _GREATEST_FACTOR
        reached = scaled(greatest)
        if reached > total.high:
            if scaled(_LEAST_FACTOR) < total.high:
                scaled(brentq(lambda factor: scaled(factor) - total.high, _LEAST_FACTOR, greatest, rtol=1e-4))
        elif reached < total.value * (1 - 2 * FINE):
            self.remainder = (total.high - reached) / (1 - reached)
            self._estimator.warnings.append(
                f"The cut sets occur more often than the probabilities of their basic events allow. The event "
                f"{self.top}_remainder makes up the difference."
            )

    def _set_non_recovery(self, name: str, probability: float, product: float) -> None:
        """Gives a cut set this probability, if that of its basic events, the `product`, is no less."""
        non_recovery = min(probability / product, 1.0) if product else 1.0
        self.cut_sets[name] = replace(self.cut_sets[name], non_recovery=non_recovery)

    def _raised(
        self, numbers: Mapping[str, float], wanted: Mapping[str, float], products: Mapping[str, float]
    ) -> dict[str, float]:
        """A mode that fails more often once others are down gets a number that leaves no non-recovery above 1."""
        raised = dict(numbers)
        for name, probability in wanted.items():
            modes = [mode for mode in self.cut_sets[name].events if mode in numbers]
            if modes and probability > products[name] > 0:
                factor = (probability / products[name]) ** (1 / len(modes))
                raised |= {mode: max(raised[mode], factor * numbers[mode]) for mode in modes}
        return raised

    def _products(self, names: Mapping[str, float]) -> dict[str, float]:
        """Gives the probability that every mode of a cut set fails during the mission, common causes included."""
        tree = _translated(self.study(has_non_recovery=False))
        return {name: probability_of(replace(tree, root=name)) for name in names}

    def study(self, label: str | None = None, *, only: Sequence[str] = (), has_non_recovery: bool = True) -> Study:
        """Gives the tree as it stands. `label` is that of its top event, which may be limited to `only` some sets."""
        laws = self._laws
        written = laws.as_keys()
        keys = {key: written[key] for key in _SHARED_KEYS if key in written}
        keys["variables"] = {
            name: written["variables"][name] for name, it in laws.variables.items() if is_constant(laws, it)
        }
        listed = zip(written.get("dependencies", ()), laws.dependencies, strict=True)
        keys["dependencies"] = [as_written for as_written, entry in listed if entry in self._groups]
        components = keys["components"] = self._components(written)
        gates = keys["gates"] = {}
        for name, cut_set in self.cut_sets.items():
            inputs = list(cut_set.events)
            if has_non_recovery and cut_set.non_recovery is not None:
                inputs.append(f"{name}_not_recovered")
                components[inputs[-1]] = _event(cut_set.non_recovery, self._non_recovery_label(cut_set))
            gates[name] = {"and": inputs, "label": self._cut_set_label(cut_set)}
        ways = list(only or gates)
        if self.remainder:
            ways.append(f"{self.top}_remainder")
            said = f"{self._original.top} occurs in the simulation, in a way that the cut sets do not explain"
            components[ways[-1]] = _event(self.remainder, said)
        gates[self.top] = ({"or": ways} if ways else {"when": False}) | {"label": label}
        origin = replace(laws.origin, warnings=(), static_form=None, approximations=self._approximations())
        return Study(keys | {"top": self.top}, origin)

    def _approximations(self) -> tuple[str, ...]:
        if self.remainder or any(cut_set.non_recovery is not None for cut_set in self.cut_sets.values()):
            return ("non-recovery events stand for the physics and the repairs, at this mission and these parameters",)
        return ()

    def _components(self, written: dict[str, Any]) -> dict[str, dict[str, Any]]:
        laws = self._laws
        components: dict[str, dict[str, Any]] = {}
        for name in self._modes:
            owner = laws.names.component_of[name]
            kept = ("label", "initial_age", *(["ageing"] if is_constant(laws, laws.components[owner].ageing) else []))
            keys = components.setdefault(
                owner, {key: it for key, it in written["components"][owner].items() if key in kept}
            )
            own = mode_keys(laws, written, name)
            if name != owner:
                keys = keys.setdefault("modes", {}).setdefault(name.removeprefix(f"{owner}."), {})
                keys["label"] = own.get("label")
            keys["failure"] = self._law_of_number(name) if name in self._numbers else own["failure"]
        return components

    def _law_of_number(self, name: str) -> dict[str, float]:
        """Gives the constant rate that has the mode's probability; for a lone failure on demand, that probability."""
        laws = self._laws
        is_grouped = any(name in members_of(laws, group) for group in self._groups)
        if name in laws.components and not is_grouped and not laws.names.modes[name].failure:
            return {"probability": self._numbers[name]}
        return {"rate": -math.log1p(-self._numbers[name]) / laws.mission_time()}

    def _cut_set_label(self, cut_set: DerivedCutSet) -> str:
        label = f"Reaches {self._original.top} in {len(cut_set.reaching)} of {cut_set.tried} sequences"
        label += f", with a grace time of {grace_text(cut_set, self._original.time_unit)}"
        return f"{label}; {order_text(cut_set, self._original.time_unit)}" if cut_set.depends_on_order else label

    def _non_recovery_label(self, cut_set: DerivedCutSet) -> str:
        names = " and ".join(cut_set.events)
        grace = grace_text(cut_set, self._original.time_unit)
        return f"Non-recovery: the outage of {names} lasts longer than the grace time of {grace}"


def grace_text(cut_set: DerivedCutSet, unit: str) -> str:
    """Gives a cut set's grace time, or the range of its grace times."""
    return f"{' to '.join(dict.fromkeys(f'{it:.4g}' for it in (cut_set.grace, cut_set.longest_grace)))} {unit}"


def order_text(cut_set: DerivedCutSet, unit: str) -> str:
    """Says how the order of a cut set's failures matters."""
    ranked = sorted(cut_set.sequences, key=lambda grace: grace.shortest)
    worst, best = (", then ".join(grace.sequence) for grace in (ranked[0], ranked[-1]))
    outcome = f"leaves {ranked[-1].shortest:.4g} {unit}" if ranked[-1].reaches else "does not reach the top event"
    return f"{worst} leaves {ranked[0].shortest:.4g} {unit}, but {best} {outcome}"


def _event(probability: float, label: str) -> dict[str, Any]:
    return {"failure": {"probability": probability}, "label": label}


def _translated(study: Study) -> StaticTree:
    def simulate() -> NoReturn:
        raise AssertionError("every law of a derived tree is constant")

    return static_tree(study, simulate)
