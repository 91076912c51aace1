"""The accuracy check may tighten the solver's settings, and choose how FMUs are made new for each history."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bridge.engine.plan import Plan
from bridge.fmi.description import Renewal

_FINEST_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Numerics:
    """These settings give the longest step and the tolerances, as shares of those that the study asks for."""

    step_share: float = 1.0
    tolerance_share: float = 1.0
    renewal: Renewal = Renewal.RESET

    def applied_to(self, plan: Plan) -> Plan:
        """Gives the plan with these settings. It must have come straight from the planner."""
        if self == Numerics():
            return plan
        physics = plan.physics
        models = (replace(it, tolerance=self._tightened(it.tolerance), renewal=self.renewal) for it in physics.models)
        physics = replace(
            physics,
            models=tuple(models),
            max_step=self.step_share * physics.max_step,
            tolerance=self._tightened(physics.tolerance),
            background=physics.background and self.applied_to(physics.background),
        )
        return replace(plan, physics=physics)

    def _tightened(self, tolerance: float) -> float:
        return max(self.tolerance_share * tolerance, min(tolerance, _FINEST_TOLERANCE))


@dataclass(frozen=True)
class ShortcutChoice:
    """This says which shortcuts a study takes. The check of the shortcuts has compared so many `checked_histories`."""

    follows: bool = False
    returns: bool = False
    checked_histories: int = 0

    def applied_to(self, plan: Plan) -> Plan:
        """Gives the plan with these shortcuts."""
        if not self.follows:
            return plan
        shortcuts = replace(plan.physics.shortcuts, follows=True, returns=self.returns)
        return replace(plan, physics=replace(plan.physics, shortcuts=shortcuts))


@dataclass(frozen=True)
class Accuracy:
    """This records the accuracy check, in which `histories` were repeated at much finer settings of the solver.

    `differences` has the largest of each kind, under the `max_step` and `tolerance` that the run then used. `renewal`
    says how FMUs were made new for each history: by a "reset", as a new "instance", or from a reloaded "library".
    """

    is_met: bool
    histories: int
    differences: dict[str, float]
    is_refined: bool
    max_step: float
    tolerance: float
    renewal: str
