"""This module estimates how likely a cut set is to stay down for longer than its grace time.

A timer for each cut set takes the place of the physics, and the engine simulates the failures and repairs. So every
law, test, crew, spare and common cause acts as in a run, and importance sampling reaches the rare cut sets.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any

from bridge.analysis.derive.cut_sets import DerivedCutSet, dependent_modes, uncertain_dependencies
from bridge.analysis.derive.grace import Grace, usual_outage
from bridge.analysis.injection.scripted import unused_stem
from bridge.analysis.monte_carlo import results_of, run_stage
from bridge.analysis.runner import Runner, Stage
from bridge.analysis.statistics.estimates import Estimate
from bridge.analysis.statistics.metrics import find_metric
from bridge.analysis.stopping import StopRule
from bridge.execution.compiled import Compiled
from bridge.study.expressions.names import event_reference
from bridge.study.semantics.distributions import distribution
from bridge.study.study import Study
from bridge.study.tree import Functional

ROUGH = 0.1  # the precision of a single cut set, which only decides its share of the total
FINE = 0.03  # the precision of the total
_MOST_HISTORIES = 2_000_000
_SECONDS = {ROUGH: 20.0, FINE: 120.0}  # for one estimate; they run out only where the models had to stay


class OutageEstimator:
    """This estimates probabilities over the mission in `study`, which should have no models.

    `checked` is the original study, with the settings of the accuracy check.
    """

    def __init__(self, runner: Runner, checked: Compiled, study: Study, seed: int) -> None:
        self.study = study
        self._runner = runner
        self._checked = checked
        self._seed = seed
        self._stem = unused_stem(checked.study, "outlasted")
        self.warnings: list[str] = []

    def bound(self, cut_set: DerivedCutSet) -> float:
        """Bounds a cut set's probability by its laws alone, since each member must stay down for the grace time."""
        return min(self._long_outages(mode, cut_set.grace) for mode in cut_set.events)

    def _long_outages(self, name: str, length: float) -> float:
        """Bounds the probability that a mode has an outage of this length."""
        study = self.study
        mode = study.names.modes[name]
        owner = study.names.component_of[name]
        dependencies = [entry for entry in study.dependencies if isinstance(entry, Functional)]
        is_maintained = any(owner in task.components for task in study.maintenance)
        may_wait = mode.crew or is_maintained or study.has_constraints or name in dependent_modes(study, dependencies)
        if not mode.repair or may_wait or usual_outage(study, name) == math.inf:
            return 1.0
        if mode.repair.fixed:
            outlasting = float(study.value(mode.repair.fixed) >= length)
        else:  # a law that can be negative is drawn given that it is not
            repair = distribution(study, mode.repair)
            outlasting = float(repair.sf(length) / repair.sf(0))
        rate = study.names.constant(mode.failure.rate) if mode.failure and mode.failure.rate else None
        dormancy = study.names.constant(study.components[owner].dormancy)
        if rate is None or dormancy is None or mode.standby or mode.on_demand:
            return float(outlasting > 0)
        return min(rate * max(dormancy, 1) * study.mission_time() * outlasting, 1.0)

    def of_mode(self, mode: str) -> Estimate[float]:
        """Estimates the probability that a mode fails."""
        return self._estimate(self._with_own_failures_only() | {"top": mode}, ROUGH, f"the probability of {mode}")

    def of_cut_set(self, cut_set: DerivedCutSet) -> Estimate[float]:
        """Estimates the probability that a cut set outlasts its grace time."""
        keys = self._with_timers(self._with_own_failures_only(), [cut_set])
        return self._estimate(keys, ROUGH, f"the non-recovery of {', '.join(cut_set.events)}")

    def of_any(self, cut_sets: Sequence[DerivedCutSet]) -> Estimate[float]:
        """Estimates the probability that at least one of the cut sets outlasts its grace time."""
        return self._estimate(self._with_timers(self.study.as_keys(), cut_sets), FINE, "the total of the cut sets")

    def _with_own_failures_only(self) -> dict[str, Any]:
        """A trigger that always fails its dependents stands in cut sets of its own."""
        keys = self.study.as_keys()
        uncertain = uncertain_dependencies(self.study)
        listed = zip(keys.get("dependencies", ()), self.study.dependencies, strict=True)
        kept = [written for written, entry in listed if not isinstance(entry, Functional) or entry in uncertain]
        return keys | {"dependencies": kept}

    def _with_timers(self, keys: dict[str, Any], cut_sets: Sequence[DerivedCutSet]) -> dict[str, Any]:
        for section in ("gates", "states", "transitions", "signals"):
            keys.setdefault(section, {})
        outlasted = []
        for number, cut_set in enumerate(cut_sets):
            for variant, (gate, grace) in enumerate(_timed_gates(cut_set)):
                name = f"{self._stem}_{number}_{variant}"
                self._add_timer(keys, name, gate, grace)
                outlasted.append(name)
        keys["gates"][self._stem] = {"or": outlasted}
        return keys | {"top": self._stem}

    def _add_timer(self, keys: dict[str, Any], name: str, gate: dict[str, Any], grace: Grace) -> None:
        """Adds the gate `name`, which goes down once `gate` has been down for the grace time."""
        if max(grace.times) == 0:
            keys["gates"][name] = gate
            return
        never = 2 * self.study.mission_time()
        steps = [(start, min(length, never)) for start, length in grace.steps()]
        delay: float | str = steps[0][1]
        if len(steps) > 1:
            delay = f"{name}_grace"
            keys["signals"][delay] = {"table": steps}
        down, expired = f"{name}_down", f"{name}_expired"
        keys["gates"][down] = gate
        keys["states"][expired] = False
        keys["transitions"][f"{name}_timer"] = {
            "if": f"{down} and not {expired}",
            "after": {"fixed": delay},
            "set": {expired: True},
        }
        # Where the models had to stay, the top event may end the history just before the timer does.
        early = f" or ({down} and {event_reference(self._checked.study.top)})" if self.study.models else ""
        keys["gates"][name] = {"when": expired + early}

    def _estimate(self, keys: dict[str, Any], precision: float, what: str) -> Estimate[float]:
        stop_at = [*self.study.stop_at, keys["top"], *([self._checked.study.top] if self.study.models else [])]
        study = Study(keys | {"stop_at": list(dict.fromkeys(stop_at))}, self.study.origin)
        rule = StopRule(find_metric(study), _MOST_HISTORIES, precision)
        stage = Stage(self._checked.for_study(study), rule, self._seed + 1, None, what)
        outcome, choice = run_stage(self._runner, stage, True, time.perf_counter() + _SECONDS[precision])
        results = results_of(outcome, choice, 0.0)
        estimate = results.events[study.top].unreliability
        if outcome.reason == "time":
            self.warnings.append(f"A time limit ended the estimate of {what}, so another export may differ a little.")
        is_trusted = results.rare is None or results.rare.is_trusted
        if not is_trusted or estimate.high > (1 + 3 * precision) * estimate.value:
            self.warnings.append(
                f"The estimate of {what} is rough: {estimate.value:.3g}, with an interval from {estimate.low:.3g} to "
                f"{estimate.high:.3g}{'' if is_trusted else ' that may lie too low'}."
            )
        return estimate


def _timed_gates(cut_set: DerivedCutSet) -> list[tuple[dict[str, Any], Grace]]:
    """Gives one `and` gate if the order of the failures makes no difference, and otherwise a `pand` for each."""
    worst = min(cut_set.sequences, key=lambda grace: grace.shortest)
    is_complete = len(cut_set.sequences) == math.factorial(len(cut_set.events))
    if not is_complete or all(_are_alike(worst, other) for other in cut_set.sequences):
        return [({"and": cut_set.events}, worst)]
    return [({"pand": grace.sequence}, grace) for grace in cut_set.sequences if grace.reaches]


def _are_alike(first: Grace, second: Grace) -> bool:
    pairs = zip(first.times, second.times, strict=False)
    return first.at == second.at and all(math.isclose(one, other, rel_tol=0.005) for one, other in pairs)
